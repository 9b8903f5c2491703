"""The many small queries behind an explanation or a check, under one deadline."""

from collections.abc import Iterator, Set
from contextlib import closing
from dataclasses import replace
from typing import TypeAlias

from omq.planning.context import Context
from omq.planning.patterns.basic_patterns import Duplicates
from omq.planning.planner import plan_pattern
from omq.session import Session
from omq.settings import Semantics
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Constant, Term, Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.evaluation import solutions

Binding: TypeAlias = dict[Variable, Constant]


class Inspector:
    def __init__(
        self,
        session: Session,
        deadline: Deadline,
        dataset: a.Dataset | None = None,
        *,
        literal_subjects: bool = False,
        semantics: Semantics | None = None,
        all_names: bool = False,
    ) -> None:
        self.session = session
        self.context = replace(session.context(deadline), literal_subjects=literal_subjects)
        self.context.semantics = semantics or self.context.semantics
        if all_names and self.context.same_as == "one":
            self.context.same_as = "all"
        self._without_facts = self.context.in_another_graph()
        self.context = self._without_facts if dataset else self.context
        self.run = replace(session.new_run(deadline), dataset=dataset)

    def context_in(self, graph: Term | None) -> Context:
        return self.context if graph is None else self._without_facts

    def planned(self, pattern: Pattern, used: Set[Variable]) -> Pattern:
        return plan_pattern(pattern, used, Duplicates.IGNORED, self.context)

    def rows(self, pattern: Pattern, limit: int | None = None) -> Iterator[Binding]:
        """The solutions on the data as it is."""
        limited = pattern if limit is None else a.Slice(pattern, 0, limit)
        with closing(solutions(limited, self.session.backend, self.run)) as found:
            for row in found.rows:
                yield {variable: term for variable, term in zip(found.variables, row, strict=True) if term is not None}

    def matches(self, pattern: Pattern, used: Set[Variable] = frozenset()) -> bool:
        """Whether the pattern has a solution under reasoning."""
        return any(True for _ in self.rows(a.Project(self.planned(pattern, used), ()), 1))


def in_graph(pattern: Pattern, graph: Term | None) -> Pattern:
    return pattern if graph is None or pattern == a.EMPTY else a.Graph(pattern, graph)
