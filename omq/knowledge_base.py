"""The Python API."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import IO, TYPE_CHECKING, Any, Self

from omq.session import Session
from omq.session.hints import Hints
from omq.settings import Algorithm, Engine, Location, SameAs, Semantics, Target, split_settings
from omq.shadowing import mappings_if_needed
from omq.sources.opening import faults_of_mapping
from owl2rules.base.errors import OmqWarning
from owl2rules.logic.ontology import Profile
from sparql.algebra import Describe

if TYPE_CHECKING:
    import pyoxigraph
    import rdflib
    import sqlalchemy
    from rdflib.plugins.sparql.sparql import Query

    from omq.checking import CheckReport
    from omq.explaining import Explanation
    from omq.output.result import QueryResult
    from omq.requests import Request


class KnowledgeBase:
    """An ontology over one source of data, answering SPARQL with what the ontology implies.

    It never changes the data, sees changes that others make, and is safe across threads.

    Args:
        ontology: Paths or file objects, which are read once, or rdflib graphs and owlready2 ontologies, whose edits
            show. Axioms found in RDF data count too.
        data: Paths or file objects to load, or an `rdflib.Graph` or `pyoxigraph.Store` to read in place.
        store: A folder written by `omq load`.
        endpoint: The URL of a SPARQL endpoint; `user:password@` in it gives basic authentication.
        token: A bearer token for the endpoint.
        user_agent: The User-Agent of requests to the endpoint.
        db: A SQLAlchemy URL or engine, files of tables, a DuckDB or sqlite3 connection, a dict of pandas, Polars or
            Arrow tables, `sc://host:port`, or a Spark session.
        mapping: R2RML or `.obda` files for `db`; without any, the Direct Mapping applies.
        base: The base IRI of the mapping.
        keys: A file that declares keys which the database's schema lacks.
        lenses: Ontop's file of views over the database.
        facts: RDF files that are data beside the database's.
        engine: What holds loaded `data`.
        memory: A limit for the DuckDB engine, such as `"4GB"`.
        rules: Files of SPARQL CONSTRUCT or INSERT rules, Ontop's TOML files of them, or files or graphs of SHACL rules.
        semantics: `certain` answers, the `w3c` entailment regime, or `none` for plain SPARQL.
        profile: `horn` uses every axiom that becomes a rule; `ql` only the OWL 2 QL part of each; `dl` adds
            to `horn` the subsumptions that HermiT finds.
        same_as: For equal individuals, a row for `all` their names, `one` name each, or `ignore` equality.
            The default is `all`, but `ignore` under the profile `ql` and over an endpoint.
        strict: Raise `IncompleteError` in place of a warning about axioms that go unused or are missed.
        timeout: Seconds for each query.
        lenient: Skip bad lines of `data`, with a warning.
        union_default_graph: Make the default graph the merge of all graphs.
        catalog: An XML catalog for `owl:imports`, ahead of those in the ontology's folders.
        fetch_imports: Let `owl:imports` and JSON-LD contexts use HTTP.
        allow_service: Let queries use SERVICE.
    """

    def __init__(
        self,
        ontology: Any = None,
        data: "Location | IO[Any] | Iterable[Location | IO[Any]] | rdflib.Graph | pyoxigraph.Store | None" = None,
        *,
        store: Location | None = None,
        endpoint: str | None = None,
        token: str | None = None,
        user_agent: str | None = None,
        db: "Location | sqlalchemy.URL | sqlalchemy.Engine | Any" = None,
        mapping: Location | Iterable[Location] | None = None,
        base: str | None = None,
        keys: Location | None = None,
        lenses: Location | None = None,
        facts: Location | Iterable[Location] | None = None,
        engine: Engine = "auto",
        memory: str | None = None,
        rules: Any = None,
        semantics: Semantics = "certain",
        profile: Profile = "horn",
        same_as: SameAs | None = None,
        strict: bool = False,
        timeout: float | None = None,
        lenient: bool = False,
        union_default_graph: bool = False,
        catalog: Location | None = None,
        fetch_imports: bool = False,
        allow_service: bool = False,
    ) -> None:
        settings = split_settings(locals())
        with mappings_if_needed():
            self._session = Session(*settings, _warn)
        self._hints = Hints(self._session, in_python=True)

    def query(
        self,
        text: "str | Query",
        *,
        init_bindings: Mapping[Any, Any] | None = None,
        init_ns: Mapping[str, Any] | None = None,
        base: str | None = None,
        algorithm: Algorithm = "auto",
        initBindings: Mapping[Any, Any] | None = None,
        initNs: Mapping[str, Any] | None = None,
    ) -> "QueryResult":
        """Answer a SPARQL query, as text or from rdflib's `prepareQuery`, or a conjunctive query in DLGP.

        `init_bindings` gives variables their values, as rdflib terms or plain Python values, and `init_ns` declares
        prefixes. rdflib's spellings of the two work as well.
        """
        prefixes, bindings = {**(initNs or {}), **(init_ns or {})}, {**(initBindings or {}), **(init_bindings or {})}
        return self._answer(self._request(text, prefixes, base, bindings, algorithm=algorithm), self._hints)

    def _request(self, query: object, *arguments: Any, **options: Any) -> "Request":
        from omq.session.rdflib_queries import request_of

        return request_of(query, self._session.prefixes, *arguments, **options)

    def _answer(self, request: "Request", hints: Hints | None = None) -> "QueryResult":
        from omq.output.result import to_rdflib_result
        from omq.session.functions import registered_functions

        session = self._session
        run = session.new_run(session.deadline(), registered_functions())
        plan = session.plan(request, run.deadline)
        result = to_rdflib_result(session.execute(plan, run), describe=isinstance(plan.query.form, Describe))
        if hints:
            hints.after(request, plan, has_rows=result._has_answer)
        return result

    def rewrite(
        self, text: "str | Query", to: Target = "sparql", *, algorithm: Algorithm = "auto", jobs: int = 1
    ) -> str:
        """The query that gives these answers with no reasoner. Without a source, it holds for all data."""
        from omq.output.rewritten_text import rewritten_text

        return rewritten_text(self._session, self._request(text, algorithm=algorithm, jobs=jobs), to)[0]

    def check(self) -> "CheckReport":
        """Look for contradictions, classes and properties that can have no members, and mapping faults."""
        from omq.checking import check

        return check(self._session, faults_of_mapping(self._session.source_settings))

    def explain(self, text: "str | Query", answer: Mapping[Any, Any] | None = None) -> "Explanation":
        """Why an answer holds (the first, unless `answer` gives values to variables), or why there is none."""
        from omq.explaining import explain
        from omq.session.rdflib_queries import bindings_of

        return explain(self._session, self._request(text), dict(bindings_of(answer)))

    def close(self) -> None:
        """Release connections and files. A graph, store or engine that the caller passed in stays open."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _warn(message: str) -> None:
    """Points at the first caller outside omq."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith(("omq.", "owl2rules.")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, OmqWarning, stacklevel=level)
