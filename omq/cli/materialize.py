"""`omq materialize`."""

from typing import Annotated, Literal

from typer import Option

from omq.cli.console import warn
from omq.cli.destinations import format_named
from omq.cli.options import Common, Output, SourceOptions, open_session
from omq.cli.output import output_to


def materialize(
    common: Common,
    source: SourceOptions,
    format_name: Annotated[
        Literal["nt", "nq", "ttl", "trig", "jsonld", "rdfxml"] | None,
        Option("-f", "--format", help="Default: by the extension of -o, else nq."),
    ] = None,
    output: Output = None,
) -> None:
    """Write the data with its entailed class and property assertions.

    \b
    Examples:
      omq materialize -t university.ttl -d dump.nt.gz -o closed.nt
      omq materialize --db sqlite:///campus.db -m campus.r2rml.ttl -f ttl
    """
    from omq.output.materialization import write_materialized
    from sparql.results import TRIPLE_FORMATS
    from sparql.results.graphs import QUAD_FORMATS

    chosen = format_name or format_named(output, TRIPLE_FORMATS) or "nq"
    with open_session(common, source) as session, output_to(output) as file:
        if chosen not in QUAD_FORMATS and next(session.backend.graph_names(), None) is not None:
            warn(f"{chosen} has no named graphs, so they are merged; -f nq keeps them")
        write_materialized(session, chosen, file)
