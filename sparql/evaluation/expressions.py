"""Expressions compiled to functions of a row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, Constant, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern, Row
from sparql.backend import Run
from sparql.evaluation.execution import Execution
from sparql.values.casts import CASTS
from sparql.values.comparison import effective_boolean, equal
from sparql.values.extensions import known_function
from sparql.values.functions import BUILTINS, RUN_BUILTINS, Builtin, fresh_blank_node
from sparql.values.literals import ExpressionError, boolean, simple_text

Compiled: TypeAlias = Callable[[Row], Constant]
Test: TypeAlias = Callable[[Row], bool]


def extension_function(call: a.FunctionCall, run: Run) -> Builtin:
    if call.function in CASTS or (function := run.functions.get(call.function)) is None:
        return known_function(call.function, len(call.arguments))
    return lambda *terms: _defined(function(*terms))


@dataclass(frozen=True)
class Compiler:
    """Compiles expressions over rows with these `columns`; `outer` is the solution that an enclosing EXISTS tests."""

    execution: Execution
    columns: tuple[Variable, ...]
    outer: Mapping[Variable, Constant]
    exists: Callable[[Pattern], Test]

    def value(self, expression: Expression) -> Callable[[Row], Constant | None]:
        """An error gives None."""
        if isinstance(expression, Variable):
            return self._variable(expression)
        compiled = self._compile(expression)

        def value(row: Row) -> Constant | None:
            try:
                return compiled(row)
            except ExpressionError:
                return None

        return value

    def test(self, condition: Expression) -> Test:
        """An error gives False."""
        compiled = self._compile(condition)

        def test(row: Row) -> bool:
            try:
                return effective_boolean(compiled(row))
            except ExpressionError:
                return False

        return test

    def _variable(self, variable: Variable) -> Callable[[Row], Constant | None]:
        if variable in self.outer or variable not in self.columns:
            fixed = self.outer.get(variable)
            return lambda row: fixed
        index = self.columns.index(variable)
        return lambda row: row[index]

    def _compile(self, expression: Expression) -> Compiled:
        match expression:
            case Variable():
                read = self._variable(expression)
                return lambda row: read(row) or _defined(None)
            case a.Exists(pattern):
                exists = self.exists(pattern)
                return lambda row: boolean(exists(row))
            case a.FunctionCall(_, arguments):
                return self._strict(extension_function(expression, self.execution.run), arguments)
            case a.Call(name, arguments) if name in BUILTINS:
                return self._strict(BUILTINS[name], arguments)
            case a.Call(name, arguments) if name in RUN_BUILTINS:
                return self._strict(partial(RUN_BUILTINS[name], self.execution.run), arguments)
            case a.Call(name, arguments):
                return self._special_form(name, arguments)
            case _:
                return lambda row: expression

    def _strict(self, function: Builtin, arguments: tuple[Expression, ...]) -> Compiled:
        match operands := [self._compile(argument) for argument in arguments]:
            case [only]:
                return lambda row: function(only(row))
            case [left, right]:
                return lambda row: function(left(row), right(row))
            case _:
                return lambda row: function(*[operand(row) for operand in operands])

    def _special_form(self, name: str, arguments: tuple[Expression, ...]) -> Compiled:
        match name:
            case "||" | "&&":
                return partial(_connective, name == "||", [self._compile(argument) for argument in arguments])
            case "IN":
                return self._membership(arguments[0], arguments[1:])
            case "NOT IN":
                return self._compile(a.Call("!", (a.Call("IN", arguments),)))
            case "BOUND":
                read = self.value(arguments[0])
                return lambda row: boolean(read(row))
            case "IF":
                condition, then, otherwise = map(self._compile, arguments)
                return lambda row: then(row) if effective_boolean(condition(row)) else otherwise(row)
            case "COALESCE":
                options = [self.value(argument) for argument in arguments]
                return lambda row: _defined(next(filter(None, (option(row) for option in options)), None))
            case "NOW":
                return lambda row: self.execution.now
            case "BNODE" if arguments:
                label = self._compile(arguments[0])
                return lambda row: self.execution.labelled_blank_node(simple_text(label(row)))
            case "BNODE":
                return lambda row: fresh_blank_node()
        raise UnsupportedError(f"the function {name} is unknown")

    def _membership(self, needle: Expression, options: tuple[Expression, ...]) -> Compiled:
        if not options:
            return lambda row: boolean(False)
        read = self._compile(needle)
        iris = {option for option in options if isinstance(option, IRI)}
        others = [self._compile(option) for option in options if not isinstance(option, IRI)]

        def equals(option: Compiled) -> Compiled:
            return lambda row: boolean(equal(read(row), option(row)))

        tests: list[Compiled] = [lambda row: boolean(read(row) in iris), *map(equals, others)]
        return partial(_connective, True, tests)


def _connective(decisive: bool, operands: list[Compiled], row: Row) -> Constant:
    """`||` is decided by a true operand and `&&` by a false one, whatever errors the others give."""
    failed = False
    for operand in operands:
        try:
            if effective_boolean(operand(row)) == decisive:
                return boolean(decisive)
        except ExpressionError:
            failed = True
    if failed:
        raise ExpressionError
    return boolean(not decisive)


def _defined(term: Constant | None) -> Constant:
    if term is None:
        raise ExpressionError
    return term
