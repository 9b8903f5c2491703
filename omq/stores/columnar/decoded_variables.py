"""Expressions need more of a term than its id, so each variable that one reads gets a decoded copy.

`Filter(P, ?x > 3)` becomes `Filter(Join(P, look-up of ?x as ?copy), ?copy > 3)`. Every id has exactly one row in the
dictionary, so the rows and their duplicates stay the same. The variable itself goes on being an id.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from mappings.sql.passes.programs import needed_clauses
from mappings.sql.relational.scalars import Declined
from owl2rules.base.graphs import reachable
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, XSD
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.passes.strata import definitions
from sparql.traversal import (
    always_bound,
    children,
    expression_variables,
    in_scope,
    is_ordered,
    map_children,
    subpaths,
    walk,
)

_ON_IDS = frozenset({"BOUND", "SAMETERM", "ISLITERAL", "COUNT", "SAMPLE"})
_ON_VALUES = frozenset({
    "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "!", "&&", "||", "IN", "NOT IN", "ABS", "ISNUMERIC",
    "YEAR", "MONTH", "DAY", "SUM", "AVG", "FLOOR", "CEIL", *a.SPREADS,
})  # fmt: skip


class Origin(NamedTuple):
    """Where in the triples a variable's terms come from."""

    properties: frozenset[str] | None
    """Those of which it is an object; None for any."""
    elsewhere: bool
    """Whether it is also a subject, a predicate or a graph."""


class LookUp(NamedTuple):
    origin: Origin
    by_value: bool


@dataclass
class Decoding:
    """A look-up is a triple pattern whose predicate is a key of `look_ups`."""

    has_literals: Callable[[IRI], bool]
    look_ups: dict[Term, LookUp] = field(default_factory=dict)
    copies: set[Variable] = field(default_factory=set)
    _numbers: Iterator[int] = field(default_factory=count)

    def added_to(self, pattern: Pattern) -> Pattern:
        """The copies may be in scope in the result. Patterns inside EXISTS are left as they are."""
        if isinstance(pattern, a.Graph) and any(isinstance(node, a.Graph) for node in walk(pattern.pattern)):
            return pattern  # A look-up would pass for a triple of the outer graph, and so show that it exists.
        original = _sorted_last(pattern)
        node = map_children(self.added_to, original)
        operands = _Operands(self, children(original), list(children(node)))
        match node:
            case a.Filter(_, condition):
                node = replace(node, condition=operands.read(condition, by_value=True))
            case a.LeftJoin(_, _, condition) if condition is not None:
                condition = operands.read(condition, by_value=True)
                return a.LeftJoin(operands.patterns[0], operands.patterns[1], condition)
            case a.Extend(_, _, expression):
                node = replace(node, expression=operands.read(expression, by_value=None))
            case a.OrderBy(_, keys):
                node = replace(
                    node, keys=tuple(a.OrderKey(operands.read(key, by_value=True), down) for key, down in keys)
                )
            case a.Group(_, _, aggregates):
                node = replace(node, aggregates=tuple((name, operands.aggregate(call)) for name, call in aggregates))
            case _:
                return node
        return replace(node, pattern=operands.patterns[0])

    def fresh(self) -> Variable:
        return Hidden.BACK_END.variable(f"decoded{next(self._numbers)}")

    def look_up(self, key: Variable, wanted: LookUp, copy: Variable) -> Pattern:
        self.copies.add(copy)
        self.look_ups[name := HELPER[copy.name]] = wanted
        return a.BGP((a.TriplePattern(key, name, copy),))


@dataclass
class _Operands:
    """The operands of one node, which gain look-ups as its expressions are read."""

    decoding: Decoding
    originals: tuple[Pattern, ...]
    patterns: list[Pattern]
    _made: dict[tuple[Variable, bool], Variable] = field(default_factory=dict)

    def aggregate(self, call: a.Aggregate) -> a.Aggregate:
        if call.argument is None:
            return call
        by_value = None if call.function in _ON_IDS else call.function in _ON_VALUES and not call.distinct
        return replace(call, argument=self.read(call.argument, by_value=by_value))

    def read(self, expression: Expression, *, by_value: bool | None) -> Expression:
        """`by_value` says whether the result's value is all that matters; None, that even its id will do."""
        match expression:
            case Variable() if by_value is not None:
                return self._decoded(expression, by_value)
            case a.Call("=" | "!=" as name, sides) if any(map(self._is_never_literal, sides)):
                same = self.read(a.Call("SAMETERM", sides), by_value=None)
                return same if name == "=" else a.Call("!", (same,))
            case a.Call("IN" | "NOT IN", (Variable(), *options)) if all(isinstance(iri, IRI) for iri in options):
                return expression
            case a.Call("IF", (condition, *results)):
                read = (self.read(result, by_value=by_value) for result in results)
                return a.Call("IF", (self.read(condition, by_value=True), *read))
            case a.Call(name, arguments):
                on_ids = name in _ON_IDS and all(isinstance(argument, str) for argument in arguments)
                inner = by_value if name == "COALESCE" else None if on_ids else name in _ON_VALUES
                return a.Call(name, tuple(self.read(argument, by_value=inner) for argument in arguments))
            case a.FunctionCall(function, arguments):
                read = (self.read(argument, by_value=function != XSD.string) for argument in arguments)
                return a.FunctionCall(function, tuple(read))
            case _:
                return expression

    def _is_never_literal(self, expression: Expression) -> bool:
        if not isinstance(expression, Variable):
            return isinstance(expression, IRI)
        origin = self._origin(expression, self.originals)
        return origin is not None and origin.properties == frozenset()

    def _origin(self, variable: Variable, patterns: tuple[Pattern, ...]) -> Origin | None:
        try:
            places = {place for pattern in patterns for place in _places(pattern, variable)}
        except Declined:
            return None
        named = {place for place in places if isinstance(place, IRI)}
        properties = frozenset(filter(self.decoding.has_literals, named))
        return Origin(None if _ANY_OBJECT in places else properties, places != properties) if places else None

    def _decoded(self, variable: Variable, by_value: bool) -> Variable:
        if copy := self._made.get((variable, by_value)):
            return copy
        if variable in self.decoding.copies:
            return variable
        owners = [at for at, pattern in enumerate(self.originals) if variable in in_scope(pattern)]
        certain = [at for at in owners if variable in always_bound(self.originals[at])]
        if not certain and len(owners) != 1:
            return variable
        owner = (certain or owners)[0]
        origin, pattern = self._origin(variable, (self.originals[owner],)), self.patterns[owner]
        if origin is None or is_ordered(pattern):
            return variable
        copy = self._made[variable, by_value] = self.decoding.fresh()
        key = variable if certain else self.decoding.fresh()
        look_up = self.decoding.look_up(key, LookUp(origin, by_value), copy)
        self.patterns[owner] = (
            a.join((pattern, look_up)) if certain else a.LeftJoin(pattern, look_up, a.Call("SAMETERM", (key, variable)))
        )
        return copy


def _sorted_last(pattern: Pattern) -> Pattern:
    """Sorting by projected variables can wait until duplicates are gone, and then only fewer rows need decoding."""
    match pattern:
        case a.Distinct(a.Project(a.OrderBy(inner, keys), variables)):
            if all(expression_variables(key.expression).issubset(variables) for key in keys) and not is_ordered(inner):
                return a.Project(a.OrderBy(a.Distinct(a.Project(inner, variables)), keys), variables)
    return pattern


_ANY_OBJECT, _NOT_AN_OBJECT = "any object", "not an object"


def _places(pattern: Pattern, variable: Variable) -> Iterator[str]:
    """The predicates that a variable is an object of. Declines if it can be bound to a term that is not stored."""
    match pattern:
        case a.BGP(triples):
            for subject, predicate, object_ in triples:
                if variable in (subject, predicate):
                    yield _NOT_AN_OBJECT
                if variable == object_:
                    yield predicate if isinstance(predicate, IRI) else _ANY_OBJECT
        case a.PathPattern(subject, path, object_) if variable in (subject, object_):
            steps = list(subpaths(path))
            if any(isinstance(step, a.Edges) or (isinstance(step, a.Repeat) and step.zero) for step in steps):
                raise Declined(variable)
            yield from (_NOT_AN_OBJECT, *(step for step in steps if isinstance(step, IRI)))
            if any(isinstance(step, a.NegatedSet) for step in steps):
                yield _ANY_OBJECT
        case a.Derived(_, atom) if variable in atom.terms:
            yield from _column_places(pattern, atom.terms.index(variable))
        case a.Extend(inner, name, Variable() as other) if name == variable:
            yield from _places(inner, other)
        case a.Values(variables, _) if variable in variables:
            raise Declined(variable)
        case a.Extend(_, name, _) if name == variable:
            raise Declined(variable)
        case a.Group(_, _, aggregates) if variable in dict(aggregates):
            raise Declined(variable)
        case a.Project(_, variables) | a.Group(_, variables, _) if variable not in variables:
            return
        case a.Graph(inner, name) if name == variable:
            yield from (_NOT_AN_OBJECT, *_places(inner, variable))
        case _:
            for child in children(pattern):
                yield from _places(child, variable)


def _column_places(node: a.Derived, position: int) -> set[str]:
    """The places of the variables from which a column of a relation takes its terms."""
    if node.program.equality is not None:
        raise Declined(node.atom.name)
    clauses, places = definitions(needed_clauses(node.program, node.local, node.atom.name)), set[str]()

    def sources(column: tuple[str, int]) -> Iterator[tuple[str, int]]:
        for clause in clauses.get(column[0], ()):
            term = clause.head.terms[column[1]]
            if not isinstance(term, Variable):
                raise Declined(term)
            if pattern := next((pattern for pattern in clause.patterns if term in in_scope(pattern)), None):
                places.update(_places(pattern, term))
            elif atom := next((atom for atom in clause.atoms if term in atom.terms), None):
                yield atom.name, atom.terms.index(term)
            else:
                raise Declined(term)

    reachable([(node.atom.name, position)], sources)
    return places
