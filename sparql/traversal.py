"""The one recursion over the algebra, and the analyses of variables that passes share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import assert_never

from owl2rules.rdf.terms import Term, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern


def children(node: Pattern) -> tuple[Pattern, ...]:
    """The operands. Patterns inside EXISTS, `Edges` and `Derived` are not among them."""
    match node:
        case a.BGP() | a.PathPattern() | a.Values() | a.Derived():
            return ()
        case a.Join(operands) | a.Union(operands):
            return operands
        case a.LeftJoin(left, right) | a.Minus(left, right):
            return left, right
        case _:
            return (node.pattern,)


def map_children(function: Callable[[Pattern], Pattern], node: Pattern) -> Pattern:
    match node:
        case a.BGP() | a.PathPattern() | a.Values() | a.Derived():
            return node
        case a.Join(parts):
            return a.join(map(function, parts))
        case a.Union(branches):
            return a.union(map(function, branches))
        case a.LeftJoin(left, right) | a.Minus(left, right):
            return replace(node, left=function(left), right=function(right))
        case _:
            return replace(node, pattern=function(node.pattern))


def expressions(node: Pattern) -> tuple[Expression, ...]:
    """The expressions that this node itself evaluates."""
    match node:
        case a.Filter(_, expression) | a.Extend(_, _, expression):
            return (expression,)
        case a.LeftJoin(_, _, condition) if condition is not None:
            return (condition,)
        case a.OrderBy(_, keys):
            return tuple(key.expression for key in keys)
        case a.Group(_, _, aggregates):
            return tuple(aggregate.argument for _, aggregate in aggregates if aggregate.argument is not None)
        case _:
            return ()


def map_expressions(function: Callable[[Expression], Expression], node: Pattern) -> Pattern:
    match node:
        case a.Filter(_, condition) | a.LeftJoin(_, _, condition) if condition is not None:
            return replace(node, condition=function(condition))
        case a.Extend(_, _, expression):
            return replace(node, expression=function(expression))
        case a.OrderBy(pattern, keys):
            return a.OrderBy(pattern, tuple(a.OrderKey(function(key), descending) for key, descending in keys))
        case a.Group(pattern, variables, aggregates):
            mapped = tuple(
                (name, value if value.argument is None else replace(value, argument=function(value.argument)))
                for name, value in aggregates
            )
            return a.Group(pattern, variables, mapped)
        case _:
            return node


def map_arguments(function: Callable[[Expression], Expression], expression: Expression) -> Expression:
    if isinstance(expression, a.Call | a.FunctionCall):
        return replace(expression, arguments=tuple(map(function, expression.arguments)))
    return expression


def subexpressions(expression: Expression) -> Iterator[Expression]:
    yield expression
    if isinstance(expression, a.Call | a.FunctionCall):
        for argument in expression.arguments:
            yield from subexpressions(argument)


def expression_parts(*nodes: Pattern) -> Iterator[Expression]:
    """Every subexpression that these nodes themselves evaluate."""
    return (part for node in nodes for expression in expressions(node) for part in subexpressions(expression))


def map_exists(function: Callable[[Pattern], Pattern], expression: Expression) -> Expression:
    if isinstance(expression, a.Exists):
        return a.Exists(function(expression.pattern))
    return map_arguments(lambda argument: map_exists(function, argument), expression)


def subpaths(path: a.Path) -> Iterator[a.Path]:
    yield path
    match path:
        case a.Inverse(inner) | a.Repeat(inner):
            yield from subpaths(inner)
        case a.Sequence(parts) | a.Alternative(parts):
            for part in parts:
                yield from subpaths(part)


def walk(node: Pattern) -> Iterator[Pattern]:
    """Every pattern at or below the node, those inside EXISTS and `Edges` included."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending.extend(reversed(children(node)))
        pending.extend(part.pattern for part in expression_parts(node) if isinstance(part, a.Exists))
        if isinstance(node, a.PathPattern):
            pending.extend(part.pattern for part in subpaths(node.path) if isinstance(part, a.Edges))


def has_derived(node: Pattern) -> bool:
    return any(isinstance(inner, a.Derived) for inner in walk(node))


def in_scope(node: Pattern) -> tuple[Variable, ...]:
    """The variables that a solution may bind (section 18.2.1), hidden ones too, in order of first occurrence."""
    match node:
        case a.BGP(triples):
            return _variables(term for triple in triples for term in triple)
        case a.PathPattern(subject, _, object_):
            return _variables((subject, object_))
        case a.Derived(_, atom):
            return _variables(atom.terms)
        case a.Values(variables, _) | a.Project(_, variables):
            return variables
        case a.Group(_, keys, aggregates):
            return (*keys, *(name for name, _ in aggregates))
        case a.Minus(left, _):
            return in_scope(left)
        case a.Extend(pattern, variable, _):
            return _variables((*in_scope(pattern), variable))
        case a.Graph(pattern, name):
            return _variables((name, *in_scope(pattern)))
        case _:
            return _variables(variable for child in children(node) for variable in in_scope(child))


def always_bound(node: Pattern) -> frozenset[Variable]:
    """Variables that every solution binds."""
    match node:
        case a.BGP() | a.PathPattern() | a.Derived():
            return frozenset(in_scope(node))
        case a.Values(variables, rows):
            return frozenset(v for index, v in enumerate(variables) if all(row[index] is not None for row in rows))
        case a.Join(parts):
            return frozenset().union(*map(always_bound, parts))
        case a.Union(branches):
            return frozenset.intersection(*map(always_bound, branches))
        case a.Project(pattern, variables) | a.Group(pattern, variables, _):
            return always_bound(pattern).intersection(variables)
        case a.Extend(pattern, variable, expression):
            bound = always_bound(pattern)
            certain = expression in bound if isinstance(expression, Variable) else isinstance(expression, str)
            return bound | {variable} if certain else bound
        case a.Graph(pattern, name):
            return always_bound(pattern).union(_variables((name,)))
        case a.Service(pattern, _, silent):
            return frozenset() if silent else always_bound(pattern)
        case a.LeftJoin() | a.Minus() | a.Filter() | a.OrderBy() | a.Distinct() | a.Reduced() | a.Slice():
            return always_bound(children(node)[0])
        case _:
            assert_never(node)


def expression_variables(expression: Expression) -> frozenset[Variable]:
    """The variables that an expression reads, those mentioned inside EXISTS included."""
    found: set[Variable] = set()
    for part in subexpressions(expression):
        if isinstance(part, Variable):
            found.add(part)
        elif isinstance(part, a.Exists):
            found |= mentioned(part.pattern)
    return frozenset(found)


def mentioned(node: Pattern) -> frozenset[Variable]:
    """The variables through which an enclosing pattern can affect this one. A subquery hides all but its columns."""
    return own_variables(node).union(*map(mentioned, () if isinstance(node, a.Project) else children(node)))


def own_variables(node: Pattern) -> frozenset[Variable]:
    """The variables that a node names itself, apart from its operands."""
    if isinstance(node, a.Group | a.Project) or not children(node):
        return read_variables(node).union(in_scope(node))
    match node:
        case a.Extend(_, Variable() as name, _) | a.Graph(_, Variable() as name) | a.Service(_, Variable() as name):
            return read_variables(node) | {name}
    return read_variables(node)


def read_variables(node: Pattern) -> frozenset[Variable]:
    """The variables of the expressions that this node itself evaluates."""
    return frozenset[Variable]().union(*map(expression_variables, expressions(node)))


def is_ordered(pattern: Pattern) -> bool:
    while isinstance(pattern, a.Project | a.Distinct | a.Reduced | a.Slice):
        pattern = pattern.pattern
    return isinstance(pattern, a.OrderBy)


def _variables(terms: Iterable[Term]) -> tuple[Variable, ...]:
    return tuple({term: None for term in terms if isinstance(term, Variable)})
