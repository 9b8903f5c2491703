"""What Oxigraph would get wrong, or cannot be asked. The evaluator computes those parts."""

from collections.abc import Iterator

from owl2rules.rdf.terms import IRI, Literal, Term
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import Run
from sparql.backends.oxigraph.faults import WIDEST, check_expressions
from sparql.backends.oxigraph.terms import check_kept, check_terms
from sparql.passes import Declined
from sparql.traversal import subpaths, walk


def check_exact(pattern: Pattern, run: Run) -> None:
    """Raise `Declined` unless Oxigraph can compute all of the pattern as the standard says."""
    nodes = list(walk(pattern))
    matched = {term for node in nodes for term in _matched_terms(node)}
    if not matched:
        raise Declined("a pattern that reads no data")
    check_terms(matched)
    check_terms((*run.dataset.default, *run.dataset.named) if run.dataset else ())
    check_terms(() if run.base is None else (IRI(run.base),))
    for node in nodes:
        _check_node(node, matched)
        check_expressions(node)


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
        case a.Sequence(parts) | a.Alternative(parts) | a.NegatedSet(parts) if len(parts) > WIDEST:
            raise Declined("a very wide path")
        case a.NegatedSet(properties):
            return properties
        case _:
            return (path,) if isinstance(path, IRI) else ()


def _check_node(node: Pattern, matched: set[Term]) -> None:
    match node:
        case a.Derived():
            raise Declined("a relation that rules define")
        case a.Service():
            raise Declined("SERVICE")
        case a.Values(variables, rows):
            for index, variable in enumerate(variables):
                column = {term for row in rows if (term := row[index]) is not None}
                check_terms(column)
                # Where the data can bind the variable too, both must be normalised alike, or they would not join.
                if variable not in matched:
                    check_kept(column)
