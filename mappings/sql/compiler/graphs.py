"""Triple patterns in the active graph, and GRAPH."""

from dataclasses import replace

from mappings.sql.compiler.context import Context
from mappings.sql.compiler.triple_source import GRAPH, POSITIONS, bound_to
from mappings.sql.passes.filters import has_exists
from mappings.sql.relational.bindings import UNBOUND, always, both_same, compatible
from mappings.sql.relational.blocks import Block, Needed, rebound, restricted
from mappings.sql.relational.scalars import Declined, any_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Variable
from sparql import algebra as a
from sparql.passes.paths import matches_any_term
from sparql.traversal import children, expressions, subpaths

ACTIVE_GRAPH = Hidden.BACK_END.variable("graph")


def allowed_graphs(dataset: a.Dataset | None, *, named: bool) -> tuple[IRI, ...] | None:
    """The graphs that a triple pattern reads; None for the source's own default graph, or all its named ones."""
    return None if dataset is None else dataset.named if named else dataset.default


def triple_blocks(context: Context, triple: a.TriplePattern) -> list[Block | None]:
    """With duplicates, which the caller removes."""
    source, graph = context.source, context.graph
    allowed = allowed_graphs(context.dataset, named=graph is not None)
    candidates: list[Block | None] = [*source.candidates(triple, named=graph is not None or allowed is not None)]
    if allowed is not None:
        names = [always(source.term(name)) for name in allowed]
        candidates = [b and restricted(b, any_of(both_same(b.bindings[GRAPH], n) for n in names)) for b in candidates]
    pattern = triple if graph is None else (*triple, graph)
    return [block and bound_to(source, block, POSITIONS, pattern) for block in candidates]


def graph_blocks(context: Context, node: a.Graph, needed: Needed) -> list[Block | None]:
    name = node.name
    if not isinstance(name, Variable):
        if not _needs_a_triple(node.pattern):
            raise Declined("GRAPH around a pattern that an empty graph can match")
        return [*replace(context, graph=name).blocks(node.pattern, needed)]
    if not _carries_graph(node.pattern):
        raise Declined("GRAPH with a variable around a pattern that must be solved for each graph")
    blocks = replace(context, graph=ACTIVE_GRAPH).blocks(node.pattern, None if needed is None else needed | {name})
    return [_named(block, name) for block in blocks]


def _named(block: Block, name: Variable) -> Block | None:
    bindings = dict(block.bindings)
    graph = bindings.pop(ACTIVE_GRAPH)
    own = bindings.pop(name, UNBOUND)
    return restricted(rebound(block, {name: graph, **bindings}), compatible(own, graph))


def _needs_a_triple(node: a.Pattern) -> bool:
    """Whether every solution rests on a triple of the active graph, which therefore exists."""
    match node:
        case a.BGP(triples):
            return bool(triples)
        case a.PathPattern(_, path, _):
            return not matches_any_term(path) and not any(isinstance(part, a.Edges) for part in subpaths(path))
        case a.Values() | a.Graph() | a.Service() | a.Derived() | a.Group(keys=()):
            return False
        case a.Join(parts):
            return any(map(_needs_a_triple, parts))
        case a.Union(branches):
            return all(map(_needs_a_triple, branches))
        case _:
            return _needs_a_triple(children(node)[0])


def _carries_graph(node: a.Pattern) -> bool:
    """Whether the pattern can be solved for all graphs at once, with the graph as one more variable."""
    match node:
        case a.BGP(triples):
            return bool(triples)
        case a.PathPattern(_, path, _):
            return not any(isinstance(part, a.Repeat | a.Edges) for part in subpaths(path))
        case a.Join() | a.Union() | a.LeftJoin() | a.Filter() | a.Extend() | a.Project() | a.Distinct():
            return not any(map(has_exists, expressions(node))) and all(map(_carries_graph, children(node)))
        case _:
            return False
