"""Expressions over the rows of one block. Each is worked out for every combination of its arguments' shapes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod

from mappings.sql.compiler.casts import CASTS
from mappings.sql.compiler.context import Context
from mappings.sql.compiler.functions import FUNCTIONS, TESTS
from mappings.sql.compiler.geometry import GEOMETRY
from mappings.sql.compiler.negation import exists_in
from mappings.sql.compiler.numbers import divide
from mappings.sql.compiler.values import effective_boolean
from mappings.sql.relational.bindings import (
    MOST_CASES,
    UNBOUND,
    Binding,
    always,
    by_cases,
    first_bound,
    is_bound,
    provided,
)
from mappings.sql.relational.blocks import Block
from mappings.sql.relational.scalars import (
    ERROR,
    FALSE,
    Declined,
    Scalar,
    all_of,
    any_of,
    boolean,
    choice,
    holds,
    is_larger,
    negation,
    not_null,
)
from mappings.sql.relational.shapes import Term, as_constant, constant_term, literal_term
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.traversal import expression_variables, subexpressions
from sparql.values import comparison
from sparql.values.extensions import GEOF, known_function
from sparql.values.functions import BUILTINS, Builtin
from sparql.values.literals import ExpressionError

_LARGEST = 10_000
_LOGICAL = frozenset({"&&", "||", "!", "BOUND", "IN", "NOT IN"})
_KNOWN = frozenset({*_LOGICAL, *TESTS, *FUNCTIONS, "IF", "COALESCE", "/"})
_NAMED = CASTS | GEOMETRY


def check_functions(expression: a.Expression) -> None:
    """Decline, before any unfolding, a function that is never written in SQL."""
    for part in subexpressions(expression):
        if isinstance(part, a.FunctionCall) and part.function not in _NAMED and not _is_constant_geometry(part):
            raise Declined(f"the function {part.function}")
        if isinstance(part, a.Call) and part.name not in _KNOWN:
            raise Declined(part.name)


def _is_constant_geometry(call: a.FunctionCall) -> bool:
    return call.function in GEOF and not expression_variables(call)


@dataclass(frozen=True)
class Scope:
    context: Context
    block: Block

    def test(self, expression: a.Expression) -> Scalar:
        """The effective boolean value, with NULL for an error."""
        match expression:
            case a.Exists(pattern):
                return exists_in(self.context, self.block, pattern, lambda both, e: Scope(self.context, both).test(e))
            case a.Call("&&", arguments):
                return all_of(map(self.test, arguments))
            case a.Call("||", arguments):
                return any_of(map(self.test, arguments))
            case a.Call("!", (argument,)):
                return negation(self.test(argument))
            case a.Call("BOUND", (argument,)):
                return holds(is_bound(self.value(argument)))
            case a.Call("NOT IN", arguments):
                return negation(self.test(a.Call("IN", arguments)))
            case a.Call("IN", (needle, *options)):
                return any_of([self.test(a.Call("=", (needle, option))) for option in options])
            case a.Call(name, arguments) if name in TESTS:
                found = _combinations([self.value(argument) for argument in arguments])
                return choice([(guard, _decide(name, terms)) for guard, terms in found], "boolean")
            case _:
                return choice([(guard, _truth(term)) for guard, term in self.value(expression).cases], "boolean")

    def value(self, expression: a.Expression) -> Binding:
        """Unbound for an error."""
        binding = self._value(expression)
        if not isinstance(expression, str) and is_larger(binding.scalars(), _LARGEST):
            raise Declined("a very large expression")
        return binding

    def _value(self, expression: a.Expression) -> Binding:
        match expression:
            case Variable():
                return self.block.bindings.get(expression, UNBOUND)
            case str():
                return always(self.context.parameters.get(expression) or constant_term(expression))
            case a.Call("IF", (condition, then, otherwise)):
                test = self.test(condition)
                return by_cases(
                    (*provided(test, self.value(then)).cases, *provided(negation(test), self.value(otherwise)).cases)
                )
            case a.Call("COALESCE", arguments):
                found = UNBOUND
                for argument in reversed(arguments):
                    found = first_bound(self.value(argument), found)
                return found
            case a.Call(name, arguments) if name in FUNCTIONS:
                return self._call(FUNCTIONS[name], BUILTINS[name], arguments)
            case a.Call("/", arguments):
                return self._call(partial(divide, self.context.dialect), BUILTINS["/"], arguments)
            case a.FunctionCall(name, arguments) if name in CASTS or name not in self.context.users_functions:
                check_functions(expression)
                return self._call(_NAMED.get(name, _never), known_function(name, len(arguments)), arguments)
            case a.Exists() | a.Call() if isinstance(expression, a.Exists) or expression.name in _KNOWN:
                truth = self.test(expression)
                return by_cases([(not_null(truth), literal_term(truth, XSD.boolean))])
        check_functions(expression)
        raise Declined("a function of your own")

    def _call(self, in_sql: Callable[..., Binding], here: Builtin, arguments: tuple[a.Expression, ...]) -> Binding:
        bindings = [self.value(argument) for argument in arguments]
        results = [(guard, _computed(here, terms) or in_sql(*terms)) for guard, terms in _combinations(bindings)]
        total = all(binding.total for binding in (*bindings, *(result for _, result in results)))
        return by_cases((case for guard, result in results for case in provided(guard, result).cases), total)


def _combinations(bindings: list[Binding]) -> Iterator[tuple[Scalar, list[Term]]]:
    if prod(len(binding.cases) for binding in bindings) > MOST_CASES:
        raise Declined("an expression on terms with too many shapes")
    for cases in product(*(binding.cases for binding in bindings)):
        if (guard := all_of(case.guard for case in cases)) != FALSE:
            yield guard, [case.term for case in cases]


def _never(*terms: Term) -> Binding:
    raise Declined("a function of a term that is not constant")


def _computed(function: Builtin | None, terms: list[Term]) -> Binding | None:
    """The result, if the evaluator can compute the call here and now."""
    constants = [constant for term in terms if (constant := as_constant(term)) is not None]
    if function is None or len(constants) < len(terms):
        return None
    try:
        return always(constant_term(function(*constants)))
    except ExpressionError:
        return UNBOUND


def _decide(name: str, terms: list[Term]) -> Scalar:
    if (result := _computed(BUILTINS.get(name), terms)) is None:
        return TESTS[name](*terms)
    return ERROR if result.only is None else _truth(result.only)


def _truth(term: Term) -> Scalar:
    if (constant := as_constant(term)) is None:
        return effective_boolean(term)
    try:
        return boolean(comparison.effective_boolean(constant))
    except ExpressionError:
        return ERROR
