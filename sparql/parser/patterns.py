"""Group graph patterns (section 18.2.2.6)."""

from abc import abstractmethod

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.parser.expressions import ExpressionParser
from sparql.parser.language_tags import is_tag
from sparql.parser.limits import MAX_DEPTH, too_deep
from sparql.parser.triples import Block
from sparql.traversal import in_scope

_OPERANDS = frozenset({"{", "GRAPH", "SERVICE", "VALUES"})
_OPERATORS = frozenset({"OPTIONAL", "MINUS", "BIND"})
_AFTER_TRIPLES = _OPERANDS | _OPERATORS | {"FILTER", "}"}


class PatternParser(ExpressionParser):
    @abstractmethod
    def subquery(self) -> Pattern: ...

    def group(self) -> Pattern:
        pattern, condition = self._group_and_condition()
        return pattern if condition is None else a.Filter(pattern, condition)

    def values(self) -> a.Values:
        """What follows VALUES."""
        if self.at_variable():
            variable = self.variable()
            self.expect("{")
            return a.Values((variable,), tuple((value,) for value in self._values_until("}")))
        self.expect("(")
        variables: dict[Variable, None] = {}
        while not self.accept(")"):
            if (variable := self.variable()) in variables:
                raise self.error(f"{variable} is listed twice", self.index - 1)
            variables[variable] = None
        self.expect("{")
        rows = []
        while not self.accept("}"):
            start = self.index
            self.expect("(")
            rows.append(self._values_until(")"))
            if len(rows[-1]) != len(variables):
                raise self.error(f"this row must have {len(variables)} values, and has {len(rows[-1])}", start)
        return a.Values(tuple(variables), tuple(rows))

    def _values_until(self, closing: str) -> a.Row:
        row = []
        while not self.accept(closing):
            row.append(None if self.accept("UNDEF") else self.constant(f"an IRI, a literal, UNDEF or '{closing}'"))
        return tuple(row)

    def _group_and_condition(self) -> tuple[Pattern, Expression | None]:
        """The filters are kept apart, because those directly under OPTIONAL belong to the left join."""
        self.expect("{")
        outer, self.aggregates = self.aggregates, None
        result = (self.subquery(), None) if self.word == "SELECT" else self._elements()
        self.aggregates = outer
        self.expect("}")
        return result

    def _elements(self) -> tuple[Pattern, Expression | None]:
        parts: list[Pattern] = []
        conditions = []
        block, operators = Block(), 0
        while self.token != "}":
            if self.word not in _AFTER_TRIPLES:
                self.triples_of_subject(block)
                if self.token != "." and self.word not in _AFTER_TRIPLES:
                    raise self.expected("'.' or '}'")
            elif self.accept("FILTER"):
                conditions.append(self.constraint())
            else:
                parts += block.patterns()
                block = Block()
                if self.word in _OPERANDS:
                    parts.append(self._operand())
                elif (operators := operators + 1) > MAX_DEPTH:
                    raise too_deep(self.source)
                else:
                    parts = [self._operator(a.join(parts))]
            self.accept(".")
        return a.join([*parts, *block.patterns()]), a.conjunction(conditions)

    def _operand(self) -> Pattern:
        if self.accept("VALUES"):
            return self.values()
        if self.accept("GRAPH"):
            name = self.variable_or_iri()
            return a.Graph(self.group(), name)
        if self.accept("SERVICE"):
            silent = self.accept("SILENT")
            endpoint = self.variable_or_iri()
            return a.Service(self.group(), endpoint, silent)
        return self._branches()

    def _branches(self) -> Pattern:
        """A variable holds a language tag afterwards only if it does in every branch that can bind it."""
        outer = self.tags

        def branch() -> tuple[Pattern, set[Variable]]:
            self.tags = set(outer)
            return self.group(), self.tags

        branches = self.separated(branch, "UNION")
        self.tags = outer
        if any(tags != outer for _, tags in branches):
            bound = [(variable, variable in tags) for pattern, tags in branches for variable in in_scope(pattern)]
            outer |= {variable for variable, _ in bound if (variable, False) not in bound}
        return a.union(pattern for pattern, _ in branches)

    def _operator(self, left: Pattern) -> Pattern:
        if self.accept("OPTIONAL"):
            return a.LeftJoin(left, *self._group_and_condition())
        if self.accept("MINUS"):
            return a.Minus(left, self.group())
        self.expect("BIND")
        self.expect("(")
        expression = self.expression()
        self.expect("AS")
        if (variable := self.variable()) in in_scope(left):
            raise self.error(f"BIND cannot assign {variable}, which the pattern before it uses", self.index - 1)
        self.expect(")")
        if is_tag(expression, self.tags):
            self.tags.add(variable)
        return a.Extend(left, variable, expression)
