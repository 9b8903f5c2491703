"""The SQL compiler, set up for a store: constants become ids, and expressions read the dictionary."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

from mappings.model.scratch import MOST_ON_A_CLUSTER
from mappings.sql.compiler.modifiers import Selection
from mappings.sql.compiler.patterns import Compiler
from mappings.sql.compiler.statements import plan
from mappings.sql.passes.merging import merge_filters
from mappings.sql.passes.pipeline import PASSES, Optimiser
from mappings.sql.relational.bindings import always
from mappings.sql.relational.blocks import Block, Needed, Scan
from mappings.sql.relational.scalars import Column
from omq.stores.columnar.decoded_variables import Decoding, LookUp
from omq.stores.columnar.source import StoreSource
from omq.stores.columnar.typed_columns import Profile, profile_literals, read_back
from owl2rules.base.cache import Cache
from owl2rules.rdf.terms import IRI, Constant, Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import Run
from sparql.traversal import expressions, has_derived, in_scope, subexpressions, subpaths, walk

_TRIPLES_FOR_A_CLAUSE = 5000
"""The evaluator derives about so many facts in the time that DuckDB takes to plan a clause for a few rounds."""
_MOST_ROUNDED = 300
_OPTIMISER = Optimiser(frozenset(PASSES) - {merge_filters})  # An OR of predicates would read the whole table.


@dataclass(frozen=True)
class _WithLookUps(Compiler):
    look_up: Callable[[a.TriplePattern], Block | None] = field(default=lambda _: None)
    prepare: Callable[[Pattern], Pattern] = field(default=lambda body: body)

    def prepared(self, body: Pattern) -> Pattern:
        return self.prepare(body)

    def blocks(self, pattern: Pattern, needed: Needed) -> list[Block]:
        if isinstance(pattern, a.BGP) and len(pattern.triples) == 1 and (block := self.look_up(pattern.triples[0])):
            return [block]
        return super().blocks(pattern, needed)


class StoreCompiler:
    def __init__(self, source: StoreSource) -> None:
        self._source = source
        self._compiler = _WithLookUps(source, source.dialect, _OPTIMISER)
        self._profiles: Cache[Hashable, Profile] = Cache(256)

    def plan(self, pattern: Pattern, run: Run, *, as_text: bool = False) -> Selection:
        """Stored terms are still ids in the result. Raises `Declined`."""
        source = self._source
        decoding = Decoding(source.has_literals)

        def prepare(body: Pattern) -> Pattern:
            source.expect(constants_of(body, run.dataset), run.deadline)
            return decoding.added_to(body)

        def look_up(triple: a.TriplePattern) -> Block | None:
            wanted = decoding.look_ups.get(triple.predicate)
            return wanted and self._look_up(triple, wanted, run)

        extended = prepare(pattern)
        compiler = replace(
            self._compiler,
            dataset=run.dataset,
            deadline=run.deadline,
            as_text=as_text,
            users_functions=frozenset(run.functions),
        )
        # Decoded copies have the same names in every query, so their unions must not be kept.
        if decoding.look_ups or has_derived(pattern):
            rounded = (
                min(_MOST_ROUNDED, source.size // _TRIPLES_FOR_A_CLAUSE) if source.is_private else MOST_ON_A_CLUSTER
            )
            compiler = replace(
                compiler,
                look_up=look_up,
                prepare=prepare,
                unions=Cache(512),
                most_rounded_clauses=0 if as_text else rounded,
            )
        return plan(compiler, extended)._replace(variables=in_scope(pattern))

    def _look_up(self, triple: a.TriplePattern, wanted: LookUp, run: Run) -> Block:
        source, (key, _, copy) = self._source, triple
        assert isinstance(key, Variable) and isinstance(copy, Variable)
        properties, elsewhere = wanted.origin

        def profile() -> Profile:
            counts = [source.properties[name] for name in properties or ()]
            literals = profile_literals(source, properties, run.deadline) if properties is None or counts else ()
            return Profile(literals, elsewhere or any(c.literals < c.triples for c in counts))

        term, bounds = read_back(source, self._profiles.get(wanted.origin, profile), by_value=wanted.by_value)
        return Block(
            (Scan(0, source.table),), bounds, {key: always(source.encoded(Column(0, "id", "integer"))), copy: term}
        )


def constants_of(pattern: Pattern, dataset: a.Dataset | None) -> Iterator[Constant]:
    graphs = (*dataset.default, *dataset.named) if dataset else ()
    return (term for term in chain(graphs, *map(_own_terms, walk(pattern))) if isinstance(term, Constant))


def _own_terms(node: Pattern) -> Iterator[object]:
    match node:
        case a.BGP(rows) | a.Values(_, rows):
            yield from (term for row in rows for term in row)
        case a.PathPattern(subject, path, object_):
            yield from (subject, object_, *subpaths(path))
        case a.Derived(_, atom, local):
            yield from (term for x in (atom, *(x for c in local for x in (c.head, *c.atoms))) for term in x.terms)
        case a.Graph(_, name):
            yield name
        case a.Extend(_, _, str() as term):
            yield term
        case _:
            yield from (part for e in expressions(node) for part in subexpressions(e) if isinstance(part, IRI))
