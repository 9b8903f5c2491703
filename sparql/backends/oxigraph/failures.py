"""How pyoxigraph says that it cannot read or write a store."""

from collections.abc import Iterator
from contextlib import contextmanager

from owl2rules.base.errors import BackendError


@contextmanager
def reporting_failures(summary: str = "Oxigraph failed") -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise BackendError(f"{summary}: {error}") from None
