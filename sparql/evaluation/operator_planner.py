"""The relation that computes each operator of the algebra in this process."""

from collections.abc import Iterable, Set
from dataclasses import replace
from functools import partial
from typing import assert_never

from owl2rules.rdf.terms import Constant, Variable
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.conditions import conjuncts, is_volatile
from sparql.evaluation import aggregates, closures, graphs, operators, ordering
from sparql.evaluation.conjunctions import plan_conjunction, plan_union
from sparql.evaluation.derived import DerivedRelation
from sparql.evaluation.equijoins import equality_keys
from sparql.evaluation.exists import exists_test
from sparql.evaluation.expressions import Compiler
from sparql.evaluation.operators import Renamed, Table, Transformed, project
from sparql.evaluation.planner import Planner
from sparql.evaluation.relation import Relation, Schema
from sparql.evaluation.scans import shape_of
from sparql.passes import paths
from sparql.passes.late_binds import Binds, split_binds
from sparql.passes.limits import with_limit_inside
from sparql.passes.needs import as_set_below, compares_rows, has_no_duplicates
from sparql.rows import Columns, distinct
from sparql.traversal import in_scope, read_variables, walk


class OperatorPlanner(Planner):
    def compiler(self, schema: Schema) -> Compiler:
        return Compiler(self.execution, schema.variables, self.outer, partial(exists_test, self, schema))

    def compute(self, node: Pattern, needed: Set[Variable], as_set: bool, first: int | None = None) -> Relation:
        needed = self.execution.endpoint_variables.union(needed)
        read = needed | read_variables(node)
        if self.pushing_down and isinstance(node, a.Slice | a.Project) and (split := split_binds(node)):
            return self._bound_late(*split, tuple(v for v in in_scope(node) if v in needed))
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
            case a.Derived():
                return DerivedRelation(node, needed, as_set, self)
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
                fetch = partial(graphs.service_rows, node, execution=self.execution)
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
                if len(columns) == len(in_scope(pattern)) and _is_set(pattern):
                    return project(self.plan(pattern, frozenset(columns), as_set=False), columns)
                return Transformed(project(self.plan(pattern, frozenset(columns), as_set=True), columns), distinct)
            case a.Slice(pattern, offset, limit):
                last = None if limit is None else offset + limit
                if last is not None and self.pushing_down and self.execution.backend.takes_bindings:
                    pattern = with_limit_inside(pattern, last)
                return ordering.sliced(self.plan(pattern, needed, as_set_below(node, as_set), last), offset, limit)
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
            source = Transformed(source, self._starting_solutions)
        if isinstance(expression, Variable) and expression in source.certain:
            return Renamed(source, {**{v: v for v in source.variables}, variable: expression}, {})
        return operators.extend(source, variable, self.compiler(source.schema).value(expression), volatile)

    def _bound_late(self, pattern: Pattern, binds: Binds, columns: Columns) -> Relation:
        source = self.plan(pattern, frozenset(in_scope(pattern)), as_set=False)
        for variable, expression in binds:
            source = operators.extend(source, variable, self.compiler(source.schema).value(expression), volatile=False)
        return project(source, columns)

    def _starting_solutions(self, rows: Iterable[Row]) -> Iterable[Row]:
        for row in rows:
            self.execution.start_solution()
            yield row

    def _group(self, node: a.Group) -> Relation:
        needed = set(node.keys) | read_variables(node)
        if compares_rows(node):
            needed.update(variable for variable in in_scope(node.pattern) if not variable.hidden)
        source = self.plan(node.pattern, needed, as_set_below(node, False))
        return aggregates.group(source, node, self.compiler(source.schema))

    def _graph(self, node: a.Graph, needed: Set[Variable], as_set: bool) -> Relation:
        name = node.name
        if self.pushing_down and isinstance(name, Variable) and (pushed := graphs.graph_pushed_inward(node)):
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
            return self._between(self.plan_once(a.Project(path.pattern, columns), set(columns), as_set), columns, node)
        if not isinstance(path, a.Repeat):
            return self.plan(paths.path_pattern(node.subject, path, node.object), needed, as_set)
        open_ends = [end for end in (node.subject, node.object) if isinstance(end, Variable) and end not in self.outer]
        loose = as_set and node.subject != node.object and not needed >= set(open_ends)
        if loose and not paths.matches_any_term(path):  # a path to anywhere exists if its first step does
            return self.plan(paths.path_pattern(node.subject, path.path, node.object), needed, as_set)
        edges = self.plan_once(paths.path_pattern(paths.START, path.path, paths.END), set(paths.ENDS), as_set=True)
        nodes = self.plan_once(paths.NODES, {paths.START}, as_set=True) if len(open_ends) == 2 else None
        closure = closures.Closure(project(edges, paths.ENDS), path, nodes, self.deadline)
        return self._between(closure, paths.ENDS, node, sideways=len(open_ends) == 2)

    def _between(self, pairs: Relation, columns: Columns, node: a.PathPattern, sideways: bool = True) -> Relation:
        """Match a relation of starts and ends with the terms at the ends of a path pattern."""
        if node.subject == node.object:
            pairs = Transformed(pairs, partial(filter, lambda pair: pair[0] == pair[1]))
        ends = list(zip(columns, (node.subject, node.object), strict=True))
        names = {end: column for column, end in ends if isinstance(end, Variable)}
        values = {column: self.outer.get(end) if isinstance(end, Variable) else end for column, end in ends}
        return Renamed(pairs, names, {column: value for column, value in values.items() if value}, sideways=sideways)


def _is_set(node: Pattern) -> bool:
    """A closure may have millions of rows, and DISTINCT would hold them all a second time."""
    core = next(inner for inner in walk(node) if not isinstance(inner, a.Project | a.Distinct | a.Filter))
    return isinstance(core, a.PathPattern | a.Derived) and has_no_duplicates(node)


def _ends_in_volatile_extension(node: Pattern) -> bool:
    while isinstance(node, a.Extend) and not is_volatile(node.expression):
        node = node.pattern
    return isinstance(node, a.Extend)
