"""The findings as tables and sentences, which the terminal and the page share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omq.lubm.evaluation.model import Answers, Measurement, Outcome, Round

_NONE = "–"


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int
    """How many columns on the left hold text rather than numbers."""


def shared_queries(found: Round) -> list[str]:
    """Those answered by every configuration that answered any, so that totals can be compared."""
    active = [measurement for measurement in found.measurements if _answered(measurement)]
    return [query for query in found.queries if all(query in _answered(measurement) for measurement in active)]


def _answered(measurement: Measurement) -> list[str]:
    return [query for query, outcome in measurement.outcomes.items() if outcome.status == "ok"]


def totals(measurement: Measurement, queries: Sequence[str]) -> tuple[float | None, float | None]:
    """The seconds of rewriting and of execution, over queries that are shared."""
    outcomes = [measurement.outcomes[query] for query in queries]
    if not outcomes or not _answered(measurement):
        return None, None
    return sum(o.rewriting_seconds or 0 for o in outcomes), sum(o.execution_seconds or 0 for o in outcomes)


def totals_note(found: Round) -> str:
    count = len(shared_queries(found))
    whole = count == len(found.queries)
    return (
        "Totals over all queries"
        if whole
        else f"Totals over the {count} of {len(found.queries)} queries that all answered"
    )


def overview(found: Round) -> Table:
    rows = [
        [
            measurement.name,
            f"{len(_answered(measurement))}/{len(found.queries)}",
            figure(measurement.load_seconds),
            *(figure(seconds, 1000) for seconds in totals(measurement, shared_queries(found))),
            figure(measurement.peak_bytes, 1e-6),
        ]
        for measurement in found.measurements
    ]
    return Table(("configuration", "answered", "load s", "rewriting ms", "execution ms", "peak MB"), rows, 1)


def details(found: Round) -> Table:
    disputed = found.disagreements()
    rows = [
        [
            query,
            measurement.name,
            "DISAGREES" if query in disputed and outcome.answers else outcome.status,
            *_figures(outcome),
        ]
        for query, measurement, outcome in found.outcomes()
    ]
    return Table(("query", "configuration", "status", "rows", "size", "rewriting ms", "execution ms"), rows, 3)


def _figures(outcome: Outcome) -> list[str]:
    counts = (outcome.answers and outcome.answers.rows, outcome.rewriting_size)
    times = (outcome.rewriting_seconds, outcome.execution_seconds)
    return [*(_NONE if count is None else f"{count:,}" for count in counts), *(figure(time, 1000) for time in times)]


def figure(value: float | None, scale: float = 1) -> str:
    """
    >>> figure(0.01234, 1000), figure(2), figure(1234.5), figure(None)
    ('12.3', '2.00', '1,234', '–')
    """
    if value is None:
        return _NONE
    value *= scale
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def notes(found: Round) -> list[str]:
    """Why each unanswered query was not answered, and each warning, said once for all the queries that it concerns."""
    concerned: dict[tuple[str, str], list[str]] = {}
    for query, measurement, outcome in found.outcomes():
        texts = [f"warning: {warning}" for warning in outcome.warnings]
        for text in [f"{outcome.status}: {outcome.message}", *texts] if outcome.message else texts:
            concerned.setdefault((measurement.name, text), []).append(query)
    return [
        f"{name}, {'all queries' if queries == found.queries else ' '.join(queries)}: {text}"
        for (name, text), queries in concerned.items()
    ]


def compared(found: Round) -> dict[str, Answers]:
    """Agreement is claimed only for queries that at least two configurations answered."""
    return {query: answers for query in found.queries for answers, names in found.camps(query).items() if names[1:]}


def verdicts(found: Round) -> list[str]:
    if disputed := found.disagreements():
        return [f"ANSWERS DIFFER on {found.data}, {query}: {'; '.join(_camps(found, query))}" for query in disputed]
    agreed = compared(found)
    counted = [query for query, answers in agreed.items() if answers.digest is None]
    alone = [query for query in found.queries if query not in agreed]
    if not agreed:
        return ["Nothing was compared: no query was answered by two configurations."]
    return [
        f"The answers agree on {len(agreed)} of {len(found.queries)} queries.",
        *([f"Compared by number of rows only, as engines may choose which: {' '.join(counted)}"] if counted else []),
        *([f"Not compared, for want of two answers: {' '.join(alone)}"] if alone else []),
    ]


def _camps(found: Round, query: str) -> Iterator[str]:
    sizes: set[int] = set()
    for answers, names in found.camps(query).items():
        other = "other " if answers.rows in sizes else ""
        yield f"{answers.rows:,} {other}{'row' if answers.rows == 1 else 'rows'} from {', '.join(names)}"
        sizes.add(answers.rows)
