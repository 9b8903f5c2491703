"""The operators of the algebra that stream (SPARQL 1.1, section 18.5), apart from the join."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from functools import cache, partial
from itertools import chain, count, islice

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Constant, Variable
from sparql.algebra import Row
from sparql.evaluation.expressions import Test
from sparql.evaluation.relation import (
    Probe,
    Relation,
    Schema,
    Transform,
    matcher,
    merger,
    prefetch_in,
    prefetching,
    remembering,
)
from sparql.rows import Columns, picked, picker, polled

_FEW_BRANCHES = 16
_FEW_KEYS = 4


class Table(Relation):
    def __init__(self, variables: Columns, rows: Sequence[Row]) -> None:
        certain = frozenset(v for index, v in enumerate(variables) if all(row[index] for row in rows))
        super().__init__(Schema(variables, certain), certain)
        self._rows = rows

    def _scan(self) -> Iterable[Row]:
        return self._rows

    def size(self, bound: Set[Variable], cap: int) -> float:
        return min(len(self._rows), 0.5 if len(bound) == len(self.variables) else 1) if bound else len(self._rows)


class Transformed(Relation):
    """A transformation of one relation's rows. With `sideways`, it may as well be applied to each probe's rows."""

    def __init__(self, source: Relation, transform: Transform, schema: Schema | None = None, *, sideways: bool = True):
        schema = schema or source.schema
        super().__init__(schema, source.indexed.intersection(schema.variables) if sideways else frozenset())
        self._source, self._transform, self.takes_batches = source, transform, source.takes_batches

    def prefetch(self, bound: Columns, keys: Sequence[Row]) -> None:
        prefetch_in(self._source, bound, keys)

    def _scan(self) -> Iterable[Row]:
        return self._transform(self._source.rows())

    def _lookup(self, bound: Columns) -> Probe:
        probe, transform = self._source.probe(bound), self._transform
        return lambda key: transform(probe(key))

    def size(self, bound: Set[Variable], cap: int) -> float:
        pushed = self.indexed.intersection(bound)
        return 1 if bound and not pushed else self._source.size(pushed, cap)


class Renamed(Relation):
    """The rows that agree with the `fixed` values, with columns chosen and named by `names`: new name to old."""

    def __init__(
        self,
        source: Relation,
        names: Mapping[Variable, Variable],
        fixed: Mapping[Variable, Constant],
        *,
        sideways: bool = True,
    ) -> None:
        certain = frozenset(new for new, old in names.items() if old in source.certain)
        indexed = frozenset(new for new in certain if sideways and names[new] in source.indexed.difference(fixed))
        super().__init__(Schema(tuple(names), certain), indexed)
        self._source, self._names = source, names
        self._fixed = {variable: value for variable, value in fixed.items() if variable in source.variables}
        self._pick = picker(source.variables, tuple(names.values()))
        self.takes_batches = source.takes_batches and not self._fixed

    def prefetch(self, bound: Columns, keys: Sequence[Row]) -> None:
        prefetch_in(self._source, tuple(self._names[variable] for variable in bound), keys)

    def _scan(self) -> Iterable[Row]:
        return self._lookup(())(()) if self._fixed else map(self._pick, self._source.rows())

    def _lookup(self, bound: Columns) -> Probe:
        old = tuple(self._names[variable] for variable in bound)
        asked = tuple(dict.fromkeys(old))
        probe, values, pick = self._source.probe((*self._fixed, *asked)), tuple(self._fixed.values()), self._pick
        if asked == old:
            return lambda key: map(pick, probe(values + key))
        narrow, widen = picker(old, asked), picker(asked, old)  # two names of one column must agree
        return lambda key: map(pick, probe(values + narrow(key))) if widen(narrow(key)) == key else ()

    def size(self, bound: Set[Variable], cap: int) -> float:
        return self._source.size({*self._fixed, *(self._names[variable] for variable in bound)}, cap)


class Union(Relation):
    def __init__(self, branches: Sequence[Relation], needed: Set[Variable], deadline: Deadline) -> None:
        variables = tuple({v: None for branch in branches for v in branch.variables if v in needed})
        certain = frozenset(variables).intersection(*(branch.certain for branch in branches))
        super().__init__(Schema(variables, certain), certain)
        self._branches, self._deadline = branches, deadline
        self.takes_batches = any(branch.takes_batches for branch in branches)

    def prefetch(self, bound: Columns, keys: Sequence[Row]) -> None:
        for branch in self._branches:
            prefetch_in(branch, bound, keys)

    def _scan(self) -> Iterable[Row]:
        branches = polled(self._branches, self._deadline)
        return chain.from_iterable(picked(branch.rows(), branch.variables, self.variables) for branch in branches)

    def _lookup(self, bound: Columns) -> Probe:
        probes = [project(branch, self.variables).probe(bound) for branch in self._branches]
        if len(probes) <= _FEW_BRANCHES:
            return lambda key: (row for probe in probes for row in probe(key))
        return self._switching_to_table(probes, bound)

    def _switching_to_table(self, probes: list[Probe], bound: Columns) -> Probe:
        """Asking every branch for every key is quadratic. So each key also reads on in the whole union, as many rows
        as it asks branches, and a hash table takes over when that ends: at most about twice the better plan's work.
        """
        table, unread = self._hashed(bound), iter(self._scan())
        read: list[Row] = []
        keys = count()

        def lookup(key: Row) -> Iterable[Row]:
            if self._stored is None and next(keys) >= _FEW_KEYS:
                wanted = len(read) + len(probes)
                read.extend(islice(unread, len(probes)))
                if len(read) < wanted:
                    self._stored = read
            if self._stored is not None:
                return table(key)
            return (row for probe in polled(probes, self._deadline) for row in probe(key))

        return lookup

    def size(self, bound: Set[Variable], cap: int) -> float:
        if bound:
            sample = self._branches[:_FEW_BRANCHES]
            total = sum(branch.size({v for v in bound if v in branch.variables}, cap) for branch in sample)
            if len(bound) == len(self.variables):
                return min(total, 0.9)  # a test, if a dearer one than a single look-up
            return total * len(self._branches) / max(len(sample), 1)
        total = 0.0
        for counted, branch in enumerate(polled(self._branches, self._deadline), 1):
            if (total := total + branch.size(bound, cap)) >= cap:
                return total * len(self._branches) / counted
        return total


def project(source: Relation, variables: Columns) -> Relation:
    if variables == source.variables:
        return source
    schema = Schema(variables, source.certain.intersection(variables))
    return Transformed(source, partial(map, picker(source.variables, variables)), schema)


def merged_schema(left: Schema, right: Relation) -> Schema:
    return Schema(tuple(dict.fromkeys(left.variables + right.variables)), left.certain | right.certain)


def left_join(left: Relation, right: Relation, test: Test | None, deadline: Deadline) -> Relation:
    """The `test` reads rows of the merged schema."""
    variables = merged_schema(left.schema, right).variables
    matches, merge = matcher(left.schema, right, remembering), merger(left.schema, right.variables, variables)
    padding = (None,) * (len(variables) - len(left.variables))

    def transform(rows: Iterable[Row]) -> Iterator[Row]:
        for row in prefetching(left.schema, right)(rows):
            extended = False
            for match in polled(matches(row), deadline):
                merged = merge(row + match)
                if test is None or test(merged):
                    extended = True
                    yield merged
            if not extended:
                yield row + padding

    return Transformed(left, transform, Schema(variables, left.certain))


def minus(left: Relation, right: Relation, deadline: Deadline) -> Relation:
    shared = tuple(variable for variable in left.variables if variable in right.variables)
    if not shared:
        return left
    matches = matcher(left.schema, right)
    own, other = picker(left.variables, shared), picker(right.variables, shared)

    def survives(row: Row) -> bool:
        key = own(row)
        found = polled(matches(row), deadline) if any(key) else ()
        return not any(x and y for match in found for x, y in zip(key, other(match), strict=True))

    return Transformed(left, lambda rows: filter(survives, prefetching(left.schema, right)(rows)))


def extend(source: Relation, variable: Variable, value: Callable[[Row], Constant | None], volatile: bool) -> Relation:
    schema = Schema((*source.variables, variable), source.certain)
    return Transformed(source, lambda rows: ((*row, value(row)) for row in rows), schema, sideways=not volatile)


class Reused(Relation):
    """A relation that is asked many times, so each probe is made once. With `stored`, its rows are computed once."""

    def __init__(self, source: Relation, *, stored: bool = False) -> None:
        super().__init__(source.schema, source.certain if stored else source.indexed)
        self._source, self._is_stored = source, stored
        self._probes = cache(source.probe)

    def _scan(self) -> Iterable[Row]:
        return self.probe(())(()) if self._is_stored else self._source.rows()

    def probe(self, bound: Columns) -> Probe:
        return self._probes(bound)

    def size(self, bound: Set[Variable], cap: int) -> float:
        return self._source.size(bound, cap)
