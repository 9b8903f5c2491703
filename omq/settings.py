"""What a user can choose, whether by flag or by keyword."""

import os
from collections.abc import Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, get_args

from owl2rules.base.errors import InputError
from owl2rules.logic.ontology import Profile

Location: TypeAlias = str | os.PathLike[str]
Semantics: TypeAlias = Literal["certain", "w3c", "none"]
SameAs: TypeAlias = Literal["all", "one", "ignore"]
Engine: TypeAlias = Literal["auto", "oxigraph", "duckdb"]
Target: TypeAlias = Literal["sparql", "sql", "ucq", "datalog", "fo"]
Algorithm: TypeAlias = Literal[
    "auto", "perfectref", "xrewrite", "pure", "parallel-xrewrite", "polynomial", "combined", "chase"
]


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def is_file(source: object) -> bool:
    """A path, or a file object."""
    return is_path(source) or callable(getattr(source, "read", None))


def check_choice(option: str, value: object, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(f"{option} must be one of {', '.join(get_args(choices))}, not {value!r}")


@dataclass(frozen=True)
class ReasoningSettings:
    ontology: Sequence[Any] = ()
    """Files, rdflib graphs and owlready2 ontologies."""
    semantics: Semantics = "certain"
    profile: Profile = "horn"
    strict: bool = False
    timeout: float | None = None
    fetch_imports: bool = False
    allow_service: bool = False
    same_as: SameAs | None = None
    rules: Sequence[Any] = ()
    """Files of SPARQL or SHACL rules, and graphs of SHACL rules."""
    catalog: Location | None = None

    def __post_init__(self) -> None:
        check_choice("semantics", self.semantics, Semantics)
        check_choice("profile", self.profile, Profile)
        if self.same_as is not None:
            check_choice("same_as", self.same_as, SameAs)
        if self.timeout is not None and not 0 < self.timeout < 1e9:
            raise InputError(f"the timeout must be a positive number of seconds, not {self.timeout}")

    def same_as_over(self, source: "SourceSettings") -> SameAs:
        """By default, QL goes without equality, as do endpoints, whose links are too many to fetch."""
        if self.semantics == "none":
            return "ignore"
        return self.same_as or ("ignore" if self.profile == "ql" or source.endpoint is not None else "all")


@dataclass(frozen=True)
class SourceSettings:
    data: Sequence[Any] = ()
    """Files, or one rdflib graph or pyoxigraph store."""
    store: Location | None = None
    endpoint: str | None = None
    token: str | None = None
    user_agent: str | None = None
    db: Any = None
    """A URL, a path, an engine, a connection, a Spark session or a dict of tables."""
    mapping: Sequence[Location] = ()
    keys: Location | None = None
    lenses: Location | None = None
    facts: Sequence[Location] = ()
    base: str | None = None
    engine: Engine = "auto"
    memory: str | None = None
    lenient: bool = False
    union_default_graph: bool = False

    def __post_init__(self) -> None:
        check_choice("engine", self.engine, Engine)
        given = self.given
        if len(given) > 1 and given != ["store", "db"]:
            raise InputError(f"give one source of data, not {' and '.join(given)}")
        if self.mapping and given != ["db"]:
            raise InputError("a mapping needs a database to read", hint="name one with --db URL")
        if self.lenses is not None and given != ["db"]:
            raise InputError("lenses need a database to read", hint="name one with --db URL")
        if self.facts and given != ["db"]:
            raise InputError("facts go beside a database", hint="name one with --db URL, or give the file with --data")

    @property
    def given(self) -> list[str]:
        sources = {
            "data": len(self.data) > 0,
            "store": self.store is not None,
            "endpoint": self.endpoint is not None,
            "db": self.db is not None,
        }
        return [name for name, present in sources.items() if present]


def split_settings(options: Mapping[str, Any]) -> tuple[ReasoningSettings, SourceSettings]:
    """Each option goes to the field of its name, if there is one. Where several are allowed, one or None will do."""

    def made(kind: Any) -> Any:
        given = (field for field in fields(kind) if field.name in options)
        return kind(**{f.name: several(options[f.name]) if f.default == () else options[f.name] for f in given})

    return made(ReasoningSettings), made(SourceSettings)


def several(value: Any) -> tuple[Any, ...]:
    if isinstance(value, list | tuple | Set | ValuesView | Iterator) and not is_file(value):
        return tuple(value)
    return () if value is None else (value,)
