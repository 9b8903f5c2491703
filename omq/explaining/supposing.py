"""Proofs about classes and properties, which suppose a member. The saturation picks the few axioms to chase with."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from omq.explaining.deriving import SUPPOSED, A, B, Step, derive
from omq.explaining.inspector import Inspector
from omq.reports import axiom_of
from omq.rewriting.auto.rule_index import IndexedRule
from omq.saturation import Description
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.terms import IRI, Constant, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL, RDFS

_X, _Y = Variable("X"), Variable("Y")
_CLASH = Atom(HELPER["clash"], (A,))
NO_MEMBERS = Rule((Atom(OWL.Nothing, (_X,)),), (), Origin("owl:Nothing has no members"))
DIFFERENCE = Rule(
    (Atom(OWL.differentFrom, (_X, _Y)), Atom(OWL.sameAs, (_X, _Y))),
    (),
    Origin("different individuals are not the same"),
)


_SUPPOSED: dict[IRI, tuple[tuple[Term, ...], tuple[Term, ...]]] = {
    RDFS.subClassOf: ((A,), (A,)),
    OWL.equivalentClass: ((A,), (A,)),
    RDFS.subPropertyOf: ((A, B), (A, B)),
    OWL.equivalentProperty: ((A, B), (A, B)),
    OWL.inverseOf: ((B, A), (A, B)),
    RDFS.domain: ((A, B), (A,)),
    RDFS.range: ((B, A), (A,)),
}
"""The terms of which the subject is supposed to hold, and those of which the object then must."""
_MUTUAL = (OWL.equivalentClass, OWL.equivalentProperty, OWL.inverseOf)
_DISJOINT = {OWL.disjointWith: (A,), OWL.propertyDisjointWith: (A, B)}


def supposing(statement: Atom, inspector: Inspector) -> list[Step]:
    """Why a triple about two classes or properties is entailed."""
    names = [term for term in statement.terms if isinstance(term, IRI)]
    if len(names) != 2 or is_datatype(names[1]):
        return []
    if terms := _DISJOINT.get(statement.predicate):
        return consequence([Atom(name, terms) for name in names], [Atom(OWL.Nothing, (A,))], inspector)
    if statement.predicate not in _SUPPOSED:
        return []
    given, goal = _SUPPOSED[statement.predicate]
    ways = [names, names[::-1]] if statement.predicate in _MUTUAL else [names]
    return [step for one, other in ways for step in consequence([Atom(one, given)], [Atom(other, goal)], inspector)]


def included(narrow: Sequence[Atom], cases: Sequence[Sequence[Atom]], inspector: Inspector) -> list[Step]:
    """Why one of the cases holds of `A`, if a class expression does. Its variables become supposed individuals too."""
    named = {variable: SUPPOSED[f"z{number}"] for number, variable in enumerate(variables_of(narrow), 1)}
    given = [atom.substitute(dict(named.items())) for atom in narrow]
    return next(filter(None, (consequence(given, case, inspector) for case in cases if case)), [])


def consequence(
    given: Sequence[Atom], goal: Sequence[Atom], inspector: Inspector, graph: Constant | None = None
) -> list[Step]:
    """Why the goal holds if the given atoms do, or else why they cannot hold. The goal must have a constant."""
    reasoner = inspector.context.reasoner
    subject = next(term for atom in goal for term in atom.terms if not isinstance(term, Variable))
    # A description has one root, so a class of its own marks the other end of a property.
    marked = [Atom(HELPER["other"], (B,))] if any(B in atom.terms for atom in goal) else []
    query, found = CQ((), tuple(goal)), None
    with suppress(ValueError):  # The given atoms are not a tree.
        narrow, wide = (_description([*atoms, *marked], subject) for atoms in (given, goal))
        found = reasoner.saturation.justification(narrow, wide, inspector.run.deadline)
    if found is None:
        return derive(query, given, reasoner.relevant_rules(query), inspector, graph)
    facts, rules = [*given, *found.facts], [_with_things(rule, inspector) for rule in found.rules]
    if not found.unions:
        # No axiom can be spared, so a constraint among them means that the goal follows from a contradiction.
        if all(rule.head for rule in rules) and (steps := derive(query, facts, rules, inspector, graph)):
            return steps
        if clash := _clash(facts, rules, inspector):
            return [Step(Atom(OWL.Nothing, (subject,)), graph, *clash)]
    cited = _cited([*found.rules, *found.unions], inspector)
    return [Step(atom, graph, cited, [Step(fact, graph) for fact in facts]) for atom in goal]


def contradiction(given: Atom, inspector: Inspector, tried_first: Sequence[Rule] = ()) -> tuple[Rule, list[Step]]:
    """The constraint that the atom breaks, with a proof of each atom of its body."""
    if tried_first and (clash := _clash([given], tried_first, inspector)):
        return clash
    reasoner = inspector.context.reasoner
    found = reasoner.saturation.justification(_description([given], A), OWL.Nothing, inspector.run.deadline)
    if found is None:
        constraints = reasoner.ontology.constraints
        rules = [*reasoner.relevant_rules(CQ((), tuple(x for rule in constraints for x in rule.body))), *constraints]
    else:
        rules = [_with_things(rule, inspector) for rule in found.rules]
    facts = [given, *(found.facts if found else ())]
    cited = _cited([*found.rules, *found.unions] if found else (), inspector)
    clash = None if found and found.unions else _clash(facts, rules, inspector)
    return clash or (cited, [Step(fact) for fact in facts])


def _description(atoms: Sequence[Atom], subject: Term) -> Description:
    if len(atoms) == 1 and atoms[0].terms == (A,):
        return atoms[0].predicate
    apart: dict[Term, Term] = {variable: Variable(f"V{n}") for n, variable in enumerate(variables_of(atoms))}
    supposed: dict[Term, Term] = {
        term: Variable(local_name(term.value))
        for atom in atoms
        for term in atom.terms
        if isinstance(term, IRI) and term in SUPPOSED
    }
    return CQ((subject,), tuple(atoms)).substitute({**apart, **supposed})


def _with_things(rule: Rule, inspector: Inspector) -> Rule:
    """Its head says that what it invents is an individual, as `Reasoner.relevant_rules` has it."""
    return replace(rule, head=IndexedRule(rule, inspector.context.reasoner.ontology.data_properties).head)


def _clash(facts: Sequence[Atom], rules: Sequence[Rule], inspector: Inspector) -> tuple[Rule, list[Step]] | None:
    flagging = [replace(rule, head=rule.head or (_CLASH,)) for rule in (*rules, NO_MEMBERS, DIFFERENCE)]
    for step in derive(CQ((), (_CLASH,)), facts, flagging, inspector, None):
        while step.rule and step.rule.head != (_CLASH,):
            step = step.premises[0]
        if step.rule:
            return replace(step.rule, head=()), step.premises
    return None


def _cited(rules: Iterable[Rule], inspector: Inspector) -> Rule:
    """For reasoning by cases, which no chase can replay: all the axioms at once."""
    axioms = dict.fromkeys(axiom_of(rule, inspector.context.reasoner.ontology) for rule in rules)
    return Rule((), (), Origin(" with ".join(axioms) or "the meaning of OWL's own terms"))
