"""Results that go from DuckDB to Arrow, CSV or TSV without becoming Python objects."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import TYPE_CHECKING, Any, BinaryIO

from mappings.model.identifiers import quote_text
from mappings.model.scratch import filled
from omq.stores.columnar.database import StoreDatabase
from omq.stores.columnar.statements import Script
from owl2rules.base.deadline import Deadline
from sparql.abbreviation import BARE_FORMS
from sparql.algebra import Row
from sparql.backend import Solutions

if TYPE_CHECKING:
    import pyarrow

_BARE = "|".join(f'"(?:{token.pattern})"{re.escape(f"^^{datatype}")}' for datatype, token in BARE_FORMS.items())


def _tsv_field(term: str) -> str:
    is_bare = f"{term} LIKE '\"%>' AND regexp_full_match({term}, {quote_text(_BARE)})"
    return f"CASE WHEN {is_bare} THEN split_part({term}, '\"', 2) ELSE {term} END"


def _csv_field(term: str) -> str:
    """The escapes of canonical N-Triples are among JSON's."""
    lexical = f"""json_extract_string(regexp_extract({term}, '^".*"'), '$')"""
    return f"""CASE WHEN {term} LIKE '<%' THEN {_csv_quoted(f"{term}[2:-2]")}
        WHEN {term} LIKE '"%' THEN {_csv_quoted(lexical)} ELSE {term} END"""


def _csv_quoted(text: str) -> str:
    quoted = f"""'"' || replace({text}, '"', '""') || '"'"""
    return f"""CASE WHEN regexp_matches({text}, '[",\\r\\n]') THEN {quoted} ELSE {text} END"""


_FORMATS = {"tsv": (_tsv_field, "\t", "\n", 0), "csv": (_csv_field, ",", "\r\n", len("?"))}


class ArrowSolutions(Solutions):
    """The script gives one column of N-Triples text for each variable, and there is at least one."""

    def __init__(self, script: Script, rows: Iterator[Row], database: StoreDatabase, deadline: Deadline) -> None:
        super().__init__(tuple(script.layouts), rows)
        self._script, self._database, self._deadline = script, database, deadline

    def _batches(self, select: str | None) -> Iterator[Any]:
        with filled(self._script.rounds, self._database, self._deadline):
            yield from self._database.arrow_batches(f"{self._script.preamble}{select}", self._deadline)

    def arrow_texts(self) -> "pyarrow.Table":
        import pyarrow as pa

        names = [variable.name for variable in self.variables]
        batches = [batch.rename_columns(names) for batch in self._batches(self._script.select)]
        return pa.Table.from_batches(batches, pa.schema([(name, pa.string()) for name in names]))

    def write_natively(self, format_name: str, output: BinaryIO) -> bool:
        if format_name not in _FORMATS:
            return False
        field, separator, line_end, name_start = _FORMATS[format_name]
        columns = [f"c{number}" for number in range(len(self.variables))]
        line = f", '{separator}', ".join(map(field, columns))
        select = (
            f"SELECT concat({line}, '{line_end}') FROM (\n{self._script.select}\n) AS solutions({', '.join(columns)})"
        )
        header = separator.join(variable[name_start:] for variable in self.variables) + line_end
        with closing(_joined(self._batches(select))) as texts:
            first = next(texts, b"")  # A query that fails at once writes nothing.
            for text in chain([header.encode(), first], texts):
                output.write(text)
        return True


def _joined(batches: Iterator[Any]) -> Generator[memoryview, None, None]:
    """The strings of a column lie end to end in one buffer."""
    for batch in batches:
        lines = batch.column(0)
        _, offsets, characters = lines.buffers()
        ends = memoryview(offsets).cast("B")[: 4 * (lines.offset + len(lines) + 1)].cast("i")
        yield memoryview(characters).cast("B")[ends[lines.offset] : ends[-1]]
