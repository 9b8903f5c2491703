"""A Datalog clause as blocks that bind the columns of its head."""

from collections.abc import Iterable

from mappings.sql.compiler.context import Context
from mappings.sql.relational.bindings import UNBOUND, always, by_cases
from mappings.sql.relational.blocks import Block, rebound
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.traversal import in_scope


def column_variables(arity: int) -> tuple[Variable, ...]:
    return tuple(Hidden.BACK_END.variable(f"c{position}") for position in range(arity))


def clause_blocks(context: Context, clause: a.Clause) -> list[Block]:
    """The relations that it reads must be among the context's."""
    body = a.join(body_parts(context, clause.atoms, clause.patterns))
    for variable, expression in clause.bindings:
        if variable in in_scope(body):
            body = a.Filter(body, a.Call("=", (variable, expression)))
        else:
            body = a.Filter(a.Extend(body, variable, expression), a.Call("BOUND", (variable,)))
    needed = frozenset(term for term in clause.head.terms if isinstance(term, Variable))
    return with_head(context, body_blocks(context, body, clause.conditions, needed), clause.head)


def body_parts(context: Context, atoms: Iterable[a.RelationAtom], patterns: Iterable[a.Pattern]) -> list[a.Pattern]:
    assert context.program is not None
    return [*(a.Derived(context.program, atom) for atom in atoms), *patterns]


def body_blocks(
    context: Context, body: a.Pattern, conditions: Iterable[a.Expression], needed: frozenset[Variable]
) -> list[Block]:
    if (condition := a.conjunction(conditions)) is not None:
        body = a.Filter(body, condition)
    return context.blocks(context.prepared(body), needed)


def with_head(context: Context, blocks: Iterable[Block], head: a.RelationAtom) -> list[Block]:
    """The body binds each variable in every row that it keeps, even where its blocks do not show that."""

    def columns(block: Block) -> Block:
        bindings = (
            by_cases(block.bindings.get(term, UNBOUND).cases, total=True)
            if isinstance(term, Variable)
            else always(context.source.term(term))
            for term in head.terms
        )
        return rebound(block, dict(zip(column_variables(len(head.terms)), bindings, strict=True)))

    return [block for block in map(columns, blocks) if all(binding.cases for binding in block.bindings.values())]
