"""Keeping the compiled axioms current, while the ontology or the data that holds some of them changes."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import replace

from omq.planning.knowledge.facts import FactTable
from omq.planning.knowledge.reasoner import Reasoner
from omq.reports import is_summary_a_warning, unused_summary
from omq.rules import with_rules
from omq.settings import ReasoningSettings, SourceSettings
from omq.sources.data_axioms import axioms_in, is_header
from omq.sources.documents import facts_not_in, with_imports, with_rule_files
from omq.sources.ontologies import Ontologies
from omq.sources.opening import data_files, holds_rules, open_source
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import Warn, hint
from owl2rules.logic.ontology import Equality, Ontology
from owl2rules.logic.rules import Atom
from owl2rules.ontology.loading import Documents, build_ontology
from owl2rules.rdf.terms import Triple
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES
from sparql.backends import Progress


class Axioms:
    """The ontology's axioms with the data's, compiled again only when either differ.

    It opens the source too, since the ontology's facts are loaded with the data.
    """

    def __init__(
        self, settings: ReasoningSettings, source: SourceSettings, warn: Warn, report: Warn, progress: Progress | None
    ) -> None:
        self._settings, self._report = settings, report
        self._equality: Equality = (
            "use" if settings.same_as_over(source) != "ignore" else "drop" if settings.same_as else "report"
        )
        self._ontologies = Ontologies(settings, source.data, warn)
        files = data_files(source, fetch=settings.fetch_imports)
        self._rule_files = list(filter(holds_rules, files))
        self._files = [file for file in files if not holds_rules(file)]
        self._state = self._ontologies.state()  # first, so that an edit while reading shows
        facts = self._read_ontologies()
        if settings.strict and is_summary_a_warning(self._own_ontology, settings.profile):
            self._report_unused(self._own_ontology)  # before a long load
        may_change = self._ontologies.may_change
        opened = open_source(
            source,
            self._files,
            () if may_change else facts,
            has_ontology=bool(settings.ontology),
            warn=warn,
            progress=progress,
        )
        self.source = opened.with_facts(facts) if may_change else opened
        self._lock = threading.RLock()
        self._data_axioms: frozenset[Triple] | None = None
        self._reported: Reasoner | None = None
        self._version: Hashable | None = None

    def close(self) -> None:
        self._ontologies.close()
        self.source.backend.close()

    def reasoner(self, deadline: Deadline) -> Reasoner:
        version, state = self.source.axioms_version(), self._ontologies.state()
        if version is not None and version == self._version and state == self._state:
            return self._reasoner
        wanted = self.source.may_hold_axioms and self._settings.semantics != "none"
        axioms = axioms_in(self.source.backend, deadline, self._equality) if wanted else frozenset()
        with self._lock:
            if state != self._state:
                self._version = self._data_axioms = None
                self.source, self._state = self.source.with_facts(self._read_ontologies()), state
            if axioms != self._data_axioms:
                self._compile_with(axioms, deadline)
            if self._reasoner is not self._reported:
                self._report_unused(self._reasoner.ontology)
                self._reported = self._reasoner
            self._version = version
            return self._reasoner

    def _read_ontologies(self) -> Sequence[Atom]:
        """Returns the facts that the data lacks."""
        documents = self._ontologies.read()
        self.documents: Documents = with_rules(with_rule_files(documents, self._rule_files), self._ontologies.rules)
        self._own_ontology = build_ontology(self.documents, self._settings.profile, equality=self._equality)
        return facts_not_in(self._files, self._own_ontology.facts, documents)

    def _compile_with(self, data_axioms: frozenset[Triple], deadline: Deadline) -> None:
        ontology = own = self._own_ontology
        documents, headers = self.documents, set(filter(is_header, data_axioms))
        self.facts = self.source.facts
        if data_axioms:
            documents = with_imports(documents, headers, self._files, self._settings)
            documents = replace(documents, prefixes={**self.source.prefixes, **documents.prefixes})
            ontology = build_ontology(documents, self._settings.profile, data_axioms - headers, equality=self._equality)
            given = frozenset(own.facts)
            self.facts = FactTable((*self.source.facts, *(fact for fact in ontology.facts if fact not in given)))
        if self._settings.profile == "dl" and self._settings.semantics != "none":
            from owl2rules.ontology.hermit import classified

            ontology = classified(ontology, documents, data_axioms - headers, deadline)
        declared = {**own.implied_prefixes, **STANDARD_PREFIXES, **self.source.prefixes, **own.prefixes}
        self.prefixes = {**ontology.prefixes, **declared}
        self._reasoner: Reasoner = Reasoner(ontology)
        self._data_axioms = data_axioms

    def _report_unused(self, ontology: Ontology) -> None:
        if self._settings.semantics != "none" and (summary := unused_summary(ontology)):
            (self._report if is_summary_a_warning(ontology, self._settings.profile) else hint)(summary)
