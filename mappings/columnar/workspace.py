"""A private DuckDB instance that keeps within a memory limit by spilling to disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from owl2rules.errors import BackendError, LimitError

_OUTSIDE_DUCKDB = 160 << 20
"""Python, its libraries and the blocks being read."""
_SHARE_FOR_DUCKDB = 0.7
"""DuckDB's limit covers its buffers, and not what its allocator holds back."""
_SMALLEST_BUFFER = 96 << 20
_PER_THREAD = 128 << 20


class Workspace:
    """`memory` is the limit for the whole process, in bytes. What is spilled goes in a new folder under `spill`."""

    def __init__(self, memory: int | None = None, spill: Path | None = None) -> None:
        self._spill = tempfile.TemporaryDirectory(prefix="omq-spill-", dir=spill, ignore_cleanup_errors=True)
        self.threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        settings = {"temp_directory": self._spill.name, "autoinstall_known_extensions": "false"}
        if memory is not None:
            buffers = max(_SMALLEST_BUFFER, int((memory - _OUTSIDE_DUCKDB) * _SHARE_FOR_DUCKDB))
            self.threads = max(1, min(self.threads, buffers // _PER_THREAD))
            settings |= {"memory_limit": f"{buffers}B", "threads": str(self.threads)}
        self.connection = duckdb.connect(config={**settings})
        self.connection.execute("SET enable_progress_bar = false")

    def close(self) -> None:
        self.connection.close()
        self._spill.cleanup()


@contextmanager
def reporting_failures() -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        cause = str(error).splitlines()[0]
        raise LimitError(f"the memory limit, or the room to spill to disk, is too small ({cause})") from error
    except duckdb.Error as error:
        raise BackendError(f"DuckDB failed: {str(error).splitlines()[0]}") from error
    except RuntimeError as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # How DuckDB passes on Ctrl-C.
            raise error.__cause__ from None
        raise


def quoted(text: object) -> str:
    """
    >>> print(quoted("it's"))
    'it''s'
    """
    return "'" + str(text).replace("'", "''") + "'"
