"""Triples of the benchmark as rows of its relational schema: the mapping, read backwards."""

import re
from collections.abc import Iterable
from functools import cache
from typing import TypeAlias

from mappings.model.schema import Table
from omq.lubm.generator import Fact
from omq.lubm.schema import PLACEHOLDER, TABLES, TEMPLATES, Text, TripleTemplate
from owl2rules.base.errors import InputError
from owl2rules.rdf.terms import IRI, Literal, constant

Value: TypeAlias = int | str | bool | None
Rows: TypeAlias = dict[str, list[tuple[Value, ...]]]
"""For each table's name, its rows."""

_Record: TypeAlias = dict[str, Value]
_NUMBER = re.compile(r"(0|[1-9][0-9]{0,8})")
_ANY_TEXT = '"'


def _template_shape(target: IRI | Text | str) -> str:
    if isinstance(target, Text):
        return _ANY_TEXT
    return target if isinstance(target, IRI) else f"<{PLACEHOLDER.sub(' ', target)}>"


_BY_SHAPE = {
    (_template_shape(s.subject), str(s.predicate), _template_shape(s.object)): (s, s.columns()) for s in TEMPLATES
}


def _take_apart(text: str) -> tuple[str, tuple[Value, ...]]:
    """A term's shape, and the values that fill it."""
    if text[0] == text[-1] == '"' and isinstance(literal := constant(text), Literal):
        return _ANY_TEXT, (literal.lexical,)
    pieces = _NUMBER.split(text)
    return " ".join(pieces[::2]), tuple(map(int, pieces[1::2]))


def rows_of(facts: Iterable[Fact]) -> Rows:
    """The rows that the mapping turns into exactly these triples. All triples of a row must be among them."""
    records: dict[str, dict[tuple[Value, ...], _Record]] = {table.name: {} for table in TABLES}
    take_apart = cache(_take_apart)
    distinct = dict.fromkeys(facts)
    for fact in distinct:
        (subject, in_subject), (object_, in_object) = take_apart(fact[0]), take_apart(fact[2])
        template, columns = _BY_SHAPE.get((subject, fact[1], object_)) or (None, [])
        if template is None:
            raise InputError(f"the LUBM tables have no place for the triple {' '.join(fact)}")
        values = [*zip(columns, (*in_subject, *in_object), strict=True), *template.conditions]
        key = tuple(map(dict(values).get, template.table.primary_key))
        record = records[template.table.name].setdefault(key, {})
        if any(record.setdefault(column, value) != value for column, value in values):
            raise InputError(f"the LUBM tables cannot hold the triple {' '.join(fact)} beside the others")
    mapped = sum(_count(template, records[template.table.name].values()) for template in TEMPLATES)
    if mapped != len(distinct):
        raise InputError(f"the data lacks {mapped - len(distinct)} triples that rows of the LUBM tables would imply")
    return {table.name: [_row(table, record) for record in records[table.name].values()] for table in TABLES}


def _count(template: TripleTemplate, records: Iterable[_Record]) -> int:
    columns, conditions = set(template.columns()), dict(template.conditions).items()
    return sum(1 for record in records if conditions <= record.items() and columns <= record.keys())


def _row(table: Table, record: _Record) -> tuple[Value, ...]:
    return tuple([record.get(column.name, False if column.kind == "boolean" else None) for column in table.columns])
