"""The recursion over patterns.

A pattern is compiled either to its exact bag of solutions, or to a relation with the same set of solutions on the
variables that are needed. Most optimisations hold only for the second, so a pattern that has no duplicates is compiled
that way, and made distinct once, as late as possible.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import assert_never

from mappings.sql.compiler.aggregates import group
from mappings.sql.compiler.context import Context
from mappings.sql.compiler.expressions import Scope
from mappings.sql.compiler.graphs import graph_blocks, triple_blocks
from mappings.sql.compiler.joins import join
from mappings.sql.compiler.modifiers import selection
from mappings.sql.compiler.negation import minus
from mappings.sql.compiler.optionals import left_join
from mappings.sql.compiler.paths import path_blocks
from mappings.sql.compiler.relations import derived_blocks
from mappings.sql.relational.bindings import Binding, always
from mappings.sql.relational.blocks import Block, Needed, projected, rebound
from mappings.sql.relational.scalars import Declined
from mappings.sql.relational.subqueries import scan_of, with_small_bindings
from owl2rules.rdf.terms import IRI, Literal, Variable
from sparql import algebra as a
from sparql.passes.templates import MARK
from sparql.traversal import always_bound, expression_variables, in_scope


@dataclass(frozen=True)
class Compiler(Context):
    def blocks(self, pattern: a.Pattern, needed: Needed) -> list[Block]:
        self.deadline.check()
        if needed is None:
            if _is_set(pattern):
                return self.optimiser.distinct(self.blocks(pattern, frozenset(in_scope(pattern))))
            return self.optimiser.union(self._compiled(pattern, None), as_set=False)
        if not (isinstance(pattern, a.Union) or (isinstance(pattern, a.BGP) and len(pattern.triples) == 1)):
            return self._reduced(pattern, needed)
        if self.parameters and MARK in repr(pattern):  # its blocks are good for these parameters alone
            return self._reduced(pattern, needed)
        key = (
            pattern,
            needed.intersection(in_scope(pattern)),
            self.graph,
            self.dataset,
            self.as_text,
            self.users_functions,
        )
        return self.unions.get(key, lambda: self._reduced(pattern, needed))

    def _reduced(self, pattern: a.Pattern, needed: frozenset[Variable]) -> list[Block]:
        needed |= self.graph_variables
        blocks = self._compiled(pattern, needed)
        return self.optimiser.union((projected(block, needed) for block in blocks if block), as_set=True)

    def _compiled(self, pattern: a.Pattern, needed: Needed) -> Iterable[Block | None]:
        """The blocks may bind more than is needed."""
        match pattern:
            case a.BGP((triple,)) if needed is not None:
                return triple_blocks(self, triple)
            case a.BGP() | a.Join() | a.Filter():
                return join(self, pattern, needed)
            case a.Union(branches):
                return [b for p in branches for b in (self._compiled(p, needed) if needed else self.blocks(p, needed))]
            case a.LeftJoin():
                return left_join(self, pattern, needed)
            case a.Minus():
                return minus(self, pattern, needed)
            case a.Extend():
                return self._extend(pattern, needed)
            case a.Values(variables, rows):
                pairs = (zip(variables, row, strict=True) for row in rows)
                return [Block(bindings={v: always(self.source.term(t)) for v, t in row if t}) for row in pairs]
            case a.Project(inner, variables):
                kept = self.graph_variables.union(variables)
                return [projected(block, kept) for block in self.blocks(inner, needed and needed & kept)]
            case a.Distinct(inner) | a.Reduced(inner) | a.OrderBy(inner):
                return self.blocks(inner, needed)
            case a.Slice():
                query, layouts = selection(self, pattern).query()
                return [scan_of(query, layouts)] if query.selects else []
            case a.Group():
                return group(self, pattern)
            case a.PathPattern():
                return path_blocks(self, pattern, needed)
            case a.Graph():
                return graph_blocks(self, pattern, needed)
            case a.Derived():
                return derived_blocks(self, pattern)
            case a.Service():
                raise Declined("SERVICE")
            case _:
                assert_never(pattern)

    def _extend(self, node: a.Extend, needed: Needed) -> list[Block]:
        if needed is not None and node.variable not in needed:
            return self.blocks(node.pattern, needed)
        expression = node.expression
        blocks = self.blocks(node.pattern, None if needed is None else needed | expression_variables(expression))

        def value(block: Block) -> Binding:
            if isinstance(expression, IRI | Literal):
                return always(self.source.term(expression))
            return Scope(self, block).value(expression)

        return [
            rebound(block, {**block.bindings, node.variable: value(block)})
            for block in map(with_small_bindings, blocks)
        ]


def _is_set(pattern: a.Pattern) -> bool:
    """Whether no solution can occur twice."""
    match pattern:
        case a.BGP() | a.Distinct() | a.Derived() | a.PathPattern(path=a.Repeat()):
            return True
        case a.Filter(inner) | a.Minus(inner) | a.OrderBy(inner) | a.Extend(inner):
            return _is_set(inner)
        case a.Graph(inner, name):
            return _is_set(inner) and name not in in_scope(inner)
        case a.Join(parts):
            return all(map(_is_set, parts)) and _join_keeps_apart(parts)
        case a.LeftJoin(left, right):
            return _is_set(left) and _is_set(right) and _join_keeps_apart((left, right))
        case _:
            return False


def _join_keeps_apart(parts: tuple[a.Pattern, ...]) -> bool:
    """Different solutions can merge into one only where a shared variable may be unbound."""
    scopes = [frozenset(in_scope(part)) for part in parts]
    unsure = frozenset[Variable]().union(*(scope - always_bound(p) for scope, p in zip(scopes, parts, strict=True)))
    return all(sum(variable in scope for scope in scopes) == 1 for variable in unsure)
