"""The expressions and aggregates that Oxigraph computes differently from the standard."""

import re
from contextlib import suppress

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.backends.oxigraph.terms import check_digits, check_kept, check_terms
from sparql.conditions import is_volatile
from sparql.passes import Declined
from sparql.traversal import always_bound, expressions
from sparql.values.literals import FALSE, TRUE, ExpressionError
from sparql.values.regexes import matches

WIDEST = 500
"""Oxigraph recurses over a list of operands, or takes quadratic time on it."""

_DEEPEST_CALL = 8
"""Its parser takes exponential time on nested calls that have optional arguments."""

_OPTIONAL_ARGUMENTS = frozenset({"REPLACE", "REGEX", "SUBSTR"})
_CASTS = frozenset(XSD[name] for name in ("string", "boolean", "integer", "decimal", "float", "double", "dateTime"))
_BY_VALUE = frozenset({"=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "IN", "NOT IN", "SAMETERM"})
"""Operators whose constants may be normalised. `sameTerm` is one because the data that they meet has been."""

_MAY_KEEP_LANGUAGE = frozenset(
    {"IF", "COALESCE", "STRLANG", "SUBSTR", "UCASE", "LCASE", "STRBEFORE", "STRAFTER", "CONCAT", "REPLACE"}
)
_XPATH_ONLY = re.compile(r"\\[1-9iIcCsSwW]|\\[pP]\{Is|-\[|&&|~~|--")
_PLAIN_REPLACEMENT = re.compile(r"(?:[^\\$]|\$[0-9](?!\w))*")


def check_expressions(node: Pattern) -> None:
    """Raise `Declined` unless Oxigraph is right on all that this node itself computes."""
    for expression in expressions(node):
        if is_volatile(expression) and not isinstance(node, a.Extend | a.Group):
            raise Declined("a random condition or order, which Oxigraph would draw at another time")
        if isinstance(node, a.Filter | a.LeftJoin):
            _check_truth_value(expression)
        _check_expression(expression, 0)
    if isinstance(node, a.Group):
        for _, aggregate in node.aggregates:
            _check_aggregate(aggregate, node.pattern)


def _check_aggregate(aggregate: a.Aggregate, operand: Pattern) -> None:
    function, argument = aggregate.function, aggregate.argument
    if isinstance(function, IRI):
        raise Declined("a custom aggregate")
    if function == "GROUP_CONCAT":
        raise Declined("GROUP_CONCAT, which Oxigraph gives no value unless all its terms are strings")
    if argument is None or function in ("SUM", "AVG") or (function == "COUNT" and isinstance(argument, Variable)):
        return
    if argument not in always_bound(operand):
        raise Declined(f"{function} of what may have no value, which Oxigraph does not skip")


def _check_expression(expression: Expression, depth: int) -> None:
    match expression:
        case IRI() | Literal():
            check_terms((expression,))
            check_kept((expression,))
        case a.FunctionCall(function, arguments):
            if function not in _CASTS or len(arguments) != 1:
                raise Declined(f"the function {function}")
            _check_expression(arguments[0], depth)
        case a.Call(name, arguments):
            depth += name in _OPTIONAL_ARGUMENTS
            if depth > _DEEPEST_CALL or (len(arguments) > WIDEST and name in ("||", "&&")):
                raise Declined("a very deep or wide expression")
            if fault := _fault(expression):
                raise Declined(fault)
            for argument in arguments if name in ("!", "&&", "||") else arguments[:1] if name == "IF" else ():
                _check_truth_value(argument)
            for argument in arguments:
                if name in _BY_VALUE and isinstance(argument, Literal):
                    check_terms((argument,))
                    check_digits(argument)
                else:
                    _check_expression(argument, depth)


def _check_truth_value(expression: Expression) -> None:
    keeps_language = isinstance(expression, a.Call) and expression.name in _MAY_KEEP_LANGUAGE
    if keeps_language or (isinstance(expression, str) and expression not in (TRUE, FALSE)):
        raise Declined("the truth value of what may be tagged text, which Oxigraph takes for an error")


def _fault(call: a.Call) -> str | None:
    datatypes = {argument.datatype for argument in call.arguments if isinstance(argument, Literal)}
    match call:
        case a.Call("BNODE", (_,)):
            return "BNODE with a label, which Oxigraph shares between solutions"
        case a.Call("IN" | "NOT IN", (_,)):
            return "IN with no options"
        case a.Call("!=" | "NOT IN") if XSD.date in datatypes:
            return "dates that differ only in having a time zone, which Oxigraph takes to be unequal"
        case a.Call("<" | "<=" | ">" | ">=") if XSD.boolean in datatypes:
            return "the order of Booleans, which Oxigraph lacks"
        case a.Call("*" | "/", operands) if not any(map(_is_safe_factor, operands[call.name == "/" :])):
            return "a product or quotient of decimals, which Oxigraph may give no value"
        case a.Call("REPLACE", (_, _, text, *_)) if not _is_plain_replacement(text):
            return "a replacement that Oxigraph reads differently"
        case a.Call("REGEX", (_, pattern, *flags)) | a.Call("REPLACE", (_, pattern, _, *flags)):
            return _regex_fault(pattern, flags[0] if flags else Literal(""), replacing=call.name == "REPLACE")
    return None


def _regex_fault(pattern: Expression, flags: Expression, *, replacing: bool) -> str | None:
    if not (isinstance(pattern, Literal) and isinstance(flags, Literal)):
        return "a computed regular expression, which Oxigraph may read differently"
    if _XPATH_ONLY.search(pattern.lexical) or "x" in flags.lexical:
        return "a regular expression that Oxigraph reads differently"
    with suppress(ExpressionError):
        if not (replacing and matches("", pattern.lexical, flags.lexical, Deadline())):
            return None
    return "REPLACE with a pattern that is invalid or matches empty text, which Oxigraph accepts"


def _is_plain_replacement(expression: Expression) -> bool:
    return isinstance(expression, Literal) and _PLAIN_REPLACEMENT.fullmatch(expression.lexical) is not None


def _is_safe_factor(expression: Expression) -> bool:
    return isinstance(expression, Literal) and expression.datatype in (XSD.integer, XSD.double)
