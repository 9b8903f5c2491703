"""Keeping the compiled axioms current, while the data that holds some of them changes."""

import threading
from collections.abc import Hashable, Sequence

from omq.planning.facts import FactTable
from omq.planning.reasoner import Reasoner
from omq.reports import unused_summary
from omq.settings import ReasoningSettings
from omq.sources.data_axioms import axioms_in, is_header
from omq.sources.documents import with_imports
from omq.sources.opening import DataSource
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import Warn
from owl2rules.inputs import Input
from owl2rules.logic.ontology import Ontology
from owl2rules.ontology.loading import Documents, build_ontology
from owl2rules.rdf.terms import Triple
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES


class Axioms:
    """The ontology's axioms with the data's. They are compiled again only when the data's differ."""

    def __init__(
        self,
        settings: ReasoningSettings,
        documents: Documents,
        ontology: Ontology,
        source: DataSource,
        files: Sequence[Input],
        report: Warn,
    ) -> None:
        """`ontology` is that of the `documents` alone, and `files` are those that the `source` holds."""
        self._settings, self._documents, self._source, self._files = settings, documents, source, files
        self._reasoner, self._report = Reasoner(ontology), report
        self.facts, self._given_facts = source.facts, frozenset(ontology.facts)
        self.prefixes = {**ontology.implied_prefixes, **STANDARD_PREFIXES, **source.prefixes, **ontology.prefixes}
        self._lock = threading.RLock()
        self._data_axioms: frozenset[Triple] = frozenset()
        self._reported: Reasoner | None = None
        self._version: Hashable | None = None

    def reasoner(self, deadline: Deadline) -> Reasoner:
        version = self._source.backend.version()
        if version is not None and version == self._version:
            return self._reasoner
        wanted = self._source.may_hold_axioms and self._settings.semantics != "none"
        axioms = axioms_in(self._source.backend, deadline) if wanted else frozenset()
        with self._lock:
            if axioms != self._data_axioms:
                self._compile_with(axioms)
            if self._reasoner is not self._reported:
                report_unused(self._reasoner.ontology, self._settings, self._report)
                self._reported = self._reasoner
            self._version = version
            return self._reasoner

    def _compile_with(self, data_axioms: frozenset[Triple]) -> None:
        headers = {triple for triple in data_axioms if is_header(triple)}
        documents = with_imports(self._documents, headers, self._files, fetch=self._settings.fetch_imports)
        ontology = build_ontology(documents, self._settings.profile, data_axioms - headers)
        self._reasoner, self._data_axioms = Reasoner(ontology), data_axioms
        self.facts = FactTable((*self._source.facts, *(f for f in ontology.facts if f not in self._given_facts)))
        self.prefixes = {**ontology.prefixes, **self.prefixes}


def report_unused(ontology: Ontology, settings: ReasoningSettings, report: Warn) -> None:
    if settings.semantics != "none" and (summary := unused_summary(ontology)):
        report(summary)
