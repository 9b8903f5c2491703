"""SPARQL's strict functions, on terms of known shapes. A test gives a condition, and the others give a binding."""

from collections.abc import Callable
from functools import partial

from mappings.sql.compiler import numbers, strings
from mappings.sql.compiler.values import NUMBERS, equal, is_literal, less_or_greater, value_of
from mappings.sql.relational.bindings import UNBOUND, Binding, always, by_cases
from mappings.sql.relational.matching import same_term
from mappings.sql.relational.operators import COMPARISONS, DATE_PARTS, Operator
from mappings.sql.relational.scalars import (
    Declined,
    Op,
    Scalar,
    boolean,
    negation,
    not_null,
    string,
)
from mappings.sql.relational.shapes import (
    Term,
    constant_term,
    literal_term,
    term_text,
)
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql.values.numeric import RANKS

_ARITHMETIC: tuple[Operator, ...] = ("+", "-", "*", "abs")


def _has_kind(kinds: tuple[str, ...], term: Term) -> Scalar:
    form = term.shape.form
    if form.kind == "id" and form.dictionary and kinds == ("literal",):
        return form.dictionary.is_literal(term.arguments[0])
    if form.kind == "unlisted" and kinds == ("literal",):
        return Op("starts", (term.arguments[0], string('"')))
    is_literal(term)
    return boolean(form.kind in kinds)


def _is_numeric(term: Term) -> Scalar:
    return boolean(is_literal(term) and term.shape.form.datatype in RANKS and value_of(term).family in NUMBERS)


def _language_matches(tag: Term, wanted: Term) -> Scalar:
    """A shape's language is a constant, so the usual call is computed before it gets here."""
    raise Declined("LANGMATCHES on a computed tag")


_COMPARISONS: dict[str, Callable[[Term, Term], Scalar]] = {
    "=": equal,
    "!=": lambda left, right: negation(equal(left, right)),
    **{operator: partial(less_or_greater, operator) for operator in COMPARISONS if operator != "="},
}
TESTS: dict[str, Callable[..., Scalar]] = {
    **{name: partial(numbers.without_quotients, compare) for name, compare in _COMPARISONS.items()},
    "SAMETERM": same_term,
    "ISIRI": partial(_has_kind, ("iri",)),
    "ISBLANK": partial(_has_kind, ("blank", "node")),
    "ISLITERAL": partial(_has_kind, ("literal",)),
    "ISNUMERIC": _is_numeric,
    "CONTAINS": partial(strings.search, "contains"),
    "STRSTARTS": partial(strings.search, "starts"),
    "STRENDS": partial(strings.search, "ends"),
    "REGEX": strings.regex,
    "LANGMATCHES": _language_matches,
}


def _str(term: Term) -> Binding:
    if not is_literal(term) and term.shape.form.kind != "iri":
        return UNBOUND
    return always(literal_term(term_text(term), XSD.string))


def _lang(term: Term) -> Binding:
    return always(constant_term(Literal(term.shape.form.language or ""))) if is_literal(term) else UNBOUND


def _datatype(term: Term) -> Binding:
    return always(constant_term(term.shape.form.datatype or RDF.langString)) if is_literal(term) else UNBOUND


def _date_part(name: Operator, term: Term) -> Binding:
    if not is_literal(term) or (value := value_of(term)).family not in ("date", "dateTime"):
        return UNBOUND
    part = Op(name, (value.scalar,), "integer")  # NULL for the likes of "infinity" and "0000-00-00"
    return by_cases([(not_null(part), literal_term(part, XSD.integer))])


FUNCTIONS: dict[str, Callable[..., Binding]] = {
    "STR": _str,
    "LANG": _lang,
    "DATATYPE": _datatype,
    "CONCAT": strings.concat,
    "STRLEN": strings.length,
    "SUBSTR": strings.substring,
    "LCASE": partial(strings.in_case, "lower"),
    "UCASE": partial(strings.in_case, "upper"),
    "STRBEFORE": partial(strings.beside, "before"),
    "STRAFTER": partial(strings.beside, "after"),
    "FLOOR": partial(numbers.rounded, "floor"),
    "CEIL": partial(numbers.rounded, "ceil"),
    **{name.upper(): partial(_date_part, name) for name in DATE_PARTS},
    **{name.upper(): partial(numbers.arithmetic, name) for name in _ARITHMETIC},
}
