"""The few values that VALUES, BIND or a filter leave to a variable, carried down to the patterns that bind it.

A pattern that is given choices may leave out its solutions with other values, since the query drops those anyway.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TypeAlias

from owl2rules.rdf.terms import IRI, Constant, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import always_bound, children

Choices: TypeAlias = Mapping[Variable, tuple[Constant, ...]]


def choices_below(node: Pattern, given: Choices) -> list[Choices]:
    """One for each operand."""
    match node:
        case a.Join(parts):
            return [_all_of((given, _made_by(node)))] * len(parts)
        case a.Filter(_, condition):
            return [_all_of((given, _tested_by(condition)))]
        case a.LeftJoin(left, _, condition):
            return [given, _all_of((choices_beside(left, given), _tested_by(condition)))]
        case a.Minus(left):
            return [given, choices_beside(left, given)]
        case a.Project(_, variables):
            return [_only(variables, given)]
        case a.Slice() | a.Group():
            return [{}]
    return [given] * len(children(node))


def choices_beside(pattern: Pattern, given: Choices) -> Choices:
    """For what is looked up from each solution of the pattern: OPTIONAL, MINUS or EXISTS.

    There a missing row keeps a solution, so a choice carries over only if the pattern has fixed that variable.
    """
    found = _all_of((given, _made_by(pattern)))
    return found and _only(always_bound(pattern), found)


def _made_by(node: Pattern) -> Choices:
    """The variables that every solution binds to one of the values."""
    match node:
        case a.Values(variables, rows) if rows:
            columns = zip(variables, zip(*rows, strict=True), strict=True)
            return {variable: tuple(dict.fromkeys(column)) for variable, column in columns if None not in column}
        case a.Extend(inner, variable, value):
            return {**_made_by(inner), **({variable: (value,)} if isinstance(value, IRI) else {})}
        case a.Filter(inner, condition):
            return _all_of((_made_by(inner), _tested_by(condition)))
        case a.Join(parts):
            return _all_of(map(_made_by, parts))
        case a.Union(branches):
            return _any_of(list(map(_made_by, branches)))
        case a.Project(inner, variables):
            return _only(variables, _made_by(inner))
        case a.LeftJoin() | a.Minus() | a.Distinct() | a.Reduced() | a.OrderBy() | a.Slice():
            return _made_by(children(node)[0])
    return {}


def _tested_by(condition: Expression | None) -> Choices:
    """Only IRIs count: a literal is equal to other spellings of its value.

    >>> x, one, two = Variable("x"), IRI("urn:1"), IRI("urn:2")
    >>> _tested_by(a.Call("||", (a.Call("=", (x, one)), a.Call("SAMETERM", (two, x)))))
    {?x: (<urn:1>, <urn:2>)}
    """
    match condition:
        case a.Call("&&", operands):
            return _all_of(map(_tested_by, operands))
        case a.Call("||", operands):
            return _any_of(list(map(_tested_by, operands)))
        case a.Call("=" | "SAMETERM", (IRI() as value, Variable() as variable)):
            return {variable: (value,)}
        case a.Call("=" | "SAMETERM" | "IN", (Variable() as variable, *options)):
            names = [option for option in options if isinstance(option, IRI)]
            return {variable: tuple(dict.fromkeys(names))} if names == options else {}
    return {}


def _all_of(several: Iterable[Choices]) -> Choices:
    merged: dict[Variable, tuple[Constant, ...]] = {}
    for choices in several:
        for variable, values in choices.items():
            merged[variable] = (
                tuple(filter(set(values).__contains__, merged[variable])) if variable in merged else values
            )
    return merged


def _any_of(several: Sequence[Choices]) -> Choices:
    shared = (variable for variable in several[0] if all(variable in choices for choices in several))
    return {v: tuple({value: None for choices in several for value in choices[v]}) for v in shared}


def _only(variables: Container[Variable], choices: Choices) -> Choices:
    return {variable: values for variable, values in choices.items() if variable in variables}
