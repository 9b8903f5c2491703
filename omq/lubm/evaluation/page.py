"""The findings as one HTML file that needs no other."""

from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path

from omq.lubm.evaluation.model import Measurement, Outcome, Round
from omq.lubm.evaluation.plots import bars, dots, legend
from omq.lubm.evaluation.summary import (
    Table,
    compared,
    details,
    notes,
    overview,
    shared_queries,
    totals,
    totals_note,
    verdicts,
)

_STYLE = Path(__file__).with_name("page.css")
_PER_QUERY: dict[str, Callable[[Outcome], float | None]] = {
    "Execution, ms": lambda outcome: _scaled(outcome.execution_seconds, 1000),
    "Rewriting, ms": lambda outcome: _scaled(outcome.rewriting_seconds, 1000),
    "Rewriting size, triple patterns": lambda outcome: outcome.rewriting_size,
}
_PER_CONFIGURATION: dict[str, Callable[[Measurement, Sequence[str]], float | None]] = {
    "Load, s": lambda measurement, _: measurement.load_seconds,
    "Rewriting and execution in all, ms": lambda measurement, queries: _scaled(_both(measurement, queries), 1000),
    "Peak memory, MB": lambda measurement, _: _scaled(measurement.peak_bytes, 1e-6),
}


def as_html(rounds: Sequence[Round], stated: dict[str, object]) -> str:
    conditions = " · ".join(f"{name.replace('_', ' ')} {value}" for name, value in stated.items())
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>omq evaluation</title>
<style>{_STYLE.read_text(encoding="utf-8")}</style>
<h1>omq evaluation</h1>
<p class="conditions">{escape(conditions)}</p>
{"".join(map(_verdict, rounds))}
{_growth(rounds) if rounds[1:] else ""}
{"".join(map(_section, rounds))}
</html>
"""


def _verdict(found: Round) -> str:
    failed = any(outcome.status == "failed" for _, _, outcome in found.outcomes())
    lines = [*verdicts(found), *(["Some queries failed: see the notes below."] if failed else [])]
    kind = "bad" if failed or found.disagreements() else "good" if compared(found).keys() >= {*found.queries} else ""
    return f'<p class="verdict {kind}"><b>{escape(found.data)}</b><br>{"<br>".join(map(escape, lines))}</p>'


def _growth(rounds: Sequence[Round]) -> str:
    names = [measurement.name for measurement in rounds[0].measurements]
    queries = [query for query in rounds[0].queries if all(query in shared_queries(found) for found in rounds)]
    plots = (
        dots(title, names, {found.data: [value(each, queries) for each in found.measurements] for found in rounds})
        for title, value in _PER_CONFIGURATION.items()
    )
    note = f'<p class="notes">Totals are over the {len(queries)} queries that all answered at every size.</p>'
    return f'<h2>By size</h2>{legend(names)}<div class="plots">{"".join(plots)}</div>{note}'


def _section(found: Round) -> str:
    measurements, queries = found.measurements, shared_queries(found)
    names = [measurement.name for measurement in measurements]
    overall = (
        bars(title, {each.name: value(each, queries) for each in measurements})
        for title, value in _PER_CONFIGURATION.items()
    )
    by_query = (
        dots(title, names, {query: [value(each.outcomes[query]) for each in measurements] for query in found.queries})
        for title, value in _PER_QUERY.items()
    )
    return f"""<h2>{escape(found.data)}</h2>
{_table(overview(found), totals_note(found))}
<ul class="notes">{"".join(f"<li>{escape(note)}</li>" for note in notes(found))}</ul>
<div class="plots">{"".join(overall)}</div>
<h3>By query</h3>{legend(names)}
<div class="plots">{"".join(by_query)}</div>
<p class="notes">Axes are logarithmic. A query that was not answered has no mark, and nor has a size of zero.</p>
<details{" open" if found.disagreements() else ""}><summary>Every figure</summary>
{_table(details(found), "Times are medians")}
</details>"""


def _table(table: Table, caption: str) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        status = cells[table.header.index("status")] if "status" in table.header else ""
        kinds = ["" if index < table.labels else ' class="number"' for index in range(len(cells))]
        inner = "".join(f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
        return f'<tr class="{status}">{inner}</tr>\n'

    lines = line(table.header, "th") + "".join(line(row, "td") for row in table.rows)
    return f'<div class="scroll"><table><caption>{escape(caption)}</caption>\n{lines}</table></div>'


def _both(measurement: Measurement, queries: Sequence[str]) -> float | None:
    return sum(filter(None, totals(measurement, queries))) or None


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor
