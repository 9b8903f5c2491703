"""The relational form: a pattern is a union of select-project-join blocks, and a block scans relations.

Under the mapping `:p{id} :name {name}` of the table `emp`, the pattern `?x :name ?n` is the one block

    scans: emp AS 0     where: 0.name IS NOT NULL     bindings: ?x = <p{0.id}>, ?n = "{0.name}"

Terms are never built inside SQL: a join on ?x becomes a condition on `id`, which the database can index.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

from mappings.sql.relational.bindings import Binding, compatible, map_scalars, merged
from mappings.sql.relational.scalars import (
    FALSE,
    PARAMETER,
    TRUE,
    Column,
    Op,
    Scalar,
    accepted,
    all_of,
    columns_of,
    conjuncts,
    holds,
    map_columns,
)
from owl2rules.rdf.terms import Variable

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Relation:
    """Something to put after FROM. Relations are compared by identity, so make each table once."""

    source: str | Query | Closure | Recursion | Found
    """The SQL of a table's name or of a statement in parentheses, or else a subquery of ours."""
    keys: tuple[tuple[str, ...], ...] = ()
    """Sets of columns that are unique where they are `required`, or else not NULL."""
    required: frozenset[str] = frozenset()
    """The columns that are never NULL."""
    references: Callable[[], Iterable[Reference]] = tuple
    """Foreign keys, found when first needed."""
    is_set: bool = False
    """Whether the first key holds even among NULLs, as after DISTINCT."""


class Reference(NamedTuple):
    """A foreign key, as pairs of columns whose aliases mean nothing."""

    parent: Relation
    pairs: tuple[tuple[Column, Column], ...]


class Scan(NamedTuple):
    alias: int
    relation: Relation


class Outer(NamedTuple):
    """A LEFT JOIN, made after all the inner ones."""

    scan: Scan
    on: tuple[Scalar, ...]


@dataclass(frozen=True)
class Block:
    scans: tuple[Scan, ...] = ()
    where: tuple[Scalar, ...] = ()
    bindings: Mapping[Variable, Binding] = field(default_factory=dict)
    outers: tuple[Outer, ...] = ()

    @cached_property
    def all_scans(self) -> tuple[Scan, ...]:
        return (*self.scans, *(outer.scan for outer in self.outers))

    @cached_property
    def width(self) -> int:
        """The first alias that is free."""
        return max((scan.alias + 1 for scan in self.all_scans), default=0)

    @cached_property
    def _analyses(self) -> dict[object, Any]:
        return {}

    def analysed(self, analysis: Callable[..., T], *arguments: Hashable) -> T:
        """`analysis(self, *arguments)`, computed once."""
        if (found := self._analyses.get((analysis, arguments))) is None:
            found = self._analyses[analysis, arguments] = analysis(self, *arguments)
        return found

    def scalars(self) -> Iterator[Scalar]:
        yield from self.where
        for outer in self.outers:
            yield from outer.on
        for binding in self.bindings.values():
            yield from binding.scalars()

    def columns(self) -> set[Column]:
        return {column for scalar in self.scalars() for column in columns_of(scalar)}


Factor: TypeAlias = list[Block]
"""A union, as one operand of a join."""

Needed: TypeAlias = frozenset[Variable] | None
"""The variables that are read later, if duplicates do not matter. None asks for the exact bag of solutions."""


class Sort(NamedTuple):
    scalar: Scalar
    descending: bool


class Select(NamedTuple):
    """The block's bindings are of no account here."""

    block: Block
    outputs: tuple[Scalar, ...]
    grouped: int | None = None
    """With aggregates: how many of the outputs are grouping keys."""


@dataclass(frozen=True, eq=False)
class Query:
    """The union of the selects. Only a lone select is sorted."""

    selects: tuple[Select, ...]
    names: tuple[str, ...]
    distinct: bool = False
    order: tuple[Sort, ...] = ()
    offset: int = 0
    limit: int | None = None
    shared: bool = False
    """Whether to write it once, as a CTE, for all its scans."""
    stored: bool = False
    """Whether the database must compute that CTE once, even for one scan."""


class Found(Enum):
    """What a step of a recursion reads of its rows."""

    NEW = auto()
    """Those of the last round."""
    ALL = auto()


@dataclass(frozen=True, eq=False)
class Recursion:
    """The least set of rows that has those of the base, and all that the steps make of its rows."""

    base: Query
    steps: tuple[Select, ...]
    """Each has one scan of `Found.NEW`."""
    keeps_types: bool = False
    """Whether each column of a step is known to have the SQL type that it has in the base."""

    @property
    def is_linear(self) -> bool:
        return not any(scan.relation.source is Found.ALL for step in self.steps for scan in step.block.scans)


@dataclass(frozen=True, eq=False)
class Closure:
    """The pairs linked by one or more edges. The first half of the columns holds one end, the second the other."""

    edges: Query
    ends: tuple[Binding, Binding]
    """Of a row with the alias 0."""
    link: Scalar
    """When a row with the alias 1 starts where one with the alias 0 ends."""
    seed: Scalar = TRUE
    """What the edge that a path grows from, with the alias 0, must meet."""
    backward: bool = False
    """Whether paths grow from their last edge."""
    has_one_start: bool = False
    """Whether the seed is a constant. The rows then lack the first half."""

    is_linear = True


def leads_a_key(scalar: Scalar, block: Block) -> bool:
    """Whether it is the first column of a table's key, so that an index finds its values."""
    tables = (scan for scan in block.scans if isinstance(scan.relation.source, str))
    return isinstance(scalar, Column) and any(scalar[:2] == (n, *key[:1]) for n, table in tables for key in table.keys)


def restricted(block: Block, condition: Scalar) -> Block | None:
    """The rows that meet a condition; None if there can be none."""
    where = all_of((*block.where, accepted(condition)))
    return None if where == FALSE else Block(block.scans, conjuncts(where), block.bindings, block.outers)


def rebound(block: Block, bindings: Mapping[Variable, Binding]) -> Block:
    return Block(block.scans, block.where, bindings, block.outers)


def projected(block: Block, variables: Collection[Variable]) -> Block:
    kept = {variable: binding for variable, binding in block.bindings.items() if variable in variables}
    return block if len(kept) == len(block.bindings) else rebound(block, kept)


def map_block(function: Callable[[Column], Scalar], block: Block) -> Block:
    """The block with its columns replaced. The scans stay."""

    def rewrite(scalar: Scalar) -> Scalar:
        return map_columns(function, scalar)

    return Block(
        block.scans,
        _conditions(map(rewrite, block.where)),
        {variable: map_scalars(rewrite, binding) for variable, binding in block.bindings.items()},
        tuple(Outer(scan, _conditions(map(rewrite, on))) for scan, on in block.outers),
    )


def _conditions(conditions: Iterable[Scalar]) -> tuple[Scalar, ...]:
    def plain(condition: Scalar) -> Scalar:
        trivial = isinstance(condition, Op) and condition.name == "same" and len(set(condition.arguments)) == 1
        return Op("notnull", condition.arguments[:1]) if isinstance(condition, Op) and trivial else condition

    return tuple(dict.fromkeys(map(plain, conditions)))


def moved(column: Column, alias: int) -> Column:
    return Column(alias, column.name, column.kind, column.reading, column.scale, column.is_narrow)


def renamed(block: Block, aliases: Mapping[int, int]) -> Block:
    """The block with other aliases. Scans that get the same one become one."""
    if all(old == new for old, new in aliases.items()):
        return block
    mapped = map_block(lambda column: moved(column, aliases.get(column.alias, column.alias)), block)

    def scan(old: Scan) -> Scan:
        return Scan(aliases.get(old.alias, old.alias), old.relation)

    scans = tuple(dict.fromkeys(map(scan, block.scans)))
    return Block(scans, mapped.where, mapped.bindings, tuple(Outer(scan(old), on) for old, on in mapped.outers))


def numbered_from(start: int, block: Block) -> Block:
    if all(scan.alias == alias for alias, scan in enumerate(block.all_scans, start)):
        return block
    return block.analysed(_renumbered, start)


def _renumbered(block: Block, start: int) -> Block:
    return renamed(block, {scan.alias: alias for alias, scan in enumerate(block.all_scans, start)})


def agreement(left: Block, right: Block) -> Scalar:
    """The condition under which rows of two blocks with different aliases are compatible."""
    shared = (variable for variable in left.bindings if variable in right.bindings)
    return all_of([compatible(left.bindings[variable], right.bindings[variable]) for variable in shared])


def joined(left: Block, right: Block) -> Block | None:
    """The join; None if the templates show that it is empty."""
    right = numbered_from(left.width, right)
    if (condition := agreement(left, right)) == FALSE:
        return None
    bindings = dict(left.bindings)
    for variable, binding in right.bindings.items():
        bindings[variable] = merged(bindings[variable], binding) if variable in bindings else binding
    product = Block((*left.scans, *right.scans), (*left.where, *right.where), bindings, (*left.outers, *right.outers))
    return restricted(product, condition)


def has_row(block: Block, condition: Scalar) -> Scalar:
    """Whether some row meets a condition; never NULL. The columns of other scans in it become the arguments."""
    if (narrowed := restricted(rebound(block, {}), condition)) is None:
        return FALSE
    if not block.all_scans:
        return holds(all_of(narrowed.where))
    own = {scan.alias for scan in block.all_scans}
    outside: dict[Column, Column] = {}

    def closed(column: Column) -> Column:
        if column.alias in own:
            return column
        return outside.setdefault(column, column._replace(alias=PARAMETER, name=str(len(outside))))

    body = map_block(closed, narrowed)
    return Op("exists", tuple(outside), payload=Query((Select(body, ()),), ()))
