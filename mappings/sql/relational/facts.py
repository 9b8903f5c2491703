"""What holds in every row of a block: which columns are equal, which are not NULL, and what follows from keys."""

from collections.abc import Iterator
from typing import TypeAlias

from mappings.sql.relational.bindings import Binding
from mappings.sql.relational.blocks import Block, Scan
from mappings.sql.relational.layout import overlapping
from mappings.sql.relational.matching import is_injective
from mappings.sql.relational.scalars import (
    TRUE,
    Column,
    Op,
    Scalar,
    Value,
    columns_of,
    conjuncts,
    is_constant,
    listed_values,
    not_null,
    operands,
    rejected_nulls,
)

Place: TypeAlias = tuple[int, str]
"""A column's alias and name."""


class Facts:
    def __init__(self, block: Block) -> None:
        self._leaders: dict[Scalar, Scalar] = {}
        self._required = {scan.alias: scan.relation.required for scan in block.scans}
        self._present = {scalar for condition in block.where for scalar in rejected_nulls(condition)}
        self.contradictory = False
        for left, right in equalities(block.where):
            self._unite(left, right)
        self.classes: dict[Place, Scalar] = {
            column[:2]: self.leader(column) for column in self._leaders if isinstance(column, Column)
        }
        """For each column in an equality, the one expression that stands for all that equal it."""
        self._conditions = {self.normal(condition) for condition in block.where}

    def leader(self, scalar: Scalar) -> Scalar:
        while (above := self._leaders.get(scalar, scalar)) != scalar:
            scalar = above
        return scalar

    def _unite(self, left: Scalar, right: Scalar) -> None:
        left, right = self.leader(left), self.leader(right)
        if isinstance(right, Value):
            self.contradictory |= isinstance(left, Value) and left != right
            left, right = right, left
        elif is_constant(right) and not is_constant(left):
            left, right = right, left
        self._leaders[left] = self._leaders[right] = left

    def normal(self, scalar: Scalar) -> Scalar:
        """The same for expressions that the equalities make equal. Users' SQL may see collations, so it is kept."""
        if isinstance(scalar, Op) and scalar.name != "verbatim" and scalar not in self._leaders:
            return Op(scalar.name, tuple(map(self.normal, scalar.arguments)), scalar.kind, scalar.payload)
        return self.leader(scalar)

    def is_present(self, scalar: Scalar) -> bool:
        """Whether it is known not to be NULL."""
        return scalar in self._present or (
            isinstance(scalar, Column) and scalar.name in self._required.get(scalar.alias, ())
        )

    def implies(self, condition: Scalar) -> bool:
        if not isinstance(condition, Op):
            return condition == TRUE or self.leader(condition) == TRUE or condition in self._conditions
        first = condition.arguments[0] if condition.arguments else TRUE
        match condition.name:
            case "notnull":
                return self.is_present(first)
            case "same":
                return self.leader(first) == self.leader(condition.arguments[1]) and self.is_present(first)
            case "and":
                return all(map(self.implies, condition.arguments))
            case "or" if any(map(self.implies, condition.arguments)):
                return True
            case "or" | "in":
                wanted = _options(self.normal(condition))
                chosen = condition.name == "in" and self.leader(first) in condition.arguments[1:]
                return chosen or any(_options(known) <= wanted for known in self._conditions)
            case _:
                return self.normal(condition) in self._conditions

    def same_binding(self, left: Binding, right: Binding) -> bool:
        return (
            len(left.cases) == len(right.cases)
            and all(one.term.shape == other.term.shape for one, other in zip(left.cases, right.cases, strict=True))
            and all(
                one == other or self.normal(one) == self.normal(other)
                for one, other in zip(left.scalars(), right.scalars(), strict=True)
            )
        )


def _options(condition: Scalar) -> set[object]:
    found: set[object] = set()
    for option in operands("or", condition):
        listed = listed_values(option)
        found.update([(listed[0], value) for value in listed[1]] if listed else [frozenset(conjuncts(option))])
    return found


def equalities(conditions: tuple[Scalar, ...]) -> Iterator[tuple[Scalar, ...]]:
    return (condition.arguments for condition in conditions if isinstance(condition, Op) and condition.name == "same")


def facts_of(block: Block) -> Facts:
    return block.analysed(Facts)


def is_duplicate_free(block: Block) -> bool:
    """Whether the bindings determine, through keys and equalities, the row of every scan.

    This is the closure of a set of attributes under functional dependencies. The columns that can be read back from the
    terms are known, and so are those that equal a known one or a constant. A known key fixes its row, all of whose
    columns are then known. In `emp e JOIN dept d ON e.dept = d.id`, the term `p{e.id}` fixes e, so e.dept, so d.
    """
    facts = facts_of(block)
    known = {column[:2] for binding in block.bindings.values() for column in _revealed(binding)}
    known |= {place for place, leader in facts.classes.items() if is_constant(leader)}
    present = {column[:2] for column in block.columns() if facts.is_present(column)}
    fixed: set[int] = set()

    def is_known(place: Place) -> bool:
        return place in known or place[0] in fixed

    def has_known_key(scan: Scan) -> bool:
        alias, relation = scan
        unique = {
            n for a, n in known if a == alias and (relation.is_set or n in relation.required or (a, n) in present)
        }
        return any(map(unique.issuperset, relation.keys))

    while True:
        leaders = {leader for place, leader in facts.classes.items() if is_known(place)}
        known |= {place for place, leader in facts.classes.items() if leader in leaders}
        found = {scan.alias for scan in block.scans if scan.alias not in fixed and has_known_key(scan)}
        if not found:
            break
        fixed |= found
    return len(fixed) == len(block.scans) and all(_matches_once(scan, on) for scan, on in block.outers)


def _revealed(binding: Binding) -> Iterator[Column]:
    """The columns whose values can be read back from a term."""
    if len(binding.cases) == 1:
        guard, term = binding.cases[0]
        if is_injective(term.shape) and (binding.total or [guard] == [not_null(value) for value in term.arguments]):
            yield from (argument for argument in term.arguments if isinstance(argument, Column))
    elif _is_tagged(binding):
        yield from (column for scalar in binding.scalars() for column in columns_of(scalar))


def _is_tagged(binding: Binding) -> bool:
    """Whether it is a union's columns, with a tag that the term's shape gives away."""
    tags = {
        guard.arguments[0] if isinstance(guard, Op) and guard.name == "same" else None for guard, _ in binding.cases
    }
    shapes = [term.shape for _, term in binding.cases]
    return (
        binding.total
        and [type(tag) for tag in tags] == [Column]
        and all(isinstance(argument, Column) for _, term in binding.cases for argument in term.arguments)
        and all(map(is_injective, shapes))
        and len(overlapping(set(shapes))) == len(shapes)
    )


def _matches_once(scan: Scan, on: tuple[Scalar, ...]) -> bool:
    """Whether a left join is on a key of its right side."""
    fixed = {
        column.name
        for pair in equalities(on)
        for column, other in (pair, pair[::-1])
        if isinstance(column, Column) and column.alias == scan.alias
        if all(used.alias != scan.alias for used in columns_of(other))
    }
    return any(fixed.issuperset(key) for key in scan.relation.keys)
