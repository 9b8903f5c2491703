"""Wide unions of classes or properties, written with VALUES: engines take quadratic time to plan a long UNION."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.passes.needs import needed_below, with_explicit_columns
from sparql.traversal import (
    children,
    expression_variables,
    expressions,
    in_scope,
    map_children,
    map_exists,
    map_expressions,
)

WIDE = 16

_NAME, _ANYTHING = Hidden.BACK_END.variable("name"), Hidden.BACK_END.variable("anything")


class _Shape(NamedTuple):
    """A branch of one triple, with `_NAME` for its class or property and `_ANYTHING` for a term that nothing reads."""

    triple: a.TriplePattern
    condition: Expression | None


def compact(pattern: Pattern, needed: Set[Variable] | None = None, *, wide: int = WIDE) -> Pattern:
    """Merge `wide` or more branches that differ only in a name. Each still gives its rows, so duplicates are kept.

    The solutions agree on the `needed` variables, which by default are those in scope that are not hidden.

    >>> from sparql.parser import parse_query
    >>> union = parse_query("ASK { { ?x a <A> } UNION { ?x a <B> } }").pattern
    >>> compact(union, wide=2).parts[0]
    Values(variables=(?.sn0,), rows=((<A>,), (<B>,)))
    """
    fresh = Hidden.BACK_END.fresh("n")

    def visit(node: Pattern, needed: Set[Variable]) -> Pattern:
        if not children(node) or isinstance(node, a.Service):
            return node
        node = with_explicit_columns(node)
        below = needed_below(node, needed)
        if expressions(node):
            outside = frozenset(needed).union(*map(in_scope, children(node)))
            node = map_expressions(lambda e: map_exists(lambda inner: visit(inner, outside), e), node)
        if isinstance(node, a.Union) and len(node.branches) >= wide:
            merged, others = _merged(node.branches, below, wide, fresh)
            return a.union([*merged, *(visit(branch, below) for branch in others)])
        return map_children(lambda operand: visit(operand, below), node)

    return visit(pattern, {v for v in in_scope(pattern) if not v.hidden} if needed is None else needed)


def _merged(
    branches: tuple[Pattern, ...], needed: Set[Variable], wide: int, fresh: Iterator[Variable]
) -> tuple[list[Pattern], list[Pattern]]:
    groups: dict[_Shape | None, list[tuple[IRI | None, Pattern]]] = {}
    for branch in branches:
        shape, name = _shape(branch, needed)
        groups.setdefault(shape, []).append((name, branch))
    merged: list[Pattern] = []
    others = []
    for shape, members in groups.items():
        if shape is None or len(members) < wide:
            others += [branch for _, branch in members]
            continue
        variable = next(fresh)
        terms = (variable if t == _NAME else next(fresh) if t == _ANYTHING else t for t in shape.triple)
        names = a.Values((variable,), tuple((name,) for name, _ in members))
        joined = a.Join((names, a.BGP((a.TriplePattern(*terms),))))
        merged.append(joined if shape.condition is None else a.Filter(joined, shape.condition))
    return merged, others


def _shape(branch: Pattern, needed: Set[Variable]) -> tuple[_Shape | None, IRI | None]:
    condition = None
    if isinstance(branch, a.Filter):
        condition, branch = branch.condition, branch.pattern
    if not isinstance(branch, a.BGP) or len(branch.triples) != 1:
        return None, None
    triple = branch.triples[0]
    read = () if condition is None else expression_variables(condition)
    terms: list[Term] = [
        _ANYTHING if isinstance(t, Variable) and t not in needed and t not in read and triple.count(t) == 1 else t
        for t in triple
    ]
    place = 2 if triple.predicate == RDF.type else 1
    if not isinstance(name := terms[place], IRI):
        return None, None
    terms[place] = _NAME
    return _Shape(a.TriplePattern(*terms), condition), name
