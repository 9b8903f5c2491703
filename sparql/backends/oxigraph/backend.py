"""The back end itself."""

import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from operator import attrgetter

import pyoxigraph as ox

from owl2rules.base.cache import Cache
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.oxigraph_terms import from_oxigraph
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Triple
from owl2rules.rdf.vocabulary import RDF
from sparql.algebra import Pattern
from sparql.backend import IndexedBackend, Run, Solutions
from sparql.backends.oxigraph.compilation import Compiled
from sparql.backends.oxigraph.documents import Chunks, OxigraphSolutions
from sparql.backends.oxigraph.failures import reporting_failures
from sparql.backends.oxigraph.gate import Gate
from sparql.backends.oxigraph.odd_values import Oddity
from sparql.backends.oxigraph.processes import KillableQueries
from sparql.backends.oxigraph.statistics import Statistics
from sparql.backends.oxigraph.terms import as_stored, well_formed
from sparql.backends.oxigraph.threads import run_here_if_short, run_in_thread, run_side_by_side
from sparql.passes import Declined

_MOST_COMPILED_CHARACTERS = 500_000
_OBJECTS_INSPECTED, _OBJECTS_SAMPLED = 5_000, 100
_QUERIES_PER_ESTIMATE = 1000
"""How long the statistics and plans of a store that may change are kept."""


def _plans() -> Cache[Hashable, Compiled]:
    return Cache(_MOST_COMPILED_CHARACTERS, weigh=attrgetter("size"))


class OxigraphBackend(IndexedBackend):
    """A `frozen` store never changes while this is in use, so what is learnt about its data stays true."""

    matches_by_value = True

    def __init__(self, store: ox.Store, *, frozen: bool) -> None:
        self.store, self._frozen = store, frozen
        self._gate = Gate()
        self._statistics = Statistics(store, self._gate)
        self._compiled = _plans()
        self._oddities: dict[tuple[Oddity, IRI | None], bool] = {}
        self._solved = 0
        self._killable = KillableQueries(store, self._gate, reuse=frozen)

    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        try:
            return self._solutions(pattern, run)
        except Declined as reason:
            run.finished_in_process.append(str(reason))
            return None

    def solve_template(self, pattern: Pattern, run: Run) -> Solutions | None:
        with suppress(Declined):
            return self._solutions(pattern, run)
        return None

    def _solutions(self, pattern: Pattern, run: Run) -> Solutions:
        if run.deadline.may_stop and not hasattr(os, "fork"):
            raise Declined("a query that may have to be stopped, on a system without fork")
        compiled = self._compile(pattern, run)
        run.sent.append(text := compiled.text(run.arguments))
        same_header = bool(compiled.names) and compiled.names == tuple(column.name for column in compiled.columns)
        return OxigraphSolutions(
            compiled.columns,
            partial(self._chunks, run.deadline, text, is_quick=compiled.is_quick, halves=compiled.halves),
            same_header=same_header,
        )

    def triples(
        self, subject: Constant | None, predicate: Constant | None, object_: Constant | None, graph: Constant | None
    ) -> Iterator[Triple]:
        for s, p, o, _ in self._quads(subject, predicate, object_, graph or ox.DefaultGraph()):
            # A given object comes back as it was given, though the store holds a literal in its normal form.
            yield subject or from_oxigraph(s), predicate or from_oxigraph(p), object_ or from_oxigraph(o)

    def stored_form(self, predicate: IRI | None, literal: Literal) -> Literal:
        return as_stored(literal)

    @reporting_failures()
    def graph_names(self) -> Iterator[Constant]:
        return iter([from_oxigraph(name) for name in self.store.named_graphs()])

    def has_class(self, name: IRI) -> bool:
        return next(self._quads(None, RDF.type, name, None), None) is not None

    def has_property(self, name: IRI) -> bool:
        return next(self._quads(None, name, None, None), None) is not None

    def has_literals(self, name: IRI) -> bool:
        """Knowing takes a scan, which pays only if it is short and need not be repeated."""
        if not self._frozen:
            return True
        return self.has_property(name) and self._statistics.may_have_literals(name, _OBJECTS_INSPECTED)

    def version(self) -> Hashable | None:
        return "frozen" if self._frozen else None

    def data_version(self) -> Hashable | None:
        return self.version()

    def close(self) -> None:
        self._killable.close()

    def _compile(self, pattern: Pattern, run: Run) -> Compiled:
        self._solved += 1
        if not self._frozen and self._solved % _QUERIES_PER_ESTIMATE == 0:
            self._statistics, self._compiled = Statistics(self.store, self._gate), _plans()
        compiled = self._compiled.get(
            (pattern, run.dataset, run.base), partial(Compiled, pattern, run, self._statistics)
        )
        self._check_values(compiled, run.deadline)
        return compiled

    def _check_values(self, compiled: Compiled, deadline: Deadline) -> None:
        """One scan for each property. A store that may change would need it for every query, so is only sampled."""
        for oddity, name in compiled.suspects:
            if (found := self._oddities.get((oddity, name))) is None:
                query = oddity.query(name, None if self._frozen else _OBJECTS_SAMPLED)
                found = (name is None or self.has_literals(name)) and self._has_rows(deadline, query)
            if self._frozen:
                self._oddities[oddity, name] = found
            if found:
                raise Declined(oddity.reason)

    def _has_rows(self, deadline: Deadline, text: str) -> bool:
        return b"".join(self._chunks(deadline, text, "tsv")).count(b"\n") > 1

    def _chunks(
        self, deadline: Deadline, text: str, format_name: str, *, is_quick: bool = False, halves: Sequence[str] = ()
    ) -> Chunks:
        if deadline.may_stop:
            return self._killable.run(deadline, text, format_name)
        if is_quick:
            return run_here_if_short(self.store, self._gate, deadline, text, format_name)
        if halves and self._frozen and format_name == "tsv" and (os.cpu_count() or 1) > 1:
            return run_side_by_side(self.store, self._gate, deadline, *halves)
        return run_in_thread(self.store, self._gate, deadline, text, format_name)

    def _quads(
        self,
        subject: Constant | None,
        predicate: Constant | None,
        object_: Constant | None,
        graph: Constant | ox.DefaultGraph | None,
    ) -> Iterator[ox.Quad]:
        if isinstance(subject, Literal) or isinstance(predicate, Literal | BlankNode) or isinstance(graph, Literal):
            return
        given = subject, predicate, object_, graph
        terms = [well_formed(term) if isinstance(term, str) else term for term in given]
        if terms.count(None) == given.count(None):
            try:
                yield from self.store.quads_for_pattern(*terms)  # type: ignore[arg-type]
            except (OSError, RuntimeError):
                with reporting_failures():  # entered only now, since that takes as long as a look-up
                    raise
