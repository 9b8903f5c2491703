"""A private DuckDB instance that keeps within a memory limit by spilling to disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from owl2rules.base.errors import BackendError, LimitError, OmqError

_OUTSIDE_DUCKDB = 200 << 20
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
    except duckdb.Error as error:
        raise failure(error) from None
    except RuntimeError as error:
        if str(error) == "Query interrupted":  # What the driver makes of Ctrl-C.
            raise KeyboardInterrupt from None
        raise


def failure(error: Exception) -> OmqError:
    cause = str(error).partition("\n")[0]
    if "Out of Memory Error" in cause:
        return LimitError(f"the memory limit, or the room to spill to disk, is too small ({cause})")
    return BackendError(f"DuckDB failed: {cause}")
