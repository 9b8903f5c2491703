"""Triple patterns on an indexed back end."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Set
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

from owl2rules.base.cache import Cache
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Triple, Variable
from sparql.algebra import Dataset, Row, TriplePattern
from sparql.backend import Backend, IndexedBackend
from sparql.evaluation.relation import Probe, Relation, Schema
from sparql.rows import Columns, distinct, getter, polled

Source: TypeAlias = Callable[[Constant | None, Constant | None, Constant | None], Iterable[Any]]
"""The matching triples of the active graph."""

Slot: TypeAlias = Term | tuple[Constant, ...] | None
"""A place in a triple pattern: a term, any of several constants, or anything."""

Shape: TypeAlias = tuple[Slot, Slot, Slot]

_PREDICATE, _OBJECT = 1, 2
_FEW_CLASSES, _FEW_PROPERTIES = 1, 6
"""Up to this many options get a look-up each. A node has few types, but may have many edges."""

_SAMPLE, _KEPT_SIZES = 8, 4096


def graph_source(backend: IndexedBackend, graph: Constant | None, dataset: Dataset | None) -> Source:
    if graph is not None or dataset is None:
        return lambda s, p, o: backend.triples(s, p, o, graph)
    names = dict.fromkeys(dataset.default)
    merge = distinct if len(names) > 1 else iter
    return lambda s, p, o: merge(triple for name in names for triple in backend.triples(s, p, o, name))


def shape_of(triple: TriplePattern, needed: Set[Variable], backend: Backend) -> Shape:
    s, p, o = (None if isinstance(t, Variable) and t not in needed and triple.count(t) == 1 else t for t in triple)
    if isinstance(o, Literal) and isinstance(backend, IndexedBackend):
        return s, p, backend.stored_form(p if isinstance(p, IRI) else None, o)
    return s, p, o


def merge_shapes(shapes: Iterable[Shape]) -> Iterator[Shape]:
    """A union's shapes, with those that differ only in their class or only in their property made one."""
    groups: dict[tuple[int, tuple[Slot, ...]], dict[Any, None]] = {}
    for shape in shapes:
        place = _OBJECT if _is_constant(shape[_OBJECT]) else _PREDICATE
        if not _is_constant(shape[place]):
            yield shape
            continue
        options = groups.setdefault((place, shape[:place] + shape[place + 1 :]), {})
        if shape[place] in options:  # a repeated branch repeats its rows
            yield shape
        options[shape[place]] = None
    for (place, (first, other)), options in groups.items():
        slot: Slot = tuple(options) if len(options) > 1 else next(iter(options))
        yield (first, other, slot) if place == _OBJECT else (first, slot, other)


def _is_constant(slot: Slot) -> bool:
    return isinstance(slot, str) and not isinstance(slot, Variable)


@dataclass
class Sizes:
    """What counting has shown of a scan so far."""

    counted: int = 0
    counted_all: bool = False
    fan_outs: dict[frozenset[Variable], float] = field(default_factory=dict)


_SIZES: WeakKeyDictionary[Backend, Cache[Hashable, Sizes]] = WeakKeyDictionary()


def sizes_of(shape: Shape, graph: Constant | None, dataset: Dataset | None, backend: Backend) -> Sizes:
    """A look-up would spend most of its time counting, so the counts are kept while the data stays the same."""
    if (version := backend.data_version()) is None:
        return Sizes()
    cache = _SIZES.get(backend) or _SIZES.setdefault(backend, Cache(_KEPT_SIZES))
    return cache.get((shape, graph, dataset, version), Sizes)


class Scan(Relation):
    def __init__(self, source: Source, shape: Shape, sizes: Sizes, deadline: Deadline) -> None:
        variables = tuple({slot: None for slot in shape if isinstance(slot, Variable)})
        super().__init__(Schema(variables, frozenset(variables)), frozenset(variables))
        self._source, self._shape, self._deadline = source, shape, deadline
        self._pick = getter([shape.index(variable) for variable in variables])
        self._sizes = sizes

    def _lookup(self, bound: Columns) -> Probe:
        find, pick, deadline = self._finder(bound), self._pick, self._deadline
        constants: tuple[Any, ...] = tuple(slot if _is_constant(slot) else None for slot in self._shape)
        arguments = getter([3 + bound.index(slot) if slot in bound else i for i, slot in enumerate(self._shape)])
        if deadline.may_stop:
            return lambda key: polled(map(pick, find(*arguments(constants + key))), deadline)
        return lambda key: map(pick, find(*arguments(constants + key)))

    def _finder(self, bound: Columns) -> Source:
        find, shape = self._source, self._shape
        anchored = any(slot in bound or _is_constant(slot) for slot in (shape[0], shape[_OBJECT]))
        for place, slot in enumerate(shape):
            if isinstance(slot, tuple):
                few = _FEW_CLASSES if place == _OBJECT else _FEW_PROPERTIES
                one_look_up = anchored and len(slot) > few
                find = _among(find, place, slot) if one_look_up else _each(find, place, slot, self._deadline)
            elif isinstance(slot, Variable) and (first := shape.index(slot)) < place:
                find = _repeating(find, first, place)
        return find

    def size(self, bound: Set[Variable], cap: int) -> float:
        if not bound:
            if self._sizes.counted < cap and not self._sizes.counted_all:
                self._sizes.counted = _count(self.rows(), cap)
                self._sizes.counted_all = self._sizes.counted < cap
            return self._sizes.counted
        if len(bound) == len(self.variables):
            return 0.5
        key = frozenset(bound)
        if key not in self._sizes.fan_outs:
            self._sizes.fan_outs[key] = self._fan_out(tuple(v for v in self.variables if v in key))
        return self._sizes.fan_outs[key]

    def _fan_out(self, bound: Columns) -> float:
        """Probe with the keys of a few of the rows."""
        sample = list(islice(self.rows(), _SAMPLE))
        keys = {tuple(row[self.variables.index(v)] for v in bound) for row in sample[:1] + sample[-1:]}
        return sum(_count(self.probe(bound)(key), _SAMPLE**2) for key in keys) / max(len(keys), 1)


def _count(rows: Iterable[Row], cap: int) -> int:
    return len(list(islice(rows, cap)))


def _among(find: Source, place: int, options: tuple[Constant, ...]) -> Source:
    wanted = frozenset(options)
    return lambda s, p, o: (triple for triple in find(s, p, o) if triple[place] in wanted)


def _each(find: Source, place: int, options: tuple[Constant, ...], deadline: Deadline) -> Source:
    def find_each(s: Constant | None, p: Constant | None, o: Constant | None) -> Iterator[Triple]:
        each = polled(options, deadline)
        return chain.from_iterable(find(s, p, x) if place == _OBJECT else find(s, x, o) for x in each)

    return find_each


def _repeating(find: Source, first: int, second: int) -> Source:
    return lambda s, p, o: (triple for triple in find(s, p, o) if triple[first] == triple[second])
