"""The smallest part of a pattern that matches nothing."""

from collections.abc import Iterator, Sequence, Set

from omq.explaining.causes import causes_in_filter, causes_in_triples
from omq.explaining.inclusions import split_inclusions
from omq.explaining.inspector import Inspector, in_graph
from omq.explaining.rendering import Renderer
from omq.planning.paths.path_groups import grouped, is_path_group
from omq.planning.patterns.class_expressions import unfold_class_expressions
from omq.planning.patterns.schema_patterns import with_expression_paths
from omq.planning.planner import used_below
from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, Term, Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.printer import print_query
from sparql.traversal import children, in_scope, map_children, subpaths


def diagnose(pattern: Pattern, used: Set[Variable], inspector: Inspector, renderer: Renderer) -> list[str]:
    diagnosis = _Diagnosis(inspector, renderer)
    if inspector.matches(pattern, used):
        return ["The pattern matches, but a LIMIT, an OFFSET, an aggregate or an expression gives other rows."]
    return list(diagnosis.of(_unfolded(pattern, inspector), used, None))


def _unfolded(node: Pattern, inspector: Inspector) -> Pattern:
    """The triples that spell a class expression mean nothing apart, so they give way to what it says."""
    if isinstance(node := with_expression_paths(node), a.BGP):
        return a.union(map(a.BGP, unfold_class_expressions(node.triples, inspector.context)))
    return map_children(lambda child: _unfolded(child, inspector), node)


class _Diagnosis:
    def __init__(self, inspector: Inspector, renderer: Renderer) -> None:
        self._inspector = inspector
        self._renderer = renderer

    def of(self, node: Pattern, used: Set[Variable], graph: Term | None) -> Iterator[str]:
        """Findings about a pattern that has no solution."""
        used = used if isinstance(node, a.BGP) or is_path_group(node) else used_below(grouped(node), used)
        match node:
            case a.BGP() | a.PathPattern():
                yield from self._of_parts(self._apart(node), used, graph)
            case a.Join(parts):
                spread = [p for part in parts for p in self._apart(part)]
                yield from self._of_parts(spread, used, graph)
            case a.Union(branches):
                for branch in branches:
                    yield from self.of(branch, used, graph)
            case a.Graph(inner, name):
                if self._matches(inner, used, None):
                    shown = self._renderer.term(name)
                    yield f"This matches in the default graph, but not in GRAPH {shown}:{self._text(inner)}"
                else:
                    yield from self.of(inner, used, name)
            case _ if children(node) and not self._matches(children(node)[0], used, graph):
                yield from self.of(children(node)[0], used, graph)
            case a.Filter(inner, condition):
                yield from self._of_filter(inner, condition, used, graph)
            case a.Minus(_, right):
                yield f"MINUS removes every row, since each also matches:{self._text(right)}"
            case a.Slice():
                yield "The pattern matches, but LIMIT and OFFSET leave no row."
            case _:
                yield f"Nothing matches:{self._text(node)}"

    def _of_parts(self, parts: Sequence[Pattern], used: Set[Variable], graph: Term | None) -> Iterator[str]:
        alone = next((part for part in parts if not self._matches(part, used, graph)), None)
        kept = list(parts) if alone is None else [alone]
        for part in parts if alone is None else ():
            rest = [other for other in kept if other is not part]
            if not self._matches(_together(rest), used, graph):
                kept = rest
        culprit = _together(kept)
        if len(kept) == 1 and not isinstance(culprit, a.BGP | a.PathPattern):
            yield from self.of(culprit, used, graph)
            return
        heading = "Nothing matches" if len(kept) == 1 else "Each of these matches, but nothing matches them together"
        yield f"{heading}:{self._text(culprit)}"
        if self._matches(culprit, frozenset(), graph):
            blamed = [v for v in in_scope(culprit) if v in used and not self._matches(culprit, {v}, graph)]
            yield (
                f"It holds only with an unnamed individual for {' and '.join(blamed) or 'a variable'}. A variable"
                " that is selected or used elsewhere binds only to terms of the data;"
                " a blank node [] may be unnamed."
            )
        else:
            triples = [triple for part in kept if isinstance(part, a.BGP) for triple in part.triples]
            yield from causes_in_triples(triples, graph, self._inspector, self._renderer)
            for step in (step for part in kept if isinstance(part, a.PathPattern) for step in _steps(part)):
                yield from causes_in_triples([step], graph, self._inspector, self._renderer)

    def _of_filter(
        self, inner: Pattern, condition: a.Expression, used: Set[Variable], graph: Term | None
    ) -> Iterator[str]:
        conjuncts = condition.arguments if isinstance(condition, a.Call) and condition.name == "&&" else (condition,)
        failing = next((c for c in conjuncts if not self._matches(a.Filter(inner, c), used, graph)), condition)
        yield f"The pattern matches, but no row passes:{self._text(a.Filter(a.UNIT, failing))}"
        planned = self._inspector.planned(in_graph(inner, graph), used)
        yield from causes_in_filter(planned, failing, self._inspector, self._renderer)

    def _apart(self, part: Pattern) -> list[Pattern]:
        """Each triple alone, but for those that state one inclusion."""
        if not isinstance(part, a.BGP):
            return [part]
        inclusions, others = split_inclusions(part.triples, self._inspector.context)
        return [*(a.BGP(inclusion.written) for inclusion in inclusions), *(a.BGP((triple,)) for triple in others)]

    def _matches(self, node: Pattern, used: Set[Variable], graph: Term | None) -> bool:
        return self._inspector.matches(in_graph(node, graph), used)

    def _text(self, node: Pattern) -> str:
        """The pattern on lines of its own."""
        if isinstance(node, a.BGP):
            return "".join(f"\n  {self._renderer.triple(triple)}" for triple in node.triples)
        try:
            text = print_query(a.Query(a.Ask(), node), self._renderer.prefixes)
        except UnsupportedError:
            return " a pattern with a blank node of the data"
        return text[text.index("{") + 1 : text.rindex("}")].rstrip()


def _together(parts: Sequence[Pattern]) -> Pattern:
    triples = tuple(triple for part in parts if isinstance(part, a.BGP) for triple in part.triples)
    paths = [part for part in parts if isinstance(part, a.PathPattern)]
    return a.join((a.BGP(triples), *paths, *(part for part in parts if not isinstance(part, a.BGP | a.PathPattern))))


def _steps(link: a.PathPattern) -> list[a.TriplePattern]:
    return [a.TriplePattern(link.subject, part, link.object) for part in subpaths(link.path) if isinstance(part, IRI)]
