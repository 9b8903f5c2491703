"""With one name for each individual, the query's own names for individuals must be that one too."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from itertools import chain
from typing import TypeVar, cast

from omq.planning.context import Context
from omq.planning.derived.choice import combine
from omq.planning.derived.clauses import program_of
from omq.planning.formulas import has_equals
from omq.planning.schema.relations import RELATIONS
from owl2rules.logic.rules import CQ
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Constant, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import expression_parts, map_children, map_expressions, subpaths, walk

T = TypeVar("T")

_COMPARING = frozenset({"=", "!=", "IN", "NOT IN", "SAMETERM", "IF", "COALESCE"})
_OTHER_GRAPHS = (
    "with --same-as one under GRAPH or FROM, a name in VALUES, an expression or a path does not stand for the other"
    " names of its individual, so answers may be missing"
)


def with_representatives(query: a.Query, context: Context) -> a.Query:
    """So `VALUES ?x { :ann2 } ?x :knows ?y` finds the rows of `:ann`. Triple patterns take any name as they are."""
    if context.same_as != "one" or not any(map(_has_names, walk(query.pattern))):
        return query
    reads_others = not context.in_default_graph or any(isinstance(node, a.Graph) for node in walk(query.pattern))
    if reads_others and has_equals(context.in_another_graph()):
        context.notes.append(_OTHER_GRAPHS)
    if not context.in_default_graph or not has_equals(context):
        return query
    kept = set(_predicate_variables(query.pattern))
    return replace(query, pattern=_renamed(query.pattern, representatives(context), kept))


def representatives(context: Context) -> dict[Constant, Constant]:
    """For each name of an individual that has several."""
    program = program_of(combine(CQ((), ()), context).compiled, context, equality=True, all_names=False)
    equal = context.probes.equal_names(program, context.budget.deadline)
    return {name: representative for representative, names in equal.items() for name in names}


def _predicate_variables(pattern: Pattern) -> Iterator[Variable]:
    """Those that stand for a class or a property, whose names are never merged."""
    for node in walk(pattern):
        terms: list[Term] = []
        if isinstance(node, a.BGP):
            for subject, predicate, value in node.triples:
                ends = (subject, value) if predicate in RELATIONS else (value,) if predicate == RDF.type else ()
                terms += (predicate, *ends)
        elif isinstance(node, a.PathPattern) and _is_about_schema(node.path):
            terms += (node.subject, node.object)
        yield from (term for term in terms if isinstance(term, Variable))


def _is_about_schema(path: a.Path) -> bool:
    return any(step in RELATIONS for step in subpaths(path))


def _has_names(node: Pattern) -> bool:
    terms: Iterable[object] = expression_parts(node)
    match node:
        case a.Values(_, rows):
            terms = chain.from_iterable(rows)
        case a.PathPattern(subject, _, object_):
            terms = (subject, object_)
    return any(isinstance(term, IRI) and not is_datatype(term) for term in terms)


def _renamed(node: Pattern, chosen: Mapping[Constant, Constant], kept: Set[Variable]) -> Pattern:
    """A name that is given to a `kept` variable, or compared with one, stays as it is."""

    def name(term: T) -> T:
        return cast(T, chosen.get(term, term)) if isinstance(term, IRI) else term

    def renamed(expression: Expression, is_compared: bool = True) -> Expression:
        match expression:
            case a.Exists(pattern):
                return a.Exists(_renamed(pattern, chosen, kept))
            case a.Call(function, arguments):
                compares = function in _COMPARING and kept.isdisjoint(arguments)
                return a.Call(function, tuple(renamed(argument, compares) for argument in arguments))
            case _:
                return name(expression) if is_compared else expression

    match node:
        case a.Values(variables, rows):
            cells = (zip(variables, row, strict=True) for row in rows)
            return a.Values(variables, tuple(tuple(t if v in kept else name(t) for v, t in row) for row in cells))
        case a.Extend(pattern, variable, expression) if variable in kept:
            return a.Extend(_renamed(pattern, chosen, kept), variable, expression)
        case a.PathPattern(subject, path, object_) if not _is_about_schema(path):
            return a.PathPattern(name(subject), path, name(object_))
        case a.Graph() | a.Service():  # each has its own equalities
            return node
        case _:
            return map_expressions(renamed, map_children(lambda child: _renamed(child, chosen, kept), node))
