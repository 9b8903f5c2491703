"""The operators and built-in functions that need the value of every argument (SPARQL 1.1, section 17.4)."""

import hashlib
import math
import operator
import random
import re
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias
from urllib.parse import quote

from owl2rules.rdf.iris import NOT_IN_IRI, is_absolute, resolve
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal
from owl2rules.rdf.vocabulary import RDF
from sparql.backend import Run
from sparql.values import arithmetic, numeric, regexes
from sparql.values.comparison import compare, effective_boolean, equal
from sparql.values.literals import ExpressionError, boolean, literal, simple_text, text
from sparql.values.numeric import Number, integer_literal, number, number_literal
from sparql.values.temporal import moment, zone_duration

Builtin: TypeAlias = Callable[..., Constant]

_NO_FLAGS = Literal("")
_LANGUAGE = re.compile(r"[a-zA-Z]+(?:-[a-zA-Z0-9]+)*")


def fresh_blank_node() -> BlankNode:
    return BlankNode("n" + uuid.uuid4().hex)


def string_form(term: Constant) -> str:
    return term.value if isinstance(term, IRI) else literal(term).lexical


def _like(model: Constant, lexical: str) -> Literal:
    return Literal(lexical, language=literal(model).language)


def _compatible(left: Constant, right: Constant) -> tuple[str, str]:
    if literal(right).language not in (None, literal(left).language):
        raise ExpressionError
    return text(left), text(right)


def _beside(source: Constant, mark: Constant, *, after: bool) -> Literal:
    whole, part = _compatible(source, mark)
    index = whole.find(part)
    return Literal("") if index < 0 else _like(source, whole[index + len(part) :] if after else whole[:index])


def _position(term: Constant) -> Any:
    value = numeric.promote(number(term).value, numeric.DOUBLE)
    return float(numeric.round_half_up(value)) if math.isfinite(value) else value


def _substring(source: Constant, start: Constant, length: Constant | None = None) -> Literal:
    whole, first = text(source), _position(start)
    end = math.inf if length is None else first + _position(length)
    if not first < end:
        return _like(source, "")
    low, high = (int(min(max(position - 1, 0), len(whole))) for position in (first, end))
    return _like(source, whole[low:high])


def _concat(*parts: Constant) -> Literal:
    languages = {literal(part).language for part in parts}
    return Literal("".join(map(text, parts)), language=languages.pop() if len(languages) == 1 else None)


def _language_matches(tag: Constant, wanted: Constant) -> Literal:
    language, prefix = simple_text(tag).lower(), simple_text(wanted).lower()
    return boolean(language if prefix == "*" else language == prefix or language.startswith(prefix + "-"))


def _with_language(lexical: Constant, tag: Constant) -> Literal:
    if not _LANGUAGE.fullmatch(language := simple_text(tag)):
        raise ExpressionError
    return Literal(simple_text(lexical), language=language)


def _with_datatype(lexical: Constant, datatype: Constant) -> Literal:
    if not isinstance(datatype, IRI) or datatype == RDF.langString:
        raise ExpressionError
    return Literal(simple_text(lexical), datatype)


def _iri(run: Run, term: Constant) -> IRI:
    if isinstance(term, IRI):
        return term
    value = simple_text(term)
    if NOT_IN_IRI.search(value) or not (run.base or is_absolute(value)):
        raise ExpressionError
    return IRI(resolve(value, run.base))


def _regex(run: Run, source: Constant, pattern: Constant, flags: Constant = _NO_FLAGS) -> Literal:
    return boolean(regexes.matches(text(source), simple_text(pattern), simple_text(flags), run.deadline))


def _replace(run: Run, source: Constant, pattern: Constant, new: Constant, flags: Constant = _NO_FLAGS) -> Literal:
    replaced = regexes.replace(text(source), simple_text(pattern), simple_text(new), simple_text(flags), run.deadline)
    return _like(source, replaced)


def _digest(algorithm: str, term: Constant) -> Literal:
    data = simple_text(term).encode(errors="surrogatepass")
    return Literal(hashlib.new(algorithm, data, usedforsecurity=False).hexdigest())


def _on_numbers(function: Callable[..., Number]) -> Builtin:
    return lambda *terms: number_literal(*function(*map(number, terms)))


def _comparison(test: Callable[[Any, Any], bool]) -> Builtin:
    return lambda left, right: boolean(compare(test, left, right))


BUILTINS: dict[str, Builtin] = {
    "!": lambda term: boolean(not effective_boolean(term)),
    "=": lambda left, right: boolean(equal(left, right)),
    "!=": lambda left, right: boolean(not equal(left, right)),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "+": arithmetic.add,
    "-": arithmetic.subtract,
    "*": arithmetic.multiply,
    "/": arithmetic.divide,
    "ABS": _on_numbers(numeric.absolute),
    "CEIL": _on_numbers(partial(numeric.rounded, math.ceil)),
    "FLOOR": _on_numbers(partial(numeric.rounded, math.floor)),
    "ROUND": _on_numbers(partial(numeric.rounded, numeric.round_half_up)),
    "RAND": lambda: number_literal(numeric.DOUBLE, random.random()),
    "SAMETERM": lambda left, right: boolean(left == right),
    "ISIRI": lambda term: boolean(isinstance(term, IRI)),
    "ISBLANK": lambda term: boolean(isinstance(term, BlankNode)),
    "ISLITERAL": lambda term: boolean(isinstance(term, Literal)),
    "ISNUMERIC": lambda term: boolean(numeric.parse_number(term)),
    "STR": lambda term: Literal(string_form(term)),
    "LANG": lambda term: Literal(literal(term).language or ""),
    "DATATYPE": lambda term: literal(term).datatype,
    "STRDT": _with_datatype,
    "STRLANG": _with_language,
    "UUID": lambda: IRI(uuid.uuid4().urn),
    "STRUUID": lambda: Literal(str(uuid.uuid4())),
    "STRLEN": lambda term: integer_literal(len(text(term))),
    "SUBSTR": _substring,
    "UCASE": lambda term: _like(term, text(term).upper()),
    "LCASE": lambda term: _like(term, text(term).lower()),
    "STRSTARTS": lambda left, right: boolean(str.startswith(*_compatible(left, right))),
    "STRENDS": lambda left, right: boolean(str.endswith(*_compatible(left, right))),
    "CONTAINS": lambda left, right: boolean(operator.contains(*_compatible(left, right))),
    "STRBEFORE": partial(_beside, after=False),
    "STRAFTER": partial(_beside, after=True),
    "ENCODE_FOR_URI": lambda term: Literal(quote(text(term), safe="", errors="surrogatepass")),
    "CONCAT": _concat,
    "LANGMATCHES": _language_matches,
    "YEAR": lambda term: integer_literal(moment(term, having="year").year),
    "MONTH": lambda term: integer_literal(moment(term, having="month").month),
    "DAY": lambda term: integer_literal(moment(term, having="day").day),
    "HOURS": lambda term: integer_literal(moment(term, having="hour").hour),
    "MINUTES": lambda term: integer_literal(moment(term, having="minute").minute),
    "SECONDS": lambda term: number_literal(numeric.DECIMAL, moment(term, having="second").second),
    "TIMEZONE": lambda term: zone_duration(moment(term).zone),
    "TZ": lambda term: Literal(moment(term).zone),
    **{name: partial(_digest, name.lower()) for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")},
}

RUN_BUILTINS: dict[str, Builtin] = {"IRI": _iri, "REGEX": _regex, "REPLACE": _replace}
"""These take the `Run` first, for its base or its deadline."""
