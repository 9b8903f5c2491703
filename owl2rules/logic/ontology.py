"""What every ontology reader produces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.rdf.terms import IRI, Constant, Triple

Profile: TypeAlias = Literal["ql", "horn"]


@dataclass(frozen=True, slots=True)
class Unused:
    """An axiom, or a part of one, that became no rule."""

    origin: Origin
    reason: str
    mentions: frozenset[IRI] = frozenset()
    """The classes and properties in the unused part."""
    equates: bool = False
    """Whether it can make two individuals the same, which may add answers to any query."""


@dataclass(frozen=True)
class Ontology:
    rules: tuple[Rule, ...] = ()
    """Positive rules. No body is empty: `a : ∃r` is `r(a, Y) :- owl:Thing(a)`. Transitivity is an ordinary rule."""
    constraints: tuple[Rule, ...] = ()
    facts: tuple[Atom, ...] = ()
    """The assertions of the ontology files, annotations included. They are data."""
    schema: tuple[Triple, ...] = ()
    """The other triples of the ontology files: axioms and declarations as RDF."""
    unused: tuple[Unused, ...] = ()
    classes: frozenset[IRI] = frozenset()
    object_properties: frozenset[IRI] = frozenset()
    data_properties: frozenset[IRI] = frozenset()
    prefixes: Mapping[str, str] = field(default_factory=dict)
    implied_prefixes: Mapping[str, str] = field(default_factory=dict)
    """`:` for the bare names of DLGP and DL-Lite. Any prefix that is declared, in the data too, comes before these."""
    all_different: tuple[tuple[Constant, ...], ...] = ()
    """The members of each `owl:AllDifferent`. An `owl:differentFrom` pair is an ordinary fact."""
