"""The table of commands."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from omq.cli.options import with_option_groups

_COMMANDS = ("query", "rewrite", "rules", "check", "explain", "load", "materialize", "bootstrap", "serve")
_LUBM_COMMANDS = ("generate", "run")

_HELP = """SPARQL with OWL reasoning, by query rewriting, over RDF dumps, endpoints and SQL databases.

\b
Examples:
  omq query -t university.ttl -d data.ttl -e 'SELECT ?x { ?x a :Person }'
  omq query -t university.ttl --db postgresql:///campus -m campus.r2rml.ttl -q people.rq
  omq rewrite -t university.ttl -q people.rq --to sparql

\b
Exit status: 0 done; 1 `check` found a fault; 2 bad input or usage;
3 a limit or timeout; 4 the back end failed.
"""


def build_app(arguments: Sequence[str]) -> typer.Typer:
    """Each command is the function of its name in the module of its name. Only the one being run is imported."""
    app = _group(_HELP)
    app.callback()(_root)
    chosen = arguments[0] if arguments and arguments[0] in (*_COMMANDS, "lubm") else None
    for name in _COMMANDS:
        if chosen in (None, name):
            _register(app, name, name)
    if chosen in (None, "lubm"):
        lubm = _group("Generate LUBM data, and compare back ends and algorithms on it.")
        for name in _LUBM_COMMANDS:
            _register(lubm, name, f"lubm_{name}")
        app.add_typer(lubm, name="lubm")
    return app


def _group(help_text: str) -> typer.Typer:
    return typer.Typer(
        help=help_text,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )


def _register(app: typer.Typer, name: str, module: str) -> None:
    """A module may bring a `Command` class, to parse what Typer cannot."""
    found = import_module(f"omq.cli.{module}")
    app.command(name, cls=getattr(found, "Command", None))(with_option_groups(getattr(found, name)))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("omq", version("rdflib-omq"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass
