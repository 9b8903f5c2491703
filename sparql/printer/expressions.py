"""Expressions and property paths, with brackets only where they are needed."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import assert_never

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Expression
from sparql.printer.terms import TermPrinter

_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _UNARY, _PRIMARY = range(7)
_INFIX = {"||": _OR, "&&": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_INFIX |= dict.fromkeys(("=", "!=", "<", "<=", ">", ">="), _COMPARISON)
_ALTERNATIVE, _SEQUENCE, _INVERSE, _REPEAT, _STEP = range(5)
_REPEATS = {(True, True): "*", (False, True): "+", (True, False): "?"}


class ExpressionPrinter(TermPrinter, ABC):
    @abstractmethod
    def braced(self, pattern: a.Pattern) -> str: ...

    def expression(
        self, expression: Expression, aggregates: Mapping[Variable, a.Aggregate] = {}, at_least: int = _OR
    ) -> str:
        """The `aggregates` are written out in place of their variables."""
        text, level = self._expression(expression, aggregates)
        return text if level >= at_least else f"({text})"

    def path(self, path: a.Path, at_least: int = _ALTERNATIVE) -> str:
        text, level = self._path(path)
        return text if level >= at_least else f"({text})"

    def _expression(self, expression: Expression, aggregates: Mapping[Variable, a.Aggregate]) -> tuple[str, int]:
        match expression:
            case Variable() if expression in aggregates:
                return self._aggregate(aggregates[expression]), _PRIMARY
            case Literal():
                # A sign before a bare number would become part of it.
                return self.term(expression), _UNARY
            case Variable() | IRI():
                return self.term(expression), _PRIMARY
            case a.Exists(pattern):
                return f"EXISTS {self.braced(pattern)}", _PRIMARY
            case a.FunctionCall(function, arguments):
                return self.term(function) + self._arguments(arguments, aggregates), _PRIMARY
            case a.Call():
                return self._call(expression, aggregates)
            case _:
                assert_never(expression)

    def _call(self, call: a.Call, aggregates: Mapping[Variable, a.Aggregate]) -> tuple[str, int]:
        match call:
            case a.Call("!", (a.Exists(pattern),)):
                return f"NOT EXISTS {self.braced(pattern)}", _PRIMARY
            case a.Call("!" | "+" | "-" as sign, (operand,)):
                return sign + self.expression(operand, aggregates, _PRIMARY), _UNARY
            case a.Call("IN" | "NOT IN" as name, arguments):
                left = self.expression(arguments[0], aggregates, _SUM)
                return f"{left} {name} {self._arguments(arguments[1:], aggregates)}", _COMPARISON
            case a.Call("+" | "*" as name, (a.Call(inner, (_, _)) as left, right)) if inner == name:
                last = self.expression(right, aggregates, _INFIX[name] + 1)
                return f"{self.expression(left, aggregates)} {name} {last}", _INFIX[name]
            case a.Call(name, arguments) if name in _INFIX:
                # `(a - b) - c` keeps its brackets: some engines group such chains from the right.
                operands = [self.expression(argument, aggregates, _INFIX[name] + 1) for argument in arguments]
                return f" {name} ".join(operands), _INFIX[name]
            case _:
                return call.name + self._arguments(call.arguments, aggregates), _PRIMARY

    def _arguments(self, arguments: tuple[Expression, ...], aggregates: Mapping[Variable, a.Aggregate]) -> str:
        return f"({', '.join([self.expression(argument, aggregates) for argument in arguments])})"

    def _aggregate(self, aggregate: a.Aggregate) -> str:
        name = self.term(aggregate.function) if isinstance(aggregate.function, IRI) else aggregate.function
        argument = "*" if aggregate.argument is None else self.expression(aggregate.argument)
        separator = "" if aggregate.separator == " " else f"; SEPARATOR={self.term(Literal(aggregate.separator))}"
        return f"{name}({'DISTINCT ' if aggregate.distinct else ''}{argument}{separator})"

    def _path(self, path: a.Path) -> tuple[str, int]:
        match path:
            case IRI():
                return "a" if path == RDF.type else self.term(path), _STEP
            case a.Inverse(inner):
                return f"^{self.path(inner, _REPEAT)}", _INVERSE
            case a.Sequence(steps):
                return "/".join([self.path(step, _INVERSE) for step in steps]), _SEQUENCE
            case a.Alternative(options):
                return "|".join([self.path(option, _SEQUENCE) for option in options]), _ALTERNATIVE
            case a.Repeat(inner, zero, many):
                return self.path(inner, _STEP) + _REPEATS[zero, many], _REPEAT
            case a.NegatedSet(properties):
                return f"!({'|'.join(map(self.path, properties))})", _STEP
            case a.Edges():
                raise UnsupportedError("a property path repeats a step that reasoning turns into more than a path")
            case _:
                assert_never(path)
