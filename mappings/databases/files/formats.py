"""Which format a file of a table has. One that is not read is refused by name, since almost any text passes for CSV."""

import re
import zipfile
from pathlib import Path
from typing import Literal, TypeAlias

from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.source import extension_of, reading
from owl2rules.inputs.syntaxes import EXTENSIONS

Format: TypeAlias = Literal["csv", "json", "parquet", "workbook"]

_RESAVE = "save it as .xlsx or CSV"
_CONVERT = "convert it to Parquet or CSV"
_BY_CONTENT = (
    (rb"\xd0\xcf\x11\xe0", "an Excel 97 or encrypted workbook", _RESAVE),
    (rb"PK.{28}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _RESAVE),
    (rb"ARROW1|FEA1", "an Arrow file", _CONVERT),
    (rb"ORC[\0-\x09\x0b\x0c\x0e-\x1f]", "an ORC file", _CONVERT),
    (rb"Obj\x01", "an Avro file", _CONVERT),
    (rb"\x89HDF", "an HDF5 file", _CONVERT),
    (rb".{4}Standard (Jet|ACE) DB", "an Access database", "export its tables as CSV"),
    (rb"PGDMP", "a PostgreSQL dump", "restore it to a server"),
    (rb"%PDF-", "a PDF document", ""),
)
_BY_EXTENSION = {
    ".xls": ("an Excel 97 workbook", _RESAVE), ".xlsb": ("a binary Excel workbook", _RESAVE),
    ".ods": ("an OpenDocument file", _RESAVE), ".numbers": ("a Numbers file", _RESAVE),
    ".sql": ("a SQL script", "run it to make a database"), ".obda": ("a mapping", "give it to -m"),
    ".properties": ("a properties file", "give it to -p"), ".md": ("Markdown", ""),
    **dict.fromkeys((".yaml", ".yml"), ("YAML", "convert it to JSON")), ".toml": ("TOML", "convert it to JSON"),
    **dict.fromkeys((".sav", ".dta", ".sas7bdat", ".rds", ".dbf", ".pkl"), ("another program's own file", _CONVERT)),
    **dict.fromkeys(set(EXTENSIONS) - {".json", ".txt", ".xml"}, ("RDF or an ontology", "give it to -d or -t")),
}  # fmt: skip
_JSON_START = re.compile(rb'\s*(\[\s*[][{]|\{\s*["}])')


def format_of(file: Path) -> Format:
    if file.is_dir():
        return "parquet"
    with reading(str(file)), file.open("rb") as stream:
        head = stream.read(128)
    extension = extension_of(file.name)
    if head.startswith(b"PAR1") or file.suffix.lower() == ".parquet":
        return "parquet"
    found = next(((what, hint) for magic, what, hint in _BY_CONTENT if re.match(magic, head, re.DOTALL)), None)
    if not found and (file.suffix.lower() in (".xlsx", ".xlsm") or "xl/workbook.xml" in _members(file)):
        return "workbook"
    if found := found or _BY_EXTENSION.get(extension):
        raise InputError(f"this is {found[0]}, which omq does not read as a table", Place(str(file)), hint=found[1])
    source = only_input(file)
    is_json = extension_of(source.name) in (".json", ".jsonl", ".ndjson") or _JSON_START.match(source.head)
    return "json" if is_json else "csv"


def _members(file: Path) -> list[str]:
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.namelist()
    except zipfile.BadZipFile:
        return []


def only_input(file: Path) -> Input:
    if sum(not name.endswith("/") and "__MACOSX" not in name for name in _members(file)) > 1:
        raise InputError("the archive holds several files; unpack it", Place(str(file)))
    return next(open_inputs(file))
