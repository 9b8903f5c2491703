"""What every ontology reader produces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.rdf.terms import IRI, Constant, Triple
from owl2rules.rdf.vocabulary import HELPER

Profile: TypeAlias = Literal["ql", "horn", "dl"]
Equality: TypeAlias = Literal["use", "report", "drop"]
"""What becomes of the axioms that equate individuals: rules, unused axioms, or nothing."""

UNDECIDED = Atom(HELPER.undecided, ())
"""The case that a condition fails which omq cannot test. Nothing follows from it, but it may well be false."""
ANYTHING = Atom(HELPER.anything, ())
"""The case that stands for a conclusion which could be any fact."""


class Disjunction(NamedTuple):
    """Wherever the body holds, one of the cases does. A variable that only a case has is existential.

    `A ⊑ B ⊔ ∃r` has the body `A(X)` and the cases `B(X)` and `r(X,Y)`. With no case it is a constraint.
    """

    body: tuple[Atom, ...]
    cases: tuple[tuple[Atom, ...], ...]


@dataclass(frozen=True, slots=True)
class Unused:
    """An axiom, or a part of one, that became no rule."""

    origin: Origin
    reason: str
    mentions: frozenset[IRI] = frozenset()
    """The classes and properties in the unused part."""
    equates: bool = False
    """Whether it can make two individuals the same, which may add answers to any query."""
    disjunctions: tuple[Disjunction, ...] = field(default=(), compare=False)
    """What the part says. Empty if that is not known, as for a malformed axiom."""
    definitions: tuple[Disjunction, ...] = field(default=(), compare=False)
    """What holds of the helper classes in the cases of `disjunctions`. Nothing else derives those classes."""
    settled_by: tuple[tuple[Atom, ...], ...] = field(default=(), compare=False)
    """Where the cases only mark what may follow: the part adds nothing if one of these holds wherever its body does."""


@dataclass(frozen=True)
class Ontology:
    rules: tuple[Rule, ...] = ()
    """Positive rules. No body is empty: `a : ∃r` is `r(a, Y) :- owl:Thing(a)`. Transitivity is an ordinary rule."""
    constraints: tuple[Rule, ...] = ()
    equalities: tuple[Rule, ...] = ()
    """Rules whose head is the one atom `owl:sameAs(S,T)`. A variable in a `NAMED` atom is never unnamed."""
    computing: tuple[Rule, ...] = ()
    """Rules, equalities and constraints with computed atoms, which come in an order that binds what each one reads.

    They are about named terms only.
    """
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
    equality: Equality = "report"
    """Only with "use" does `owl:sameAs`, in the data too, mean more than any other property."""
    classified: bool = False
    """Whether the rules hold every subsumption between named classes, because HermiT has found them."""
