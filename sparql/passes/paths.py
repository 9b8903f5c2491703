"""Property paths that engines get right."""

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.evaluation.paths import matches_any_term, path_pattern
from sparql.traversal import map_children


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
