"""SWRL rules as rules."""

from owl2rules.logic.computed import is_computed, unbound_input
from owl2rules.logic.ontology import UNDECIDED
from owl2rules.logic.rules import Atom
from owl2rules.owl import axioms as owl
from owl2rules.owl.built_ins import built_in
from owl2rules.owl.class_rules import ClassRules
from owl2rules.owl.rule_builder import EQUALS, Atoms, RuleBuilder, edge, same, thing
from owl2rules.owl.subclasses import may_equate
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL

_BUILT_IN, _SAME, _DIFFERENT = "BuiltinAtom", "SameIndividualAtom", "DifferentIndividualsAtom"


class SwrlRules:
    def __init__(self, builder: RuleBuilder, classes: ClassRules) -> None:
        self._builder, self._classes = builder, classes

    def translate(self, rule: owl.SwrlRule) -> None:
        if reason := _why_unusable(rule, horn=self._builder.horn):
            self._builder.report(reason, owl.entities(rule), equates=_equates(rule))
            return
        terms = [term for atom in rule.body + rule.head for term in atom.arguments]
        self._builder.taken = frozenset(terms)
        self._classes.context = rule
        factors = [self._condition(atom) for atom in rule.body if atom.kind != _BUILT_IN]
        individuals = tuple(thing(term) for term in terms if not isinstance(term, Literal))
        bodies = self._classes.conjoin([*factors, [individuals + self._built_ins(rule)]])
        for atom in rule.head:
            self._conclude(bodies, atom, rule)
        for body in () if rule.head else bodies:
            self._builder.forbid(body)

    def _condition(self, atom: owl.SwrlAtom) -> list[Atoms]:
        match atom.predicate, atom.arguments:
            case IRI() | owl.InverseOf() as property, (source, Literal() as value):
                return self._classes.bodies(owl.HasValue(property, value), source)
            case IRI() | owl.InverseOf() as property, (source, target):
                return [(edge(property, source, target),)]
            case expression, (term,) if expression and not isinstance(expression, owl.InverseOf):
                return self._classes.few(self._classes.bodies(expression, term), term, 1)
        return [(Atom(EQUALS if atom.kind == _SAME else OWL.differentFrom, atom.arguments),)]

    def _built_ins(self, rule: owl.SwrlRule) -> Atoms:
        """The body's built-ins, each after those that give its inputs; a gap for those that cannot be computed."""
        binding = (atom for atom in rule.body if atom.kind not in (_BUILT_IN, "DataRangeAtom"))
        bound = {term for atom in binding for term in atom.arguments}
        waiting = [atom for atom in rule.body if atom.kind == _BUILT_IN]
        done: list[Atom] = []
        while ready := next(((atom, made) for atom in waiting if (made := _computable(atom, bound))), None):
            waiting.remove(ready[0])
            done.append(ready[1])
            bound.update(ready[1].terms)
        return (*done, *(self._gap(atom, rule) for atom in waiting))

    def _gap(self, atom: owl.SwrlAtom, rule: owl.SwrlRule) -> Atom:
        name = atom.predicate if isinstance(atom.predicate, IRI) else OWL.inverseOf
        why = "is not supported"
        if atom not in rule.body:
            why = "is not checked in a rule's head"
        elif built_in(name, atom.arguments, atom.arguments):
            why = "reads a variable that the rule does not bind"
        reason = f"the built-in {local_name(name.value)} {why}"
        unused = self._builder.part(reason, owl.entities(rule), equates=_equates(rule))
        return self._builder.gap(unused, OWL.Thing, [(UNDECIDED,)])

    def _conclude(self, bodies: list[Atoms], atom: owl.SwrlAtom, rule: owl.SwrlRule) -> None:
        match atom.predicate, atom.arguments:
            case _ if atom.kind == _BUILT_IN:
                gap = self._gap(atom, rule)
                for body in bodies:
                    self._builder.forbid((*body, gap))
            case IRI() | owl.InverseOf() as property, (source, target):
                for body in bodies:
                    self._builder.add(body, (edge(property, source, target),))
            case expression, (term,) if expression and not isinstance(expression, owl.InverseOf):
                self._classes.conclude(bodies, expression, term)
            case _, (one, other) if atom.kind == _DIFFERENT:
                for body in bodies:
                    self._builder.add(body, (Atom(OWL.differentFrom, (one, other)),))
                    self._builder.forbid((*body, Atom(EQUALS, (one, other))))
            case _, (one, other):
                for body in bodies:
                    self._builder.add(body + _named(rule, body), (same(one, other),))


def _computable(atom: owl.SwrlAtom, bound: set[Term]) -> Atom | None:
    made = built_in(atom.predicate, atom.arguments, bound) if isinstance(atom.predicate, IRI) else None
    return made if made and unbound_input((Atom(OWL.Thing, tuple(bound)), made)) is None else None


def _named(rule: owl.SwrlRule, body: Atoms) -> Atoms:
    """A rule equates only by way of named individuals, as DL-safe rules do. One that computes is about no others."""
    if any(is_computed(atom.predicate) for atom in body):
        return ()
    of_individuals = (atom.arguments[: 1 if atom.kind == "DataPropertyAtom" else 2] for atom in rule.body)
    terms = dict.fromkeys(term for arguments in of_individuals for term in arguments if isinstance(term, Variable))
    return tuple(Atom(NAMED, (term,)) for term in terms)


def _equates(rule: owl.SwrlRule) -> bool:
    return any(atom.kind == _SAME or may_equate(atom.predicate) for atom in rule.head)


def _why_unusable(rule: owl.SwrlRule, *, horn: bool) -> str | None:
    in_body = {term for atom in rule.body for term in atom.arguments}
    if any(isinstance(term, Variable) and term not in in_body for atom in rule.head for term in atom.arguments):
        return "a variable of the rule's head is not in its body"
    if not rule.body and not rule.head:
        return "the rule is empty"
    return None if horn else "a SWRL rule is outside OWL 2 QL"
