"""From the algebra to relations.

Each pattern is planned for the variables that are `needed` above it, and `as_set` if nothing above counts its rows.
A relation may have more columns than were needed, and may lack those that it never binds.
"""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import partial
from typing import assert_never

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError
from owl2rules.rdf.terms import Constant, Variable
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backend import IndexedBackend
from sparql.conditions import conjuncts, is_volatile
from sparql.evaluation import aggregates, graphs, operators, ordering, paths
from sparql.evaluation.conjunctions import plan_conjunction, plan_union
from sparql.evaluation.equijoins import equality_keys
from sparql.evaluation.execution import Execution
from sparql.evaluation.exists import exists_test, is_joinable
from sparql.evaluation.expressions import Compiler
from sparql.evaluation.operators import Derived, Renamed, Table, project
from sparql.evaluation.pushdown import Offered
from sparql.evaluation.relation import Columns, Relation, Schema, distinct
from sparql.evaluation.scans import Scan, Shape, graph_source, shape_of
from sparql.traversal import expression_variables, expressions, in_scope, mentioned, subpaths


@dataclass(frozen=True)
class Planner:
    execution: Execution
    graph: Constant | None = None
    outer: Mapping[Variable, Constant] = field(default_factory=dict)
    """The solution that an enclosing EXISTS tests."""
    repeated: bool = False
    """Whether the same patterns will be planned again for other solutions."""

    @property
    def deadline(self) -> Deadline:
        return self.execution.run.deadline

    @property
    def offering(self) -> bool:
        return self.execution.takes_offers and not self.repeated

    def compiler(self, schema: Schema) -> Compiler:
        return Compiler(self.execution, schema.variables, self.outer, partial(exists_test, self, schema))

    def plan(self, pattern: Pattern, needed: Set[Variable], as_set: bool, first: int | None = None) -> Relation:
        """If only the `first` rows of an ordered pattern will be read, the rest may be left out."""
        if self.repeated:
            fixed = {variable: self.outer[variable] for variable in sorted(mentioned(pattern) & self.outer.keys())}
            if is_joinable(pattern, fixed.keys()):
                whole = self._plan_once(pattern, needed | fixed.keys(), as_set)
            else:
                whole = self.compute(pattern, needed | fixed.keys(), as_set, first)
            return Renamed(whole, {variable: variable for variable in whole.variables}, fixed)
        if self.offering and not self._is_better_here(pattern):
            return self.offered(pattern, needed, as_set, first)
        return self.compute(pattern, needed, as_set, first)

    def _is_better_here(self, pattern: Pattern) -> bool:
        """An offer is fetched whole, whereas an index gives just the triples that a join asks for."""
        indexed = isinstance(self.execution.backend, IndexedBackend)
        if isinstance(pattern, a.BGP):
            return not pattern.triples or (indexed and len(pattern.triples) == 1)
        if isinstance(pattern, a.PathPattern):
            return indexed and any(isinstance(step, a.Edges) for step in subpaths(pattern.path))
        return isinstance(pattern, a.Values | a.Service)

    def offered(self, pattern: Pattern, needed: Set[Variable], as_set: bool, first: int | None = None) -> Offered:
        fallback = partial(self.compute, pattern, needed, as_set, first)
        return Offered(self.execution, pattern, self.graph, needed, as_set, fallback)

    def _plan_once(self, pattern: Pattern, needed: Set[Variable], as_set: bool) -> Relation:
        def plan() -> Relation:
            relation = Planner(self.execution, self.graph).plan(pattern, needed, as_set)
            return operators.Reused(relation, stored=self.execution.takes_offers)

        return self.execution.once((pattern, self.graph, frozenset(needed), as_set), plan)

    def scan(self, shape: Shape) -> Relation:
        backend = self.execution.backend
        if not isinstance(backend, IndexedBackend):
            raise BackendError(f"{type(backend).__name__} declined a single triple pattern")
        return Scan(graph_source(backend, self.graph, self.execution.run.dataset), shape, self.deadline)

    def compute(self, node: Pattern, needed: Set[Variable], as_set: bool, first: int | None = None) -> Relation:
        """Compute the outermost operator here, whatever the back end can do."""
        needed = self.execution.endpoint_variables.union(needed)
        read = needed.union(*map(expression_variables, expressions(node)))
        match node:
            case a.BGP(()):
                return Table((), [()])
            case a.BGP((triple,)):
                return self.scan(shape_of(triple, needed, self.execution.backend))
            case a.BGP() | a.Join() | a.Filter():
                return plan_conjunction(self, node, needed, as_set)
            case a.Union(branches):
                return plan_union(self, branches, needed, as_set)
            case a.Values(variables, rows):
                return Table(variables, rows)
            case a.PathPattern():
                return self._path(node, needed, as_set)
            case a.LeftJoin():
                return self._left_join(node, read, as_set)
            case a.Minus(left, right):
                shared = frozenset(in_scope(left)).intersection(in_scope(right))
                kept = self.plan(left, needed | shared, as_set)
                return operators.minus(kept, self.plan(right, shared, as_set=True), self.deadline)
            case a.Extend():
                return self._extend(node, read, as_set)
            case a.Graph():
                return self._graph(node, needed, as_set)
            case a.Service(_, endpoint):
                fetch = partial(graphs.service_rows, node, run=self.execution.run)
                if isinstance(endpoint, Variable):
                    return graphs.EachPlace(node, endpoint, needed, None, fetch, self.execution.run)
                return fetch(endpoint)
            case a.Group():
                return self._group(node)
            case a.OrderBy(pattern, keys):
                source = self.plan(pattern, read, as_set)
                return ordering.order_by(source, keys, self.compiler(source.schema), first)
            case a.Project(pattern, variables):
                inner = replace(self, outer={v: value for v, value in self.outer.items() if v in variables})
                columns = tuple(variable for variable in dict.fromkeys(variables) if variable in needed)
                return project(inner.plan(pattern, frozenset(columns), as_set, first), columns)
            case a.Distinct(pattern) | a.Reduced(pattern):
                columns = tuple(variable for variable in in_scope(pattern) if not as_set or variable in needed)
                return Derived(project(self.plan(pattern, frozenset(columns), as_set=True), columns), distinct)
            case a.Slice(pattern, offset, limit):
                last = None if limit is None else offset + limit
                return ordering.sliced(self.plan(pattern, needed, (offset, limit) == (0, 1), last), offset, limit)
            case _:
                assert_never(node)

    def _left_join(self, node: a.LeftJoin, read: Set[Variable], as_set: bool) -> Relation:
        wanted = read | set(in_scope(node.left)).intersection(in_scope(node.right))
        left, right = self.plan(node.left, wanted, as_set), self.plan(node.right, wanted, as_set)
        if node.condition is None:
            return operators.left_join(left, right, None, self.deadline)
        if keys := equality_keys(self, conjuncts(node.condition), left.schema, right.schema):
            left, right = keys[0].applied(left), keys[1].applied(right)
        test = self.compiler(operators.merged_schema(left.schema, right)).test(node.condition)
        return operators.left_join(left, right, test, self.deadline)

    def _extend(self, node: a.Extend, read: Set[Variable], as_set: bool) -> Relation:
        variable, expression = node.variable, node.expression
        volatile = is_volatile(expression)
        source = self.plan(node.pattern, read - {variable}, as_set and not volatile)
        if volatile and not _ends_in_volatile_extension(node.pattern):
            source = Derived(source, self._starting_solutions)
        if isinstance(expression, Variable) and expression in source.certain:
            return Renamed(source, {**{v: v for v in source.variables}, variable: expression}, {})
        return operators.extend(source, variable, self.compiler(source.schema).value(expression), volatile)

    def _starting_solutions(self, rows: Iterable[Row]) -> Iterable[Row]:
        for row in rows:
            self.execution.start_solution()
            yield row

    def _group(self, node: a.Group) -> Relation:
        calls = [call for _, call in node.aggregates]
        needed = set(node.keys).union(*map(expression_variables, expressions(node)))
        if any(call.distinct and call.argument is None for call in calls):
            needed.update(variable for variable in in_scope(node.pattern) if not variable.hidden)
        as_set = all(call.distinct or call.function in ("MIN", "MAX", "SAMPLE") for call in calls)
        source = self.plan(node.pattern, needed, as_set and not any(map(is_volatile, expressions(node))))
        return aggregates.group(source, node, self.compiler(source.schema))

    def _graph(self, node: a.Graph, needed: Set[Variable], as_set: bool) -> Relation:
        name = node.name
        if self.offering and isinstance(name, Variable) and (pushed := graphs.graph_pushed_inward(node)):
            return self.compute(pushed, needed, as_set)

        def plan_in(graph: Constant) -> Relation:
            if graph not in self.execution.graph_names:
                return Table((), [])
            wanted = needed | {name} if isinstance(name, Variable) else needed
            return replace(self, graph=graph).plan(node.pattern, wanted, as_set)

        if not isinstance(name, Variable):
            return plan_in(name)
        return graphs.EachPlace(node, name, needed, self.execution.graph_names, plan_in, self.execution.run)

    def _path(self, node: a.PathPattern, needed: Set[Variable], as_set: bool) -> Relation:
        path = node.path
        if isinstance(path, a.Edges):
            columns = (path.start, path.end)
            return self._between(self._plan_once(a.Project(path.pattern, columns), set(columns), as_set), columns, node)
        if not isinstance(path, a.Repeat):
            return self.plan(paths.path_pattern(node.subject, path, node.object), needed, as_set)
        open_ends = [end for end in (node.subject, node.object) if isinstance(end, Variable) and end not in self.outer]
        loose = as_set and node.subject != node.object and not needed >= set(open_ends)
        if loose and not paths.matches_any_term(path):  # a path to anywhere exists if its first step does
            return self.plan(paths.path_pattern(node.subject, path.path, node.object), needed, as_set)
        edges = self._plan_once(paths.path_pattern(paths.START, path.path, paths.END), set(paths.ENDS), as_set=True)
        nodes = self._plan_once(paths.NODES, {paths.START}, as_set=True) if len(open_ends) == 2 else None
        closure = paths.Closure(project(edges, paths.ENDS), path, nodes, self.deadline)
        return self._between(closure, paths.ENDS, node, sideways=len(open_ends) == 2)

    def _between(self, pairs: Relation, columns: Columns, node: a.PathPattern, sideways: bool = True) -> Relation:
        """Match a relation of starts and ends with the terms at the ends of a path pattern."""
        if node.subject == node.object:
            pairs = Derived(pairs, partial(filter, lambda pair: pair[0] == pair[1]))
        ends = list(zip(columns, (node.subject, node.object), strict=True))
        names = {end: column for column, end in ends if isinstance(end, Variable)}
        values = {column: self.outer.get(end) if isinstance(end, Variable) else end for column, end in ends}
        return Renamed(pairs, names, {column: value for column, value in values.items() if value}, sideways=sideways)


def _ends_in_volatile_extension(node: Pattern) -> bool:
    while isinstance(node, a.Extend) and not is_volatile(node.expression):
        node = node.pattern
    return isinstance(node, a.Extend)
