"""An ontology joined to a source of data: what the Python API, the command line and the server all drive."""

import threading
import time
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from omq.planning.basic_patterns import Duplicates
from omq.planning.conjunctive import plan_conjunctive
from omq.planning.context import Context
from omq.planning.facts import FactTable
from omq.planning.planner import plan_pattern, plan_query
from omq.planning.probes import Probes
from omq.planning.reasoner import Reasoner
from omq.reports import missed_warning, unused_summary
from omq.requests import Request
from omq.rewriting.budget import Budget
from omq.settings import ReasoningSettings, SourceSettings
from omq.sources.data_axioms import axioms_in, is_header, unused_mapped_axioms
from omq.sources.documents import facts_not_in, with_imports, with_rule_files
from omq.sources.opening import data_files, holds_rules, open_source
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import IncompleteError, UnsupportedError, Warn
from owl2rules.logic.rules import CQ
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.terms import IRI, Triple
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES
from sparql.algebra import Pattern, Query
from sparql.backend import Function, Result, Run
from sparql.backends import Progress
from sparql.traversal import in_scope

_CACHED_PLANS = 256


@dataclass(frozen=True)
class Plan:
    query: Query
    """Gives the answers on the data as it is."""
    context: Context
    warnings: tuple[str, ...]
    seconds: float


class Session:
    """Safe across threads. `warn` hears of everything that could cost answers."""

    def __init__(
        self, reasoning: ReasoningSettings, source: SourceSettings, warn: Warn, progress: Progress | None = None
    ) -> None:
        self.settings = reasoning
        self.has_source = bool(source.given)
        self._warn = warn
        documents = read_documents(reasoning.ontology, fetch_imports=reasoning.fetch_imports, warn=warn)
        files = data_files(source)
        self.documents = with_rule_files(documents, list(filter(holds_rules, files)))
        self._files = files = [file for file in files if not holds_rules(file)]
        ontology = build_ontology(self.documents, reasoning.profile)
        self._reasoner = Reasoner(ontology)
        if reasoning.strict:
            self._report_unused()  # before a long load
        self.source = open_source(
            source,
            files,
            facts_not_in(files, ontology.facts, documents),
            has_ontology=bool(reasoning.ontology),
            warn=warn,
            progress=progress,
        )
        self.backend = self.source.backend
        self._facts, self._given_facts = self.source.facts, frozenset(ontology.facts)
        self.prefixes = {**ontology.implied_prefixes, **STANDARD_PREFIXES, **self.source.prefixes, **ontology.prefixes}
        self._lock = threading.RLock()
        self._closed = False
        self._data_axioms: frozenset[Triple] = frozenset()
        self._reported: Reasoner | None = None
        self._version: Hashable | None = None
        self._plans: OrderedDict[Request, Plan] = OrderedDict()
        try:
            self.reasoner(self.deadline())
            is_reasoned = self.source.mapped and reasoning.semantics != "none"
            if is_reasoned and (warning := unused_mapped_axioms(self.backend, ontology, self.deadline())):
                self.report(warning)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self.backend.close()

    def deadline(self, *, cancellable: bool = False) -> Deadline:
        return Deadline(self.settings.timeout, cancellable=cancellable)

    def report(self, message: str) -> None:
        """Say that answers may be missing; under `strict`, refuse."""
        if self.settings.strict:
            raise IncompleteError(message)
        self._warn(message)

    def reasoner(self, deadline: Deadline) -> Reasoner:
        """The compiled axioms, with those that the data holds now."""
        if self._closed:
            raise UnsupportedError("the knowledge base is closed")
        version = self.backend.version()
        if version is not None and version == self._version:
            return self._reasoner
        wanted = self.source.may_hold_axioms and self.settings.semantics != "none"
        axioms = axioms_in(self.backend, deadline) if wanted else frozenset()
        with self._lock:
            if axioms != self._data_axioms:
                self._compile_with(axioms)
            if self._reasoner is not self._reported:
                self._report_unused()
                self._reported = self._reasoner
            self._version = version
            return self._reasoner

    def _compile_with(self, data_axioms: frozenset[Triple]) -> None:
        headers = {triple for triple in data_axioms if is_header(triple)}
        documents = with_imports(self.documents, headers, self._files, fetch=self.settings.fetch_imports)
        ontology = build_ontology(documents, self.settings.profile, sorted(data_axioms - headers))
        self._reasoner, self._data_axioms = Reasoner(ontology), data_axioms
        self._facts = FactTable(
            (*self.source.facts, *(fact for fact in ontology.facts if fact not in self._given_facts))
        )
        self.prefixes = {**ontology.prefixes, **self.prefixes}

    def prefixes_for(self, request: Request) -> dict[str, str]:
        return {**self.prefixes, **request.declared_prefixes()}

    def _report_unused(self) -> None:
        if self.settings.semantics != "none" and (summary := unused_summary(self._reasoner.ontology)):
            self.report(summary)

    def context(self, deadline: Deadline, *, as_text: bool = False) -> Context:
        """Text is run elsewhere, on the user's data alone; without a source, on any data."""
        reasoner = self.reasoner(deadline)
        probes = Probes(self.backend if self.has_source or not as_text else None)
        facts = FactTable(reasoner.ontology.facts) if as_text else self._facts
        return Context(reasoner, probes, self.settings.semantics, Budget(deadline), facts, as_text=as_text)

    def compile(self, request: Request, context: Context) -> Plan:
        started = time.perf_counter()
        if request.algorithm != "auto":
            from omq.planning.strategies import Strategy

            context.answer_with = Strategy(request.algorithm, request.jobs)
        query = request.parse(self.prefixes)
        if isinstance(query, CQ):
            planned = plan_conjunctive(query, replace(context, literal_subjects=True))
        else:
            if request.bindings:
                from sparql.evaluation import prebind

                query = prebind(query, dict(request.bindings))
            planned = plan_query(replace(query, dataset=request.dataset or query.dataset), context)
        return Plan(planned, context, self.warnings(context), time.perf_counter() - started)

    def warnings(self, context: Context, loss: str = "this query may miss answers") -> tuple[str, ...]:
        missed = missed_warning(
            context, loss, with_unused=self.settings.profile == "horn" and context.semantics != "none"
        )
        return tuple(dict.fromkeys((*context.notes, *([missed] if missed else ()))))

    def plan(self, request: Request, deadline: Deadline) -> Plan:
        """A cached plan, if the axioms and what it assumed of the data are unchanged."""
        context = self.context(deadline)
        with self._lock:
            plan = self._plans.pop(request, None)
        if plan is None or plan.context.reasoner is not context.reasoner or not plan.context.probes.still_hold():
            plan = self.compile(request, context)
        with self._lock:
            self._plans[request] = plan
            if len(self._plans) > _CACHED_PLANS:
                self._plans.popitem(last=False)
        for warning in plan.warnings:
            self.report(warning)
        return plan

    def new_run(self, deadline: Deadline, functions: Mapping[IRI, Function] | None = None) -> Run:
        return Run(deadline, functions=functions or {}, allow_service=self.settings.allow_service)

    def execute(self, plan: Plan, run: Run) -> Result:
        from sparql.evaluation import evaluate

        def expand(pattern: Pattern) -> Pattern:
            context = replace(self.context(run.deadline), semantics=plan.context.semantics)
            expanded = plan_pattern(pattern, set(in_scope(pattern)), Duplicates.COUNTED, context)
            for warning in self.warnings(context):
                self.report(warning)
            return expanded

        return evaluate(plan.query, self.backend, run, expand=expand)
