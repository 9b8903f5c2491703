"""SPARQL's strict functions, on terms of known shapes. A test gives a condition, and the others give a binding."""

import re
from collections.abc import Callable
from functools import partial

from mappings.sql.compiler.values import NUMBERS, computed_number, equal, is_literal, less_or_greater, value_of
from mappings.sql.relational.bindings import UNBOUND, Binding, always, by_cases
from mappings.sql.relational.matching import same_term
from mappings.sql.relational.operators import COMPARISONS, DATE_PARTS, Operator
from mappings.sql.relational.scalars import (
    ERROR,
    Declined,
    Op,
    Scalar,
    boolean,
    integer,
    negation,
    not_null,
    same,
    string,
)
from mappings.sql.relational.shapes import (
    Term,
    as_constant,
    constant_term,
    literal_form,
    literal_term,
    make_term,
    term_text,
)
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql.values.arithmetic import DURATIONS, MOMENTS
from sparql.values.numeric import RANKS

_ARITHMETIC: tuple[Operator, ...] = ("+", "-", "*", "abs")
_PLAIN_PATTERN = re.compile(r"(\^?)([^\\^$.|?*+()\[\]{}]*)(\$?)")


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


def _is_text(term: Term) -> bool:
    return is_literal(term) and term.shape.form.datatype in (None, XSD.string)


def _search(name: Operator, whole: Term, part: Term) -> Scalar:
    if not _is_text(whole) or not _is_text(part) or part.shape.form.language not in (None, whole.shape.form.language):
        return ERROR
    return Op(name, (term_text(whole), term_text(part)))


def _regex(text: Term, pattern: Term, flags: Term | None = None) -> Scalar:
    """Every database has its own regular expressions, so only a search for fixed text goes down."""
    fixed = as_constant(pattern)
    plain = isinstance(fixed, Literal) and fixed.datatype == XSD.string and _PLAIN_PATTERN.fullmatch(fixed.lexical)
    if not plain or (flags is not None and as_constant(flags) != Literal("")):
        raise Declined("REGEX, other than for fixed text")
    if not _is_text(text):
        return ERROR
    start, needle, end = plain.groups()
    if start and end:
        return same(term_text(text), string(needle))
    return Op("starts" if start else "ends" if end else "contains", (term_text(text), string(needle)))


def _language_matches(tag: Term, wanted: Term) -> Scalar:
    """A shape's language is a constant, so the usual call is computed before it gets here."""
    raise Declined("LANGMATCHES on a computed tag")


TESTS: dict[str, Callable[..., Scalar]] = {
    "=": equal,
    "!=": lambda left, right: negation(equal(left, right)),
    **{operator: partial(less_or_greater, operator) for operator in COMPARISONS if operator != "="},
    "SAMETERM": same_term,
    "ISIRI": partial(_has_kind, ("iri",)),
    "ISBLANK": partial(_has_kind, ("blank", "node")),
    "ISLITERAL": partial(_has_kind, ("literal",)),
    "ISNUMERIC": _is_numeric,
    "CONTAINS": partial(_search, "contains"),
    "STRSTARTS": partial(_search, "starts"),
    "STRENDS": partial(_search, "ends"),
    "REGEX": _regex,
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


def _concat(*parts: Term) -> Binding:
    if not all(map(_is_text, parts)):
        return UNBOUND
    languages = {part.shape.form.language for part in parts}
    form = literal_form(XSD.string, languages.pop() if len(languages) == 1 else None)
    return always(make_term(form, [[term_text(part) for part in parts]]))


def _length(term: Term) -> Binding:
    return always(literal_term(Op("length", (term_text(term),), "integer"), XSD.integer)) if _is_text(term) else UNBOUND


def _date_part(name: Operator, term: Term) -> Binding:
    if not is_literal(term) or (value := value_of(term)).family not in ("date", "dateTime"):
        return UNBOUND
    part = Op(name, (value.scalar,), "integer")  # NULL for the likes of "infinity" and "0000-00-00"
    return by_cases([(not_null(part), literal_term(part, XSD.integer))])


def _arithmetic(name: Operator, *operands: Term) -> Binding:
    if not all(map(is_literal, operands)):
        return UNBOUND
    if any(term.shape.form.datatype in (*MOMENTS, *DURATIONS) for term in operands):
        raise Declined("arithmetic on times")
    values = [value_of(operand) for operand in operands]
    if not all(value.family in NUMBERS for value in values):
        return UNBOUND
    if any(value.family == "double" for value in values):
        raise Declined("arithmetic on doubles")
    family = NUMBERS[any(value.family == "decimal" for value in values)]
    scalars = [value.scalar for value in values]
    if len(scalars) == 1 and name != "abs":
        scalars.insert(0, integer(0))
    wide = Op("wide decimal" if family == "decimal" else "wide integer", (scalars[0],), family)
    return always(computed_number(name, (wide, *scalars[1:]), family))


def _rounded(name: Operator, term: Term) -> Binding:
    if not is_literal(term) or (value := value_of(term)).family not in NUMBERS:
        return UNBOUND
    if value.family == "double":
        raise Declined(f"{name.upper()} of a double")
    return always(
        computed_number("as decimal" if value.scalar.kind == "integer" else name, (value.scalar,), value.family)
    )


FUNCTIONS: dict[str, Callable[..., Binding]] = {
    "STR": _str,
    "LANG": _lang,
    "DATATYPE": _datatype,
    "CONCAT": _concat,
    "STRLEN": _length,
    "FLOOR": partial(_rounded, "floor"),
    "CEIL": partial(_rounded, "ceil"),
    **{name.upper(): partial(_date_part, name) for name in DATE_PARTS},
    **{name.upper(): partial(_arithmetic, name) for name in _ARITHMETIC},
}
