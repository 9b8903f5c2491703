"""The SQL compiler, set up for a store: ids are looked up first, and turned back into terms last."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace

from mappings.columnar.census import Census, read_back, take_census
from mappings.columnar.source import StoreSource
from mappings.columnar.twins import LookUp, Twins
from mappings.compiler.cache import Cache
from mappings.compiler.modifiers import Selection
from mappings.compiler.patterns import Compiler
from mappings.compiler.statements import plan
from mappings.passes.distribution import Needed
from mappings.passes.pipeline import PASSES, Optimiser
from mappings.relational.bindings import always, by_cases
from mappings.relational.blocks import Block, Outer, Scan, rebound
from mappings.relational.scalars import Column, choice, not_null, same
from mappings.relational.shapes import Form, Shape, Slot, Term
from mappings.relational.subqueries import one_block, scan_of
from owl2rules.terms import IRI, Constant, Variable, constant
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import Run
from sparql.traversal import expressions, in_scope, subexpressions, subpaths, walk

TEXT = Shape(Form("late", finish=constant), ((Slot(0, "string"),),))
"""A term that comes as its N-Triples text."""

_OPTIMISER = Optimiser(PASSES - {"merge_filters"})  # An OR of predicates would read the whole table.


@dataclass(frozen=True)
class _WithLookUps(Compiler):
    look_up: Callable[[a.TriplePattern], Block | None] = field(default=lambda _: None)

    def blocks(self, pattern: Pattern, needed: Needed) -> list[Block]:
        if isinstance(pattern, a.BGP) and len(pattern.triples) == 1 and (block := self.look_up(pattern.triples[0])):
            return [block]
        return super().blocks(pattern, needed)


class StoreCompiler:
    def __init__(self, source: StoreSource) -> None:
        self._source = source
        self._compiler = _WithLookUps(source, source.dialect, _OPTIMISER)
        self._censuses: Cache[Hashable, Census] = Cache(256)

    def plan(self, pattern: Pattern, run: Run, *, as_text: bool = False) -> Selection:
        """Stored terms are still ids in the result. Raises `Declined`."""
        source = self._source
        source.look_up(constants_of(pattern, run.dataset), run.deadline)
        twins = Twins(source.has_literals)
        extended = twins.added_to(pattern)

        def look_up(triple: a.TriplePattern) -> Block | None:
            wanted = twins.look_ups.get(triple.predicate)
            return wanted and self._look_up(triple, wanted, run)

        compiler = replace(self._compiler, dataset=run.dataset, deadline=run.deadline, as_text=as_text)
        if twins.look_ups:  # Twins have the same names in every query, so their unions must not be kept.
            compiler = replace(compiler, look_up=look_up, unions=Cache(512))
        return plan(compiler, extended)._replace(variables=in_scope(pattern))

    def _look_up(self, triple: a.TriplePattern, wanted: LookUp, run: Run) -> Block:
        source, (key, _, twin) = self._source, triple
        assert isinstance(key, Variable) and isinstance(twin, Variable)
        properties, elsewhere = wanted.origin

        def census() -> Census:
            counts = [source.properties[name] for name in properties or ()]
            literals = take_census(source, properties, run.deadline) if properties is None or counts else ()
            return Census(literals, elsewhere or any(c.literals < c.triples for c in counts))

        term, bounds = read_back(source, self._censuses.get(wanted.origin, census), by_value=wanted.by_value)
        return Block(
            (Scan(0, source.table),), bounds, {key: always(source.encoded(Column(0, "id", "integer"))), twin: term}
        )

    def decoded(self, planned: Selection) -> Selection:
        """With each stored term as `TEXT`."""
        if not planned.blocks:
            return planned
        if not planned.order and (planned.offset or planned.limit is not None):
            planned = Selection(planned.variables, [scan_of(*planned.query())])
        block = one_block(planned.blocks)
        for variable in planned.variables:
            block = self._with_text(block, variable) if variable in block.bindings else block
        return planned._replace(blocks=[block])

    def _with_text(self, block: Block, variable: Variable) -> Block:
        binding = block.bindings[variable]
        ids, texts = (
            [(guard, term.arguments[0]) for guard, term in binding.cases if term.shape.form.kind == kind]
            for kind in ("id", "unlisted")
        )
        others = [case for case in binding.cases if not case.term.shape.form.dictionary]
        if ids:
            scan = Scan(block.width, self._source.table)
            on = same(Column(scan.alias, "id", "integer"), choice(ids, "integer"))
            block = replace(block, outers=(*block.outers, Outer(scan, (on,))))
            texts.append((not_null(text := Column(scan.alias, "term", "string")), text))
        elif not texts:
            return block
        text_of_any = choice(texts, "string")
        cases = [(not_null(text_of_any), Term(TEXT, (text_of_any,))), *others]
        return rebound(block, {**block.bindings, variable: by_cases(cases, binding.total)})


def constants_of(pattern: Pattern, dataset: a.Dataset | None) -> Iterator[Constant]:
    return (
        term
        for terms in ((*dataset.default, *dataset.named) if dataset else (), *map(_own_terms, walk(pattern)))
        for term in terms
        if isinstance(term, Constant)
    )


def _own_terms(node: Pattern) -> Iterator[object]:
    match node:
        case a.BGP(rows) | a.Values(_, rows):
            yield from (term for row in rows for term in row)
        case a.PathPattern(subject, path, object_):
            yield from (subject, object_, *subpaths(path))
        case a.Graph(_, name):
            yield name
        case a.Extend(_, _, str() as term):
            yield term
        case _:
            yield from (part for e in expressions(node) for part in subexpressions(e) if isinstance(part, IRI))
