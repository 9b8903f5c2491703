"""A query as the user gave it, in SPARQL or in DLGP."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from omq.settings import Algorithm, check_choice
from owl2rules.base.errors import InputError, Place
from owl2rules.dlgp import parse_dlgp
from owl2rules.inputs import read_text
from owl2rules.logic.rules import CQ, variables_of
from owl2rules.rdf.terms import Constant, Variable
from sparql.algebra import Dataset, Query
from sparql.parser import declared_prefixes, parse_query

_DLGP_QUERY = re.compile(r"(?:^|[.>])[ \t]*(?:\[[^\]\n]*\]\s*)?\?\s*(?:\([^()]*\)\s*)?:-", re.MULTILINE)


class _AnyPrefix(dict[str, str]):
    def get(self, prefix: str, default: object = None) -> str:
        return "http://example.org/"


@dataclass(frozen=True)
class Request:
    text: str
    source: str = "query"
    """What errors call it."""
    prefixes: tuple[tuple[str, str], ...] = ()
    base: str | None = None
    bindings: tuple[tuple[Variable, Constant], ...] = ()
    dataset: Dataset | None = None
    """Overrides FROM and FROM NAMED."""
    algorithm: Algorithm = "auto"
    jobs: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise InputError(f"a query must be text, not a {type(self.text).__name__}")
        check_choice("algorithm", self.algorithm, Algorithm)
        if self.jobs < 1:
            raise InputError(f"jobs must be at least 1, not {self.jobs}")

    @staticmethod
    def of_file(path: Path) -> "Request":
        return Request(read_text(path), str(path), base=Path(os.path.abspath(path)).as_uri())

    def check_syntax(self) -> Query | CQ:
        """Fail now, rather than after a long load. Which prefixes the ontology declares is not known yet."""
        return self.parse(_AnyPrefix())

    def declared_prefixes(self) -> dict[str, str]:
        return {} if _DLGP_QUERY.search(self.text) else declared_prefixes(self.text, base=self.base)

    def parse(self, prefixes: Mapping[str, str]) -> Query | CQ:
        text = self.text.removeprefix("\ufeff")
        prefixes = {**prefixes, **dict(self.prefixes)} if self.prefixes else prefixes
        try:
            return parse_query(text, prefixes=prefixes, base=self.base, source=self.source)
        except InputError:
            if not _DLGP_QUERY.search(text):
                raise
        queries = parse_dlgp(text, self.source, prefixes=prefixes).queries
        if len(queries) != 1:
            raise InputError(f"expected one query, but found {len(queries)}", Place(self.source))
        (query,) = queries
        if unbound := [t for t in query.answer if isinstance(t, Variable) and t not in variables_of(query.atoms)]:
            raise InputError(f"the answer variable {unbound[0].name} is in no atom", Place(self.source))
        return query
