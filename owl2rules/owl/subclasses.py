"""A subclass as *bodies*: conjunctions of atoms, any one of which puts a term in it.

`(A ⊔ B) ⊓ ∃r.C` has the bodies `A(X), r(X,Y), C(Y)` and `B(X), r(X,Y), C(Y)`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import chain, combinations, product
from math import prod

from owl2rules.logic.computed import DIFFERENT_VALUES
from owl2rules.logic.ontology import UNDECIDED, Unused
from owl2rules.logic.rules import Atom
from owl2rules.owl import axioms as owl
from owl2rules.owl.data_ranges import datatypes_of
from owl2rules.owl.printer import AxiomPrinter
from owl2rules.owl.rule_builder import EQUALS, Atoms, RuleBuilder, X, edge, same, thing
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.restrictions import spellings
from owl2rules.rdf.terms import IRI, Constant, Literal, Term
from owl2rules.rdf.vocabulary import OWL

MAX_ALTERNATIVES = 16
MAX_COUNTED = 5
"""Counting to n takes a join of n values, with a test for each pair."""
_MAX_COMBINATIONS = 100_000
_SHOWN_LENGTH = 200


class Subclasses(ABC):
    def __init__(self, builder: RuleBuilder, printer: AxiomPrinter) -> None:
        self._builder, self._printer = builder, printer
        self.context: object = None
        """The inclusion in hand, whose names a report mentions."""

    @abstractmethod
    def _unless(self, unused: Unused, cases: owl.Expression, term: Term) -> Atom:
        """The gap that holds if the term is not in `cases`."""

    def bodies(self, expression: owl.Expression, term: Term) -> list[Atoms]:
        horn = self._builder.horn
        match expression := simplest(expression):
            case IRI():
                return [(Atom(expression, (term,)),)]
            case owl.SomeValuesFrom(property, filler) if horn or _is_ql_filler(filler):
                value = self._builder.variable()
                return [(edge(property, term, value), *body) for body in self.bodies(filler, value)]
            case owl.IntersectionOf(operands) if horn or owl.is_data_range(expression):
                return self.conjoin([self.bodies(operand, term) for operand in operands], term)
            case owl.UnionOf(operands) if horn:
                return [body for operand in operands for body in self.bodies(operand, term)]
            case owl.OneOf(members) if horn and (len(members) == 1 or not owl.is_data_range(expression)):
                return [(Atom(EQUALS, (term, spelling)),) for member in members for spelling in _spellings(member)]
            case _ if isinstance(expression, owl.Datatype) or (horn and owl.is_data_range(expression)):
                if (datatypes := datatypes_of(expression)) is None:
                    return self._undecided(expression, term, "tests values that omq does not know")
                return [tuple(Atom(datatype, (term,)) for datatype in datatypes)]
            case _ if not horn:
                return self._undecided(expression, term, "as a subclass is outside OWL 2 QL")
            case owl.HasValue(property, constant):
                return [(edge(property, term, spelling),) for spelling in _spellings(constant)]
            case owl.HasSelf(property):
                return [(edge(property, term, term),)]
            case owl.Cardinality(1, None, property, filler):
                return self.bodies(owl.SomeValuesFrom(property, filler), term)
            case owl.Cardinality(_, None):
                return self._at_least(expression, term)
        why = "needs counting" if isinstance(expression, owl.Cardinality) else "needs reasoning by cases"
        unused = self._part(expression, f"as a subclass {why}", equates=may_equate(self.context))
        return [(self._unless(unused, _negated(expression), term),)]

    def _at_least(self, bound: owl.Cardinality, term: Term) -> list[Atoms]:
        """Values count if they are known to differ. If they are not, they may be the same, which is a case."""
        count, is_data = min(bound.minimum, MAX_COUNTED), owl.is_data_range(bound.filler)
        values, bodies = self.values(bound, term, count)
        pairs = list(combinations(values, 2))
        differing = tuple(Atom(DIFFERENT_VALUES if is_data else OWL.differentFrom, pair) for pair in pairs)
        counted = [body + differing for body in bodies] if count == bound.minimum else []
        if counted and is_data:
            return counted
        why = "as a subclass counts only values that are known to differ" if counted else "as a subclass needs counting"
        cases = [(same(*pair),) for pair in pairs] if counted else [(UNDECIDED,)]
        gap = self._builder.gap(self._part(bound, why, equates=may_equate(self.context)), term, cases)
        return counted + [(*body, gap) for body in bodies]

    def values(self, bound: owl.Cardinality, term: Term, count: int) -> tuple[list[Term], list[Atoms]]:
        """Variables for so many of the values that the bound counts, and the bodies that find them."""
        values: list[Term] = [self._builder.variable() for _ in range(count)]
        filler = simplest(bound.filler)
        if not isinstance(filler, IRI) and not owl.is_data_range(filler):
            filler = self._builder.helper()
            for body in self.bodies(bound.filler, X):
                self._builder.add((*body, thing(X)), (Atom(filler, (X,)),))
        each = [[(edge(bound.property, term, v), *body) for body in self.bodies(filler, v)] for v in values]
        return values, self.conjoin(each)

    def conjoin(self, factors: list[list[Atoms]], term: Term | None = None) -> list[Atoms]:
        """Multiply out alternatives. Where they would be many, those about `term` get a helper class instead."""
        if term is not None and prod(map(len, factors)) > MAX_ALTERNATIVES:
            factors = [self.few(factor, term, 1) for factor in factors] if all(factors) else [[]]
        if prod(map(len, factors)) > _MAX_COMBINATIONS:
            reason = f"it tests over {_MAX_COMBINATIONS:,} combinations of values"
            self._builder.report(reason, owl.entities(self.context), equates=may_equate(self.context))
            return []
        return [tuple(chain.from_iterable(choice)) for choice in product(*factors)]

    def few(self, bodies: list[Atoms], term: Term, limit: int = MAX_ALTERNATIVES) -> list[Atoms]:
        """The same condition on the term, through a helper class if it has more alternatives than the limit.

        A literal is in no class, so its alternatives stay as they are.
        """
        if len(bodies) <= limit or any(_tests_literal(atom, term) for body in bodies for atom in body):
            return bodies
        helper = Atom(self._builder.helper(), (term,))
        for body in bodies:
            self._builder.add((*body, thing(term)), (helper,))
        return [(helper,)]

    def _undecided(self, expression: owl.Expression, term: Term, why: str) -> list[Atoms]:
        unused = self._part(expression, why, equates=may_equate(self.context))
        return [(self._builder.gap(unused, term, [(UNDECIDED,)]),)]

    def _part(self, expression: owl.Expression, why: str, *, equates: bool = False) -> Unused:
        text = self._printer.write(expression)
        shown = text if len(text) <= _SHOWN_LENGTH else f"{text.partition('(')[0]}(…)"
        return self._builder.part(f"{shown} {why}", owl.entities((expression, self.context)), equates=equates)


def simplest(expression: owl.Expression) -> owl.Expression:
    """The expression without the wrapping that adds nothing to its meaning."""
    match expression:
        case owl.Datatype(_, definition) if definition is not None:
            return simplest(definition)
        case owl.IntersectionOf((only,)) | owl.UnionOf((only,)) | owl.ComplementOf(owl.ComplementOf(only)):
            return simplest(only)
        case owl.IntersectionOf(()) | owl.Cardinality(0, None) | owl.AllValuesFrom(_, OWL.Thing):
            return OWL.Thing
        case owl.ComplementOf(OWL.Nothing):
            return OWL.Thing
        case owl.UnionOf(()) | owl.OneOf(()) | owl.ComplementOf(OWL.Thing):
            return OWL.Nothing
    return expression


def may_equate(node: object) -> bool:
    if isinstance(node, owl.OneOf):
        return not owl.is_data_range(node)
    if isinstance(node, owl.Cardinality) and node.maximum:
        return not owl.is_data_range(node.filler)
    return any(map(may_equate, owl.parts(node)))


def _negated(expression: owl.Expression) -> owl.Expression:
    """The complement of what no body can test, with the negation moved one step in."""
    match expression:
        case owl.ComplementOf(operand):
            return operand
        case owl.AllValuesFrom(property, filler):
            return owl.SomeValuesFrom(property, owl.ComplementOf(filler))
        case owl.Cardinality(minimum, int() as maximum, property, filler):
            fewer = (owl.Cardinality(0, minimum - 1, property, filler),) if minimum else ()
            return owl.UnionOf((owl.Cardinality(maximum + 1, None, property, filler), *fewer))
    raise AssertionError(expression)


def _spellings(constant: Constant) -> Iterable[Constant]:
    return spellings(constant) if isinstance(constant, Literal) else (constant,)


def _tests_literal(atom: Atom, term: Term) -> bool:
    if atom.predicate == EQUALS:
        return atom.terms[0] == term and isinstance(atom.terms[1], Literal)
    return atom.terms == (term,) and is_datatype(atom.predicate)


def _is_ql_filler(filler: owl.Expression) -> bool:
    return simplest(filler) == OWL.Thing or owl.is_data_range(filler)
