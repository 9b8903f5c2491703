"""Expressions, built-in calls and aggregates."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression
from sparql.parser.language_tags import without_case
from sparql.parser.limits import MAX_DEPTH, too_deep
from sparql.parser.terms import number
from sparql.parser.triples import TripleParser

_ARITIES: dict[str, tuple[int, ...] | None] = {
    name: arities
    for arities, names in (
        ((0,), "RAND NOW UUID STRUUID"),
        ((0, 1), "BNODE"),
        ((1,), "STR LANG DATATYPE BOUND IRI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI"),
        ((1,), "YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512"),
        ((1,), "ISIRI ISBLANK ISLITERAL ISNUMERIC"),
        ((2,), "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM"),
        ((2, 3), "REGEX SUBSTR"),
        ((3,), "IF"),
        ((3, 4), "REPLACE"),
        (None, "CONCAT COALESCE"),
    )
    for name in names.split()
}
_SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}
_AGGREGATES = frozenset({"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"})
_CALLS = frozenset({*_ARITIES, *_SYNONYMS, *_AGGREGATES, "EXISTS", "NOT"})
_COMPARISONS = frozenset({"=", "!=", "<", "<=", ">", ">="})


class ExpressionParser(TripleParser, ABC):
    def __init__(self, text: str, source: str, prefixes: Mapping[str, str], base: str | None) -> None:
        super().__init__(text, source, prefixes, base)
        self.needs_base = False
        self.tags: set[Variable] = set()
        """The variables that BIND has given a language tag."""
        self.aggregates: dict[Variable, a.Aggregate] | None = None
        """The aggregates met so far, by the variables that stand in for them; None where none is allowed."""

    @abstractmethod
    def group(self) -> a.Pattern: ...

    def at_constraint(self) -> bool:
        return self.token == "(" or self.word in _CALLS or self.at_iri()

    def constraint(self) -> Expression:
        """What follows FILTER: an expression in brackets, or a call."""
        if not self.at_constraint():
            raise self.expected("an expression in brackets")
        if self.at_iri() and self.tokens[self.index + 1] != "(":
            self.iri()
            raise self.expected("'('")
        return self._primary()

    def expression(self) -> Expression:
        alternatives = []
        while True:
            conditions = self.separated(self._comparison, "&&")
            alternatives.append(_connect("&&", conditions))
            if not self.accept("||"):
                return _connect("||", alternatives)

    def _comparison(self) -> Expression:
        left = self._sum()
        if self.token in _COMPARISONS:
            return without_case(a.Call(self.advance(), (left, self._sum())), self.tags)
        if self.word in ("IN", "NOT"):
            name = "NOT IN" if self.accept("NOT") else "IN"
            self.expect("IN")
            return without_case(a.Call(name, (left, *self._arguments())), self.tags)
        return left

    def _sum(self) -> Expression:
        total = self._product(self._unary())
        for _ in range(MAX_DEPTH):
            sign = self.token[:1]
            if sign not in ("+", "-"):
                return total
            # In `?x -1` the sign is part of the number's token.
            digits = self.advance()[1:]
            total = a.Call(sign, (total, self._product(number(digits) if digits else self._unary())))
        raise too_deep(self.source)

    def _product(self, product: Expression) -> Expression:
        for _ in range(MAX_DEPTH):
            if self.token not in ("*", "/"):
                return product
            product = a.Call(self.advance(), (product, self._unary()))
        raise too_deep(self.source)

    def _unary(self) -> Expression:
        return a.Call(self.advance(), (self._primary(),)) if self.token in ("!", "+", "-") else self._primary()

    def _primary(self) -> Expression:
        if self.at_variable():
            return self.variable()
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.word in _AGGREGATES:
            return self._aggregate(self.advance().upper())
        if self.word in ("EXISTS", "NOT"):
            negated = self.accept("NOT")
            self.expect("EXISTS")
            exists = a.Exists(self.group())
            return a.Call("!", (exists,)) if negated else exists
        if self.word in _CALLS:
            return self._built_in()
        if not self.at_iri():
            return self.constant("an expression")
        iri = self.iri()
        if self.token != "(":
            return iri
        if iri in a.SPREADS or self.tokens[self.index + 1].upper() == "DISTINCT":
            return self._aggregate(iri)
        return a.FunctionCall(iri, self._arguments())

    def _built_in(self) -> a.Call:
        start, name = self.index, _SYNONYMS.get(self.word, self.word)
        self.advance()
        if name == "BOUND":
            self.expect("(")
            variable = self.variable()
            self.expect(")")
            return a.Call(name, (variable,))
        arguments, arities = self._arguments(), _ARITIES[name]
        if arities and len(arguments) not in arities:
            wanted = " or ".join(map(str, arities)) + (" argument" if arities == (1,) else " arguments")
            raise self.error(f"{name} takes {wanted}, not {len(arguments)}", start)
        self.needs_base |= name == "IRI"
        return without_case(a.Call(name, arguments), self.tags)

    def _arguments(self) -> tuple[Expression, ...]:
        self.expect("(")
        if self.accept(")"):
            return ()
        arguments = self.separated(self.expression, ",")
        self.expect(")")
        return arguments

    def _aggregate(self, function: str) -> Variable:
        found, self.aggregates = self.aggregates, None
        if found is None:
            cause = "an aggregate is allowed only in SELECT, HAVING and ORDER BY, and not inside another"
            raise self.error(cause, self.index - 1)
        self.expect("(")
        distinct = self.accept("DISTINCT")
        argument = None if function == "COUNT" and self.accept("*") else self.expression()
        separator = " "
        if function == "GROUP_CONCAT" and self.accept(";"):
            self.expect("SEPARATOR")
            self.expect("=")
            separator = self.string()
        self.expect(")")
        self.aggregates = found
        found[stand_in := Hidden.AGGREGATE.variable(len(found))] = a.Aggregate(function, argument, distinct, separator)
        return stand_in


def _connect(operator: str, operands: Sequence[Expression]) -> Expression:
    return a.Call(operator, tuple(operands)) if len(operands) > 1 else operands[0]
