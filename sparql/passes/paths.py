"""Property paths expanded into patterns (SPARQL 1.1, section 18.4), for the evaluator and every back end."""

from itertools import islice, pairwise

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term, Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.traversal import in_scope, map_children

START, END = ENDS = Hidden.EVALUATOR.variable("start"), Hidden.EVALUATOR.variable("end")
_VIA = Hidden.EVALUATOR.variable("via")

NODES = a.Distinct(
    a.Project(
        a.Union((a.BGP((a.TriplePattern(START, _VIA, END),)), a.BGP((a.TriplePattern(END, _VIA, START),)))), (START,)
    )
)
"""Every subject and object of the active graph."""


def path_pattern(subject: Term, path: a.Path, object_: Term) -> Pattern:
    """The pattern with the same solutions in which paths are left only for `Repeat` and `Edges`."""
    fresh = (variable for variable in Hidden.EVALUATOR.fresh() if variable not in (subject, object_))
    ends = in_scope(a.PathPattern(subject, path, object_))
    match path:
        case a.Inverse(inner):
            return path_pattern(object_, inner, subject)
        case a.Alternative(options):
            return a.union(path_pattern(subject, option, object_) for option in options)
        case a.Sequence(steps):
            stops = pairwise((subject, *islice(fresh, len(steps) - 1), object_))
            return a.Project(a.join(path_pattern(s, step, o) for step, (s, o) in zip(steps, stops, strict=True)), ends)
        case a.NegatedSet(properties):
            edge = a.BGP((a.TriplePattern(subject, via := next(fresh), object_),))
            return a.Project(a.Filter(edge, a.Call("NOT IN", (via, *properties))), ends)
        case a.Repeat() | a.Edges():
            return a.PathPattern(subject, path, object_)
        case _:
            return a.BGP((a.TriplePattern(subject, path, object_),))


def matches_any_term(path: a.Path) -> bool:
    """Whether the path leads from a constant to itself even if the graph lacks it."""
    match path:
        case a.Repeat(inner, zero):
            return zero or matches_any_term(inner)
        case a.Inverse(inner):
            return matches_any_term(inner)
        case a.Alternative(options):
            return any(map(matches_any_term, options))
        case _:
            return False


def only_closures(node: Pattern) -> Pattern:
    """The same solutions for a `PathPattern`, with no path but `*`, `+` and `?` left.

    Engines lose duplicates of the other paths, and forget that a constant matches itself when the graph lacks it.
    """
    if not isinstance(node, a.PathPattern):
        return map_children(only_closures, node)
    if not isinstance(node.path, a.Repeat | a.Edges):
        return only_closures(path_pattern(node.subject, node.path, node.object))
    if not matches_any_term(node.path):
        return node
    for end, other in ((node.subject, node.object), (node.object, node.subject)):
        if isinstance(end, Variable):
            continue
        if end == other:
            return a.UNIT
        if isinstance(other, Variable):
            return a.Distinct(a.Project(a.Union((a.Values((other,), ((end,),)), node)), (other,)))
    return node
