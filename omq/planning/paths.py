"""Property paths under reasoning: each step may be any entailed triple."""

from collections.abc import Set
from typing import assert_never

from omq.planning.basic_patterns import Duplicates, named_formula, plan_basic_pattern
from omq.planning.context import Context
from omq.planning.facts import matching
from omq.planning.formulas import hierarchy_rows
from omq.planning.schema_relations import RELATIONS
from omq.planning.steps import as_path
from owl2rules.terms import IRI, Term, Variable
from owl2rules.vocabulary import RDFS
from sparql import algebra as a
from sparql.algebra import EMPTY, Path, Pattern, TriplePattern
from sparql.traversal import in_scope, subpaths

_CLOSED = {RDFS.subClassOf: 1, RDFS.subPropertyOf: 2}
"""The relations that entailment closes already, each with the arity of what it relates."""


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
            middles = [context.fresh() for _ in steps[1:]]
            also = {*middles, *(in_scope(pattern) if subject == object_ else ())}
            ends = zip((subject, *middles), steps, (*middles, object_), strict=True)
            return a.join(step(start, inner, end, also) for start, inner, end in ends)
        case a.NegatedSet(excluded):
            name = context.fresh()
            triple = a.BGP((TriplePattern(subject, name, object_),))
            return _excluding(plan_basic_pattern(triple, {*used, name}, duplicates, context), name, excluded)
        case a.Repeat(IRI() as name, _, True) if name in _CLOSED and context.semantics != "none":
            entailed = hierarchy_rows(name, subject, object_, context)
            return _with_more_rows(pattern, entailed, context, _CLOSED[name])
        case _:
            return _with_more_rows(a.PathPattern(subject, _entailed(path, context), object_), EMPTY, context)


def _with_more_rows(pattern: a.PathPattern, rows: Pattern, context: Context, arity: int | None = None) -> Pattern:
    """A path of length zero also matches the nodes that only the ontology has."""
    ends = pattern.subject, pattern.object
    if isinstance(pattern.path, a.Repeat) and pattern.path.zero and all(isinstance(end, Variable) for end in ends):
        nodes: list[Term] = [node for triple in context.facts.triples for node in triple[::2]]
        nodes += [name for name, found in context.reasoner.taxonomy.vocabulary if found == arity] if arity else []
        rows = a.union((rows, matching(ends, ((node, node) for node in nodes))))
    return pattern if rows == EMPTY else a.Distinct(a.Project(a.union((pattern, rows)), in_scope(pattern)))


def _is_affected(path: Path, context: Context) -> bool:
    match path:
        case IRI():
            return (path in RELATIONS and context.semantics != "none") or _entailed(path, context) != path
        case a.NegatedSet():
            return bool(context.facts.rows) or (context.semantics != "none" and bool(context.reasoner.ontology.rules))
        case a.Repeat(_, zero):
            return zero and bool(context.facts.rows)
        case _:
            return False


def _entailed(path: Path, context: Context) -> Path:
    start, end = context.fresh(), context.fresh()
    match path:
        case IRI():
            found = named_formula([TriplePattern(start, path, end)], (start, end), context)
            return path if found == EMPTY else as_path(found, start, end, context)
        case a.Inverse(inner):
            return a.Inverse(_entailed(inner, context))
        case a.Sequence(steps):
            return a.Sequence(tuple(_entailed(step, context) for step in steps))
        case a.Alternative(options):
            return a.Alternative(tuple(_entailed(option, context) for option in options))
        case a.Repeat(inner, zero, many):
            step = _entailed(inner, context)
            if isinstance(step, a.Repeat):
                return a.Repeat(step.path, zero or step.zero, many or step.many)
            return a.Repeat(step, zero, many)
        case a.NegatedSet(excluded) if _is_affected(path, context):
            name = context.fresh()
            found = named_formula([TriplePattern(start, name, end)], (start, name, end), context)
            return a.Edges(start, end, _excluding(found, name, excluded))
        case a.NegatedSet() | a.Edges():
            return path
        case _:
            assert_never(path)


def _excluding(pattern: Pattern, name: Variable, excluded: tuple[IRI, ...]) -> Pattern:
    return a.Filter(pattern, a.Call("NOT IN", (name, *excluded)))
