"""Ontop's canonical IRIs: `:person/{ssn} obda:isCanonicalIRIOf :student/{id}` gives each student their person's name.

That is equality with a chosen representative, and the database knows the pairs. So each subject and object is joined
with them, and the name is replaced before any query sees it. Keys usually make the join vanish:

    :student/{id} :name {name} FROM student      becomes      :person/{ssn} :name {name} FROM student

A term with no canonical IRI keeps its own. That branch is left out where the schema shows that every term has one.
"""

from collections.abc import Iterator
from dataclasses import replace

from mappings.model.assertions import Mapping
from mappings.sql.compiler.triple_source import POSITIONS
from mappings.sql.passes.containment import covers
from mappings.sql.relational.blocks import Block, agreement, has_row, joined, numbered_from, rebound, restricted
from mappings.sql.relational.scalars import Declined, all_of, negation
from mappings.unfolding.mapped import MappedSource, gives_literals
from mappings.unfolding.tables import Tables
from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql.algebra import TriplePattern

IS_CANONICAL_IRI_OF = IRI("https://w3id.org/obda/vocabulary#isCanonicalIRIOf")
_SUBJECT, _, _OBJECT, _ = POSITIONS
_CANONICAL = Hidden.BACK_END.variable("canonical")


def mapped_source(tables: Tables, mapping: Mapping, *, flatten: bool) -> MappedSource:
    has_pairs = any(assertion.predicate == IS_CANONICAL_IRI_OF for assertion in mapping.assertions)
    return (_CanonicalSource if has_pairs else MappedSource)(tables, mapping, flatten=flatten)


class _CanonicalSource(MappedSource):
    """The pairs themselves are not triples of the graph."""

    def __init__(self, tables: Tables, mapping: Mapping, *, flatten: bool) -> None:
        pairs = tuple(replace(each, graph=None) for each in mapping.assertions if each.predicate == IS_CANONICAL_IRI_OF)
        others = tuple(each for each in mapping.assertions if each.predicate != IS_CANONICAL_IRI_OF)
        super().__init__(tables, replace(mapping, assertions=others), flatten=flatten)
        source = MappedSource(tables, replace(mapping, assertions=pairs), flatten=flatten)
        self._pairs = [block for number in range(len(pairs)) if (block := source.block(number, named=False))]
        self._renamed: dict[tuple[int, bool], list[Block]] = {}

    def candidates(self, triple: TriplePattern, *, named: bool) -> Iterator[Block]:
        for number in self.assertions(triple.predicate, triple.object):
            if (number, named) not in self._renamed:
                self._renamed[number, named] = self._with_canonical_terms(number, named)
            yield from self._renamed[number, named]

    def _with_canonical_terms(self, number: int, named: bool) -> list[Block]:
        assertion = self.mapping.assertions[number]
        is_literal = gives_literals(assertion.object)
        blocks = list(filter(None, [self.block(number, named=named)]))
        try:
            for position in [_SUBJECT] if is_literal or assertion.predicate == RDF.type else [_SUBJECT, _OBJECT]:
                blocks = [renamed for block in blocks for renamed in self._renamed_at(position, block)]
        except Declined as cause:
            raise UnsupportedError(f"mapping {assertion.name} cannot have canonical IRIs, because of {cause}") from None
        return blocks

    def _renamed_at(self, position: Variable, block: Block) -> Iterator[Block]:
        missing, is_total = [], False
        for pair in self._pairs:
            pair = rebound(pair, {position: pair.bindings[_OBJECT], _CANONICAL: pair.bindings[_SUBJECT]})
            if both := joined(block, pair):
                yield rebound(both, {**block.bindings, position: both.bindings[_CANONICAL]})
                is_total = is_total or covers(rebound(both, block.bindings), block)
                pair = numbered_from(block.width, pair)
                missing.append(negation(has_row(pair, agreement(block, pair))))
        if not is_total and (rest := restricted(block, all_of(missing))):
            yield rest
