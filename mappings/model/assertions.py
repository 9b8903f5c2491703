"""Mappings as every reader delivers them: one assertion for each kind of quad that a source query yields."""

from collections.abc import Mapping as MappingOf
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from owl2rules.base.errors import Place
from owl2rules.rdf.terms import IRI, Constant
from owl2rules.rdf.vocabulary import Namespace

TermKind: TypeAlias = Literal["iri", "blank", "literal"]

RR = Namespace("http://www.w3.org/ns/r2rml#")
DEFAULT_GRAPH = RR.defaultGraph


@dataclass(frozen=True, slots=True)
class ColumnRef:
    """A result column of the source. Once a mapping is resolved, `name` is spelled as the database spells it."""

    name: str
    quoted: bool = True


@dataclass(frozen=True, slots=True)
class TermMap:
    """A term built from a row (R2RML, section 7). A NULL in any of its columns gives no term."""

    kind: TermKind
    parts: tuple[str | ColumnRef, ...]
    is_template: bool = True
    """Values in IRI templates are percent-encoded; a lone column's value is not."""
    datatype: IRI | None = None
    """Once resolved, None only for IRIs, blank nodes and literals with a language."""
    language: str | None = None
    language_column: ColumnRef | None = None


Target: TypeAlias = Constant | TermMap


def column_refs(*targets: Target | None) -> list[ColumnRef]:
    parts = (
        part for target in targets if isinstance(target, TermMap) for part in (*target.parts, target.language_column)
    )
    return [part for part in parts if isinstance(part, ColumnRef)]


@dataclass(frozen=True, slots=True)
class Assertion:
    source: str
    """A SELECT statement in the database's dialect. Readers turn table names and referencing object maps into one."""
    subject: Target
    predicate: Target
    object: Target
    graph: Target | None = None
    name: str = field(default="", compare=False)
    place: Place | None = field(default=None, compare=False)

    def column_names(self) -> list[str]:
        return [column.name for column in column_refs(self.subject, self.predicate, self.object, self.graph)]


@dataclass(frozen=True)
class Mapping:
    assertions: tuple[Assertion, ...]
    base: str
    """Put before a generated IRI that is relative."""
    prefixes: MappingOf[str, str] = field(default_factory=dict)
