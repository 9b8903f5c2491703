"""A user's own `sparql.py`, `mappings.py` or `owl2rules.py` hides omq's package of that name.

This module imports none of the three, since any of them may be the one that is hidden.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

_ROOT = os.path.dirname(os.path.dirname(__file__))


class ShadowedPackageError(ImportError):
    """Not an `OmqError`, whose module may be hidden."""


def refuse_shadows(*packages: str) -> None:
    """By default, the two that all work needs. It does not run the user's file."""
    for name in packages or ("owl2rules", "sparql"):
        spec = None if name in sys.modules else find_spec(name)
        found = spec.origin if spec else getattr(sys.modules.get(name), "__file__", None)
        ours = os.path.join(_ROOT, name, "__init__.py")
        if found and os.path.exists(found) and os.path.exists(ours) and not os.path.samefile(found, ours):
            yours = os.path.dirname(found) if os.path.basename(found) == "__init__.py" else found
            message = f"{yours} hides the package `{name}`, which omq needs; rename it, or move it off Python's path"
            raise ShadowedPackageError(message, name=name, path=found) from None


@contextmanager
def mappings_if_needed() -> Iterator[None]:
    """Only tables and the columnar engine need `mappings`, so other programs may have a module of that name."""
    try:
        yield
    except ImportError as error:
        if (error.name or "").partition(".")[0] == "mappings":
            refuse_shadows("mappings")
        raise
