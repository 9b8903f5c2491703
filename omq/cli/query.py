"""`omq query`."""

import sys
import time
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from omq.cli.console import say, say_counts
from omq.cli.options import AlgorithmOption, Common, Jobs, Output, QueryText, SourceOptions, Stats, open_session
from omq.cli.output import extension_of, output_to

Format = Literal["table", "csv", "tsv", "json", "xml", "ttl", "nt"]
_BY_EXTENSION = {"srj": "json", "srx": "xml", **{name: name for name in ("csv", "tsv", "json", "xml", "ttl", "nt")}}


def query(
    common: Common,
    source: SourceOptions,
    text: QueryText,
    format_name: Annotated[
        Format | None,
        Option("-f", "--format", help="Default: by the extension of -o; a table on a terminal; else tsv, or ttl."),
    ] = None,
    output: Output = None,
    guard_formulas: Annotated[
        bool, Option("--guard-formulas", help="In CSV, keep spreadsheets from running text as a formula.")
    ] = False,
    allow_service: Annotated[bool, Option("--allow-service", help="Let the query use SERVICE.")] = False,
    algorithm: AlgorithmOption = "auto",
    jobs: Jobs = 1,
    stats: Stats = False,
) -> None:
    """Answer a query with what the ontology implies.

    \b
    Examples:
      omq query -t university.ttl -d dump.nt.gz -e 'SELECT ?x { ?x a :Person }'
      omq query -t university.ttl --store campus/ -q people.rq -o people.csv
      omq query -t university.ttl --db sqlite:///campus.db -m campus.obda -q people.rq
    """
    from sparql.algebra import Construct, Describe
    from sparql.results import check_format, write_result

    request = text.request(algorithm, jobs)
    request.check_syntax()
    with open_session(common, source, allow_service=allow_service) as session:
        run = session.new_run(session.deadline())
        plan = session.plan(request, run.deadline)
        triples = isinstance(plan.query.form, Construct | Describe)
        chosen = format_name or _default_format(output, triples)
        check_format(chosen, triples=triples)
        started = time.perf_counter()
        prefixes = session.prefixes_for(request)
        with output_to(output) as file:
            write_result(session.execute(plan, run), chosen, file, prefixes=prefixes, guard_formulas=guard_formulas)
        if stats:
            say_counts(plan.context.budget, plan.seconds)
            elapsed = (time.perf_counter() - started) * 1000
            say("execution", f"{elapsed:.1f} ms; statements sent to the back end: {len(run.sent)}")
            for part in dict.fromkeys(run.finished_in_process):
                say("finished by the evaluator", part)


def _default_format(output: Path | None, triples: bool) -> str:
    if output is None and sys.stdout.isatty():
        return "table"
    return _BY_EXTENSION.get(extension_of(output), "ttl" if triples else "tsv")
