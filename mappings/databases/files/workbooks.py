"""Excel's sheets as cells of text, so that they get their header and types by the rules of CSV."""

import re
import warnings
import zipfile
from contextlib import closing
from datetime import datetime, time, timedelta
from itertools import zip_longest
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles.numbers import is_datetime

from mappings.databases.files.csv_layout import Cells, layout_of_rows
from owl2rules.base.errors import InputError, Place, Warn
from owl2rules.inputs.streams import check_expansion

_SAMPLE_ROWS = 200
_NOT_COMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_ERROR = re.compile(rb'<c r="(\w+)"[^>]* t="e"[^>]*>(?:<f\b[^>]*(?:/>|>[^<]*</f>))?<v>(?!#N/A)([ -;=-~]*)</v>')


def sheets_of(file: Path, warn: Warn) -> dict[str, Cells]:
    """Those that are not empty. A formula has the value that it had when the file was saved."""
    try:
        _check_members(file, warn)
        with file.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which hold no data
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as workbook:
                grids = {sheet.title: rows for sheet in workbook.worksheets if any(map(any, rows := _rows(sheet)))}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"cannot be read as an Excel workbook: {error}", Place(str(file))) from None
    if not grids:
        raise InputError("the workbook has no cell that is filled", Place(str(file)))
    return {title: _cells(f"{file}[{title}]" if len(grids) > 1 else str(file), rows) for title, rows in grids.items()}


def _check_members(file: Path, warn: Warn) -> None:
    with zipfile.ZipFile(file) as archive:
        check_expansion(file.stat().st_size, sum(member.file_size for member in archive.infolist()), str(file))
        for sheet in (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/")):
            if found := _NOT_COMPUTED.search(sheet):
                warn(f"{file}: formulas such as {found[1].decode()} have no saved value; open the workbook and save it")
            if found := _ERROR.search(sheet):
                warn(f"{file}: cells such as {found[1].decode()} hold an error, {found[2].decode()}, so are NULL")


def _rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return [list(map(_text, row)) for row in sheet.iter_rows()]


def _cells(name: str, rows: list[list[str]]) -> Cells:
    columns = [column for column in zip_longest(*rows, fillvalue="") if any(column)]
    sample = [list(row) for row in zip(*(column[:_SAMPLE_ROWS] for column in columns), strict=True)]
    layout = layout_of_rows(sample, name)
    return Cells(name, layout, [column[layout.header_lines :] for column in columns])


def _text(cell: Any) -> str:
    match cell.value:
        case _ if cell.value is None or cell.data_type == "e":
            return ""
        case bool() as truth:
            return str(truth).lower()
        case int() | float() as number if re.fullmatch(r"0{2,}", cell.number_format) and number == int(number):
            return str(int(number)).zfill(len(cell.number_format))  # a code, such as 01234
        case float() as number:
            return f"{number:.15g}"  # what Excel keeps
        case datetime() as moment if moment.time() == time() and is_datetime(cell.number_format.lower()) == "date":
            return moment.date().isoformat()
        case datetime() | time() as moment:
            return moment.isoformat()
        case timedelta() as span:
            return f"{'-' * (span.days < 0)}PT{abs(span.total_seconds()):.15g}S"
        case other:
            return str(other)
