"""An ontology joined to a source of data: what the Python API, the command line and the server all drive."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import NoReturn

from omq.planning.context import Context
from omq.planning.knowledge.facts import FactTable
from omq.planning.knowledge.probes import Probes
from omq.planning.knowledge.reasoner import Reasoner
from omq.requests import Request
from omq.rewriting.budget import Budget
from omq.session.axioms import Axioms
from omq.session.plans import Plan, Plans
from omq.settings import ReasoningSettings, SourceSettings
from omq.sources.data_axioms import unused_mapped_axioms
from omq.sources.opening import DataSource
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import IncompleteError, UnsupportedError, Warn
from owl2rules.ontology.loading import Documents
from owl2rules.rdf.terms import IRI
from sparql.algebra import Pattern
from sparql.backend import Backend, Function, Result, Run
from sparql.backends import Progress

__all__ = ["Plan", "Session"]


class _NotPicklable(UnsupportedError, TypeError):
    """A `TypeError` too, which is what callers of pickle catch."""


class Session(AbstractContextManager["Session"]):
    """Safe across threads. `warn` hears of everything that could cost answers."""

    def __init__(
        self, reasoning: ReasoningSettings, source: SourceSettings, warn: Warn, progress: Progress | None = None
    ) -> None:
        self.settings, self.source_settings = reasoning, source
        self.same_as = reasoning.same_as_over(source)
        self.has_source = bool(source.given)
        self._warn = warn
        self._axioms = Axioms(reasoning, source, warn, self.report, progress)
        self._plans = Plans(reasoning.profile)
        self.warnings = self._plans.warnings
        self._closed = False
        try:
            ontology = self.reasoner(self.deadline()).ontology
            is_reasoned = self.source.mapped and reasoning.semantics != "none"
            if is_reasoned and (warning := unused_mapped_axioms(self.backend, ontology, self.deadline())):
                self.report(warning)
        except BaseException:
            self.close()
            raise

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise _NotPicklable(
            "a KnowledgeBase holds open files and connections, so it cannot be pickled;"
            " make one in each process, from the same arguments. Its results can be pickled"
        )

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._axioms.close()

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
        return self._axioms.reasoner(deadline)

    @property
    def source(self) -> DataSource:
        return self._axioms.source

    @property
    def backend(self) -> Backend:
        return self._axioms.source.backend

    @property
    def documents(self) -> Documents:
        return self._axioms.documents

    @property
    def prefixes(self) -> dict[str, str]:
        return self._axioms.prefixes

    def prefixes_for(self, request: Request) -> dict[str, str]:
        return {**self.prefixes, **request.declared_prefixes()}

    def context(self, deadline: Deadline, *, as_text: bool = False) -> Context:
        """Text is run elsewhere, on the user's data alone; without a source, on any data."""
        reasoner = self.reasoner(deadline)
        probes = Probes(self.backend if self.has_source or not as_text else None)
        facts = FactTable(reasoner.ontology.facts) if as_text else self._axioms.facts
        return Context(
            reasoner, probes, self.settings.semantics, Budget(deadline), facts, same_as=self.same_as, as_text=as_text
        )

    def compile(self, request: Request, context: Context) -> Plan:
        return self._plans.compile(request, context, self.prefixes)

    def plan(self, request: Request, deadline: Deadline) -> Plan:
        plan = self._plans.cached(request, self.context(deadline), self.prefixes)
        for warning in plan.warnings:
            self.report(warning)
        return plan

    def new_run(self, deadline: Deadline, functions: Mapping[IRI, Function] | None = None) -> Run:
        return Run(deadline, functions=functions or {}, allow_service=self.settings.allow_service)

    def execute(self, plan: Plan, run: Run) -> Result:
        from sparql.evaluation import evaluate

        def expand(pattern: Pattern) -> Pattern:
            context = replace(self.context(run.deadline), semantics=plan.context.semantics)
            described = self._plans.described(pattern, context)
            for warning in described.warnings:
                self.report(warning)
            return described.query.pattern

        return evaluate(plan.query, self.backend, run, expand=expand)
