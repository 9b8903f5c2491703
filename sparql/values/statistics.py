"""The aggregates for variance and standard deviation."""

import math
from decimal import Context, Decimal
from typing import NamedTuple

from owl2rules.rdf.terms import Constant, Literal
from sparql.algebra import SPREADS
from sparql.values import numeric
from sparql.values.numeric import DECIMAL, EXACT, INTEGER, Number, number_literal


class Sums(NamedTuple):
    """They are exact, so subtracting two that are large and close loses nothing."""

    rank: int = DECIMAL
    total: Decimal = Decimal(0)
    squares: Decimal = Decimal(0)
    is_finite: bool = True

    def plus(self, term: Constant) -> "Sums":
        rank, value = numeric.number(term)
        rank = max(rank, self.rank)
        if isinstance(value, float) and not math.isfinite(value):
            return self._replace(rank=rank, is_finite=False)
        exact = Decimal(value)
        return Sums(rank, EXACT.add(self.total, exact), EXACT.fma(exact, exact, self.squares), self.is_finite)


class Spread(NamedTuple):
    of_sample: bool
    is_deviation: bool

    def of(self, sums: Sums, count: int) -> Literal | None:
        """A sample needs two values and a population one. Integers give a decimal, as in AVG."""
        if count <= self.of_sample:
            return None
        if not sums.is_finite:
            return number_literal(sums.rank, math.nan)
        spread = EXACT.subtract(EXACT.multiply(count, sums.squares), EXACT.multiply(sums.total, sums.total))
        value = numeric.divide(Number(DECIMAL, spread), Number(INTEGER, count * (count - self.of_sample))).value
        return number_literal(sums.rank, Context(numeric.QUOTIENT_DIGITS).sqrt(value) if self.is_deviation else value)


STATISTICS = {name: Spread(of_sample="_pop" not in name, is_deviation="#stdev" in name) for name in SPREADS}
