"""What an evaluation runs, and what it finds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from omq.requests import Request
from omq.settings import Algorithm, ReasoningSettings

Status: TypeAlias = Literal["ok", "timeout", "limit", "unsupported", "failed"]


@dataclass(frozen=True)
class Workload:
    reasoning: ReasoningSettings
    queries: dict[str, Request]
    repeats: int


class Answers(NamedTuple):
    rows: int
    digest: str | None
    """Equal for equal bags of rows. None if the query lets engines choose, so that only the number of rows counts."""


@dataclass(frozen=True)
class Outcome:
    """One query under one configuration. Times are medians."""

    status: Status
    message: str = ""
    answers: Answers | None = None
    rewriting_seconds: float | None = None
    execution_seconds: float | None = None
    rewriting_size: int | None = None
    """Triple patterns, paths, and the atoms of the rules that it needs. None where planning computes the answers."""
    warnings: tuple[str, ...] = ()


@dataclass
class Measurement:
    """One configuration: a back end with an algorithm, on one set of data."""

    backend: str
    algorithm: Algorithm
    load_seconds: float | None = None
    peak_bytes: int | None = None
    outcomes: dict[str, Outcome] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.backend}/{self.algorithm}"


@dataclass(frozen=True)
class Round:
    """All the configurations on one set of data, whose answers must agree."""

    data: str
    measurements: list[Measurement]

    @property
    def queries(self) -> list[str]:
        return list(self.measurements[0].outcomes)

    def camps(self, query: str) -> dict[Answers, list[str]]:
        """The configurations that gave each answer. More than one camp is a disagreement."""
        camps: dict[Answers, list[str]] = {}
        for measurement in self.measurements:
            if (answers := measurement.outcomes[query].answers) is not None:
                camps.setdefault(answers, []).append(measurement.name)
        return camps

    def disagreements(self) -> list[str]:
        return [query for query in self.queries if len(self.camps(query)) > 1]

    def outcomes(self) -> Iterator[tuple[str, Measurement, Outcome]]:
        return ((query, found, found.outcomes[query]) for query in self.queries for found in self.measurements)
