"""The back end itself."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, UnsupportedError
from owl2rules.rdf.terms import BlankNode, Constant, Variable
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backend import Backend, Run, Solutions
from sparql.backends.endpoint.address import Address
from sparql.backends.endpoint.client import Refused, Reply
from sparql.backends.endpoint.servers import (
    STANDARD,
    VIRTUOSO,
    Server,
    identify,
    is_safe_everywhere,
    spelled_for_virtuoso,
)
from sparql.passes import Declined, compact
from sparql.passes.lowering import lower
from sparql.passes.outer_unions import has_inner_unions, unions_outermost
from sparql.printer import Printed, print_for_engine
from sparql.traversal import expressions, in_scope, subexpressions, walk

_MOST_REFUSALS = 25
_ROUND_NUMBER = 100
_GRAPH = Variable("g")
_ANY_TRIPLE = a.BGP((a.TriplePattern(Variable("s"), Variable("p"), Variable("o")),))


@dataclass
class _History:
    """What has happened so far in one run, which is known by its log."""

    log: list[str]
    refusals: int = 0
    replies_with_blank_nodes: int = 0


class EndpointBackend(Backend):
    """A user and password are part of the URL. Nothing is sent until a pattern is."""

    lasting_blank_nodes = False

    def __init__(self, url: str, *, token: str | None = None) -> None:
        self._address = Address.parse(url, token)
        self._server: Server | None = None
        self._labels = _label_prefix()
        self._histories: WeakKeyDictionary[Deadline, _History] = WeakKeyDictionary()

    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        """A query that the server refuses is declined, so that its parts are tried."""
        self._check_no_blank_nodes(pattern)
        try:
            prepared = self._prepared(pattern, run)
            if prepared == a.EMPTY:
                return Solutions(in_scope(pattern), iter(()))
            reply = self._send(_printed(prepared, in_scope(pattern), run), run)
        except (Declined, Refused, UnsupportedError) as reason:
            history = self._history(run)
            history.refusals += isinstance(reason, Refused)
            if _is_one_triple(pattern) or history.refusals > _MOST_REFUSALS:
                raise
            run.finished_in_process.append(str(reason))
            return None
        return _Streamed(in_scope(pattern), self._rows(reply, prepared, run), reply)

    def graph_names(self) -> Iterator[Constant]:
        """`GRAPH ?g {}` would be cheaper, but not every server binds the variable."""
        found = self.solve(a.Distinct(a.Project(a.Graph(_ANY_TRIPLE, _GRAPH), (_GRAPH,))), run := Run())
        if found is None:
            raise BackendError(f"cannot list the endpoint's graphs: {run.finished_in_process[-1]}")
        return iter([name for (name,) in found.rows if name])

    def _prepared(self, pattern: Pattern, run: Run) -> Pattern:
        _check_sendable(pattern, run)
        columns = frozenset(in_scope(pattern))
        compacted = compact(pattern, columns)
        if run.dataset is None and is_safe_everywhere(compacted):
            return compacted
        server = self._identified(run.deadline)
        if server.core is None:
            return compacted
        shaped = _lowered(compacted, run)
        if server is VIRTUOSO and has_inner_unions(shaped):
            # It loses or makes up rows of those. With every hierarchy as VALUES, few are left to multiply out.
            shaped = unions_outermost(_lowered(compact(pattern, columns, wide=2), run))
        if not (server.core.holds(shaped) or _is_one_triple(pattern)):
            raise Declined(f"operators that {server.name} may get wrong")
        return spelled_for_virtuoso(shaped) if server is VIRTUOSO else shaped

    def _identified(self, deadline: Deadline) -> Server:
        def ask(query: Printed) -> list[Row]:
            return list(Reply(self._address, query, deadline, self._labels).rows())

        if self._server is None:
            try:
                self._server = identify(ask)
            except Refused:
                self._server = STANDARD
        return self._server

    def _send(self, query: Printed, run: Run) -> Reply:
        in_parts = bool(run.finished_in_process)
        stable = (self._identified(run.deadline) if in_parts else self._server or STANDARD).stable_labels
        run.sent.append(query.text)
        return Reply(self._address, query, run.deadline, self._labels + ("" if stable else _label_prefix()))

    def _rows(self, reply: Reply, pattern: Pattern, run: Run) -> Generator[Row, None, None]:
        count, watched = 0, not (self._server or STANDARD).stable_labels
        with closing(reply.rows()) as rows:
            for row in rows:
                count += 1
                if watched and reply.has_blank_nodes:
                    self._note_blank_nodes(run)
                    watched = False
                yield row
        if count and count % _ROUND_NUMBER == 0 and not (isinstance(pattern, a.Slice) and pattern.limit == count):
            self._check_no_more(pattern, count, run)

    def _check_no_more(self, pattern: Pattern, count: int, run: Run) -> None:
        """Some servers stop at a round number of rows without a word. Ask whether there is one more."""
        first = a.Slice(pattern, 0, count + 1)  # without this, Virtuoso would ignore the offset
        beyond = _printed(a.Slice(a.Project(first, ()), count, 1), (), run)
        try:
            more = list(self._send(beyond, run).rows())
        except Refused:
            return
        if more:
            raise BackendError(f"the reply of {self._address} was cut short: the server stopped at {count:,} rows")

    def _note_blank_nodes(self, run: Run) -> None:
        history = self._history(run)
        history.replies_with_blank_nodes += 1
        if run.finished_in_process and history.replies_with_blank_nodes > 1:
            raise UnsupportedError(
                f"the query had to be sent to {self._address} in parts, and blank nodes cannot be matched between them"
            )

    def _check_no_blank_nodes(self, pattern: Pattern) -> None:
        for node in walk(pattern):
            rows = node.triples if isinstance(node, a.BGP) else node.rows if isinstance(node, a.Values) else ()
            if any(isinstance(term, BlankNode) and term.label.startswith(self._labels) for row in rows for term in row):
                raise UnsupportedError("an endpoint cannot be asked about a blank node from an earlier reply")

    def _history(self, run: Run) -> _History:
        history = self._histories.get(run.deadline)
        if history is None or history.log is not run.sent:
            history = self._histories[run.deadline] = _History(run.sent)
        return history


class _Streamed(Solutions):
    def __init__(self, variables: tuple[Variable, ...], rows: Iterator[Row], reply: Reply) -> None:
        super().__init__(variables, rows)
        self._reply = reply

    def close(self) -> None:
        super().close()
        self._reply.close()


def _label_prefix() -> str:
    return f"e{os.urandom(5).hex()}"


def _lowered(pattern: Pattern, run: Run) -> Pattern:
    merges_graphs = run.dataset is not None and len(run.dataset.default) != 1
    has_graphs = merges_graphs or any(isinstance(node, a.Graph) for node in walk(pattern))
    return lower(pattern, run.dataset) if has_graphs else pattern


def _printed(pattern: Pattern, columns: tuple[Variable, ...], run: Run) -> Printed:
    return print_for_engine(a.Query(a.Select(columns), pattern, run.dataset, run.base))


def _is_one_triple(pattern: Pattern) -> bool:
    if isinstance(pattern, a.Graph):
        pattern = pattern.pattern
    return isinstance(pattern, a.BGP) and len(pattern.triples) == 1


def _check_sendable(pattern: Pattern, run: Run) -> None:
    nodes = list(walk(pattern))
    if any(isinstance(node, a.Service) for node in nodes):
        raise Declined("SERVICE")
    for part in (part for node in nodes for expression in expressions(node) for part in subexpressions(expression)):
        if isinstance(part, a.FunctionCall) and part.function in run.functions:
            raise Declined(f"the function {part.function}")
