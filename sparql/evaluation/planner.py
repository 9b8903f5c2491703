"""From the algebra to relations: whether a pattern is pushed down to the back end or computed here.

Each pattern is planned for the variables that are `needed` above it, and `as_set` if nothing above counts its rows.
A relation may have more columns than were needed, and may lack those that it never binds.

The planning of an operator calls `plan` on its operands, and `plan` comes back through the abstract `compute`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
from functools import partial

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError
from owl2rules.rdf.terms import Constant, Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import IndexedBackend
from sparql.evaluation import operators
from sparql.evaluation.bind_joins import FetchedByKeys, suits_bind_joins
from sparql.evaluation.execution import Execution
from sparql.evaluation.expressions import Compiler
from sparql.evaluation.operators import Renamed
from sparql.evaluation.pushdown import PushedDown
from sparql.evaluation.relation import Relation, Schema
from sparql.evaluation.scans import Scan, Shape, graph_source, sizes_of
from sparql.passes.decorrelation import is_joinable
from sparql.traversal import mentioned, subpaths


@dataclass(frozen=True)
class Planner(ABC):
    execution: Execution
    graph: Constant | None = None
    outer: Mapping[Variable, Constant] = field(default_factory=dict)
    """The solution that an enclosing EXISTS tests."""
    repeated: bool = False
    """Whether the same patterns will be planned again for other solutions."""
    by_index: bool = False
    """Whether to use only the triple look-ups of a back end that has them."""

    @property
    def deadline(self) -> Deadline:
        return self.execution.run.deadline

    @property
    def pushing_down(self) -> bool:
        return self.execution.backend_solves and not self.repeated and not self.by_index

    def plan(self, pattern: Pattern, needed: Set[Variable], as_set: bool, first: int | None = None) -> Relation:
        """If only the `first` rows of an ordered pattern will be read, the rest may be left out."""
        if self.repeated:
            fixed = {variable: self.outer[variable] for variable in sorted(mentioned(pattern) & self.outer.keys())}
            if is_joinable(pattern, fixed.keys()):
                whole = self.plan_once(pattern, needed | fixed.keys(), as_set)
            else:
                whole = self.compute(pattern, needed | fixed.keys(), as_set, first)
            return Renamed(whole, {variable: variable for variable in whole.variables}, fixed)
        if self.pushing_down and not self._is_better_here(pattern):
            return self.pushed_down(pattern, needed, as_set, first)
        return self.compute(pattern, needed, as_set, first)

    def _is_better_here(self, pattern: Pattern) -> bool:
        """What is pushed down is fetched whole, whereas an index gives just the triples that a join asks for."""
        indexed = isinstance(self.execution.backend, IndexedBackend)
        if isinstance(pattern, a.BGP):
            return not pattern.triples or (indexed and len(pattern.triples) == 1)
        if isinstance(pattern, a.PathPattern):
            return indexed and any(isinstance(step, a.Edges) for step in subpaths(pattern.path))
        return isinstance(pattern, a.Values | a.Service) or self.execution.is_left_to_fixpoint(pattern)

    def pushed_down(
        self, pattern: Pattern, needed: Set[Variable], as_set: bool, first: int | None = None
    ) -> PushedDown:
        fallback = partial(self.compute, pattern, needed, as_set, first)
        by_keys = self.execution.backend.takes_bindings and suits_bind_joins(pattern)
        return (FetchedByKeys if by_keys else PushedDown)(self.execution, pattern, self.graph, needed, as_set, fallback)

    def plan_once(self, pattern: Pattern, needed: Set[Variable], as_set: bool) -> Relation:
        def plan() -> Relation:
            relation = replace(self, outer={}, repeated=False).plan(pattern, needed, as_set)
            return operators.Reused(relation, stored=self.execution.backend_solves)

        return self.execution.once((pattern, self.graph, frozenset(needed), as_set), plan)

    def scan(self, shape: Shape) -> Relation:
        backend = self.execution.backend
        if not isinstance(backend, IndexedBackend):
            raise BackendError(f"{type(backend).__name__} declined a single triple pattern")
        place = self.graph, self.execution.run.dataset
        return Scan(graph_source(backend, *place), shape, sizes_of(shape, *place, backend), self.deadline)

    @abstractmethod
    def compute(self, node: Pattern, needed: Set[Variable], as_set: bool, first: int | None = None) -> Relation:
        """Compute the outermost operator here, whatever the back end can do."""

    @abstractmethod
    def compiler(self, schema: Schema) -> Compiler: ...
