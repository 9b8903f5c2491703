"""`omq materialize`."""

from typing import Annotated, Literal

from typer import Option

from omq.cli.console import warn
from omq.cli.options import Common, Output, SourceOptions, open_session
from omq.cli.output import extension_of, output_to


def materialize(
    common: Common,
    source: SourceOptions,
    format_name: Annotated[
        Literal["nt", "nq", "ttl"] | None, Option("-f", "--format", help="Default: by the extension of -o, else nq.")
    ] = None,
    output: Output = None,
) -> None:
    """Write the data with its entailed class and property assertions.

    \b
    Examples:
      omq materialize -t university.ttl -d dump.nt.gz -o closed.nt
      omq materialize --db sqlite:///campus.db -m campus.r2rml.ttl -f ttl
    """
    from omq.output.materialization import entailed_quads
    from sparql.results import write_quads

    extension = extension_of(output)
    chosen = format_name or (extension if extension in ("nt", "ttl") else "nq")
    with open_session(common, source) as session, output_to(output) as file:
        quads = entailed_quads(session)
        if chosen != "nq" and next(session.backend.graph_names(), None) is not None:
            warn(f"{chosen} has no named graphs, so they are merged; -f nq keeps them")
            quads = ((subject, predicate, object_, None) for subject, predicate, object_, _ in quads)
        write_quads(quads, chosen, file, prefixes=session.prefixes)
