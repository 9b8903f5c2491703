"""What Oxigraph would get wrong, or cannot be asked. The evaluator computes those parts."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

import pyoxigraph as ox

from owl2rules.rdf import from_oxigraph, to_oxigraph
from owl2rules.terms import IRI, BlankNode, Constant, Literal, Term, Variable
from owl2rules.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.backend import Run
from sparql.evaluation.expressions import is_volatile
from sparql.shapes import Declined
from sparql.traversal import expressions, subexpressions, subpaths, walk

_CASTS = frozenset(XSD[name] for name in ("string", "boolean", "integer", "decimal", "float", "double", "dateTime"))
_BY_VALUE = frozenset({"=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "IN", "NOT IN", "SAMETERM"})
"""Operators whose constants may be normalised. `sameTerm` is one because the data that they meet has been."""

_WIDEST = 500
"""Oxigraph recurses over a list of operands, or takes quadratic time on it."""

_MOST_DIGITS = 18
_DEEPEST_CALL = 8
"""Its parser takes exponential time on nested calls that have optional arguments."""

_OPTIONAL_ARGUMENTS = frozenset({"REPLACE", "REGEX", "SUBSTR"})
_XPATH_ONLY = re.compile(r"\\[1-9iIcC]|\\[pP]\{Is|-\[|&&|~~|--")


def check_exact(pattern: Pattern, run: Run) -> None:
    """Raise `Declined` unless Oxigraph can compute all of the pattern as the standard says."""
    nodes = list(walk(pattern))
    matched = {term for node in nodes for term in _matched_terms(node)}
    if not matched:
        raise Declined("a pattern that reads no data")
    _check_terms(matched)
    _check_terms((*run.dataset.default, *run.dataset.named) if run.dataset else ())
    _check_terms(() if run.base is None else (IRI(run.base),))
    for node in nodes:
        _check_node(node, matched)
        for expression in expressions(node):
            _check_expression(expression, 0)


def _matched_terms(node: Pattern) -> Iterator[Term]:
    match node:
        case a.BGP(triples):
            for triple in triples:
                if isinstance(triple.predicate, Literal):
                    raise Declined("a literal as a predicate")
                yield from triple
        case a.Graph(_, name):
            if isinstance(name, Literal):
                raise Declined("a literal as a graph name")
            yield name
        case a.PathPattern(subject, path, object_):
            yield from (subject, object_)
            for part in subpaths(path):
                yield from _path_terms(part)


def _path_terms(path: a.Path) -> tuple[IRI, ...]:
    match path:
        case a.Edges():
            raise Declined("a path whose step is a pattern")
        case a.Sequence(parts) | a.Alternative(parts) | a.NegatedSet(parts) if len(parts) > _WIDEST:
            raise Declined("a very wide path")
        case a.NegatedSet(properties):
            return properties
        case _:
            return (path,) if isinstance(path, IRI) else ()


def _check_node(node: Pattern, matched: set[Term]) -> None:
    match node:
        case a.Service():
            raise Declined("SERVICE")
        case a.Values(variables, rows):
            for index, variable in enumerate(variables):
                column = {term for row in rows if (term := row[index]) is not None}
                _check_terms(column)
                # Where the data can bind the variable too, both must be normalised alike, or they would not join.
                if variable not in matched:
                    _check_kept(column)
        case a.Filter(_, condition) | a.LeftJoin(_, _, condition) if condition and is_volatile(condition):
            raise Declined("a random condition, which Oxigraph would move")
        case a.OrderBy(_, keys) if any(is_volatile(key.expression) for key in keys):
            raise Declined("a random order, which Oxigraph draws anew for each comparison")
        case a.Group(_, _, aggregates) if any(isinstance(value.function, IRI) for _, value in aggregates):
            raise Declined("a custom aggregate")


def _check_expression(expression: Expression, depth: int) -> None:
    match expression:
        case IRI() | Literal():
            _check_terms((expression,))
            _check_kept((expression,))
        case a.FunctionCall(function, arguments):
            if function not in _CASTS or len(arguments) != 1:
                raise Declined(f"the function {function}")
            _check_expression(arguments[0], depth)
        case a.Call(name, arguments):
            depth += name in _OPTIONAL_ARGUMENTS
            _check_call(expression, depth)
            for argument in arguments:
                if name in _BY_VALUE and isinstance(argument, Literal):
                    _check_terms((argument,))
                    _check_digits(argument)
                else:
                    _check_expression(argument, depth)


def _check_call(call: a.Call, depth: int) -> None:
    if depth > _DEEPEST_CALL or (len(call.arguments) > _WIDEST and call.name in ("||", "&&")):
        raise Declined("a very deep or wide expression")
    if call.name == "BNODE" and call.arguments:
        raise Declined("BNODE with a label, which Oxigraph shares between solutions")
    if call.name in ("!=", "NOT IN") and any(isinstance(x, Literal) and x.datatype == XSD.date for x in call.arguments):
        raise Declined("dates that differ only in having a time zone, which Oxigraph takes to be unequal")
    if call.name in ("REGEX", "REPLACE"):
        constants = (part for part in subexpressions(call.arguments[1]) if isinstance(part, Literal))
        if any(_XPATH_ONLY.search(part.lexical) for part in constants):
            raise Declined("a regular expression that Oxigraph reads differently")


def _check_digits(literal: Literal) -> None:
    if literal.datatype in (XSD.integer, XSD.decimal) and len(literal.lexical) > _MOST_DIGITS:
        raise Declined("a number that may overflow Oxigraph's")


def _check_terms(terms: Iterable[Term]) -> None:
    for term in terms:
        if isinstance(term, BlankNode):
            raise Declined("a blank node of the data")
        if not isinstance(term, Variable) and well_formed(term) is None:
            raise Declined(f"the malformed term {term}")


def _check_kept(terms: Iterable[Constant]) -> None:
    for term in terms:
        if isinstance(term, Literal) and term.datatype in XSD and term[-1] == ">":
            _check_digits(term)
            if _as_stored(term) != term:
                raise Declined(f"the literal {term}, which Oxigraph would normalise")


def well_formed(term: Constant) -> ox.NamedNode | ox.BlankNode | ox.Literal | None:
    """Oxigraph's term, or None if no store can hold it."""
    try:
        return to_oxigraph(term)
    except ValueError:
        return None


@lru_cache(maxsize=1024)
def _as_stored(literal: Literal) -> Constant:
    store, node = ox.Store(), ox.NamedNode("urn:omq:node")
    store.add(ox.Quad(node, node, to_oxigraph(literal)))
    return from_oxigraph(next(iter(store)).object)
