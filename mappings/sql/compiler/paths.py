"""Property paths (SPARQL 1.1, section 18.4). Repetition is a recursive query; the rest is joins and unions."""

from dataclasses import replace

from mappings.sql.compiler.context import Context
from mappings.sql.compiler.triple_source import bound_to
from mappings.sql.relational.bindings import Binding, always, both_same
from mappings.sql.relational.blocks import Block, Closure, Needed, Query, Relation, Scan, Select, rebound
from mappings.sql.relational.layout import lay_out
from mappings.sql.relational.scalars import Column, Declined
from mappings.sql.relational.subqueries import one_block
from owl2rules.rdf.terms import Term, Variable
from sparql import algebra as a
from sparql.passes.paths import END, NODES, START, matches_any_term, path_pattern


def path_blocks(context: Context, node: a.PathPattern, needed: Needed) -> list[Block | None]:
    start, end = node.subject, node.object
    match node.path:
        case a.Edges(first, last, inner):
            both = (first, last)
            blocks = context.blocks(a.Project(inner, both), None if needed is None else frozenset(both))
            return [bound_to(context.source, block, both, (start, end)) for block in blocks]
        case a.Repeat() as path:
            return _repeated(context, start, path, end)
        case path:
            return [*context.blocks(path_pattern(start, path, end), needed)]


def _repeated(context: Context, start: Term, path: a.Repeat, end: Term) -> list[Block | None]:
    """With duplicates, which the caller removes."""
    if matches_any_term(path.path):
        raise Declined("a repetition of a path that may be empty")
    if isinstance(start, Variable) and not isinstance(end, Variable):
        return _repeated(context, end, a.Repeat(a.Inverse(path.path), path.zero, path.many), start)
    blocks = context.blocks(a.PathPattern(START, path.path, END), frozenset((START, END)))
    if path.many and blocks:
        blocks = [_closure(context, blocks, start)]
    if path.zero:
        blocks = [*blocks, *_empty_paths(context, start)]
    return [bound_to(context.source, block, (START, END), (start, end)) for block in blocks]


def _empty_paths(context: Context, start: Term) -> list[Block]:
    if isinstance(start, Variable):
        nodes = context.blocks(NODES, frozenset((START,)))
    else:
        nodes = [Block(bindings={START: always(context.source.term(start))})]
    return [rebound(block, dict.fromkeys((START, END), block.bindings[START])) for block in nodes]


def _closure(context: Context, edges: list[Block], start: Term) -> Block:
    layout = lay_out([block.bindings[end] for block in edges for end in (START, END)], canonical=True)
    size = len(layout.kinds)
    if not size:  # there is one node
        return one_block(edges)
    if "double" in layout.kinds:
        raise Declined("a path through doubles")
    names = tuple(f"{end}_{number}" for end in ("start", "end") for number in range(1, size + 1))

    def ends(alias: int) -> list[Binding]:
        columns = [Column(alias, name, kind) for name, kind in zip(names, layout.kinds * 2, strict=True)]
        return [layout.read(columns[:size]), layout.read(columns[size:])]

    selects = tuple(Select(b, (*layout.write(b.bindings[START]), *layout.write(b.bindings[END]))) for b in edges)
    first, last = ends(0)
    closure = Closure(Query(selects, names), (first, last), both_same(last, ends(1)[0]))
    if not isinstance(start, Variable):
        origin = always(context.source.term(start))
        closure = replace(closure, seed=both_same(first, origin), has_one_start=True)
        first, names = origin, names[size:]
    return Block((Scan(0, Relation(closure, (names,), is_set=True)),), (), {START: first, END: last})
