"""A fixpoint over an endpoint, whose blank nodes cannot be asked about, and may change their labels between replies.

Rows without blank nodes are asked for as usual. The first time that a pattern turns out to have others, all the triples
with a blank node that the rules may need are fetched in one reply, and from then on those rows come from that copy.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backends.memory import MemoryBackend
from sparql.evaluation.planner import Planner
from sparql.rows import Columns, has_rows
from sparql.traversal import expression_parts, walk

_S, _P, _O = (Hidden.EVALUATOR.variable(name) for name in "spo")


def is_triple_by_triple(pattern: Pattern) -> bool:
    """Whether each solution stems from a single triple, so that the data may be split between two places."""
    nodes = list(walk(pattern))
    simple = a.BGP | a.Union | a.Filter | a.Extend | a.Project | a.Distinct | a.Values
    has_exists = any(isinstance(part, a.Exists) for part in expression_parts(*nodes))
    sizes = {len(node.triples) for node in nodes if isinstance(node, a.BGP)}
    return all(isinstance(node, simple) for node in nodes) and max(sizes, default=0) == 1 and not has_exists


class BlankNodeCopy:
    def __init__(self, planner: Planner, read: Callable[[Pattern, Columns], Iterator[Row]]) -> None:
        self._execution, self._read = planner.execution, read
        self._copy: MemoryBackend | None = None

    def rows(self, pattern: Pattern, variables: Columns, limit: int | None = None) -> Iterator[Row]:
        named = a.filtered(pattern, (a.Call("!", (a.Call("ISBLANK", (variable,)),)) for variable in variables))
        yield from self._read(a.Slice(a.Project(named, variables), 0, limit) if limit else named, variables)
        if variables and (
            self._copy or has_rows(self._read(a.Slice(a.Project(_blank(pattern, variables), ()), 0, 1), ()))
        ):
            yield from self.copied_rows(_blank(pattern, variables), variables)

    def copied_rows(self, pattern: Pattern, variables: Columns) -> Iterator[Row]:
        if self._copy is None:
            self._copy = MemoryBackend(self._read(self._needed(), (_S, _P, _O)))  # type: ignore[arg-type]
        run = replace(self._execution.run, dataset=None, finished_in_process=[])
        return self._execution.solve(a.Project(pattern, variables), self._copy, run).rows

    def _needed(self) -> Pattern:
        clauses = (clause for node in self._execution.derived for clause in (*node.program.clauses, *node.local))
        nodes = (node for clause in clauses for pattern in clause.patterns for node in walk(pattern))
        names = {triple.predicate: None for node in nodes if isinstance(node, a.BGP) for triple in node.triples}
        rows = tuple((name,) for name in names if isinstance(name, IRI))
        triples: Pattern = a.BGP((a.TriplePattern(_S, _P, _O),))
        if rows and len(rows) == len(names):
            triples = a.Join((a.Values((_P,), rows), triples))
        return _blank(triples, (_S, _O))


def _blank(pattern: Pattern, variables: Columns) -> Pattern:
    tests = tuple(a.Call("ISBLANK", (variable,)) for variable in variables)
    return a.Filter(pattern, a.Call("||", tests) if len(tests) > 1 else tests[0])
