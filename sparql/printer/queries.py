"""Whole queries and subqueries."""

from typing import assert_never

from owl2rules.rdf.terms import IRI, BlankNode, Term, Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.printer.clauses import Clauses, outer_clauses, select_clauses
from sparql.printer.patterns import PatternPrinter, braces
from sparql.printer.terms import checked
from sparql.traversal import in_scope


class QueryPrinter(PatternPrinter):
    def query(self, query: a.Query) -> str:
        head, clauses = self._form(query.form, query.pattern)
        lines = [head, *self._dataset(query.dataset), *self._body(clauses, inline=False)]
        base = [] if query.base is None else [f"BASE {checked(IRI(query.base))}"]
        prefixes = [f"PREFIX {p}: <{self.abbreviate.prefixes[p]}>" for p in sorted(self.abbreviate.used)]
        return "\n".join([*base, *prefixes, *lines, ""])

    def select(self, pattern: Pattern) -> str:
        clauses = select_clauses(pattern)
        head, body = self._selection(clauses), self._body(clauses, inline=True)
        return " ".join([head, *body])

    def _form(self, form: a.Select | a.Ask | a.Construct | a.Describe, pattern: Pattern) -> tuple[str, Clauses]:
        match form:
            case a.Select(variables):
                clauses = select_clauses(pattern if in_scope(pattern) == variables else a.Project(pattern, variables))
                return self._selection(clauses), clauses
            case a.Ask():
                return "ASK", outer_clauses(pattern, ())
            case a.Construct(template):
                used = in_scope(a.BGP(template))
                return f"CONSTRUCT {braces(self._template(template), inline=False)}", outer_clauses(pattern, used)
            case a.Describe(targets):
                clauses = outer_clauses(pattern, tuple(t for t in targets if isinstance(t, Variable)))
                listed = " ".join(map(self.term, targets)) or self._star(pattern) or self.names.fresh("nothing")
                return f"DESCRIBE {listed}", clauses
            case _:
                assert_never(form)

    def _selection(self, clauses: Clauses) -> str:
        columns = " ".join([self._column(column, clauses) for column in clauses.columns])
        # SPARQL has no empty projection. A constant column leaves the number of rows, distinct or not, as it is.
        star = "" if columns or clauses.keys or clauses.aggregates else self._star(clauses.where)
        columns = columns or star or f"(1 AS {self.names.fresh('unit')})"
        return " ".join(filter(None, ("SELECT", clauses.duplicates, columns)))

    def _star(self, pattern: Pattern) -> str:
        """`*`, if it would stand for no variables."""
        return "*" if self.names.blank_nodes and all(map(self.names.is_blank, in_scope(pattern))) else ""

    def _column(self, column: Variable, clauses: Clauses) -> str:
        if column not in clauses.computed and column not in clauses.aggregates:
            return self.term(column)
        return f"({self.expression(clauses.computed.get(column, column), clauses.aggregates)} AS {self.term(column)})"

    def _template(self, template: tuple[a.TriplePattern, ...]) -> list[str]:
        labels: dict[Term, str] = {}

        def node(term: Term) -> str:
            if not isinstance(term, BlankNode):
                return self.term(term)
            plain = term.isascii() and term.label.isalnum()
            return labels.setdefault(term, term if plain else f"_:b_{len(labels)}")

        return [f"{node(s)} {self.verb(p)} {node(o)} ." for s, p, o in template]

    def _dataset(self, dataset: a.Dataset | None) -> list[str]:
        if dataset is None:
            return []
        lines = [f"FROM {self.term(name)}" for name in dataset.default]
        lines += [f"FROM NAMED {self.term(name)}" for name in dataset.named]
        return lines or ["FROM <urn:omq:no-graph>"]

    def _body(self, clauses: Clauses, *, inline: bool) -> list[str]:
        lines = [f"WHERE {braces(self.group(clauses.where), inline=inline)}"]
        if clauses.keys:
            lines.append("GROUP BY " + " ".join([self._key(a.OrderKey(key), {}) for key in clauses.keys]))
        if clauses.having is not None:
            lines.append(f"HAVING ({self.expression(clauses.having, clauses.aggregates)})")
        if clauses.order:
            lines.append("ORDER BY " + " ".join([self._key(key, clauses.aggregates) for key in clauses.order]))
        if clauses.limit is not None:
            lines.append(f"LIMIT {clauses.limit}")
        if clauses.offset:
            lines.append(f"OFFSET {clauses.offset}")
        if clauses.values is not None:
            lines.append(self.values(clauses.values))
        return lines

    def _key(self, key: a.OrderKey, aggregates: dict[Variable, a.Aggregate]) -> str:
        text = self.expression(key.expression, aggregates)
        if key.descending:
            return f"DESC({text})"
        return text if isinstance(key.expression, Variable) and key.expression not in aggregates else f"({text})"
