"""What a plan assumes of the data. A plan is reused only while the back end still answers the same."""

from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from typing import Literal, TypeAlias

from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import Signature
from owl2rules.rdf.terms import IRI, Constant, Variable
from owl2rules.rdf.vocabulary import HELPER
from sparql.algebra import EMPTY, Pattern, Program, Project, Row, Slice
from sparql.backend import Backend, Run

Question: TypeAlias = Literal["has_class", "has_property", "has_literals"]


class Probes:
    """Without a back end, the data may hold anything."""

    def __init__(self, backend: Backend | None) -> None:
        self._backend = backend
        self.has_data = backend is not None
        self._version = backend.version() if backend else None
        self._answers: dict[tuple[Question, IRI], bool] = {}
        self._read_rows = False
        self._data_version: Hashable | None = None
        self._assumed_empty: list[Pattern] = []

    def ask(self, question: Question, name: IRI) -> bool:
        if self._backend is None:
            return True
        if (answer := self._answers.get((question, name))) is None:
            answer = self._answers[question, name] = getattr(self._backend, question)(name)
        return answer

    def stored(self, signature: Signature) -> bool:
        name, arity = signature
        return arity in (1, 2) and name not in HELPER and self.ask("has_class" if arity == 1 else "has_property", name)

    def rows(self, pattern: Pattern, deadline: Deadline) -> Iterator[Row]:
        """Solutions in the default graph. A plan that reads any is kept only while the data is known to be the same."""
        self.data_version()
        self._read_rows = True
        return self._solutions(pattern, deadline)

    def equal_names(self, program: Program, deadline: Deadline) -> Mapping[Constant, tuple[Constant, ...]]:
        """The names of each individual that has several, by its representative."""
        from sparql.evaluation import equal_names

        assert self._backend is not None
        self.data_version()
        self._read_rows = True
        return equal_names(program, self._backend, Run(deadline))

    def is_empty(self, pattern: Pattern, deadline: Deadline) -> bool:
        """If so, that is asked again before the plan is reused. If not, the plan must be right on any data."""
        self.data_version()
        if pattern != EMPTY and list(self._solutions(first := Slice(Project(pattern, ()), 0, 1), deadline)):
            return False
        self._assumed_empty += [first] if pattern != EMPTY else []
        return True

    @property
    def proves_containment(self) -> bool:
        return self._backend is not None and self._backend.proves_containment

    @property
    def source(self) -> Hashable:
        return self._backend

    def is_contained(
        self, special: Pattern, general: Pattern, variables: Sequence[Variable], deadline: Deadline
    ) -> bool:
        return self._backend is not None and self._backend.is_contained(special, general, variables, Run(deadline))

    def possible_values(self, pattern: Pattern, variable: Variable, deadline: Deadline) -> Set[Constant] | None:
        return self._backend.possible_values(pattern, variable, Run(deadline)) if self._backend else None

    def data_version(self) -> Hashable | None:
        """A name for the very triples that the back end holds, if it can tell. The plan then depends on them."""
        if self._data_version is None and self._backend and (version := self._backend.data_version()) is not None:
            self._data_version, self._read_rows = version, True
        return None if self._data_version is None else (self._backend, self._data_version)

    def _solutions(self, pattern: Pattern, deadline: Deadline) -> Iterator[Row]:
        from sparql.evaluation import solutions

        assert self._backend is not None
        return solutions(pattern, self._backend, Run(deadline)).rows

    def still_hold(self, deadline: Deadline | None = None) -> bool:
        if (backend := self._backend) is None:
            return True
        if self._read_rows:
            return self._data_version is not None and self._data_version == backend.data_version()
        if (self._version is None or self._version != backend.version()) and not all(
            getattr(backend, question)(name) == answer for (question, name), answer in self._answers.items()
        ):
            return False
        return not any(list(self._solutions(pattern, deadline or Deadline())) for pattern in self._assumed_empty)
