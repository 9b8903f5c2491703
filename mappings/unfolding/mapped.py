"""A mapping's assertions as blocks. A source query is read when a pattern first needs it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

from mappings.model.assertions import DEFAULT_GRAPH, Assertion, ColumnRef, Mapping, Target, TermMap
from mappings.model.natural import generated_iri, iri_safe, is_valid_iri, tagged_literal
from mappings.sql.compiler.triple_source import POSITIONS, TripleSource
from mappings.sql.decoding import natural_form
from mappings.sql.relational.bindings import always
from mappings.sql.relational.blocks import Block, restricted
from mappings.sql.relational.matching import may_overlap, same_term
from mappings.sql.relational.scalars import FALSE, Declined, Kind, Op, Scalar, all_of, negation, not_null, string
from mappings.sql.relational.shapes import (
    BLANK,
    WHOLE_IRI,
    Term,
    constant_term,
    iri_template,
    late_term,
    literal_form,
    make_term,
    needs_encoding,
)
from mappings.unfolding.flattening import UnfoldedSource, read_source
from mappings.unfolding.parameters import IriShapes
from mappings.unfolding.tables import Tables
from owl2rules.rdf.iris import is_absolute
from owl2rules.rdf.terms import IRI, Constant, Literal, Variable
from owl2rules.rdf.terms import Term as PatternTerm
from owl2rules.rdf.vocabulary import RDF
from sparql.algebra import TriplePattern

# With a value in each `{}`, such a template may or may not have a scheme, or has half an escape.
_UNCLEAR = re.compile(r"^[A-Za-z0-9+.{}-]*\{\}[A-Za-z0-9+.{}-]*:|%.?\{\}")


class MappedSource(TripleSource):
    def __init__(self, tables: Tables, mapping: Mapping, *, flatten: bool = True) -> None:
        self._tables, self._flatten = tables, flatten
        self.mapping = mapping
        self.iri_shapes = IriShapes()
        self._sources: dict[str, UnfoldedSource] = {}
        self._blocks: dict[tuple[int, bool], Block | None] = {}
        self._index: dict[IRI | None, dict[IRI | None, list[int]]] = defaultdict(lambda: defaultdict(list))
        """The assertions by predicate and then by class; None stands for one that is not constant."""
        for number, assertion in enumerate(mapping.assertions):
            predicate = assertion.predicate if isinstance(assertion.predicate, IRI) else None
            name = assertion.object if predicate == RDF.type and isinstance(assertion.object, IRI) else None
            self._index[predicate][name].append(number)

    def candidates(self, triple: TriplePattern, *, named: bool) -> Iterator[Block]:
        blocks = (self.block(number, named=named) for number in self.assertions(triple.predicate, triple.object))
        return (block for block in blocks if block)

    def term(self, constant: Constant) -> Term:
        if isinstance(constant, IRI) and not is_valid_iri(f"x:{constant.value}"):
            raise Declined(f"the invalid IRI {constant}")  # in a row, it would be taken for a fault of the data
        return super().term(constant)

    def assertions(self, predicate: PatternTerm, object_: PatternTerm) -> list[int]:
        """The positions in the mapping of all that may give such a triple."""
        lists = (found for classes in _under(self._index, predicate) for found in _under(classes, object_))
        return sorted(chain.from_iterable(lists))

    def may_give(self, predicate: IRI, object_: PatternTerm, *, literal: bool = False) -> bool:
        """False only if no graph has such a triple, or none with a literal."""
        return any(
            self._may_be(assertion, assertion.predicate, predicate)
            and self._may_be(assertion, assertion.object, object_)
            and (not literal or gives_literals(assertion.object))
            for assertion in map(self.mapping.assertions.__getitem__, self.assertions(predicate, object_))
        )

    def _may_be(self, assertion: Assertion, target: Target, wanted: PatternTerm) -> bool:
        if isinstance(wanted, Variable) or not isinstance(target, TermMap):
            return isinstance(wanted, Variable) or target == wanted
        return may_overlap(self._term(target, self.source(assertion)).shape, constant_term(wanted).shape)

    def source(self, assertion: Assertion) -> UnfoldedSource:
        if (found := self._sources.get(assertion.source)) is None:
            found = read_source(self._tables, assertion.source, flatten=self._flatten)
            found = self._sources.setdefault(assertion.source, found)
        return found

    def block(self, number: int, *, named: bool) -> Block | None:
        """An assertion's triples in the default graph, or else in named graphs."""
        if (number, named) not in self._blocks:
            if block := self._unfolded(self.mapping.assertions[number], named):
                self.iri_shapes.note(block)
            self._blocks[number, named] = block
        return self._blocks[number, named]

    def _unfolded(self, assertion: Assertion, named: bool) -> Block | None:
        if not isinstance(assertion.graph, TermMap) and named != (assertion.graph is not None):
            return None
        source = self.source(assertion)
        targets = (assertion.subject, assertion.predicate, assertion.object, assertion.graph or DEFAULT_GRAPH)
        terms = [self._term(target, source) for target in targets]
        in_default = FALSE if terms[-1].shape.form.finish else same_term(terms[-1], constant_term(DEFAULT_GRAPH))
        present = (not_null(source.columns[name][0]) for name in assertion.column_names())
        block = Block(source.scans, source.where, dict(zip(POSITIONS[: 3 + named], map(always, terms), strict=False)))
        return restricted(block, all_of((*present, negation(in_default) if named else in_default)))

    def _term(self, target: Target, source: UnfoldedSource) -> Term:
        if not isinstance(target, TermMap):
            return constant_term(target)
        parts = [source.columns[part.name][1] if isinstance(part, ColumnRef) else part for part in target.parts]
        if target.language_column:
            language = source.columns[target.language_column.name][1]
            return _late(partial(_tagged, parts, language.kind), [*parts, language])
        if target.kind != "iri":
            return make_term(
                BLANK if target.kind == "blank" else literal_form(target.datatype, target.language), [parts]
            )
        return _template(parts, self.mapping.base) if target.is_template else _whole_iri(parts, self.mapping.base)


def _under(index: dict[IRI | None, Any], key: PatternTerm) -> list[Any]:
    if isinstance(key, Variable):
        return list(index.values())
    return [index[found] for found in ((key, None) if isinstance(key, IRI) else (None,)) if found in index]


def gives_literals(target: Target) -> bool:
    return target.kind == "literal" if isinstance(target, TermMap) else isinstance(target, Literal)


def _template(parts: list[str | Scalar], base: str) -> Term:
    outline = "".join(part if isinstance(part, str) else "{}" for part in parts)
    if not _UNCLEAR.search(outline):
        return iri_template(parts if is_absolute(outline) else [base, *parts])
    return _late(partial(_filled, parts, base), parts)


def _late(finish: Callable[..., Constant], parts: list[str | Scalar]) -> Term:
    return late_term(finish, (part for part in parts if not isinstance(part, str)))


def _filled(parts: Sequence[str | Scalar], base: str, *values: object) -> IRI:
    given = iter(values)
    texts = (p if isinstance(p, str) else iri_safe(natural_form(p.kind)(next(given))) for p in parts)
    return generated_iri("".join(texts), base)


def _tagged(parts: Sequence[str | Scalar], language_kind: Kind, *values: object) -> Literal:
    given = iter(values)
    text = "".join(part if isinstance(part, str) else natural_form(part.kind)(next(given)) for part in parts)
    return tagged_literal(text, natural_form(language_kind)(next(given)))


def _whole_iri(parts: list[str | Scalar], base: str) -> Term:
    """Only text can start with a scheme, and only the colons of a time tell its value from a template's."""
    (value,) = parts
    assert not isinstance(value, str)
    if not needs_encoding(value.kind):
        return _template(parts, base)
    if value.kind != "string":
        return make_term(WHOLE_IRI, [[base, value]])
    return make_term(WHOLE_IRI, [[Op("absolute", (value, string(base)), "string")]])
