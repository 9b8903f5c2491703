"""The quads of a mapping, row by row, as R2RML's section 11 defines them.

This is the plain version that the compiler is checked against, so it shares none of the compiler's code.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

from mappings.model.assertions import DEFAULT_GRAPH, Assertion, Mapping, Target, TermMap
from mappings.model.database import Database
from mappings.model.natural import generated_blank_node, generated_iri, iri_safe, natural_text, tagged_literal
from mappings.model.schema import Column
from mappings.source_queries.parsing import source_columns
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Constant, Literal, Quad

Texts: TypeAlias = dict[str, str]


def quads(database: Database, mapping: Mapping, deadline: Deadline | None = None) -> Iterator[Quad]:
    """Each quad once for every row that gives it."""
    by_source = defaultdict(list)
    for assertion in mapping.assertions:
        by_source[assertion.source].append(assertion)
    for source, assertions in by_source.items():
        for row in _rows(database, source, assertions, deadline or Deadline()):
            for assertion in assertions:
                if all(name in row for name in assertion.column_names()):
                    yield _quad(assertion, row, mapping.base)


def _rows(database: Database, source: str, assertions: list[Assertion], deadline: Deadline) -> Iterator[Texts]:
    """The natural lexical forms of each row's values, without its NULLs."""
    used = {name for assertion in assertions for name in assertion.column_names()}
    columns = [column for column in source_columns(database, source) if column.name in used]
    selected = ", ".join(_selected(column, database) for column in columns)
    for batch in database.batches(f"SELECT {selected or 1} FROM ({source}) source", deadline):
        for values in batch:
            yield {c.name: natural_text(v, c) for c, v in zip(columns, values, strict=False) if v is not None}


def _selected(column: Column, database: Database) -> str:
    name = database.syntax.quote(column.name)
    return database.syntax.to_text.format(name) if column.kind in ("other", "dynamic") else name


def _quad(assertion: Assertion, row: Texts, base: str) -> Quad:
    targets = (assertion.subject, assertion.predicate, assertion.object, assertion.graph or DEFAULT_GRAPH)
    subject, predicate, object_, graph = (_term(target, row, base) for target in targets)
    return subject, predicate, object_, None if graph == DEFAULT_GRAPH else graph


def _term(target: Target, row: Texts, base: str) -> Constant:
    if not isinstance(target, TermMap):
        return target
    encode = iri_safe if target.kind == "iri" and target.is_template else str
    text = "".join(part if isinstance(part, str) else encode(row[part.name]) for part in target.parts)
    match target.kind:
        case "iri":
            return generated_iri(text, base)
        case "blank":
            return generated_blank_node(text)
        case "literal":
            if target.language_column:
                return tagged_literal(text, row[target.language_column.name])
            return Literal(text, target.datatype, target.language)
