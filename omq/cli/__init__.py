"""The `omq` command. A command's module imports what it needs only when it runs, so that `--help` is quick."""

import gc
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from omq.shadowing import ShadowedPackageError, mappings_if_needed, refuse_shadows

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""Ontologies and rewritings are millions of small objects without cycles, which the default would scan many times."""


def run(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status."""
    from omq.cli.app import build_app
    from omq.cli.console import say, saying_hints
    from owl2rules.base.errors import LimitError, OmqError

    try:
        with saying_hints():
            build_app(arguments)(list(arguments), prog_name="omq")
    except SystemExit as ending:
        return int(ending.code or 0)
    except OmqError as error:
        say("error", str(error))
        return error.exit_status
    except MemoryError:
        say("error", "out of memory; `--engine duckdb --memory SIZE` holds large data on disk")
        return LimitError.exit_status
    return 0


def main() -> NoReturn:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        refuse_shadows()
        with mappings_if_needed():
            sys.exit(run(sys.argv[1:]))
    except ShadowedPackageError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
