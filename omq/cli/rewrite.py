"""`omq rewrite`."""

import time
from typing import Annotated

from typer import Option

from omq.cli.console import say_counts
from omq.cli.destinations import format_named
from omq.cli.options import AlgorithmOption, Common, Jobs, Output, QueryText, SourceOptions, Stats, open_session
from omq.cli.output import write_text
from omq.settings import Target


def rewrite(
    common: Common,
    source: SourceOptions,
    text: QueryText,
    to: Annotated[
        Target | None,
        Option(
            show_default="sparql", help="ucq is the minimal union of CQs; datalog is factorised, and combined's own."
        ),
    ] = None,
    algorithm: AlgorithmOption = "auto",
    jobs: Jobs = 1,
    stats: Stats = False,
    output: Output = None,
) -> None:
    """Print a query that needs no reasoner. Without a source of data, it holds for all data.

    \b
    Examples:
      omq rewrite -t university.ttl -q people.rq --to sparql
      omq rewrite -t university.ttl --db sqlite:///campus.db -m campus.obda -q people.rq --to sql
      omq rewrite -t rules.dlgp -q query.dlgp --to ucq --algorithm pure --stats
    """
    from omq.output.rewritten_text import rewritten_text

    to = to or ("datalog" if algorithm == "combined" else "sparql")
    format_named(output, ["dlgp" if to in ("ucq", "datalog") else to])
    request = text.request(algorithm, jobs)
    with open_session(common, source, needs_data=False) as session:
        started = time.perf_counter()
        rewriting, budget = rewritten_text(session, request, to)
        seconds = time.perf_counter() - started
    write_text(rewriting, output)
    if stats:
        say_counts(budget, seconds)
