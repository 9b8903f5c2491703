"""The four query forms and their solution modifiers (sections 18.2.4 and 18.2.5)."""

from dataclasses import dataclass, field
from typing import NamedTuple

from owl2rules.base.errors import InputError
from owl2rules.rdf.terms import IRI, BlankNode, Term, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.parser.grouping import Grouping
from sparql.parser.patterns import PatternParser
from sparql.parser.triples import Block
from sparql.traversal import in_scope, subexpressions

_UPDATES = frozenset({"INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH"})
_LARGEST_COUNT = 2**62
"""No result is this long, and every engine can hold the number."""


class _Column(NamedTuple):
    variable: Variable
    expression: Expression | None
    token_index: int


@dataclass
class _Selection:
    """A SELECT clause. `star` is the index of its `*`, if it has one."""

    columns: list[_Column] = field(default_factory=list)
    star: int | None = None
    duplicates: str = ""


class QueryParser(PatternParser):
    def query(self) -> a.Query:
        self.prologue()
        self.aggregates = {}
        forms = {"SELECT": self._select, "ASK": self._ask, "CONSTRUCT": self._construct, "DESCRIBE": self._describe}
        if self.word in _UPDATES:
            raise self.error("this is a SPARQL update; omq answers queries, and never changes data")
        if self.word not in forms:
            raise self.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
        query = forms[self.advance().upper()]()
        self.expect_end()
        return a.Query(query.form, query.pattern, query.dataset, self.base if self.needs_base else None)

    def subquery(self) -> Pattern:
        self.expect("SELECT")
        self.aggregates = {}
        selection = self._selection()
        return self._modified(self._where(), selection)

    def _select(self) -> a.Query:
        selection, dataset = self._selection(), self._dataset()
        pattern = self._modified(self._where(), selection)
        return a.Query(a.Select(in_scope(pattern)), pattern, dataset)

    def _ask(self) -> a.Query:
        dataset = self._dataset()
        return a.Query(a.Ask(), self._modified(self._where()), dataset)

    def _construct(self) -> a.Query:
        if self.token == "{":
            template = self._template()
            self.labels.clear()
            dataset, pattern = self._dataset(), self._where()
        else:
            dataset = self._dataset()
            self.expect("WHERE")
            pattern = a.BGP(template := self._template())
        triples = tuple(a.TriplePattern(*map(_template_term, triple)) for triple in template)
        return a.Query(a.Construct(triples), self._modified(pattern), dataset)

    def _describe(self) -> a.Query:
        targets: list[IRI | Variable] = []
        if not self.accept("*"):
            while not targets or self.at_variable() or self.at_iri():
                targets.append(self.variable_or_iri())
        dataset = self._dataset()
        pattern = self._modified(self._where() if self.word in ("WHERE", "{") else a.UNIT)
        return a.Query(a.Describe(tuple(targets) or self._visible(pattern)), pattern, dataset)

    def _template(self) -> tuple[a.TriplePattern, ...]:
        block = Block(allows_paths=False)
        self.expect("{")
        while not self.accept("}"):
            self.triples_of_subject(block)
            if not self.accept(".") and self.token != "}":
                raise self.expected("'.' or '}'")
        return tuple(block.triples)

    def _selection(self) -> _Selection:
        selection = _Selection(duplicates=self.advance().upper() if self.word in ("DISTINCT", "REDUCED") else "")
        if self.accept("*"):
            selection.star = self.index - 1
            return selection
        while self.at_variable() or self.token == "(":
            start, expression = self.index, None
            if self.accept("("):
                expression = self.expression()
                self.expect("AS")
            selection.columns.append(_Column(self.variable(), expression, start))
            if expression is not None:
                self.expect(")")
        if not selection.columns:
            raise self.expected("a variable, '*' or '(expression AS ?variable)'")
        return selection

    def _dataset(self) -> a.Dataset | None:
        default: dict[IRI, None] = {}
        named: dict[IRI, None] = {}
        while self.accept("FROM"):
            (named if self.accept("NAMED") else default).setdefault(self.iri())
        return a.Dataset(tuple(default), tuple(named)) if default or named else None

    def _where(self) -> Pattern:
        self.accept("WHERE")
        return self.group()

    def _modified(self, pattern: Pattern, selection: _Selection | None = None) -> Pattern:
        """Read all that follows the WHERE clause, and apply it in the standard's order."""
        pattern, keys = self._group_keys(pattern)
        having, order = self._having(), self._order()
        offset, limit = self._slice()
        values = self.values() if self.accept("VALUES") else a.UNIT
        columns = selection.columns if selection else []
        if keys or self.aggregates:
            grouping = self._grouping(pattern, keys, selection, values)
            columns = [c._replace(expression=c.expression and grouping.lift(c.expression)) for c in columns]
            having = [grouping.lift(condition) for condition in having]
            order = [a.OrderKey(grouping.lift(key), descending) for key, descending in order]
            pattern = grouping.group(pattern)
        pattern = a.filtered(pattern, having)
        pattern = self._extended(a.join([pattern, values]), columns)
        if order:
            pattern = a.OrderBy(pattern, tuple(order))
        if selection:
            pattern = self._projected(pattern, selection)
        return a.Slice(pattern, offset, limit) if offset or limit is not None else pattern

    def _group_keys(self, pattern: Pattern) -> tuple[Pattern, list[Expression]]:
        keys: list[Expression] = []
        if not self.accept("GROUP"):
            return pattern, keys
        self.expect("BY")
        outer, self.aggregates = self.aggregates, None
        while not keys or self.at_variable() or self.at_constraint():
            start = self.index
            if not self.accept("("):
                keys.append(self.variable() if self.at_variable() else self.constraint())
                continue
            keys.append(expression := self.expression())
            if self.accept("AS"):
                keys[-1] = variable = self.variable()
                if variable != expression:
                    pattern = self._extended(pattern, [_Column(variable, expression, start)])
            self.expect(")")
        self.aggregates = outer
        return pattern, keys

    def _having(self) -> list[Expression]:
        conditions: list[Expression] = []
        if self.accept("HAVING"):
            while not conditions or self.at_constraint():
                conditions.append(self.constraint())
        return conditions

    def _order(self) -> list[a.OrderKey]:
        keys: list[a.OrderKey] = []
        if not self.accept("ORDER"):
            return keys
        self.expect("BY")
        while not keys or self.word in ("ASC", "DESC") or self.at_variable() or self.at_constraint():
            descending = self.accept("DESC")
            if (descending or self.accept("ASC")) and self.token != "(":
                raise self.expected("'('")
            keys.append(a.OrderKey(self.variable() if self.at_variable() else self.constraint(), descending))
        return keys

    def _slice(self) -> tuple[int, int | None]:
        counts: dict[str, int] = {}
        while self.word in ("LIMIT", "OFFSET") and self.word not in counts:
            keyword = self.advance().upper()
            if not self.token.isdecimal():
                raise self.expected("a whole number")
            counts[keyword] = min(int(self.advance().lstrip("0")[:20] or 0), _LARGEST_COUNT)
        return counts.get("OFFSET", 0), counts.get("LIMIT")

    def _grouping(
        self, pattern: Pattern, keys: list[Expression], selection: _Selection | None, values: Pattern
    ) -> Grouping:
        if selection and selection.star is not None:
            raise self.error("SELECT * cannot be used with GROUP BY or aggregates", selection.star)
        columns, stand_ins = selection.columns if selection else [], self.aggregates or {}
        scope = in_scope(pattern)
        known = {key for key in keys if isinstance(key, Variable)}.union(stand_ins)
        known.update(set(in_scope(values)).difference(scope))
        for variable, expression, index in columns:
            for part in subexpressions(expression or variable):
                if isinstance(part, Variable) and part not in known:
                    hint = f"add it to GROUP BY, or write SAMPLE({part})"
                    raise self.error(f"{part} is neither grouped nor aggregated", index, hint=hint)
            if expression and variable in scope:
                raise self._reassigned(variable, index)
            known.add(variable)
        return Grouping(keys, scope, stand_ins)

    def _extended(self, pattern: Pattern, columns: list[_Column]) -> Pattern:
        if not any(column.expression for column in columns):
            return pattern
        taken = set(in_scope(pattern))
        for variable, expression, index in columns:
            if expression is not None:
                if variable in taken:
                    raise self._reassigned(variable, index)
                pattern = a.Extend(pattern, variable, expression)
            taken.add(variable)
        return pattern

    def _projected(self, pattern: Pattern, selection: _Selection) -> Pattern:
        variables = tuple({column.variable: None for column in selection.columns}) or self._visible(pattern)
        pattern = a.Project(pattern, variables)
        if not selection.duplicates:
            return pattern
        return a.Distinct(pattern) if selection.duplicates == "DISTINCT" else a.Reduced(pattern)

    def _visible(self, pattern: Pattern) -> tuple[Variable, ...]:
        return tuple(variable for variable in in_scope(pattern) if not variable.hidden)

    def _reassigned(self, variable: Variable, index: int) -> InputError:
        return self.error(f"AS cannot assign {variable}, which is already in use", index)


def _template_term(term: Term) -> Term:
    return BlankNode(term.name[1:]) if isinstance(term, Variable) and term.hidden else term
