"""When a query goes to the index in memory rather than to SQL.

Building the index costs as much as some statements do, so a single query never pays for it. It is built once queries
have come back with new constants about that often, and only if it takes a modest part of the memory.
"""

import threading
from dataclasses import dataclass

from omq.stores.columnar.database import StoreDatabase
from omq.stores.columnar.index import StoreIndex, index_bytes
from omq.stores.columnar.source import StoreSource
from owl2rules.base.cache import Cache
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from sparql.algebra import Pattern
from sparql.backend import Run, Solutions
from sparql.passes.templates import Arguments, filled

_TRIPLES_FOR_A_STATEMENT = 1_000_000
_MOST_BYTES = 1 << 30
_SHARE_OF_MEMORY = 0.125
_SHARE_OF_TIME = 0.5


@dataclass
class _Record:
    first: Arguments
    credit: int = 3
    """Falls when a query of the shape reads too much, and rises when one does not."""


class LookUps:
    def __init__(self, source: StoreSource, database: StoreDatabase) -> None:
        self._source, self._database = source, database
        self._records: Cache[Pattern, _Record] = Cache(512)
        self._index: StoreIndex | None = None
        self._repeats, self._fits = 0, True
        self._building = threading.Lock()

    def solve(self, template: Pattern, run: Run, memory_limit: int | None) -> Solutions | None:
        record = self._records.get(template, lambda: _Record(run.arguments))
        if self._index is None and self._fits and record.first != run.arguments:
            self._repeats += 1
            if self._repeats > self._source.size // _TRIPLES_FOR_A_STATEMENT and self._building.acquire(blocking=False):
                try:
                    self._build(run.deadline, memory_limit)
                finally:
                    self._building.release()
        if self._index is None or record.credit <= 0:
            return None
        found = self._index.small_solutions(filled(template, run.arguments), run)
        record.credit = min(record.credit + 1, 10) if found else record.credit - 1
        return found

    def _build(self, deadline: Deadline, memory_limit: int | None) -> None:
        """The query that happens to build it must still have time for its own answer."""
        remaining = deadline.remaining()
        own = Deadline(remaining and remaining * _SHARE_OF_TIME)
        try:
            with deadline.interrupting(own.cancel):
                room = min(_MOST_BYTES, memory_limit * _SHARE_OF_MEMORY) if memory_limit else _MOST_BYTES
                self._fits = index_bytes(self._source, own) <= room
                self._index = StoreIndex(self._source, self._database, own) if self._fits else None
        except LimitError:
            self._fits = False
            deadline.check()
