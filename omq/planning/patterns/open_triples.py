"""Triple patterns with a variable as class or property, for named individuals."""

from collections.abc import Iterator

from omq.planning.context import Context, is_vocabulary
from omq.planning.derived.spellings import making_names
from omq.planning.derived.subjects import MANY_SUBJECTS, may_look_up_subjects
from omq.planning.formulas import formula, has_equals
from omq.planning.knowledge.facts import as_atom, matching
from omq.planning.knowledge.vocabulary import is_listed
from omq.planning.patterns.entailed import entailed_triples, is_unfolded_exactly
from omq.planning.patterns.lifting import lifted
from omq.planning.schema.relations import HIERARCHY
from omq.planning.unions.built_ins import individuals
from omq.planning.unions.stored_facts import asserted, bound, hierarchy_rows
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF
from sparql import algebra as a
from sparql.algebra import EMPTY, UNIT, Pattern, TriplePattern
from sparql.traversal import always_bound

_FEW = 16
"""Up to this many classes or properties that a query picks out get a rewriting each."""


def is_open(triple: TriplePattern) -> bool:
    return isinstance(triple.predicate, Variable) or (
        triple.predicate == RDF.type and isinstance(triple.object, Variable)
    )


def name_variable(triple: TriplePattern) -> Variable:
    """What stands for the property of an open triple, or else for its class."""
    name = triple.predicate if isinstance(triple.predicate, Variable) else triple.object
    assert isinstance(name, Variable)
    return name


def with_value(triple: TriplePattern, variable: Variable, value: Term) -> TriplePattern:
    return TriplePattern(*(value if term == variable else term for term in triple))


def declared(triple: TriplePattern, context: Context) -> Pattern:
    """The axioms and declarations of the ontology files whose subject, property or kind the query picks out."""
    subjects, properties, kinds = (
        set(context.choices.get(term, ())) if isinstance(term, Variable) else {term} for term in triple
    )
    properties.discard(RDF.type)  # `?x a ?c` is about the data
    if not (subjects or properties or kinds):
        return EMPTY
    stated = context.reasoner.schema.about(triple.subject)
    picked = (t for t in stated if t[0] in subjects or t[1] in properties or (t[2] in kinds and t[1] == RDF.type))
    return matching(triple, picked)


def open_formula(triple: TriplePattern, context: Context, beside: Pattern = UNIT) -> Pattern:
    """A name that the query picks out is matched as if it stood in the triple. The result will be joined `beside`."""
    if not is_open(triple):
        atom = as_atom(triple)
        context.written.add((triple.predicate, triple.object))
        return formula(CQ(variables_of([atom]), (atom,)), context)
    name = name_variable(triple)
    choices = context.choices.get(name, (name,))
    picked = [value for value in choices if isinstance(value, IRI) and (len(choices) <= _FEW or is_vocabulary(value))]
    branches = [bound(open_formula(with_value(triple, name, value), context, beside), name, value) for value in picked]
    if len(picked) < len(choices):
        branches += _for_chosen_subjects(triple, _with_joined_subjects(triple, beside, context))
        branches.append(declared(triple, context))
    return a.union(branches)


def _with_joined_subjects(triple: TriplePattern, beside: Pattern, context: Context) -> Context:
    """Looks the subjects up, if that could spare computing a whole program or a large hierarchy."""
    subject = triple.subject
    if not isinstance(subject, Variable) or subject in context.choices or subject not in always_bound(beside):
        return context
    if not may_look_up_subjects(context) or (triple.predicate == RDF.type and is_unfolded_exactly(subject, context)):
        return context
    first = a.Slice(a.Distinct(a.Project(beside, (subject,))), 0, MANY_SUBJECTS + 1)
    found = [row[0] for row in context.probes.rows(first, context.budget.deadline)]
    names = tuple(term for term in found if isinstance(term, IRI))  # not every back end can be told a blank node
    return (
        context.choosing({**context.choices, subject: names}) if len(found) == len(names) <= MANY_SUBJECTS else context
    )


def _for_chosen_subjects(triple: TriplePattern, context: Context) -> list[Pattern]:
    subject = triple.subject
    if not isinstance(subject, Variable) or subject not in context.choices or subject == name_variable(triple):
        return list(_branches(triple, context))
    subjects = [value for value in context.choices[subject] if not isinstance(value, Literal)]
    if len(subjects) == 1 and isinstance(subjects[0], IRI):
        return [bound(a.union(_branches(with_value(triple, subject, subjects[0]), context)), subject, subjects[0])]
    seeds, found = matching((subject,), zip(subjects, strict=True)), a.union(_branches(triple, context))
    return [a.join((seeds, branch)) for branch in (found.branches if isinstance(found, a.Union) else (found,))]


def _branches(triple: TriplePattern, context: Context) -> Iterator[Pattern]:
    subject, predicate, object_ = triple
    for repeated in (name_variable(triple), subject):
        if isinstance(repeated, Variable) and triple.count(repeated) > 1:
            copy, last = context.fresh(), 2 - triple[::-1].index(repeated)
            apart = TriplePattern(*(copy if position == last else term for position, term in enumerate(triple)))
            yield a.Filter(a.union(_branches(apart, context)), a.Call("SAMETERM", (copy, repeated)))
            return
    yield from _assertions(triple, context)
    if context.semantics == "w3c" and (isinstance(object_, Variable) or object_ == OWL.Thing):
        context.miss(making_names(CQ((), (Atom(OWL.Thing, (subject,)),)), context))
        yield a.join((individuals(subject, context), matching(triple[1:], [(RDF.type, OWL.Thing)])))
    if isinstance(predicate, Variable) and context.list_hierarchy:
        for name in HIERARCHY:
            yield bound(hierarchy_rows(name, subject, object_, context, by_name=False), predicate, name)


def _assertions(triple: TriplePattern, context: Context) -> Iterator[Pattern]:
    """The class and property assertions, asserted or entailed."""
    subject, predicate, object_ = triple
    context.asked.update(context.reasoner.vocabulary if context.reasoner.ontology.unused else ())
    if not is_unfolded_exactly(subject, context) and context.names_relations:
        found = entailed_triples(subject, predicate, object_, context)
        if isinstance(predicate, Variable) and has_equals(context):  # `owl:sameAs` is about names, not individuals
            found = a.Filter(found, a.Call("!", (a.Call("SAMETERM", (predicate, OWL.sameAs)),)))
            yield bound(open_formula(TriplePattern(subject, OWL.sameAs, object_), context), predicate, OWL.sameAs)
        yield found
        return
    yield asserted(triple, context)
    if isinstance(predicate, Variable):
        yield from lifted((subject, object_), predicate, context)
    typing = matching((predicate,), [(RDF.type,)])
    if isinstance(object_, Variable):
        yield from (a.join((branch, typing)) for branch in lifted((subject,), object_, context))
    elif isinstance(object_, IRI) and is_listed((object_, 1)) and (object_, 1) in context.reasoner.vocabulary:
        yield a.join((open_formula(TriplePattern(subject, RDF.type, object_), context), typing))
