"""Sets of rows, grouped by all but their last column, so that a join can move a whole set at the speed of C.

The rows (a, b), (a, c) and (d, b) are `{a: {b, c}, d: {b}}`. A key of one term is that term, and any other is a tuple.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, repeat
from typing import Any, TypeAlias

from owl2rules.rdf.terms import Constant

Groups: TypeAlias = dict[Any, set[Any]]
Batch: TypeAlias = defaultdict[Any, set[Any]]
Positions: TypeAlias = tuple[int, ...]
Fact: TypeAlias = tuple[Constant, ...]


class Table:
    __slots__ = ("_indexes", "arity", "groups", "size")

    def __init__(self, arity: int) -> None:
        self.arity, self.size = arity, 0
        self.groups: Groups = {}
        self._indexes: dict[tuple[Positions, Positions], Batch] = {}

    def add(self, batch: Groups) -> Groups:
        """Take over the batch's sets. The new rows come back, and stay valid until the next call."""
        groups, new = self.groups, {}
        for key, values in batch.items():
            if (known := groups.get(key)) is None:
                groups[key] = new[key] = values
            elif values := values - known:
                known |= values
                new[key] = values
        self.size += sum(map(len, new.values()))
        for positions, index in self._indexes.items():
            _indexer(self.arity, *positions)(new, index)
        return new

    def clear(self) -> None:
        for groups in (self.groups, *self._indexes.values()):
            groups.clear()
        self.size = 0

    def index(self, keys: Positions, values: Positions) -> Groups:
        """The distinct terms at some positions for those at others. It is made on first use, and kept up to date."""
        if (index := self._indexes.get((keys, values))) is None:
            if keys + values == tuple(range(self.arity)) and len(values) == 1:
                return self.groups
            index = self._indexes[keys, values] = defaultdict(set)
            _indexer(self.arity, keys, values)(self.groups, index)
        return index

    def matching(self, positions: Positions, terms: Sequence[Constant]) -> Iterable[Fact]:
        """The rows that have these terms at these ascending positions."""
        if len(positions) == self.arity:
            return (tuple(terms),) if terms[-1] in self.groups.get(_key(terms[:-1]), ()) else ()
        if not positions:
            return facts(self.groups, self.arity)
        others = tuple(position for position in range(self.arity) if position not in positions)
        found = self.index(positions, others).get(_key(terms), ())
        if self.arity == 2:
            return zip(repeat(terms[0]), found) if positions == (0,) else zip(found, repeat(terms[0]))
        order = [(positions + others).index(position) for position in range(self.arity)]
        rows = ((*terms, *rest) if len(others) > 1 else (*terms, rest) for rest in found)
        return (tuple(row[place] for place in order) for row in rows)


def facts(groups: Groups, arity: int) -> Iterator[Fact]:
    if arity == 2:
        return chain.from_iterable(map(zip, map(repeat, groups), groups.values()))
    return ((*key, last) for key, values in groups.items() for last in values)


def add_facts(batch: Batch, rows: Iterable[Any], arity: int) -> None:
    if arity == 2:
        for key, last in rows:
            batch[key].add(last)
    else:
        for row in rows:
            batch[row[:-1]].add(row[-1])


def _key(terms: Sequence[Constant]) -> Any:
    return terms[0] if len(terms) == 1 else tuple(terms)


def key_source(names: Iterable[str]) -> str:
    """A key as Python: brackets round one name leave it a single term."""
    return f"({', '.join(names)})"


@lru_cache(maxsize=4096)
def compiled(source: str) -> Callable[..., None]:
    """The function `run` of generated source. That holds only made-up names; terms are passed to it as values."""
    scope: dict[str, Any] = {}
    exec(source, scope)
    function: Callable[..., None] = scope["run"]
    return function


@lru_cache(maxsize=256)
def _indexer(arity: int, keys: Positions, values: Positions) -> Callable[..., None]:
    def terms(positions: Iterable[int]) -> str:
        return key_source(f"t{position}" for position in positions)

    last, insert = arity - 1, f"index[{terms(keys)}].add({terms(values)})"
    if values == (last,):
        insert = f"index[{terms(keys)}].update(group)"
    elif last in keys + values:
        insert = f"for t{last} in group: {insert}"
    return compiled(f"def run(groups, index):\n for {terms(range(last))}, group in groups.items():\n  {insert}")
