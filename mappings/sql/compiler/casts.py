"""The casts to strings, numbers and booleans (SPARQL 1.1, section 17.5)."""

from collections.abc import Callable
from functools import partial

from mappings.sql.compiler.values import (
    NUMBERS,
    Family,
    as_double,
    computed_number,
    effective_boolean,
    is_literal,
    value_of,
)
from mappings.sql.relational.bindings import UNBOUND, Binding, always, by_cases
from mappings.sql.relational.operators import Operator
from mappings.sql.relational.scalars import Declined, Op, Scalar, choice, integer, lexical, negation, string
from mappings.sql.relational.shapes import Term, literal_term, term_text
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import XSD

_DIGITS = "[+-]?(?:[0-9]+(?:[.][0-9]*)?|[.][0-9]+)"
_READINGS: dict[Family, tuple[Operator, str]] = {
    "integer": ("read integer", "[+-]?[0-9]+"),
    "decimal": ("read decimal", _DIGITS),
    "double": ("read double", f"{_DIGITS}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN"),
}


def _spells(text: Scalar, pattern: str) -> Scalar:
    return Op("regex", (text, string(f"^[ \t\n\r]*(?:{pattern})[ \t\n\r]*$")))


def _to_string(term: Term) -> Binding:
    if not is_literal(term):
        return always(literal_term(term_text(term), XSD.string)) if term.shape.form.kind == "iri" else UNBOUND
    family, scalar = value_of(term)
    if family == "double":
        raise Declined("a cast of a double to a string")
    plain = Op("as decimal", (scalar,), "decimal") if scalar.kind == "computed" else scalar
    return always(literal_term(lexical(plain), XSD.string))


def _to_boolean(term: Term) -> Binding:
    if not is_literal(term) or (value := value_of(term)).family not in (*NUMBERS, "boolean", "string"):
        return UNBOUND
    if value.family != "string":
        return always(literal_term(effective_boolean(term), XSD.boolean))
    return by_cases(
        [(_spells(value.scalar, "true|false|1|0"), literal_term(_spells(value.scalar, "true|1"), XSD.boolean))]
    )


def _to_number(wanted: Family, term: Term) -> Binding:
    if not is_literal(term):
        return UNBOUND
    family, scalar = value_of(term)
    if family == "string":
        reading, pattern = _READINGS[wanted]
        # A database may compute a value before it tests the guard, so the text is hidden where it is no number.
        text = choice([(is_number := _spells(scalar, pattern), scalar)], "string")
        return by_cases([(is_number, computed_number(reading, (text,), wanted))])
    if family == "boolean":
        scalar = choice([(scalar, integer(1)), (negation(scalar), integer(0))], "integer")
    elif family not in NUMBERS:
        return UNBOUND
    if wanted == "double":
        return always(literal_term(as_double(scalar), XSD.double))
    if family == "double":
        raise Declined(f"a cast of a double to xsd:{wanted}")
    is_cut = wanted == "integer" and scalar.kind != "integer"
    return always(computed_number("truncate" if is_cut else "as decimal", (scalar,), wanted))


CASTS: dict[IRI, Callable[..., Binding]] = {
    XSD.string: _to_string,
    XSD.boolean: _to_boolean,
    **{XSD[family]: partial(_to_number, family) for family in NUMBERS},
}
