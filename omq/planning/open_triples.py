"""Triple patterns with a variable as class or property, for named individuals.

A derivation of `:ann a :Person` ends in a run of plain inclusions, perhaps empty, such as Pilot to Crew to Person.
What comes before that run is a stored triple or the body of some other rule. So each of those gives one predicate,
and a table of the hierarchy lifts it to those above.
"""

from collections.abc import Iterable, Iterator

from omq.planning.built_ins import individuals
from omq.planning.context import Context
from omq.planning.facts import matching
from omq.planning.formulas import bound, formula, hierarchy_rows, instance
from omq.planning.guards import guard
from omq.planning.inclusions import Definition
from omq.planning.schema_relations import HIERARCHY
from omq.planning.taxonomy import is_listed
from owl2rules.logic.rules import CQ, Atom, Signature, variables_of
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern, TriplePattern

_MAX_LIFTING_ROWS = 200_000
_MAX_JOINS = 200
"""How many non-linear rules a variable class or property is rewritten through."""


def is_open(triple: TriplePattern) -> bool:
    return isinstance(triple.predicate, Variable) or (
        triple.predicate == RDF.type and isinstance(triple.object, Variable)
    )


def asserted(triple: TriplePattern, context: Context) -> Pattern:
    """The triple as plain SPARQL would match it."""
    return a.union((a.BGP((triple,)), matching(triple, context.facts.triples)))


def open_formula(triple: TriplePattern, context: Context) -> Pattern:
    subject, predicate, object_ = triple
    name = predicate if isinstance(predicate, Variable) else object_
    for repeated in (name, object_):
        if isinstance(repeated, Variable) and triple.count(repeated) > 1 and repeated in (name, subject):
            copy = context.fresh()
            apart = TriplePattern(*(copy if n == triple.index(repeated) else t for n, t in enumerate(triple)))
            return a.Filter(open_formula(apart, context), a.Call("SAMETERM", (copy, repeated)))
    context.asked.update(context.reasoner.taxonomy.vocabulary if context.reasoner.ontology.unused else ())
    branches = [asserted(triple, context)]
    if not isinstance(predicate, Variable):
        return a.union((*branches, *_classes(subject, object_, context)))
    branches += _derived((subject, object_), predicate, context)
    branches.append(bound(a.union(_classes(subject, object_, context)), predicate, RDF.type))
    if context.list_hierarchy:
        branches += [
            bound(hierarchy_rows(p, subject, object_, context, by_name=False), predicate, p) for p in HIERARCHY
        ]
    return a.union(branches)


def _classes(subject: Term, name: Term, context: Context) -> Iterator[Pattern]:
    if isinstance(name, Variable):
        yield from _derived((subject,), name, context)
        if context.semantics == "w3c":
            yield bound(individuals(subject, context), name, OWL.Thing)
    elif isinstance(name, IRI):
        atom = Atom(name, (subject,))
        is_derived = is_listed(atom.signature) and atom.signature in context.reasoner.rewriter.index.producers
        if is_derived or (name == OWL.Thing and context.semantics == "w3c"):
            yield formula(CQ(variables_of([atom]), (atom,)), context)


def _derived(terms: tuple[Term, ...], name: Variable, context: Context) -> Iterator[Pattern]:
    """The classes of one term, or the properties between two, that some rule gives."""
    if isinstance(terms[0], Literal):
        return
    inclusions = context.reasoner.taxonomy.inclusions
    definitions = [
        definition
        for signature, found in inclusions.definitions.items()
        if signature[1] == len(terms) and (is_listed(signature) or signature in inclusions.above)
        for definition in found
        if context.live(definition.indexed)
    ]
    joins = [definition for definition in definitions if not definition.indexed.linear]
    if len(joins) > _MAX_JOINS:
        if len(terms) == 1 and not isinstance(terms[0], Variable) and context.in_default_graph and not context.as_text:
            yield _classes_found_stepwise(terms, name, definitions, context)
            return
        context.miss(definition.indexed.rule for definition in joins[_MAX_JOINS:])
        definitions = [definition for definition in definitions if definition.indexed.linear] + joins[:_MAX_JOINS]
    yield from _lifted(terms, name, definitions, context)


def _lifted(
    terms: tuple[Term, ...], name: Variable, definitions: list[Definition], context: Context
) -> Iterator[Pattern]:
    arity, inclusions = len(terms), context.reasoner.taxonomy.inclusions
    below = context.fresh()
    stored = [signature for signature in inclusions.above if signature[1] == arity and context.populated(signature)]
    triple = TriplePattern(terms[0], RDF.type, below) if arity == 1 else TriplePattern(terms[0], below, terms[1])
    yield a.join((asserted(triple, context), _lifting(stored, below, name, context)))
    defined: dict[Signature, list[Pattern]] = {}
    for definition in definitions:
        defined.setdefault(definition.head.signature, []).append(instance(definition.query, terms, context))
    for transitive in context.reasoner.rewriter.index.transitive if arity == 2 else ():
        atom = Atom(transitive, terms)
        defined.setdefault(atom.signature, []).append(formula(CQ(variables_of([atom]), (atom,)), context))
    for signature, branches in defined.items():
        if (found := a.union(branches)) != EMPTY:
            names = [(above[0],) for above in inclusions.closure(signature) if is_listed(above)]
            yield a.join((guard(found, terms[0], context), matching((name,), names)))


def _classes_found_stepwise(
    terms: tuple[Term, ...], name: Variable, definitions: list[Definition], context: Context
) -> Pattern:
    """Of many definitions, only a few start from a class that the individual is in. So ask the data as we go."""
    inclusions, deadline = context.reasoner.taxonomy.inclusions, context.budget.deadline

    def holds(body: CQ) -> bool:
        return bool(list(context.probes.rows(a.Slice(a.Project(instance(body, terms, context), ()), 0, 1), deadline)))

    found: dict[Signature, None] = {}
    for (stored,) in context.probes.rows(asserted(TriplePattern(terms[0], RDF.type, name), context), deadline):
        if isinstance(stored, IRI):
            found.update(inclusions.closure((stored, 1)))
    inclusions.extend(found, definitions, holds)
    return matching((name,), [(signature[0],) for signature in found if is_listed(signature)])


def _lifting(stored: Iterable[Signature], below: Variable, above: Variable, context: Context) -> Pattern:
    """Pairs each stored predicate with those above it."""
    inclusions = context.reasoner.taxonomy.inclusions
    pairs: list[tuple[IRI, IRI]] = []
    for signature in stored:
        pairs += [(signature[0], s[0]) for s in inclusions.closure(signature) if s != signature and is_listed(s)]
        if len(pairs) > _MAX_LIFTING_ROWS and not context.as_text:
            return _lifting_by_path(signature[1], below, above, context)
    return matching((below, above), pairs)


def _lifting_by_path(arity: int, below: Variable, above: Variable, context: Context) -> Pattern:
    """In a deep hierarchy the pairs are quadratically many, but a path visits only those that the answers need."""
    inclusions = context.reasoner.taxonomy.inclusions
    start, end = context.fresh(), context.fresh()
    edges = [(low[0], high[0]) for low, highs in inclusions.above.items() if low[1] == arity for high in highs]
    path = a.PathPattern(below, a.Repeat(a.Edges(start, end, matching((start, end), edges)), False, True), above)
    hidden = tuple(dict.fromkeys(high for _, high in edges if not is_listed((high, arity))))
    return a.Filter(path, a.Call("NOT IN", (above, *hidden))) if hidden else path
