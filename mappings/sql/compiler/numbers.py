"""Arithmetic (SPARQL 1.1, sections 17.3 and 17.4.4)."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mappings.model.natural import NATURAL_FORMS
from mappings.sql.compiler.values import NUMBERS, Typed, as_double, computed_number, is_literal, value_of
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.bindings import UNBOUND, Binding, always, by_cases
from mappings.sql.relational.operators import Operator
from mappings.sql.relational.scalars import Column, Declined, Op, Scalar, Value, boolean, choice, integer, negation
from mappings.sql.relational.shapes import Term, as_constant, late_term, literal_term
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values import numeric
from sparql.values.arithmetic import DURATIONS, MOMENTS


def _numbers(*terms: Term) -> list[Typed] | None:
    """None for a type error."""
    if not all(map(is_literal, terms)):
        return None
    if any(term.shape.form.datatype in (*MOMENTS, *DURATIONS) for term in terms):
        raise Declined("arithmetic on times")
    values = list(map(value_of, terms))
    return values if all(value.family in NUMBERS for value in values) else None


def wide(scalar: Scalar) -> Scalar:
    """In a type with room for a product."""
    if scalar.kind == "integer":
        return Op("wide integer", (scalar,), "integer")
    return Op("wide decimal", (scalar,), "decimal")


def _on_doubles(name: Operator, values: list[Typed]) -> Binding:
    first, *others = (as_double(value.scalar) for value in values)
    if not others and name in ("+", "-"):  # 0 - 0 would lose the sign
        others = [Value("1.0E0" if name == "+" else "-1.0E0", "double")]
        name = "*"
    return always(computed_number(name, (Op("wide double", (first,), "double"), *others), "double"))


def arithmetic(name: Operator, *operands: Term) -> Binding:
    if (values := _numbers(*operands)) is None:
        return UNBOUND
    family = NUMBERS[max(NUMBERS.index(value.family) for value in values)]
    if family == "double":
        return _on_doubles(name, values)
    scalars = [value.scalar for value in values]
    if len(scalars) == 1 and name != "abs":
        scalars.insert(0, integer(0))
    widening: Operator = "wide decimal" if family == "decimal" else "wide integer"
    if family == "integer" and all(map(_is_narrow, scalars)) and any(isinstance(s, Column) for s in scalars):
        widening = "long integer"
    first = Op(widening, (scalars[0],), family)
    return always(computed_number(name, (first, *scalars[1:]), family))


def _is_narrow(scalar: Scalar) -> bool:
    if isinstance(scalar, Value):
        return scalar.text is not None and len(scalar.text) < 10
    return isinstance(scalar, Column) and scalar.is_narrow


def rounded(name: Operator, term: Term) -> Binding:
    if not is_literal(term) or (value := value_of(term)).family not in NUMBERS:
        return UNBOUND
    if value.family == "double":
        return _on_doubles(name, [value])
    return always(
        computed_number("as decimal" if value.scalar.kind == "integer" else name, (value.scalar,), value.family)
    )


def divide(dialect: Dialect, left: Term, right: Term) -> Binding:
    """Few databases can give a decimal quotient our digits. The others send both numbers, and we divide."""
    if (values := _numbers(left, right)) is None:
        return UNBOUND
    if any(value.family == "double" for value in values):
        return _on_doubles("/", values)
    dividend, divisor = scalars = values[0].scalar, values[1].scalar
    is_zero = boolean(divisor.text == "0") if isinstance(divisor, Value) else Op("=", (divisor, integer(0)))
    in_sql = dialect.knows("quotient", dividend.kind)
    quotient = computed_number("quotient", scalars, "decimal") if in_sql else late_term(_quotient, scalars)
    return by_cases([(negation(is_zero), quotient)])


def _quotient(*values: Any) -> Literal:
    operands = (numeric.Number(numeric.DECIMAL, Decimal(str(value))) for value in values)
    return numeric.number_literal(*numeric.divide(*operands))


def without_quotients(compare: Callable[[Term, Term], Scalar], left: Term, right: Term) -> Scalar:
    """A comparison in which a quotient that SQL lacks may meet a constant: `a / b > n / d` is `a * d > n * b`."""
    is_left = left.shape.form.finish is _quotient
    quotient, other = (left, right) if is_left else (right, left)
    bound = numeric.parse_number(constant) if (constant := as_constant(other)) else None
    if quotient.shape.form.finish is not _quotient or bound is None or bound.rank > numeric.DECIMAL:
        return compare(left, right)
    dividend, divisor = quotient.arguments
    if isinstance(divisor, Value):
        product = numeric.EXACT.multiply(Decimal(bound.value), Decimal(divisor.text or 0))
        is_negative: Scalar = boolean((divisor.text or "").startswith("-"))
        sides: list[Scalar] = [dividend, Value(NATURAL_FORMS["decimal"](product), "decimal")]
    else:
        fraction, is_negative = Fraction(bound.value), Op("<", (divisor, integer(0)))
        factors = ((dividend, fraction.denominator), (divisor, fraction.numerator))
        sides = [Op("*", (wide(scalar), integer(factor)), scalar.kind) for scalar, factor in factors]
    terms = [literal_term(side, XSD.decimal) for side in (sides if is_left else sides[::-1])]
    return choice([(is_negative, compare(*terms[::-1])), (negation(is_negative), compare(*terms))], "boolean")
