"""One statement for all the queries of a shape, with SQL values left open.

The constant `:p7` is the mapping's template `:p{id}` filled with 7. A placeholder for it is compiled as that template
filled with a parameter, of whose value the compiler then assumes nothing. So the statement is right for every
constant that fills the same template, and only those values change.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mappings.sql.compiler.triple_source import TripleSource
from mappings.sql.relational.blocks import Block
from mappings.sql.relational.layout import filling
from mappings.sql.relational.matching import is_injective, is_natural, may_overlap
from mappings.sql.relational.scalars import Column, Op, Value
from mappings.sql.relational.shapes import WHOLE_IRI, Shape, Slot, Term, constant_term, literal_form
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Constant, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.algebra import TriplePattern

_ANY = Hidden.BACK_END.variable("any")
_MOST_DIGITS = 18
_KINDS = {"integer", "string"}


class Parameters(NamedTuple):
    terms: dict[Constant, Term]
    """For each placeholder."""
    values: list[Value]


class IriShapes:
    """The templates of the IRIs in the blocks that have been unfolded so far."""

    def __init__(self) -> None:
        self._shapes: dict[Shape, bool] = {}
        """With whether a parameter in it finds rows as well as a constant does."""

    def note(self, block: Block) -> None:
        for binding in block.bindings.values():
            for _, (shape, arguments) in binding.cases:
                if shape.form.kind == "iri" and arguments:
                    is_uuid = any(isinstance(v, Column) and v.reading == ("as text", "uuid") for v in arguments)
                    suits = shape.form != WHOLE_IRI and not is_uuid and {slot.kind for slot in shape.slots} <= _KINDS
                    self._shapes[shape] = self._shapes.get(shape, True) and suits and is_injective(shape)

    def parameters(self, arguments: Mapping[Constant, Constant]) -> Parameters | None:
        found = Parameters({}, [])
        for placeholder, constant in arguments.items():
            if (filled := self._filled(constant)) is None:
                return None
            shape, values = filled
            if any(value.kind == "integer" and len(value.text or "") > _MOST_DIGITS for value in values):
                return None
            slots = (Op("parameter", (), value.kind, number) for number, value in enumerate(values, len(found.values)))
            found.terms[placeholder] = Term(shape, tuple(slots))
            found.values.extend(values)
        return found

    def _filled(self, constant: Constant) -> tuple[Shape, list[Value]] | None:
        if isinstance(constant, Literal):
            is_integer = constant.datatype == XSD.integer and is_natural(constant.lexical, "integer")
            if not (is_integer or constant.language or constant.datatype == XSD.string):
                return None
            value = Value(constant.lexical, "integer" if is_integer else "string")
            return Shape(literal_form(constant.datatype, constant.language), ((Slot(0, value.kind),),)), [value]
        own = constant_term(constant).shape
        # Against another template that it may fill, a parameter would be compared as text, without an index.
        match [shape for shape in [*self._shapes] if may_overlap(shape, own)]:
            case [shape] if self._shapes[shape]:
                parts = list(map(filling, shape.segments, own.segments))
                values = [value for part in parts for value in part or ()]
                return (shape, values) if None not in parts and len(values) == len(shape.slots) else None
        return None


class WithParameters(TripleSource):
    def __init__(self, source: TripleSource, terms: Mapping[Constant, Term]) -> None:
        self._source, self._terms = source, terms

    def candidates(self, triple: TriplePattern, *, named: bool) -> Iterable[Block]:
        return self._source.candidates(TriplePattern(*(_ANY if t in self._terms else t for t in triple)), named=named)

    def term(self, constant: Constant) -> Term:
        return self._terms.get(constant) or self._source.term(constant)
