"""The functions on strings (SPARQL 1.1, section 17.4.3)."""

import re

from mappings.sql.compiler.regexes import portable_regex
from mappings.sql.compiler.values import NUMBERS, is_literal, value_of
from mappings.sql.relational.bindings import UNBOUND, Binding, always, by_cases
from mappings.sql.relational.operators import Operator
from mappings.sql.relational.scalars import ERROR, Declined, Op, Scalar, Value, integer, negation, same, string
from mappings.sql.relational.shapes import (
    Term,
    as_constant,
    constant_term,
    literal_form,
    literal_term,
    make_term,
    term_text,
)
from owl2rules.base.errors import LimitError
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values.regexes import compiled_pattern

_PLAIN_PATTERN = re.compile(r"(\^?)([^\\^$.|?*+()\[\]{}]*)(\$?)")
_LONGEST_TEXT = 2**30 - 1


def _is_text(term: Term) -> bool:
    return is_literal(term) and term.shape.form.datatype in (None, XSD.string)


def _are_compatible(whole: Term, part: Term) -> bool:
    return _is_text(whole) and _is_text(part) and part.shape.form.language in (None, whole.shape.form.language)


def _like(model: Term, text: Scalar) -> Term:
    return make_term(model.shape.form, [[text]])


def search(name: Operator, whole: Term, part: Term) -> Scalar:
    return Op(name, (term_text(whole), term_text(part))) if _are_compatible(whole, part) else ERROR


def regex(text: Term, pattern: Term, flags: Term = constant_term(Literal(""))) -> Scalar:  # noqa: B008 - immutable
    fixed, modes = as_constant(pattern), as_constant(flags)
    if not all(map(_is_text, (text, pattern, flags))) or pattern.shape.form.language or flags.shape.form.language:
        return ERROR
    if not isinstance(fixed, Literal) or not isinstance(modes, Literal):
        raise Declined("REGEX with a computed pattern")
    if not modes.lexical and (plain := _PLAIN_PATTERN.fullmatch(fixed.lexical)):  # Every database can do these.
        start, needle, end = plain.groups()
        if start and end:
            return same(term_text(text), string(needle))
        return Op("starts" if start else "ends" if end else "contains", (term_text(text), string(needle)))
    try:
        if compiled_pattern(fixed.lexical, modes.lexical) is None:
            return ERROR
    except LimitError:
        raise Declined("REGEX with very many repeats") from None
    return Op("regex", (term_text(text), string(portable_regex(fixed.lexical, modes.lexical))))


def concat(*parts: Term) -> Binding:
    if not all(map(_is_text, parts)):
        return UNBOUND
    languages = {part.shape.form.language for part in parts}
    form = literal_form(XSD.string, languages.pop() if len(languages) == 1 else None)
    return always(make_term(form, [[term_text(part) for part in parts]]))


def length(term: Term) -> Binding:
    return always(literal_term(Op("length", (term_text(term),), "integer"), XSD.integer)) if _is_text(term) else UNBOUND


def in_case(name: Operator, term: Term) -> Binding:
    return always(_like(term, Op(name, (term_text(term),), "string"))) if _is_text(term) else UNBOUND


def beside(name: Operator, whole: Term, mark: Term) -> Binding:
    """STRBEFORE and STRAFTER, which drop the language if the mark is missing."""
    if not _are_compatible(whole, mark):
        return UNBOUND
    found, part = search("contains", whole, mark), _like(whole, Op(name, (term_text(whole), term_text(mark)), "string"))
    if not whole.shape.form.language:
        return always(part)
    return by_cases([(found, part), (negation(found), constant_term(Literal("")))], total=True)


def substring(whole: Term, *numbers: Term) -> Binding:
    if not _is_text(whole) or not all(is_literal(n) and value_of(n).family in NUMBERS for n in numbers):
        return UNBOUND
    start, *size = scalars = [value_of(number).scalar for number in numbers]
    if any(scalar.kind != "integer" for scalar in scalars):
        raise Declined("SUBSTR at a position that is not an integer")
    first = _within(1, start)
    count = _within(0, _sum("-", _sum("+", start, *size), first)) if size else integer(_LONGEST_TEXT)
    return always(_like(whole, Op("substring", (term_text(whole), first, count), "string")))


def _sum(name: Operator, left: Scalar, right: Scalar) -> Scalar:
    if isinstance(left, Value) and isinstance(right, Value):
        return integer(int(left.text or 0) + int(right.text or 0) * (1 if name == "+" else -1))
    return Op(name, (Op("wide integer", (left,), "integer"), right), "integer")


def _within(least: int, number: Scalar) -> Scalar:
    if isinstance(number, Value):
        return integer(min(max(int(number.text or 0), least), _LONGEST_TEXT))
    return Op("clamp", (number, integer(least), integer(_LONGEST_TEXT)), "integer")
