"""A text of SPARQL rules: CONSTRUCT queries or INSERT operations, one after another."""

from collections.abc import Iterator
from typing import NamedTuple

from owl2rules.base.errors import Place
from owl2rules.logic.rules import Origin
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.parser.limits import check_depth, too_deep
from sparql.parser.queries import QueryParser
from sparql.parser.tokens import END


class SparqlRule(NamedTuple):
    template: tuple[a.TriplePattern, ...]
    pattern: a.Pattern
    origin: Origin
    visible: tuple[Variable, ...] = ()
    """The variables that every nested group sees, as SHACL's `$this`."""
    unusable: str = ""
    """Why the pattern says only part of what the rule needs, if it does."""


class RuleParser(QueryParser):
    def rules(self) -> Iterator[SparqlRule]:
        self.prologue()
        while self.token != END:
            try:
                rule = self._rule()
            except RecursionError:
                raise too_deep(self.source) from None
            check_depth(rule.pattern, len(self.tokens), self.source)
            yield rule
            self.accept(";")
            self.prologue()
        self.expect_end()

    def _rule(self) -> SparqlRule:
        start, self.aggregates = self.index, {}
        self.labels.clear()
        if self.word not in ("CONSTRUCT", "INSERT"):
            raise self.expected("CONSTRUCT or INSERT", hint="a rule only adds triples, to the graph that it reads")
        if self.advance().upper() == "INSERT" and self.accept("DATA"):
            query = a.Query(a.Construct(self._template()), a.UNIT)
        else:
            query = self._construct()
        assert isinstance(query.form, a.Construct)
        place = Place(self.source, self._place(self._offset(start)).line)
        origin = Origin(" ".join(" ".join(self.tokens[start : self.index]).split()), place)
        return SparqlRule(query.form.template, query.pattern, origin, unusable="it has FROM" if query.dataset else "")
