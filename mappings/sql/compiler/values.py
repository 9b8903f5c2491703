"""The values of literals, and comparisons between terms (SPARQL 1.1, section 17.3)."""

from datetime import UTC, datetime
from typing import Literal, NamedTuple, TypeAlias

from mappings.model.natural import NATURAL_FORMS
from mappings.sql.relational.matching import is_natural, same_term
from mappings.sql.relational.operators import Comparison, Operator
from mappings.sql.relational.scalars import (
    ERROR,
    FALSE,
    TRUE,
    Declined,
    Kind,
    Op,
    Scalar,
    Value,
    all_of,
    boolean,
    choice,
    integer,
    negation,
    one_of,
    same,
    string,
)
from mappings.sql.relational.shapes import Slot, Term, as_constant, literal_term, term_text
from owl2rules.rdf import terms
from owl2rules.rdf.datatypes import INTEGER_RANGES
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import XSD
from sparql.values import numeric
from sparql.values.comparison import parse_boolean
from sparql.values.temporal import parse_moment

Family: TypeAlias = Literal["integer", "decimal", "double", "boolean", "dateTime", "date", "string", "tagged"]

NUMBERS: tuple[Literal["integer", "decimal", "double"], ...] = ("integer", "decimal", "double")
"""In the order of type promotion."""

_INTEGER_COLUMN = ((Slot(0, "integer"),),)
_LONGEST_NUMBER = 1000
_FAMILIES: dict[tuple[IRI | None, str], Family] = {
    (XSD.integer, "integer"): "integer",
    (XSD.decimal, "integer"): "decimal",
    (XSD.decimal, "decimal"): "decimal",
    (XSD.decimal, "computed"): "decimal",
    (XSD.double, "integer"): "double",
    (XSD.double, "decimal"): "double",
    (XSD.double, "double"): "double",
    (XSD.boolean, "boolean"): "boolean",
    (XSD.date, "date"): "date",
    (XSD.dateTime, "timestamp"): "dateTime",
    (XSD.dateTime, "timestamptz"): "dateTime",
}


class Typed(NamedTuple):
    """The value of a literal that is well formed in every row."""

    family: Family
    scalar: Scalar


def is_literal(term: Term) -> bool:
    form = term.shape.form
    if form.dictionary or form.finish:
        raise Declined("an expression on a term that is made after the query")
    return form.kind == "literal"


def value_of(term: Term) -> Typed:
    """The term must be a literal."""
    form = term.shape.form
    if form.language or form.datatype == XSD.string:
        return Typed("tagged" if form.language else "string", term_text(term))
    if isinstance(constant := as_constant(term), terms.Literal):
        return _constant_value(constant)
    match term.shape.segments:
        case ((Slot(_, kind),),) if family := _FAMILIES.get((form.datatype, kind)):
            return Typed(family, term.arguments[0])
    raise Declined(f"the value of a {form.datatype} that is stored as another type")


def _constant_value(constant: terms.Literal) -> Typed:
    number = numeric.parse_number(constant)
    if number is not None and number.rank != numeric.FLOAT and len(constant) < _LONGEST_NUMBER:
        family = NUMBERS[min(number.rank, 2)]
        return Typed(family, Value(NATURAL_FORMS[family](number.value), family))
    if (truth := parse_boolean(constant)) is not None:
        return Typed("boolean", boolean(truth))
    if constant.datatype == XSD.date and is_natural(constant.lexical, "date"):
        return Typed("date", Value(constant.lexical, "date"))
    if constant.datatype == XSD.dateTime and (moment := _in_utc(constant)):
        return Typed("dateTime", Value(moment, "timestamp"))
    raise Declined(f"the value of {constant}")


def _in_utc(constant: terms.Literal) -> str | None:
    if (moment := parse_moment(constant)) is None or moment.second != round(moment.second, 6):
        return None
    try:
        parsed = datetime.fromisoformat(constant.lexical)
        return NATURAL_FORMS["timestamp"](parsed.astimezone(UTC).replace(tzinfo=None) if parsed.tzinfo else parsed)
    except (ValueError, OverflowError):
        return None


def computed_number(name: Operator, arguments: tuple[Scalar, ...], family: Family) -> Term:
    kind: Kind = "computed" if family == "decimal" else "double" if family == "double" else "integer"
    return literal_term(Op(name, arguments, kind), XSD[family])


def as_double(scalar: Scalar) -> Scalar:
    if isinstance(scalar, Value) and scalar.text is not None:
        return Value(numeric.canonical_lexical(numeric.DOUBLE, float(scalar.text)), "double")
    return scalar if scalar.kind == "double" else Op("as double", (scalar,), "double")


def ordered(scalar: Scalar) -> Scalar:
    """The value with the order that SPARQL gives it: for strings, that of code points."""
    return Op("by code point", (scalar,), "string") if scalar.kind == "string" else scalar


def equal(left: Term, right: Term) -> Scalar:
    if any(term.shape.form.kind in ("iri", "blank", "node") for term in (left, right)):
        return same_term(left, right)
    if not is_literal(left) or not is_literal(right) or left.shape.form.language or right.shape.form.language:
        return same_term(left, right)
    if left.shape.form.datatype == right.shape.form.datatype == XSD.string:
        return same_term(left, right)
    if as_constant(left) is not None:
        left, right = right, left
    # An ill-formed literal would equal itself, but the other side is well formed or is declined.
    valid, left = _where_well_formed(left)
    if (operands := _comparable(left, right)) is None:
        return choice([(valid, FALSE)], "boolean")
    one, other = operands
    return choice([(valid, same(one, other) if one.kind == other.kind != "double" else Op("=", operands))], "boolean")


def less_or_greater(operator: Comparison, left: Term, right: Term) -> Scalar:
    if not is_literal(left) or not is_literal(right) or left.shape.form.language:
        return ERROR
    (first, left), (second, right) = _where_well_formed(left), _where_well_formed(right)
    if (operands := _comparable(left, right)) is None:
        return ERROR
    return choice([(all_of((first, second)), Op(operator, (ordered(operands[0]), operands[1])))], "boolean")


def _where_well_formed(term: Term) -> tuple[Scalar, Term]:
    """For an integer column given a narrower datatype: the rows that fit it, and a term with their value."""
    datatype = term.shape.form.datatype
    if term.shape.segments != _INTEGER_COLUMN:
        return TRUE, term
    (value,) = term.arguments
    if datatype == XSD.boolean:
        return one_of(value, (integer(0), integer(1))), literal_term(same(value, integer(1)), XSD.boolean)
    if datatype is None or (bounds := INTEGER_RANGES.get(datatype)) is None:
        return TRUE, term
    limits: dict[Comparison, object] = {">=": bounds[0], "<=": bounds[1]}
    fits = all_of(Op(operator, (value, integer(limit))) for operator, limit in limits.items() if isinstance(limit, int))
    return fits, literal_term(value, XSD.integer)


def _comparable(left: Term, right: Term) -> tuple[Scalar, Scalar] | None:
    """The values in one SQL type; None if they are of different families."""
    one, other = value_of(left), value_of(right)
    families = {one.family, other.family}
    if families <= set(NUMBERS):
        return (as_double(one.scalar), as_double(other.scalar)) if "double" in families else (one.scalar, other.scalar)
    if len(families) > 1:
        return None
    if one.scalar.kind == other.scalar.kind:
        return one.scalar, other.scalar
    return _zoned(one.scalar), _zoned(other.scalar)


def _zoned(scalar: Scalar) -> Scalar:
    if scalar.kind == "timestamptz":
        return scalar
    if not isinstance(scalar, Value):
        raise Declined("a comparison of times with and without a zone")
    return Value(f"{scalar.text}Z", "timestamptz")


def effective_boolean(term: Term) -> Scalar:
    if not is_literal(term):
        return ERROR
    if term.shape.form.datatype == XSD.boolean and term.shape.segments == _INTEGER_COLUMN:
        return same(term.arguments[0], integer(1))
    family, scalar = value_of(term)
    match family:
        case "boolean":
            return scalar
        case "string" | "tagged":
            return negation(same(scalar, string("")))
        case "integer" | "decimal":
            return negation(Op("=", (scalar, integer(0))))
        case "double":
            return Op(">", (Op("abs", (as_double(scalar),), "double"), Value("0.0E0", "double")))  # false for NaN
        case _:
            return ERROR
