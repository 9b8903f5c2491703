"""Building millions of small values without the cyclic garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Terms, atoms and rules form no cycles, yet scanning them again and again as they pile up doubles the time."""
    was_enabled = gc.isenabled()
    if was_enabled:  # Else another thread may enable it first, and it would stay off for good.
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
