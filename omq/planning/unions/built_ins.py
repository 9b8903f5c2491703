"""The members of `owl:Thing`."""

from omq.planning.context import Context, is_vocabulary
from omq.planning.knowledge.facts import matching
from omq.planning.unions.guards import not_literal
from owl2rules.rdf.terms import Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS
from sparql import algebra as a
from sparql.algebra import EMPTY, UNIT, Pattern, TriplePattern

_OF_INDIVIDUALS = (OWL.Thing, OWL.NamedIndividual, OWL.sameAs, OWL.differentFrom)


def individuals(term: Term, context: Context) -> Pattern:
    """The terms that take part in an assertion, as opposed to an axiom. Any other name is an individual too."""
    vocabulary = context.reasoner.vocabulary
    if not isinstance(term, Variable) and (term, 1) not in vocabulary and (term, 2) not in vocabulary:
        return EMPTY if isinstance(term, Literal) and not context.literal_subjects else UNIT
    name, other = context.fresh(), context.fresh()
    ours = _is_users(name)
    ontology = context.reasoner.ontology
    rules = (*ontology.rules, *ontology.equalities, *ontology.computing, *ontology.constraints)
    in_rules = (atom for rule in rules for atom in (*rule.body, *rule.head))
    known = [
        constant
        for atom in (*context.facts, *context.reasoner.schema, *in_rules)
        if not is_vocabulary(atom.predicate) or atom.predicate in _OF_INDIVIDUALS
        for constant in atom.terms
        if not isinstance(constant, Variable | Literal)
    ]
    known += [member for group in ontology.all_different for member in group]
    as_object = a.Call("&&", (ours, not_literal(term))) if isinstance(term, Variable) else ours
    branches = (
        a.Filter(a.BGP((TriplePattern(term, RDF.type, name),)), a.Call("||", (a.Call("ISBLANK", (name,)), ours))),
        a.Filter(a.BGP((TriplePattern(term, name, other),)), ours),
        a.Filter(a.BGP((TriplePattern(other, name, term),)), as_object),
    )
    return a.union((*branches, matching((term,), ((constant,) for constant in known))))


def _is_users(name: Variable) -> a.Expression:
    text = a.Call("STR", (name,))
    standard = a.Call("||", tuple(a.Call("STRSTARTS", (text, Literal(str(space)))) for space in (RDF, RDFS, OWL)))
    return a.Call("||", (a.Call("!", (standard,)), a.Call("IN", (name, *_OF_INDIVIDUALS))))
