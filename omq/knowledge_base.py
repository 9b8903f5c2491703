"""The Python API."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from omq.requests import Request
from omq.session import Session
from omq.settings import Algorithm, Engine, Location, SameAs, Semantics, Target, split_settings
from omq.shadowing import mappings_if_needed
from omq.sources.opening import faults_of_mapping
from owl2rules.base.errors import OmqWarning
from owl2rules.logic.ontology import Profile
from owl2rules.rdf.terms import Constant, Variable
from sparql.algebra import Dataset, Describe

if TYPE_CHECKING:
    import pyoxigraph
    import rdflib
    import sqlalchemy

    from omq.checking import CheckReport
    from omq.explaining import Explanation
    from omq.output.result import QueryResult


class KnowledgeBase:
    """An ontology over one source of data, answering SPARQL with what the ontology implies.

    It never changes the data, sees changes that others make, and is safe across threads.

    Args:
        ontology: Paths, rdflib graphs or owlready2 ontologies. Axioms found in RDF data count too.
        data: Files or folders to load, or an `rdflib.Graph` or `pyoxigraph.Store` to read in place.
        store: A folder written by `omq load`.
        endpoint: The URL of a SPARQL endpoint; `user:password@` in it gives basic authentication.
        token: A bearer token for the endpoint.
        db: A SQLAlchemy URL or engine, `sc://host:port`, or a Spark session.
        mapping: R2RML or `.obda` files for `db`; without any, the Direct Mapping applies.
        base: The base IRI of the mapping.
        keys: A file that declares keys which the database's schema lacks.
        engine: What holds loaded `data`.
        memory: A limit for the DuckDB engine, such as `"4GB"`.
        semantics: `certain` answers, the `w3c` entailment regime, or `none` for plain SPARQL.
        profile: `horn` uses every axiom that becomes a rule; `ql` only the OWL 2 QL part of each.
        same_as: For equal individuals, a row for `all` their names, `one` name each, or `ignore` equality.
            The default is `all`, but `ignore` under the profile `ql` and over an endpoint.
        strict: Raise `IncompleteError` in place of a warning about axioms that go unused or are missed.
        timeout: Seconds for each query.
        lenient: Skip bad lines of `data`, with a warning.
        fetch_imports: Let `owl:imports` use HTTP.
        allow_service: Let queries use SERVICE.
    """

    def __init__(
        self,
        ontology: Any = None,
        data: "Location | Iterable[Location] | rdflib.Graph | pyoxigraph.Store | None" = None,
        *,
        store: Location | None = None,
        endpoint: str | None = None,
        token: str | None = None,
        db: "Location | sqlalchemy.URL | sqlalchemy.Engine | Any" = None,
        mapping: Location | Iterable[Location] | None = None,
        base: str | None = None,
        keys: Location | None = None,
        engine: Engine = "auto",
        memory: str | None = None,
        semantics: Semantics = "certain",
        profile: Profile = "horn",
        same_as: SameAs | None = None,
        strict: bool = False,
        timeout: float | None = None,
        lenient: bool = False,
        fetch_imports: bool = False,
        allow_service: bool = False,
    ) -> None:
        reasoning, self._source = split_settings(locals())
        with mappings_if_needed():
            self._session = Session(reasoning, self._source, _warn)

    def query(
        self,
        text: str,
        *,
        init_bindings: Mapping[Any, "rdflib.term.Node"] | None = None,
        init_ns: Mapping[str, Any] | None = None,
        base: str | None = None,
        algorithm: Algorithm = "auto",
    ) -> "QueryResult":
        """Answer a SPARQL query, or a conjunctive query in DLGP.

        `init_bindings` gives variables their values, and `init_ns` declares prefixes, as in rdflib.
        """
        return self._query(text, init_bindings, init_ns, base, algorithm)

    def _query(
        self,
        text: str,
        init_bindings: Mapping[Any, "rdflib.term.Node"] | None,
        init_ns: Mapping[str, Any] | None,
        base: str | None,
        algorithm: Algorithm = "auto",
        dataset: Dataset | None = None,
    ) -> "QueryResult":
        from omq.output.result import to_rdflib_result
        from omq.session.functions import registered_functions

        prefixes = tuple((prefix, str(namespace)) for prefix, namespace in (init_ns or {}).items())
        request = Request(text, "query", prefixes, base, _bindings(init_bindings), dataset, algorithm)
        session = self._session
        run = session.new_run(session.deadline(), registered_functions())
        plan = session.plan(request, run.deadline)
        return to_rdflib_result(session.execute(plan, run), describe=isinstance(plan.query.form, Describe))

    def rewrite(self, text: str, to: Target = "sparql", *, algorithm: Algorithm = "auto", jobs: int = 1) -> str:
        """The query that gives these answers with no reasoner. Without a source, it holds for all data."""
        from omq.output.rewritten_text import rewritten_text

        return rewritten_text(self._session, Request(text, algorithm=algorithm, jobs=jobs), to)[0]

    def check(self) -> "CheckReport":
        """Look for contradictions, classes and properties that can have no members, and mapping faults."""
        from omq.checking import check

        return check(self._session, faults_of_mapping(self._source))

    def explain(self, text: str, answer: Mapping[Any, "rdflib.term.Node"] | None = None) -> "Explanation":
        """Why an answer holds (the first, unless `answer` gives values to variables), or why there is none."""
        from omq.explaining import explain

        return explain(self._session, Request(text), dict(_bindings(answer)))

    def close(self) -> None:
        """Release connections and files. A graph, store or engine that the caller passed in stays open."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _bindings(values: Mapping[Any, "rdflib.term.Node"] | None) -> tuple[tuple[Variable, Constant], ...]:
    if not values:
        return ()
    from owl2rules.rdf.rdflib_terms import from_rdflib

    return tuple((Variable(str(name).lstrip("?$")), from_rdflib(v)) for name, v in values.items() if v is not None)


def _warn(message: str) -> None:
    """Points at the first caller outside omq."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith(("omq.", "owl2rules.")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, OmqWarning, stacklevel=level)
