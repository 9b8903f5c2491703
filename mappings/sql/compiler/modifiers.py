"""ORDER BY, OFFSET and LIMIT, with the projection and DISTINCT between them (SPARQL 1.1, section 15)."""

from collections.abc import Iterator
from typing import NamedTuple

from mappings.sql.compiler.context import Context
from mappings.sql.compiler.expressions import Scope
from mappings.sql.compiler.values import as_double, is_literal, ordered, value_of
from mappings.sql.relational.bindings import Binding
from mappings.sql.relational.blocks import Block, Query, Select, Sort, projected
from mappings.sql.relational.layout import Layout
from mappings.sql.relational.scalars import Declined, Op, Scalar, choice, columns_of, integer
from mappings.sql.relational.shapes import Term, term_text
from mappings.sql.relational.subqueries import MOST_ROWS, column_names, layouts_of, one_block, outputs
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.traversal import expression_variables, in_scope, is_ordered

_RANKS = {"integer": 3, "decimal": 3, "double": 3, "boolean": 4, "dateTime": 5, "date": 6, "string": 7, "tagged": 8}


class Selection(NamedTuple):
    """A sequence of solutions. With an order there is one block, or none."""

    variables: tuple[Variable, ...]
    blocks: list[Block]
    order: tuple[Sort, ...] = ()
    offset: int = 0
    limit: int | None = None

    def query(self) -> tuple[Query, dict[Variable, Layout]]:
        layouts = layouts_of(self.blocks, self.variables, canonical=False)
        selects = tuple(Select(block, outputs(block, layouts)) for block in self.blocks)
        return Query(selects, column_names(layouts), False, self.order, self.offset, self.limit), layouts


def selection(context: Context, pattern: a.Pattern) -> Selection:
    variables = in_scope(pattern)
    while isinstance(pattern, a.Project) and isinstance(pattern.pattern, a.Slice | a.Project):
        if not set(pattern.variables).intersection(in_scope(pattern.pattern)).issuperset(variables):
            break
        pattern = pattern.pattern
    offset, limit = 0, None
    if isinstance(pattern, a.Slice):
        offset, limit, pattern = pattern.offset, pattern.limit, pattern.pattern
        if offset + (limit or 0) > MOST_ROWS:
            raise Declined("an OFFSET or LIMIT beyond 64 bits")
    if is_ordered(pattern):
        return Selection(variables, *_sorted(context, pattern), offset, limit)
    any_one = limit == 1 and not offset
    return Selection(variables, context.blocks(pattern, frozenset(variables) if any_one else None), (), offset, limit)


def _sorted(context: Context, pattern: a.Pattern) -> tuple[list[Block], tuple[Sort, ...]]:
    variables, distinct = in_scope(pattern), False
    while isinstance(pattern, a.Distinct | a.Reduced):
        distinct, pattern = distinct or isinstance(pattern, a.Distinct), pattern.pattern
    if isinstance(pattern, a.Project):
        pattern = pattern.pattern
    if not isinstance(pattern, a.OrderBy):
        raise Declined("an operator that must keep the order of a subquery")
    inner = pattern.pattern
    used = frozenset(variables).union(*(expression_variables(key.expression) for key in pattern.keys))
    if distinct and not used.intersection(in_scope(inner)).issubset(variables):
        raise Declined("DISTINCT after an order by other variables")
    blocks = context.blocks(a.Distinct(a.Project(inner, variables)) if distinct else inner, None)
    if not blocks:
        return [], ()
    block = one_block([projected(block, used) for block in blocks])
    order = tuple(
        Sort(scalar, key.descending)
        for key in pattern.keys
        for scalar in _sort_keys(Scope(context, block).value(key.expression))
        if any(columns_of(scalar))  # a constant sorts nothing, and SQL would take it for a column's position
    )
    return [block], order


def _sort_keys(binding: Binding) -> Iterator[Scalar]:
    """First the family of the term, then a key for each family, which is NULL in the rows of the others."""
    families: dict[int, list[tuple[Scalar, Scalar]]] = {}
    for guard, term in binding.cases:
        rank, scalar = _sort_key(term)
        families.setdefault(rank, []).append((guard, scalar))
    if families and (len(families) > 1 or not binding.total):
        ranks = choice([(guard, integer(rank)) for rank, cases in families.items() for guard, _ in cases], "integer")
        yield Op("or zero", (ranks,), "integer")
    for cases in families.values():
        kinds = {scalar.kind for _, scalar in cases}
        if len(kinds) > 1 and not kinds <= {"integer", "decimal", "computed"}:
            raise Declined("an order on values of several SQL types")
        key = choice(cases, kinds.pop() if len(kinds) == 1 else "decimal")
        yield from [Op("is a number", (key,)), key] if key.kind == "double" else [ordered(key)]


def _sort_key(term: Term) -> tuple[int, Scalar]:
    if not is_literal(term):
        return 2 if term.shape.form.kind == "iri" else 1, term_text(term)
    family, scalar = value_of(term)
    return _RANKS[family], as_double(scalar) if family == "double" else scalar
