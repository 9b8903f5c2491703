"""The back end itself."""

import os
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Variable
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backend import Backend, Run, Solutions
from sparql.backends.endpoint.address import Address
from sparql.backends.endpoint.aggregates import checks_of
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
from sparql.traversal import expression_parts, in_scope, map_children, walk
from sparql.values.numeric import integer_literal

_MOST_REFUSALS = 25
_ROUND_NUMBER = 100
_NO_ADDRESS = re.compile(r"#|^(?!https?:)|^https://qlever\.cs\.uni-freiburg\.de/\w+Search/", re.IGNORECASE)
_GRAPH = Variable("g")
_ANY_TRIPLE = a.BGP((a.TriplePattern(Variable("s"), Variable("p"), Variable("o")),))


@dataclass
class _History:
    """What has happened so far in one run, which is known by its log."""

    log: list[str]
    refusals: int = 0
    replies_with_blank_nodes: int = 0
    checked: dict[Pattern, list[Row]] = field(default_factory=dict)


class EndpointBackend(Backend):
    """A user and password are part of the URL. Nothing is sent until a pattern is."""

    lasting_blank_nodes = repeats_blank_nodes = False
    takes_bindings = True

    def __init__(self, url: str, *, token: str | None = None, user_agent: str | None = None) -> None:
        self._address = Address.parse(url, token, user_agent or os.environ.get("OMQ_USER_AGENT"))
        self._server: Server | None = None
        self._labels = _label_prefix()
        self._histories: WeakKeyDictionary[Deadline, dict[int, _History]] = WeakKeyDictionary()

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
            if (service := _own_service(pattern)) is not None:
                raise UnsupportedError(
                    f"only the endpoint has SERVICE {service}, but it cannot be sent: {reason}"
                ) from None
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
        compacted = compact(pattern := _with_constants_as_values(pattern), columns)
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
        if server is not VIRTUOSO:
            return shaped
        spelled = spelled_for_virtuoso(shaped)
        checked = self._history(run).checked
        for check in checks_of(spelled):
            if check not in checked:
                checked[check] = list(self._send(_printed(check, in_scope(check), run), run).rows())
            if checked[check] != [(integer_literal(1),)]:
                raise Declined("an aggregate of values that Virtuoso may get wrong")
        return spelled

    def _identified(self, deadline: Deadline) -> Server:
        def ask(query: Printed) -> list[Row]:
            return list(Reply(self._address, query, deadline, self._labels).rows())

        if self._server is None:
            try:
                self._server = identify(ask)
            except Refused:
                self._server = STANDARD
            self.repeats_blank_nodes = self._server.stable_labels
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
        may_be_cut = reply.row_limit or (count and count % _ROUND_NUMBER == 0)
        if may_be_cut and not (isinstance(pattern, a.Slice) and pattern.limit == count):
            self._check_no_more(pattern, count, reply.row_limit, run)

    def _check_no_more(self, pattern: Pattern, count: int, limit: str, run: Run) -> None:
        """Some servers stop at a round number of rows without a word. Ask whether there is one more.

        Only now, so that a reader who wants just the first rows, as under LIMIT, is not troubled.
        """
        first = a.Slice(pattern, 0, count + 1)  # without this, Virtuoso would ignore the offset
        beyond = _printed(a.Slice(a.Project(first, ()), count, 1), (), run)
        try:
            has_more = bool(list(self._send(beyond, run).rows()))
        except BackendError as error:
            if not limit and not isinstance(error, Refused):
                raise
            has_more = bool(limit)
        if has_more:
            cause = f"returns at most {limit}" if limit else f"stopped at {count:,}"
            raise BackendError(f"the reply of {self._address} was cut short: the server {cause} rows")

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
        return self._histories.setdefault(run.deadline, {}).setdefault(id(run.sent), _History(run.sent))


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


def _own_service(pattern: Pattern) -> IRI | None:
    """One that is no address, such as `wikibase:label`, can only be a feature of the endpoint itself."""
    names = (node.endpoint for node in walk(pattern) if isinstance(node, a.Service))
    return next((name for name in names if isinstance(name, IRI) and _NO_ADDRESS.search(name.value)), None)


def _with_constants_as_values(node: Pattern) -> Pattern:
    """A lone BIND of a constant, which is outside every core, as the VALUES that it equals."""
    match node := map_children(_with_constants_as_values, node):
        case a.Extend(a.BGP(()), variable, IRI() | Literal() as constant):
            return a.Values((variable,), ((constant,),))
        case a.Extend(a.Values(variables, (row,)), variable, IRI() | Literal() as constant):
            return a.Values((*variables, variable), ((*row, constant),))
    return node


def _check_sendable(pattern: Pattern, run: Run) -> None:
    nodes = list(walk(pattern))
    if any(isinstance(node, a.Service) for node in nodes) and _own_service(pattern) is None:
        raise Declined("SERVICE")
    for part in expression_parts(*nodes):
        if isinstance(part, a.FunctionCall) and part.function in run.functions:
            raise Declined(f"the function {part.function}")
