"""The leaves of a plan. Mappings are one source of triples, and the tables of a dump store are another."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from mappings.sql.relational.bindings import Binding, always, both_same
from mappings.sql.relational.blocks import Block, rebound, restricted
from mappings.sql.relational.scalars import Scalar, all_of
from mappings.sql.relational.shapes import Term, constant_term
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Constant, Variable
from owl2rules.rdf.terms import Term as PatternTerm
from sparql.algebra import TriplePattern

POSITIONS = tuple(Hidden.BACK_END.variable(name) for name in "spog")
GRAPH = POSITIONS[-1]


class TripleSource(ABC):
    @abstractmethod
    def candidates(self, triple: TriplePattern, *, named: bool) -> Iterable[Block]:
        """Blocks that hold at least the matching triples of the default graph, or else of all named graphs.

        Each binds the `POSITIONS` in every row, the last only if `named`. Duplicates are allowed, and the
        compiler adds the tests for the pattern's constants.
        """

    def expect(self, constants: Iterable[Constant], deadline: Deadline) -> None:  # noqa: B027 - most need no warning
        """Says that `term` will be asked for these, so that they can be found together."""

    def term(self, constant: Constant) -> Term:
        """A constant that a query binds to a variable."""
        return constant_term(constant)


def bound_to(
    source: TripleSource, block: Block, positions: Sequence[Variable], pattern: Sequence[PatternTerm]
) -> Block | None:
    """The rows whose terms in some positions match a pattern, with only the pattern's variables bound."""
    bindings: dict[Variable, Binding] = {}
    conditions: list[Scalar] = []
    for position, wanted in zip(positions, pattern, strict=False):
        found = block.bindings[position]
        if not isinstance(wanted, Variable):
            conditions.append(both_same(found, always(source.term(wanted))))
        elif wanted in bindings:
            conditions.append(both_same(found, bindings[wanted]))
        else:
            bindings[wanted] = found
    return restricted(rebound(block, bindings), all_of(conditions))
