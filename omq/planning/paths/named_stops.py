"""Property paths through named terms: each step may be any entailed triple."""

from collections.abc import Iterator, Set
from dataclasses import replace
from typing import assert_never

from omq.planning.context import Context
from omq.planning.derived.queries import same_individuals
from omq.planning.formulas import has_equals
from omq.planning.knowledge.facts import matching
from omq.planning.patterns.basic_patterns import Duplicates, plan_basic_pattern
from omq.planning.schema.relations import RELATIONS
from omq.planning.unions.guards import guard
from omq.planning.unions.steps import as_path, chained, may_be_empty, repeat
from omq.planning.unions.stored_facts import hierarchy_rows
from owl2rules.base.components import shared_members
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import RDFS
from sparql import algebra as a
from sparql.algebra import EMPTY, Path, Pattern, TriplePattern
from sparql.traversal import in_scope, subpaths

_CLOSED = (RDFS.subClassOf, RDFS.subPropertyOf)
"""The relations that entailment closes already."""


def plan_path(pattern: a.PathPattern, used: Set[Variable], duplicates: Duplicates, context: Context) -> Pattern:
    subject, path, object_ = pattern.subject, pattern.path, pattern.object
    if not any(_is_affected(part, context) for part in subpaths(path)):
        return pattern

    def step(start: Term, inner: Path, end: Term, also: Set[Variable] = frozenset()) -> Pattern:
        if isinstance(inner, IRI):
            return plan_basic_pattern(a.BGP((TriplePattern(start, inner, end),)), {*used, *also}, duplicates, context)
        return plan_path(a.PathPattern(start, inner, end), {*used, *also}, duplicates, context)

    match path:
        case a.Inverse(inner):
            return step(object_, inner, subject)
        case a.Alternative(options):
            return a.union(step(subject, option, object_) for option in options)
        case a.Sequence(steps):
            links = chained(subject, steps, object_, context)
            also = shared_members(map(in_scope, links))
            return a.join(step(link.subject, link.path, link.object, also) for link in links)
        case a.NegatedSet(excluded):
            name = context.fresh()
            triple = a.BGP((TriplePattern(subject, name, object_),))
            return excluding(plan_basic_pattern(triple, {*used, name}, duplicates, context), name, excluded)
        case a.Repeat(IRI() as name, _, True) if name in _CLOSED and context.semantics != "none":
            return _with_more_rows(pattern, hierarchy_rows(name, subject, object_, context), context)
        case a.Repeat(IRI(), False) if context.as_text:  # the text will lose the tests inside the path
            return guard(replace(pattern, path=_entailed(path, context)), subject, context)
        case _:
            return _with_more_rows(pattern, EMPTY, context, _entailed(path, context))


def _with_more_rows(pattern: a.PathPattern, rows: Pattern, context: Context, walked: Path | None = None) -> Pattern:
    """`walked` takes the place of the pattern's path."""
    ends = pattern.subject, pattern.object
    rows = a.union((rows, matching(ends, ((node, node) for node in _nodes_beyond_the_data(pattern, context)))))
    if may_be_empty(pattern.path) and context.same_as == "all" and has_equals(context):
        rows = a.union((rows, same_individuals(ends, context)))
    found = replace(pattern, path=walked or pattern.path)
    return found if rows == EMPTY else a.Distinct(a.Project(a.union((found, rows)), in_scope(pattern)))


def _nodes_beyond_the_data(pattern: a.PathPattern, context: Context) -> Iterator[Term]:
    """A path of length zero between variables also matches the nodes that only the ontology has."""
    ends = pattern.subject, pattern.object
    if not may_be_empty(pattern.path) or not all(isinstance(end, Variable) for end in ends):
        return
    yield from (node for triple in context.facts.triples for node in triple[::2])
    if context.semantics == "none":
        return
    yield from (term for term, indexed in context.reasoner.concluded_terms if context.live(indexed))
    relations = (RELATIONS[part] for part in subpaths(pattern.path) if isinstance(part, IRI) and part in RELATIONS)
    arities = {arity for relation in relations for arity in relation.arities}
    arities.update(arity for end, arity in context.predicate_variables if end in ends)
    if arities:
        yield from (name for name, arity in context.reasoner.vocabulary if arity in arities)


def _is_affected(path: Path, context: Context) -> bool:
    match path:
        case IRI():
            return (path in RELATIONS and context.semantics != "none") or _entailed(path, context) != path
        case a.NegatedSet():
            has_rules = context.semantics != "none" and bool(
                context.reasoner.ontology.rules or context.reasoner.ontology.computing
            )
            return bool(context.facts.rows) or has_rules or has_equals(context)
        case a.Repeat(_, zero):
            ontology = context.reasoner.ontology
            return zero and (bool(context.facts.rows or ontology.rules or ontology.computing) or has_equals(context))
        case _:
            return False


def _entailed(path: Path, context: Context) -> Path:
    start, end = context.fresh(), context.fresh()
    match path:
        case IRI():
            found = _edges(TriplePattern(start, path, end), context)
            return path if found == EMPTY else as_path(found, start, end)
        case a.Inverse(inner):
            return a.Inverse(_entailed(inner, context))
        case a.Sequence(steps):
            if not context.as_text and any(_rests_beyond_the_data(step, context) for step in steps):
                whole = a.PathPattern(start, path, end)
                return a.Edges(start, end, plan_path(whole, {start, end}, Duplicates.REMOVED, context))
            return a.Sequence(tuple(_entailed(step, context) for step in steps))
        case a.Alternative(options):
            return a.Alternative(tuple(_entailed(option, context) for option in options))
        case a.Repeat(inner, zero, many):
            return repeat(_entailed(inner, context), zero, many)
        case a.NegatedSet(excluded) if _is_affected(path, context):
            name = context.fresh()
            found = _edges(TriplePattern(start, name, end), context)
            return a.Edges(start, end, excluding(found, name, excluded))
        case a.NegatedSet() | a.Edges():
            return path
        case _:
            assert_never(path)


def _rests_beyond_the_data(step: Path, context: Context) -> bool:
    return any(_nodes_beyond_the_data(a.PathPattern(context.fresh(), step, context.fresh()), context))


def _edges(triple: TriplePattern, context: Context) -> Pattern:
    pattern = a.BGP((triple,))
    return plan_basic_pattern(pattern, set(in_scope(pattern)), Duplicates.REMOVED, context)


def excluding(pattern: Pattern, name: Variable, excluded: tuple[IRI, ...]) -> Pattern:
    return pattern if pattern == EMPTY else a.Filter(pattern, a.Call("NOT IN", (name, *excluded)))
