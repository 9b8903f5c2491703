"""Class inclusions as rules: the standard translation to first-order logic, for as long as it stays Horn.

Leaving out a part of a superclass, or one alternative of a subclass, only weakens an axiom, so the rules are sound.

The subclass becomes bodies. The superclass is then taken apart for as long as its parts can move into those bodies, and
what is left is the head. For `A ⊔ B ⊑ ∀r.(C ⊓ ∃s)`:

    bodies       A(X)  or  B(X)
    past ∀r      A(X), r(X,Y)  or  B(X), r(X,Y)
    heads        C(Y), and s(Y,Z), each once for each body

Under an existential nothing can move into the body, since the term is not there yet. The head then puts the term in a
helper class, and the expression is concluded of that class.
"""

from collections.abc import Sequence
from itertools import combinations, product

from owl2rules.logic.computed import DIFFERENT_VALUES
from owl2rules.logic.ontology import UNDECIDED, Unused
from owl2rules.logic.rules import Atom
from owl2rules.owl import axioms as owl
from owl2rules.owl.data_ranges import datatypes_of
from owl2rules.owl.rule_builder import Atoms, X, edge, same
from owl2rules.owl.subclasses import MAX_ALTERNATIVES, MAX_COUNTED, Subclasses, may_equate, simplest
from owl2rules.rdf.datatypes import is_datatype, outside
from owl2rules.rdf.restrictions import Facet, definition
from owl2rules.rdf.terms import IRI, Constant, Term
from owl2rules.rdf.vocabulary import OWL, RDFS, XSD

_MAX_PAIRWISE = 32


class ClassRules(Subclasses):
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

    def conclude(self, bodies: list[Atoms], expression: owl.Expression, term: Term) -> None:
        """Add the rules that put the term in the expression whenever one of the bodies holds."""
        if not bodies:
            return
        builder = self._builder
        match expression := simplest(expression):
            case owl.IntersectionOf(operands):
                for operand in operands:
                    self.conclude(bodies, operand, term)
            case owl.ComplementOf(operand):
                self._forbid(bodies, self.few(self.bodies(operand, term), term))
            case _ if owl.is_data_range(expression):
                self._require(bodies, expression, term)
            case owl.AllValuesFrom(property, filler) if builder.horn:
                value = builder.variable()
                self.conclude([(*body, edge(property, term, value)) for body in bodies], filler, value)
            case owl.Cardinality(minimum, maximum, property, filler) if self._is_in_profile(expression):
                if minimum:
                    self.conclude(bodies, owl.SomeValuesFrom(property, filler), term)
                if minimum > 1:
                    self._several(bodies, expression, term)
                if maximum is not None:
                    self._at_most(bodies, expression, maximum, term)
            case owl.OneOf((member,)) if self._is_in_profile(expression):
                self._add(bodies, (same(term, member),))
            case owl.UnionOf(operands) if builder.horn and any(isinstance(o, owl.ComplementOf) for o in operands):
                negated = tuple(operand.operand for operand in operands if isinstance(operand, owl.ComplementOf))
                others = tuple(operand for operand in operands if not isinstance(operand, owl.ComplementOf))
                conditions = self.bodies(owl.IntersectionOf(negated), term)
                conditions = self.few(conditions, term, max(1, MAX_ALTERNATIVES // len(bodies)))
                self.conclude(self.conjoin([bodies, conditions]), owl.UnionOf(others), term)
            case owl.UnionOf() | owl.OneOf() if builder.horn:
                why = "as a superclass needs reasoning by cases"
                unused = self._part(expression, why, equates=may_equate(expression))
                self._forbid(bodies, [(self._unless(unused, expression, term),)])
            case _:
                self._add(bodies, self._head(expression, term))

    def _head(self, expression: owl.Expression, term: Term) -> Atoms:
        """The atoms that say of a term, perhaps unnamed, as much of the expression as atoms can."""
        match expression := simplest(expression):
            case IRI():
                return (Atom(expression, (term,)),)
            case owl.IntersectionOf(operands):
                return tuple(atom for operand in operands for atom in self._head(operand, term))
            case owl.SomeValuesFrom(property, filler):
                member = _only_member(filler) if self._builder.horn else None
                value = member or self._builder.variable()
                return (edge(property, term, value), *self._head(filler, value))
            case owl.OneOf((member,)) if member == term:
                return ()
            case _ if owl.is_data_range(expression):
                return tuple(Atom(datatype, (term,)) for datatype in self._known(expression))
            case owl.ComplementOf():
                pass
            case owl.UnionOf() if not self._builder.horn:
                self._report(expression, "as a superclass needs reasoning by cases")
                return ()
            case _ if not self._is_in_profile(expression):
                self._report(expression, "as a superclass is outside OWL 2 QL")
                return ()
            case owl.HasValue(property, constant):
                return (edge(property, term, constant),)
            case owl.HasSelf(property):
                return (edge(property, term, term),)
            case owl.Cardinality(1, None, property, filler):
                return self._head(owl.SomeValuesFrom(property, filler), term)
        helper = self._builder.helper()
        self.conclude([(Atom(helper, (X,)),)], expression, X)
        return (Atom(helper, (term,)),)

    def _is_in_profile(self, superclass: owl.Expression) -> bool:
        match superclass:
            case owl.OneOf((_,)) | owl.Cardinality(_, 1) if self._builder.equality:
                return True
        return self._builder.horn

    def _several(self, bodies: list[Atoms], bound: owl.Cardinality, term: Term) -> None:
        """No query can tell one unnamed value from several alike, so all that is lost is that they differ."""
        builder, filler = self._builder, simplest(bound.filler)
        is_data, values = owl.is_data_range(filler), (builder.variable(), builder.variable())
        case: Atoms = (Atom(DIFFERENT_VALUES if is_data else OWL.differentFrom, values),)
        if is_data and (not isinstance(filler, owl.Datatype) or filler.iri == XSD.boolean):
            case += (edge(bound.property, builder.variable(), values[0]),)  # They may be all the values that there are.
        self._forbid(bodies, [(builder.gap(self._part(bound, "is used as if its minimum were 1"), term, [case]),)])

    def _at_most(self, bodies: list[Atoms], bound: owl.Cardinality, maximum: int, term: Term) -> None:
        """Of one value too many, two are the same."""
        if not maximum:
            self.conclude(bodies, owl.ComplementOf(owl.SomeValuesFrom(bound.property, bound.filler)), term)
            return
        values, surplus = self.values(bound, term, min(maximum + 1, MAX_COUNTED))
        cases: list[Atoms] = [(same(*pair),) for pair in combinations(values, 2)]
        if maximum == 1:
            self._add(self.conjoin([bodies, surplus]), cases[0])
            return
        unused = self._part(bound, "has a maximum over 1, which needs reasoning by cases", equates=may_equate(bound))
        gap = self._builder.gap(unused, term, cases if len(values) > maximum else [*cases, (UNDECIDED,)])
        self._forbid(bodies, [(*body, gap) for body in surplus])

    def _unless(self, unused: Unused, cases: owl.Expression, term: Term) -> Atom:
        with self._builder.aside() as definitions:
            heads = self._cases(cases, term)
        return self._builder.gap(unused, term, heads, definitions)

    def _cases(self, expression: owl.Expression, term: Term) -> list[Atoms]:
        match expression := simplest(expression):
            case owl.UnionOf(operands):
                return [case for operand in operands for case in self._cases(operand, term)]
            case owl.OneOf(members):
                return [(same(term, member),) for member in members]
        return [self._head(expression, term)]

    def _require(self, bodies: list[Atoms], data_range: owl.Expression, value: Term) -> None:
        """A value that is there already cannot be put in a datatype: it is in it, or the data is inconsistent."""
        members = data_range.operands if isinstance(data_range, owl.UnionOf) else (data_range,)
        plain = [member.iri for member in map(simplest, members) if isinstance(member, owl.Datatype)]
        if len(plain) == len(members):
            options = [[iri if is_datatype(iri) else RDFS.Literal for iri in plain]]
        else:
            known = self._known(data_range)
            bases = (facet.base for facet in map(definition, known) if isinstance(facet, Facet))
            options = [[datatype] for datatype in dict.fromkeys((*bases, *known))]
        self._forbid(bodies, [tuple(Atom(outside(iri), (value,)) for iri in option) for option in options])

    def _known(self, data_range: owl.Expression) -> tuple[IRI, ...]:
        """The datatypes that a value in the range is known to be in."""
        is_named = isinstance(data_range := simplest(data_range), owl.Datatype)
        if is_named or self._builder.horn:
            datatypes = datatypes_of(data_range)
            if is_named or datatypes is not None:
                return datatypes or ()
        if isinstance(data_range, owl.DatatypeRestriction):
            self._report(data_range, "has facets, which are not checked")
            return self._known(data_range.datatype)
        self._report(data_range, "is not checked")
        return ()

    def _add(self, bodies: list[Atoms], head: Atoms) -> None:
        for body in bodies:
            self._builder.add(body, head)

    def _forbid(self, bodies: list[Atoms], excluded: list[Atoms]) -> None:
        for body, more in product(bodies, excluded):
            self._builder.forbid(body + more)

    def _report(self, expression: owl.Expression, why: str) -> None:
        unused = self._part(expression, why, equates=may_equate(expression))
        self._builder.report(unused.reason, unused.mentions, equates=unused.equates)


def _only_member(expression: owl.Expression) -> Constant | None:
    """The one individual or value that the expression can hold, if it says so itself."""
    match simplest(expression):
        case owl.OneOf((member,)):
            return member
        case owl.IntersectionOf(operands):
            return next(filter(None, map(_only_member, operands)), None)
    return None
