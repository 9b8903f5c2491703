"""One type for the decimals of a statement, on databases whose decimals have at most 38 digits.

Where two decimal types meet in a union, a CASE or a comparison, these give up digits after the point, silently, to keep
room before it. A cast to the largest scale of all loses nothing, and fails aloud on a number that has no room in it.
"""

from dataclasses import dataclass

from mappings.sql.relational.scalars import Column, Op, Scalar, Value, integer

_OF_AN_AVERAGE = 17


@dataclass
class Scales:
    """Filled while a statement is written, which is then written again if the common scale is needed."""

    common: int | None = None
    largest: int = 0
    has_columns: bool = False
    meet: bool = False

    def see(self, scalar: Scalar) -> None:
        self.has_columns |= isinstance(scalar, Column) and scalar.scale is not None
        self.largest = max(self.largest, _scale(scalar) or 0)

    def aligned(self, scalar: Scalar) -> Scalar:
        """For a place where the value meets others."""
        if scalar.kind not in ("decimal", "computed"):
            return scalar
        self.meet = True
        return scalar if self.common is None else Op("aligned", (scalar, integer(self.common)), scalar.kind)

    def compared(self, operands: tuple[Scalar, ...]) -> tuple[Scalar, ...]:
        """A column stays bare, for its statistics, if it has room for the constants that it is compared with."""
        first, *others = operands
        own = _scale(first) if isinstance(first, Column) else None
        fits = own is not None and all(isinstance(other, Value) and (_scale(other) or 0) <= own for other in others)
        return operands if fits else tuple(map(self.aligned, operands))


def _scale(scalar: Scalar) -> int | None:
    if isinstance(scalar, Column):
        return scalar.scale
    if isinstance(scalar, Op):
        return _OF_AN_AVERAGE if scalar.name == "rough avg" else None
    return len((scalar.text or "").partition(".")[2]) if scalar.kind in ("decimal", "computed") else None
