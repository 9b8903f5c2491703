"""The options that several commands share.

A command asks for a whole group by annotating one parameter with its class, as in `def check(common: Common)`.
"""

import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from omq.cli.console import progress_bar, warn
from omq.cli.destinations import spare_database, sparing_inputs
from omq.settings import Algorithm, Engine, ReasoningSettings, SameAs, Semantics, SourceSettings, split_settings
from owl2rules.base.errors import InputError, Warn

if TYPE_CHECKING:
    from omq.requests import Request
    from omq.session import Session

_QUERY_FILE = re.compile(r"[^{}<>?\n]*\.(?:rq|sparql|dlgp|txt)")
_QUERY_TEXT = re.compile(r"\{.*\}|:-|^\s*(?:select|ask|construct|describe|prefix)\s", re.IGNORECASE | re.DOTALL)

Ontologies = Annotated[
    list[Path] | None,
    Option("-t", "--ontology", metavar="FILE", help="An ontology in any OWL syntax, DL-Lite or DLGP. Repeatable."),
]
Rules = Annotated[
    list[Path] | None,
    Option(
        "--rules",
        "--sparql-rules",
        metavar="FILE",
        help="SPARQL CONSTRUCT or INSERT rules, an Ontop .toml rule file, or SHACL rules. Repeatable.",
    ),
]
ProfileOption = Annotated[
    Literal["ql", "horn", "dl"],
    Option(
        help="horn uses every axiom that becomes a rule; ql only the OWL 2 QL part of each;"
        " dl adds to horn the subsumptions that HermiT finds, and needs Java and the extra dl."
    ),
]
Strict = Annotated[bool, Option("--strict", help="Refuse, rather than warn, when answers may be missing.")]
FetchImports = Annotated[bool, Option("--fetch-imports", help="Let owl:imports and JSON-LD contexts use HTTP.")]
Memory = Annotated[str | None, Option(metavar="SIZE", help="A memory limit for the DuckDB engine, such as 4GB.")]
Lenient = Annotated[bool, Option("--lenient", help="Skip bad lines of the data, and say how many and where.")]
Output = Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")]
AlgorithmOption = Annotated[
    Algorithm,
    Option(metavar="NAME", help="auto, perfectref, xrewrite, pure, parallel-xrewrite, polynomial, combined or chase."),
]
Jobs = Annotated[int, Option(min=1, metavar="N", help="Processes for parallel-xrewrite.")]
ReportFormat = Annotated[
    Literal["text", "json"], Option("-f", "--format", help="json is for programs; -o FILE.json chooses it too.")
]
Stats = Annotated[bool, Option("--stats", help="Report counts and times on standard error.")]


@dataclass(frozen=True)
class Common:
    ontology: Ontologies = None
    rules: Rules = None
    semantics: Annotated[
        Semantics, Option(help="certain answers, the w3c entailment regime, or none for plain SPARQL.")
    ] = "certain"
    profile: ProfileOption = "horn"
    same_as: Annotated[
        SameAs | None,
        Option(
            help="Equal individuals: a row for all their names, one name each, or no equality."
            " Default: all, but ignore under --profile ql and over --endpoint."
        ),
    ] = None
    strict: Strict = False
    timeout: Annotated[float | None, Option(metavar="S", help="Give up on a query after this many seconds.")] = None
    catalog: Annotated[
        Path | None, Option("-x", "--xml-catalog", metavar="FILE", help="An XML catalog that says where imports are.")
    ] = None
    fetch_imports: FetchImports = False


@dataclass(frozen=True)
class DatabaseOptions:
    db: Annotated[
        str | None,
        Option(
            "--db",
            "--db-url",
            metavar="URL",
            help="A database: a SQLAlchemy or JDBC URL, files of tables, or sc://host:port for Spark.",
        ),
    ] = None
    db_user: Annotated[str | None, Option("-u", "--db-user", metavar="NAME", help="In place of the URL's.")] = None
    db_password: Annotated[str | None, Option(metavar="TEXT", help="In place of the URL's.")] = None
    # Ontop's scripts pass these two, which the URL settles.
    db_driver: Annotated[str | None, Option(hidden=True)] = None
    db_name: Annotated[str | None, Option(hidden=True)] = None
    properties: Annotated[
        Path | None, Option("-p", "--properties", metavar="FILE", help="Ontop's .properties file, in place of --db.")
    ] = None
    keys: Annotated[
        Path | None,
        Option("--keys", "-c", "--constraint", metavar="FILE", help="Keys that the schema does not declare."),
    ] = None
    lenses: Annotated[Path | None, Option("-l", "--lenses", metavar="FILE", help="Ontop's views, as JSON.")] = None
    base: Annotated[str | None, Option(metavar="IRI", help="The base IRI of the mapping.")] = None


@dataclass(frozen=True)
class RdfOptions:
    data: Annotated[
        list[Path] | None,
        Option("-d", "--data", metavar="FILE|DIR", help="RDF or DLGP data; - is standard input. Repeatable."),
    ] = None
    store: Annotated[Path | None, Option(metavar="DIR", help="A store written by `omq load`.")] = None
    endpoint: Annotated[
        str | None, Option(metavar="URL", help="A SPARQL endpoint. OMQ_ENDPOINT_TOKEN holds its bearer token, if any.")
    ] = None
    user_agent: Annotated[str | None, Option(metavar="TEXT", help="The User-Agent of requests to --endpoint.")] = None
    mapping: Annotated[
        list[Path] | None,
        Option("-m", "--mapping", metavar="FILE", help="R2RML or .obda; else the Direct Mapping. Repeatable."),
    ] = None
    facts: Annotated[
        list[Path] | None, Option("-a", "--facts", metavar="FILE", help="RDF data beside that of --db. Repeatable.")
    ] = None
    engine: Annotated[Engine, Option(help="What holds --data.")] = "auto"
    memory: Memory = None
    lenient: Lenient = False
    union_default_graph: Annotated[
        bool, Option("--union-default-graph", help="Make the default graph the merge of all graphs.")
    ] = False


@dataclass(frozen=True)
class SourceOptions(DatabaseOptions, RdfOptions):
    pass


@dataclass(frozen=True)
class QueryText:
    query: Annotated[
        Path | None, Option("-q", "--query", metavar="FILE", help="A query in SPARQL or DLGP; - is standard input.")
    ] = None
    expression: Annotated[str | None, Option("-e", "--expression", metavar="TEXT", help="The query itself.")] = None

    def request(self, algorithm: Algorithm = "auto", jobs: int = 1) -> "Request":
        from omq.requests import Request

        if self.query is None and self.expression is not None:
            if os.path.isfile(self.expression) or _QUERY_FILE.fullmatch(self.expression):
                raise InputError("-e takes a query's text, and this is a file's name", hint=f"-q {self.expression}")
            return Request(self.expression, algorithm=algorithm, jobs=jobs)
        if self.query is None or self.expression is not None:
            raise InputError("give one query, with -q FILE or -e TEXT")
        if not os.path.exists(self.query) and _QUERY_TEXT.search(str(self.query)):
            raise InputError("-q takes a file's name, and this is a query's text", hint="give the text with -e")
        return replace(Request.of_file(self.query), algorithm=algorithm, jobs=jobs)


def settings_of(
    common: Common, source: DatabaseOptions, *, allow_service: bool = False
) -> tuple[ReasoningSettings, SourceSettings]:
    """An option wins over what a .properties file says."""
    options = vars(common) | vars(source)
    if source.properties or source.db_user or source.db_password:
        from mappings.readers.properties import read_properties, with_login

        if source.properties:
            given = read_properties(source.properties, warn, db=source.db)
            stated = {"db": given.url, "keys": given.keys, "base": given.base, "timeout": given.timeout}
            options |= {name: options[name] or value for name, value in stated.items()}
            options["db"] = with_login(options["db"], given.user, given.password, replace=False)
        if options["db"] is None:
            raise InputError("a user or password needs a database", hint="name one with --db URL")
        options["db"] = with_login(options["db"], source.db_user, source.db_password)
    if options["db"] is not None:
        spare_database(options["db"])
    token = os.environ.get("OMQ_ENDPOINT_TOKEN") or None
    return split_settings(options | {"token": token, "allow_service": allow_service})


def open_session(
    common: Common, source: SourceOptions, *, needs_data: bool = True, allow_service: bool = False, warn: Warn = warn
) -> "Session":
    from omq.session import Session

    reasoning, settings = settings_of(common, source, allow_service=allow_service)
    if not (settings.given or common.ontology or common.rules) and needs_data:
        raise InputError("there is no data to read", hint="give --data FILE, --store DIR, --endpoint URL or --db URL")
    with progress_bar() as progress:
        return Session(reasoning, settings, warn, progress)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each group's options as parameters of its own, which is how Typer wants them."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def flat(**given: Any) -> None:
        with sparing_inputs(given):
            built = {name: group(**{key: given.pop(key) for key in members[name]}) for name, group in groups.items()}
            command(**built, **given)

    spread = [inner for p in parameters for inner in (members[p.name].values() if p.name in groups else (p,))]
    flat.__annotations__ = {p.name: p.annotation for p in spread}
    flat.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in spread])  # type: ignore[attr-defined]
    return flat
