"""What a plan assumes of the data. A plan is reused only while the back end still answers the same."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import Signature
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER
from sparql.algebra import Pattern, Row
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
        """Solutions in the default graph. Nothing can vouch for them later, so a plan that reads any is used once."""
        from sparql.evaluation import solutions

        assert self._backend is not None
        self._read_rows = True
        return solutions(pattern, self._backend, Run(deadline)).rows

    def still_hold(self) -> bool:
        if self._read_rows:
            return False
        backend = self._backend
        if backend is None or (self._version is not None and self._version == backend.version()):
            return True
        return all(getattr(backend, question)(name) == answer for (question, name), answer in self._answers.items())
