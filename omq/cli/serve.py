"""`omq serve`."""

import os
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Option

from omq.cli.console import say, warn
from omq.cli.options import Common, SourceOptions, open_session
from omq.server.policy import DEFAULT_MAX_BYTES, DEFAULT_MAX_QUERIES, Policy
from owl2rules.base.errors import InputError, missing_extra


def serve(
    common: Common,
    source: SourceOptions,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes a free one.")] = 8080,
    token: Annotated[
        str | None, Option(metavar="TEXT", help="Require this bearer token. Default: OMQ_SERVE_TOKEN, if set.")
    ] = None,
    token_file: Annotated[Path | None, Option(metavar="FILE", help="Require the token in this file.")] = None,
    cors: Annotated[
        list[str] | None, Option(metavar="ORIGIN", help="Let pages of this origin, or *, read /sparql. Repeatable.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A host name that clients use, besides localhost. Repeatable.")
    ] = None,
    max_queries: Annotated[int, Option(min=1, metavar="N", help="How many run at once.")] = DEFAULT_MAX_QUERIES,
    max_bytes: Annotated[int, Option(min=1, metavar="N", help="The size of the largest request.")] = DEFAULT_MAX_BYTES,
    portal: Annotated[
        Path | None, Option(metavar="PATH", help="Example queries: a folder of .rq files, or Ontop's portal file.")
    ] = None,
) -> None:
    """Serve a read-only SPARQL endpoint at /sparql, and a workbench at /.

    \b
    Examples:
      omq serve -t university.ttl -d dump.nt.gz --portal queries/
      omq serve -t university.ttl --db postgresql:///campus -m campus.obda --timeout 30
      omq serve --store campus/ --host 0.0.0.0 --token-file token.txt --cors https://example.org
    """
    for package in ("starlette", "uvicorn"):
        if find_spec(package) is None:
            raise missing_extra(f"the server ({package})", "server")
    from omq.server.allocator import return_freed_memory
    from omq.server.jobs import routed_warnings
    from omq.server.listening import Server, is_loopback, listen
    from omq.server.page import Page

    page = Page(portal)
    with listen(host, port) as listener:  # before a long load
        hosts = (host, *(allow_host or ())) if allow_host or is_loopback(listener) else None
        policy = Policy(_token(token, token_file), tuple(cors or ()), hosts, max_queries, max_bytes)
        if policy.token is None and not is_loopback(listener):
            warn("anyone who can reach this machine can read all the data; --token-file restricts that")
        with open_session(common, source, warn=routed_warnings(warn)) as session:
            return_freed_memory()
            Server(session, page, policy, partial(say, "error"), _announce).run_until_stopped(listener)


def _token(given: str | None, file: Path | None) -> str | None:
    """An empty token is refused later, never taken for none."""
    from owl2rules.inputs import read_text

    if file is None:
        return os.environ.get("OMQ_SERVE_TOKEN") if given is None else given
    if given is not None:
        raise InputError("give --token or --token-file, not both")
    return read_text(file).strip()


def _announce(address: str) -> None:
    say("workbench", address)
    say("endpoint", f"{address}sparql")
