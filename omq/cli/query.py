"""`omq query`."""

import sys
import time
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from omq.cli.console import say, say_counts
from omq.cli.destinations import format_named
from omq.cli.options import AlgorithmOption, Common, Jobs, Output, QueryText, SourceOptions, Stats, open_session
from omq.cli.output import output_to

Format = Literal["table", "csv", "tsv", "json", "xml", "parquet", "ttl", "nt", "nq", "trig", "jsonld", "rdfxml"]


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
    from omq.output.documents import write_document
    from omq.session.hints import Hints
    from sparql.algebra import Construct, Describe

    request = text.request(algorithm, jobs)
    triples = isinstance(getattr(request.check_syntax(), "form", None), Construct | Describe)
    chosen = _chosen_format(format_name, output, triples)
    with open_session(common, source, allow_service=allow_service) as session:
        run = session.new_run(session.deadline())
        plan = session.plan(request, run.deadline)
        started = time.perf_counter()
        options = {"prefixes": session.prefixes_for(request), "guard_formulas": guard_formulas}
        with output_to(output) as file:
            has_rows = write_document(session.execute(plan, run), chosen, file, **options)
        if stats:
            say_counts(plan.context.budget, plan.seconds)
            elapsed = (time.perf_counter() - started) * 1000
            say("execution", f"{elapsed:.1f} ms; statements sent to the back end: {len(run.sent)}")
            for part in dict.fromkeys(run.finished_in_process):
                say("finished by the evaluator", part)
        Hints(session).after(request, plan, has_rows=has_rows)


def _chosen_format(format_name: str | None, output: Path | None, triples: bool) -> str:
    from sparql.results import ROW_FORMATS, TRIPLE_FORMATS, check_format

    if format_name is not None:
        if format_name != "parquet":
            check_format(format_name, triples=triples)
        return format_name
    if output is None and sys.stdout.isatty():
        return "table"
    offered = (*(TRIPLE_FORMATS if triples else ROW_FORMATS), "parquet")
    return format_named(output, offered) or ("ttl" if triples else "tsv")
