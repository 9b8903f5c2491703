"""What the translation of each operator is given: the source, the settings, and the recursive step."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field

from mappings.sql.compiler.triple_source import TripleSource
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.passes.distinct import as_one_block
from mappings.sql.passes.pipeline import Optimiser
from mappings.sql.relational.blocks import Block, Needed, Query
from mappings.sql.relational.matching import is_made_of_columns
from mappings.sql.relational.scalars import Declined
from mappings.sql.relational.shapes import Term as SqlTerm
from mappings.sql.relational.subqueries import one_block, subquery
from owl2rules.base.cache import Cache
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Constant, Term, Variable
from sparql import algebra as a
from sparql.passes.strata import Stratum

_MOST_BRANCHES = 24


@dataclass(frozen=True)
class Context(ABC):
    source: TripleSource
    dialect: Dialect
    optimiser: Optimiser = field(default_factory=Optimiser)
    unions: Cache[Hashable, list[Block]] = field(default_factory=lambda: Cache(512))
    """Unfolded unions and triple patterns: the hierarchy, compiled into the source as far as queries have needed it."""
    programs: Cache[Hashable, list[Stratum] | Declined] = field(default_factory=lambda: Cache(32))
    dataset: a.Dataset | None = None
    users_functions: frozenset[IRI] = frozenset()
    """They take the place of ours, but for the casts."""
    parameters: Mapping[Constant, SqlTerm] = field(default_factory=dict)
    """What the placeholders of a query's shape stand for."""
    deadline: Deadline = field(default_factory=Deadline)
    as_text: bool = False
    """Whether the SQL must give finished terms, even where the database rounds a sum or an average its own way."""
    graph: Term | None = None
    most_rounded_clauses: int = 0
    """The most recursive clauses that are worth running in rounds, where one statement cannot say them."""
    program: a.Program | None = None
    """While a program is compiled: its clauses, and in `relations` the blocks of its lower strata."""
    relations: Mapping[str, list[Block]] = field(default_factory=dict)

    @property
    def graph_variables(self) -> frozenset[Variable]:
        return frozenset([self.graph] if isinstance(self.graph, Variable) else [])

    @abstractmethod
    def blocks(self, pattern: a.Pattern, needed: Needed) -> list[Block]:
        """The recursive step: a pattern as a union of blocks. The caller must not change the list."""

    def prepared(self, body: a.Pattern) -> a.Pattern:
        """What a source must do to a pattern before it is compiled, for the body of a clause."""
        return body

    def few(self, blocks: list[Block], needed: Needed) -> list[Block]:
        """For an operator that repeats its other operand in each branch."""
        return blocks if len(blocks) <= _MOST_BRANCHES else [self.united(blocks, needed)]

    def united(self, blocks: list[Block], needed: Needed) -> Block:
        """One block. Duplicates that do not matter are removed where that is possible, lest joins multiply them."""
        if needed is None or len(blocks) == 1:
            return one_block(blocks)
        return as_one_block(self.distinct_if_possible(blocks))

    def indexable(self, block: Block, shared: Collection[Variable]) -> Block:
        """A join on computed values is quadratic without hash joins, unless they are stored and indexed first."""
        terms = (term for v, binding in block.bindings.items() if v in shared for _, term in binding.cases)
        if self.dialect.hash_joins or all(map(is_made_of_columns, terms)):
            return block
        return subquery([block], stored=True)

    def distinct_if_possible(self, blocks: list[Block]) -> list[Block]:
        try:
            parts = self.optimiser.distinct(blocks)
        except Declined:
            return blocks
        queries = (scan.relation.source for part in parts for scan in part.scans)
        return parts if all(self.dialect.can_write(query) for query in queries if isinstance(query, Query)) else blocks
