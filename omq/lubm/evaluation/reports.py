"""The findings as text for a terminal, and as JSON."""

import json
import os
import platform
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from omq.lubm.evaluation.model import Measurement, Outcome, Round, Workload
from omq.lubm.evaluation.summary import Table, details, notes, overview, totals_note, verdicts


def conditions(workload: Workload) -> dict[str, object]:
    """What a reader needs to judge the figures, or to repeat them."""
    reasoning = workload.reasoning
    return {
        "omq": version("rdflib-omq"),
        "python": platform.python_version(),
        "machine": f"{platform.system()} {platform.machine()}",
        "cores": os.cpu_count(),
        "semantics": reasoning.semantics,
        "profile": reasoning.profile,
        "timeout_seconds": reasoning.timeout,
        "repeats": workload.repeats,
    }


def as_text(found: Round) -> str:
    parts = [found.data, _aligned(details(found)), f"{totals_note(found)}:", _aligned(overview(found))]
    return "\n\n".join(filter(None, [*parts, "\n".join(notes(found)), "\n".join(verdicts(found))])) + "\n"


def _aligned(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    lines = [table.header, ["─" * width for width in widths], *table.rows]
    justify = [str.ljust if index < table.labels else str.rjust for index in range(len(widths))]
    return "\n".join("  ".join(f(cell, w) for f, cell, w in zip(justify, line, widths, strict=True)) for line in lines)


def as_json(rounds: Sequence[Round], stated: dict[str, object]) -> str:
    disagreements = [
        {"data": found.data, "query": query, "camps": list(found.camps(query).values())}
        for found in rounds
        for query in found.disagreements()
    ]
    measured = [_configuration(found.data, each) for found in rounds for each in found.measurements]
    return json.dumps({"conditions": stated, "disagreements": disagreements, "configurations": measured}, indent=2)


def _configuration(data: str, measurement: Measurement) -> dict[str, Any]:
    fields = {name: value for name, value in vars(measurement).items() if name != "outcomes"}
    return {"data": data, **fields, "queries": {name: _query(found) for name, found in measurement.outcomes.items()}}


def _query(outcome: Outcome) -> dict[str, Any]:
    fields = asdict(outcome)
    rows, digest = fields.pop("answers") or (None, None)
    return {**fields, "rows": rows, "digest": digest}
