"""SPARQL 1.1 Query Results CSV and TSV Formats."""

import re
from collections.abc import Iterator

from owl2rules.rdf.terms import Constant, Literal
from sparql.abbreviation import BARE_FORMS
from sparql.backend import Solutions
from sparql.results.batches import batches, turtle_batches

_BARE_FIELD = "|".join(
    rf'"(?<![^\t\n]")({token.pattern})"\^\^{re.escape(datatype)}' for datatype, token in BARE_FORMS.items()
)
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def tsv_rows(solutions: Solutions) -> Iterator[str]:
    yield "\t".join(solutions.variables) + "\n"
    for batch in turtle_batches(solutions.rows):
        text = "\n".join(["\t".join([term or "" for term in row]) for row in batch]) + "\n"
        yield re.sub(_BARE_FIELD, r"\1\2\3\4", text) if '"^^<' in text else text


def csv_rows(solutions: Solutions, *, guard_formulas: bool = False) -> Iterator[str]:
    field = _guarded_field if guard_formulas else csv_field
    yield ",".join([variable.name for variable in solutions.variables]) + "\r\n"
    for batch in batches(solutions.rows):
        yield "\r\n".join([",".join(map(field, row)) for row in batch]) + "\r\n"


def _text(term: Constant | None) -> str:
    if term is None:
        return ""
    return term[1:-1] if term[0] == "<" else term.lexical if isinstance(term, Literal) else term


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def csv_text(text: str) -> str:
    return _quoted(text) if _NEEDS_QUOTES.search(text) else text


def csv_field(term: Constant | None) -> str:
    return csv_text(_text(term))


def _guarded_field(term: Constant | None) -> str:
    """An apostrophe makes a formula text. Fields with `;` or a tab are quoted, as some spreadsheets split on those."""
    text = _text(term)
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        return _quoted(f"'{text}")
    return _quoted(text) if ";" in text or "\t" in text else csv_field(term)
