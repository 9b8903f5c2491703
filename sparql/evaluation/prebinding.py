"""Initial bindings, as rdflib's own engine treats them: a variable has its value everywhere, subqueries included."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from owl2rules.rdf.terms import IRI, BlankNode, Constant, Term, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import (
    children,
    expressions,
    in_scope,
    map_arguments,
    map_children,
    map_expressions,
    read_variables,
)
from sparql.values.literals import TRUE


def prebind(query: a.Query, bindings: Mapping[Variable, Constant]) -> a.Query:
    """Put the values in place of the variables. Those that are projected still come back as columns.

    VALUES keeps the rows that agree with a binding. BIND and AS override one for the rest of the query.
    """
    if not bindings:
        return query
    substitution = _Substitution(bindings)
    pattern = substitution.pattern(query.pattern)
    match query.form:
        case a.Construct(template):
            pattern = substitution.restored(pattern, in_scope(a.BGP(template)))
        case a.Describe(targets):
            pattern = substitution.restored(pattern, targets)
    return replace(query, pattern=pattern)


@dataclass(frozen=True)
class _Substitution:
    bindings: Mapping[Variable, Constant]

    def term(self, term: Term) -> Term:
        return self.bindings.get(term, term) if isinstance(term, Variable) else term

    def pattern(self, original: Pattern) -> Pattern:
        node = self._with_expressions(map_children(self.pattern, original)) if children(original) else original
        match node:
            case a.BGP(triples):
                return a.BGP(tuple(a.TriplePattern(*map(self.term, triple)) for triple in triples))
            case a.PathPattern(subject, path, object_):
                return a.PathPattern(self.term(subject), path, self.term(object_))
            case a.Derived(_, (name, terms)):
                return replace(node, atom=a.RelationAtom(name, tuple(map(self.term, terms))))
            case a.Values(variables, rows):
                wanted = [(index, self.bindings[v]) for index, v in enumerate(variables) if v in self.bindings]
                return a.Values(variables, tuple(r for r in rows if all(r[i] in (None, x) for i, x in wanted)))
            case a.Graph(pattern, name):
                return a.Graph(pattern, self.term(name))
            case a.Service(pattern, endpoint, silent) if isinstance(value := self.term(endpoint), IRI):
                return a.Service(pattern, value, silent)
            case a.Project(pattern, variables) | a.Group(pattern, variables):
                return replace(node, pattern=self.restored(pattern, variables))
            case a.Minus(left, right) if isinstance(original, a.Minus):
                shared = [variable for variable in in_scope(original.left) if variable in in_scope(original.right)]
                return a.Minus(self.restored(left, shared), self.restored(right, shared))
            case _:
                return node

    def restored(self, pattern: Pattern, terms: Iterable[Term]) -> Pattern:
        """The pattern with these variables bound to their values again."""
        if isinstance(pattern, a.OrderBy):
            return a.OrderBy(self.restored(pattern.pattern, terms), pattern.keys)
        wanted, assigned = set(terms), _assigned(pattern)
        variables = tuple(variable for variable in self.bindings if variable in wanted and variable not in assigned)
        values = a.Values(variables, (tuple(self.bindings[variable] for variable in variables),))
        return a.join((pattern, values)) if variables else pattern

    def _with_expressions(self, node: Pattern) -> Pattern:
        if not expressions(node):
            return node
        assigned = frozenset[Variable]().union(*map(_assigned, children(node)))
        visible = _Substitution({v: value for v, value in self.bindings.items() if v not in assigned})
        node = map_expressions(visible._expression, node)
        # No expression can hold a blank node, so the operand binds it.
        blank = [variable for variable in read_variables(node) if isinstance(visible.bindings.get(variable), BlankNode)]
        if isinstance(node, a.LeftJoin):
            return replace(node, left=self.restored(node.left, blank))
        return map_children(lambda operand: self.restored(operand, blank), node)

    def _expression(self, expression: Expression) -> Expression:
        match expression:
            case Variable():
                value = self.term(expression)
                return expression if isinstance(value, BlankNode) else value
            case a.Call("BOUND", (variable,)) if variable in self.bindings:
                return TRUE
            case a.Exists(pattern):
                return a.Exists(self.pattern(pattern))
            case _:
                return map_arguments(self._expression, expression)


def _assigned(node: Pattern) -> frozenset[Variable]:
    """The variables in scope that BIND, AS or an aggregate gives a value."""
    found = frozenset[Variable]().union(*map(_assigned, children(node)))
    match node:
        case a.Extend(_, variable, _):
            return found | {variable}
        case a.Group(_, keys, aggregates):
            return found.intersection(keys).union(name for name, _ in aggregates)
        case a.Project() | a.Minus():
            return found.intersection(in_scope(node))
        case _:
            return found
