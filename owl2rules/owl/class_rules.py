"""Class inclusions as rules: the standard translation to first-order logic, for as long as it stays Horn.

Leaving out a part of a superclass, or one alternative of a subclass, only weakens an axiom, so the rules are sound.

A subclass becomes *bodies*: conjunctions of atoms, any one of which puts a term in it. A superclass is then taken apart
for as long as its parts can move into those bodies, and what is left is the head. For `A ⊔ B ⊑ ∀r.(C ⊓ ∃s)`:

    bodies       A(X)  or  B(X)
    past ∀r      A(X), r(X,Y)  or  B(X), r(X,Y)
    heads        C(Y), and s(Y,Z), each once for each body

Under an existential nothing can move into the body, since the term is not there yet. The head then puts the term in a
helper class, and the expression is concluded of that class.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations, product
from math import prod
from typing import assert_never

from owl2rules.logic.rules import Atom
from owl2rules.owl import axioms as owl
from owl2rules.owl.printer import AxiomPrinter
from owl2rules.owl.rule_builder import EQUALS, Atoms, RuleBuilder, X, edge, thing
from owl2rules.rdf.datatypes import is_datatype, outside
from owl2rules.rdf.terms import IRI, Literal, Term
from owl2rules.rdf.vocabulary import OWL, RDFS

_MAX_ALTERNATIVES = 16
_MAX_COMBINATIONS = 100_000
_MAX_PAIRWISE = 32
_SHOWN_LENGTH = 200


class ClassRules:
    def __init__(self, builder: RuleBuilder, printer: AxiomPrinter) -> None:
        self._builder, self._printer = builder, printer
        self.context: object = None
        """The inclusion in hand, whose names a report mentions."""

    def include(self, subclass: owl.Expression, superclass: owl.Expression) -> None:
        if superclass != OWL.Thing:
            self.context = superclass
            bodies = self.bodies(subclass, X)
            self.context = subclass
            self.conclude(bodies, superclass, X)

    def separate(self, classes: Sequence[owl.Expression]) -> None:
        """No two of the classes share a member."""
        self.context = tuple(classes)
        alternatives = [self.few(self.bodies(member, X), X) for member in classes]
        if len(classes) <= _MAX_PAIRWISE:
            for first, second in combinations(alternatives, 2):
                for one, other in product(first, second):
                    self._builder.forbid(one + other)
            return
        # Any two positions differ in some bit, so two helpers a bit replace a quadratic number of constraints.
        for bit in range((len(classes) - 1).bit_length()):
            sides = Atom(self._builder.helper(), (X,)), Atom(self._builder.helper(), (X,))
            self._builder.forbid(sides)
            for position, bodies in enumerate(alternatives):
                for body in bodies:
                    self._builder.add(body, (sides[position >> bit & 1],))

    def bodies(self, expression: owl.Expression, term: Term) -> list[Atoms]:
        """The conjunctions that each put the term in the expression."""
        match expression := _simplest(expression):
            case IRI():
                return [(Atom(expression, (term,)),)]
            case owl.Datatype(iri):
                if not is_datatype(iri):
                    return self._no_bodies(expression, "tests a datatype whose values are not known")
                return [() if iri == RDFS.Literal else (Atom(iri, (term,)),)]
            case owl.SomeValuesFrom(property, filler) if self._builder.horn or _is_ql_filler(filler):
                value = self._builder.variable()
                return [(edge(property, term, value), *body) for body in self.bodies(filler, value)]
            case owl.IntersectionOf(operands) if self._builder.horn or owl.is_data_range(expression):
                return self.conjoin([self.bodies(operand, term) for operand in operands], term)
            case owl.DatatypeRestriction():
                return self._no_bodies(expression, "tests facets, which rules cannot")
            case owl.AllValuesFrom() | owl.ComplementOf():
                return self._no_bodies(expression, "as a subclass needs reasoning by cases")
            case owl.Cardinality(minimum, maximum) if minimum > 1 or maximum is not None:
                return self._no_bodies(expression, "as a subclass needs counting")
            case _ if not self._builder.horn:
                return self._no_bodies(expression, "as a subclass is outside OWL 2 QL")
            case owl.UnionOf(operands):
                return [body for operand in operands for body in self.bodies(operand, term)]
            case owl.OneOf(members):
                return [(Atom(EQUALS, (term, member)),) for member in members]
            case owl.HasValue(property, constant):
                return [(edge(property, term, constant),)]
            case owl.HasSelf(property):
                return [(edge(property, term, term),)]
            case owl.Cardinality(_, _, property, filler):
                return self.bodies(owl.SomeValuesFrom(property, filler), term)
        raise AssertionError(expression)

    def conjoin(self, factors: list[list[Atoms]], term: Term | None = None) -> list[Atoms]:
        """Multiply out alternatives. Where they would be many, those about `term` get a helper class instead."""
        if term is not None and prod(map(len, factors)) > _MAX_ALTERNATIVES:
            factors = [self.few(factor, term, 1) for factor in factors] if all(factors) else [[]]
        if prod(map(len, factors)) > _MAX_COMBINATIONS:
            reason = f"it tests over {_MAX_COMBINATIONS:,} combinations of values"
            self._builder.report(reason, owl.entities(self.context), equates=_may_equate(self.context))
            return []
        return [tuple(chain.from_iterable(choice)) for choice in product(*factors)]

    def conclude(self, bodies: list[Atoms], expression: owl.Expression, term: Term) -> None:
        """Add the rules that put the term in the expression whenever one of the bodies holds."""
        if not bodies:
            return
        match expression := _simplest(expression):
            case owl.IntersectionOf(operands):
                for operand in operands:
                    self.conclude(bodies, operand, term)
            case owl.ComplementOf(operand):
                for body, excluded in product(bodies, self.few(self.bodies(operand, term), term)):
                    self._builder.forbid(body + excluded)
            case _ if owl.is_data_range(expression):
                self._require(bodies, expression, term)
            case owl.AllValuesFrom(property, filler) if self._builder.horn:
                value = self._builder.variable()
                self.conclude([(*body, edge(property, term, value)) for body in bodies], filler, value)
            case owl.Cardinality(_, 0, property, filler) if self._builder.horn:
                self.conclude(bodies, owl.ComplementOf(owl.SomeValuesFrom(property, filler)), term)
            case owl.UnionOf(operands) if self._builder.horn and _is_implication(expression):
                negated = [operand.operand for operand in operands if isinstance(operand, owl.ComplementOf)]
                others = [operand for operand in operands if not isinstance(operand, owl.ComplementOf)]
                conditions = self.bodies(owl.IntersectionOf(tuple(negated)), term)
                conditions = self.few(conditions, term, max(1, _MAX_ALTERNATIVES // len(bodies)))
                self.conclude(self.conjoin([bodies, conditions]), others[0] if others else OWL.Nothing, term)
            case _:
                head = self._head(expression, term)
                for body in bodies:
                    self._builder.add(body, head)

    def _head(self, expression: owl.Expression, term: Term) -> Atoms:
        """The atoms that say of a term, perhaps unnamed, as much of the expression as atoms can."""
        match expression := _simplest(expression):
            case IRI():
                return (Atom(expression, (term,)),)
            case owl.Datatype(iri):
                return (Atom(iri, (term,)),) if is_datatype(iri) and iri != RDFS.Literal else ()
            case owl.IntersectionOf(operands):
                return tuple(atom for operand in operands for atom in self._head(operand, term))
            case owl.SomeValuesFrom(property, owl.OneOf((member,))):
                return self._head(owl.HasValue(property, member), term)
            case owl.SomeValuesFrom(property, filler):
                value = self._builder.variable()
                return (edge(property, term, value), *self._head(filler, value))
            case owl.DatatypeRestriction(datatype):
                self._report(expression, "has facets, which are not checked")
                return self._head(datatype, term)
            case owl.ComplementOf() | owl.UnionOf() | owl.OneOf() if owl.is_data_range(expression):
                self._report(expression, "cannot be concluded of an unnamed value")
            case owl.OneOf():
                self._report(expression, "as a superclass equates individuals", equates=True)
            case owl.UnionOf() if not _is_implication(expression):
                self._report(expression, "as a superclass needs reasoning by cases", equates=_may_equate(expression))
            case owl.ComplementOf():
                return self._through_helper(expression, term)
            case _ if not self._builder.horn:
                self._report(expression, "as a superclass is outside OWL 2 QL", equates=_may_equate(expression))
            case owl.AllValuesFrom() | owl.UnionOf() | owl.Cardinality(_, 0):
                return self._through_helper(expression, term)
            case owl.HasValue(property, constant):
                return (edge(property, term, constant),)
            case owl.HasSelf(property):
                return (edge(property, term, term),)
            case owl.Cardinality(minimum, maximum, property, filler):
                if maximum is not None:
                    self._report(expression, "has an upper bound, which can equate values", equates=True)
                elif minimum > 1:
                    self._report(expression, "is used as if its bound were 1")
                return self._head(owl.SomeValuesFrom(property, filler), term) if minimum else ()
            case _:
                assert_never(expression)
        return ()

    def _require(self, bodies: list[Atoms], data_range: owl.Expression, value: Term) -> None:
        """A value that is there already cannot be put in a datatype: it is in it, or the data is inconsistent."""
        members = data_range.operands if isinstance(data_range, owl.UnionOf) else (data_range,)
        datatypes = [member.iri for member in map(_simplest, members) if isinstance(member, owl.Datatype)]
        if isinstance(data_range, owl.DatatypeRestriction):
            self._report(data_range, "has facets, which are not checked")
            self.conclude(bodies, data_range.datatype, value)
        elif len(datatypes) < len(members):
            self._report(data_range, "is not checked")
        else:
            tests = tuple(Atom(outside(iri if is_datatype(iri) else RDFS.Literal), (value,)) for iri in datatypes)
            for body in bodies:
                self._builder.forbid(body + tests)

    def _through_helper(self, expression: owl.Expression, term: Term) -> Atoms:
        helper = self._builder.helper()
        self.conclude([(Atom(helper, (X,)),)], expression, X)
        return (Atom(helper, (term,)),)

    def few(self, bodies: list[Atoms], term: Term, limit: int = _MAX_ALTERNATIVES) -> list[Atoms]:
        """The same condition on the term, through a helper class if it has more alternatives than the limit.

        A literal is in no class, so its alternatives stay as they are.
        """
        if len(bodies) <= limit or any(_tests_literal(atom, term) for body in bodies for atom in body):
            return bodies
        helper = Atom(self._builder.helper(), (term,))
        for body in bodies:
            self._builder.add((*body, thing(term)), (helper,))
        return [(helper,)]

    def _no_bodies(self, expression: owl.Expression, why: str) -> list[Atoms]:
        self._report(expression, why, equates=_may_equate(self.context))
        return []

    def _report(self, expression: owl.Expression, why: str, *, equates: bool = False) -> None:
        text = self._printer.write(expression)
        shown = text if len(text) <= _SHOWN_LENGTH else f"{text.partition('(')[0]}(…)"
        mentions: Iterable[IRI] = owl.entities((expression, self.context))
        self._builder.report(f"{shown} {why}", mentions, equates=equates)


def _simplest(expression: owl.Expression) -> owl.Expression:
    """The expression without the wrapping that adds nothing to its meaning."""
    match expression:
        case owl.Datatype(_, definition) if definition is not None:
            return _simplest(definition)
        case owl.IntersectionOf((only,)) | owl.UnionOf((only,)) | owl.ComplementOf(owl.ComplementOf(only)):
            return _simplest(only)
        case owl.IntersectionOf(()) | owl.Cardinality(0, None) | owl.AllValuesFrom(_, OWL.Thing):
            return OWL.Thing
        case owl.ComplementOf(OWL.Nothing):
            return OWL.Thing
        case owl.UnionOf(()) | owl.OneOf(()) | owl.ComplementOf(OWL.Thing):
            return OWL.Nothing
    return expression


def _tests_literal(atom: Atom, term: Term) -> bool:
    if atom.predicate == EQUALS:
        return atom.terms[0] == term and isinstance(atom.terms[1], Literal)
    return atom.terms == (term,) and is_datatype(atom.predicate)


def _is_ql_filler(filler: owl.Expression) -> bool:
    return _simplest(filler) == OWL.Thing or owl.is_data_range(filler)


def _is_implication(union: owl.UnionOf) -> bool:
    return sum(not isinstance(operand, owl.ComplementOf) for operand in union.operands) <= 1


def _may_equate(node: object) -> bool:
    if isinstance(node, owl.OneOf):
        return not owl.is_data_range(node)
    if isinstance(node, owl.Cardinality) and node.maximum:
        return True
    return any(map(_may_equate, owl.parts(node)))
