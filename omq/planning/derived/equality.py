"""Whether anything is equal. Where nothing is, which is usual, a query is planned as if there were no equality.

The first equality between two names cannot depend on another, so it is enough to ask each rule's body without any.
"""

from collections.abc import Callable
from dataclasses import replace

from omq.planning.context import Context
from omq.planning.derived.choice import equalities_of_names
from omq.planning.unions.guards import not_literal
from omq.rewriting.budget import Budget
from owl2rules.logic.computed import is_computed
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern

_SAME = Atom(OWL.sameAs, (Variable("X"), Variable("Y")))
ASSERTED = Rule((_SAME,), (_SAME,), Origin("owl:sameAs"))
"""Stands for the `owl:sameAs` triples of the data."""

Formula = Callable[[CQ, Context], Pattern]


def is_anything_equal(context: Context, formula: Formula) -> bool:
    """False only if nothing is, or if the plan cannot have equality; the rules that it then misses are reported."""
    if context.same_as == "ignore" or context.semantics == "none":
        return False
    suspects, missed = context.once(("equal", context.names_relations), lambda: _suspects(context, formula))
    context.miss(missed)
    if not context.names_relations:
        context.miss(suspects)
    return bool(suspects) and context.names_relations


def possible_equalities(context: Context) -> list[Rule]:
    """The equality rules whose predicates the data has."""
    if context.same_as == "ignore":
        return []
    return [*filter(context.live.can_fire, context.reasoner.equalities), *[ASSERTED] * context.asserts_equality]


def _suspects(context: Context, formula: Formula) -> tuple[list[Rule], list[Rule]]:
    """The rules that may equate two names, and those that might have shown more of them."""
    rules = possible_equalities(context)
    if not rules or not context.probes.has_data or not context.in_default_graph:
        return rules, []
    if context.live.merges_unnamed and not context.names_relations:
        return rules, []

    def ask() -> tuple[list[Rule], list[Rule]]:
        asking = replace(context, asked=set(), missed={}, answer_with=None, budget=Budget(context.budget.deadline))
        tried = equalities_of_names(asking) if context.live.merges_unnamed else rules
        if tried is None:
            return rules, []
        tried = list(dict.fromkeys([*(rule for rule in rules if rule is ASSERTED), *tried]))
        firing = next((rule for rule in tried if _may_equate_names(rule, asking, formula)), None)
        return ([firing], []) if firing else ([], list(asking.missed))

    version = context.probes.data_version()
    if version is None:
        return ask()
    return context.reasoner.once(("equal", version, context.facts, context.names_relations), ask)


def _may_equate_names(rule: Rule, context: Context, formula: Formula) -> bool:
    ends = tuple(term for term in rule.head[0].terms if not isinstance(term, BlankNode))
    body = tuple(atom for atom in rule.body if atom.predicate != NAMED)
    values = {atom.terms[-1] for atom in body if atom.predicate in context.reasoner.ontology.data_properties}
    if any(isinstance(term, Literal) or term in values for term in ends):
        return False
    if len(ends) < 2 or any(is_computed(atom.predicate) for atom in body):
        return True
    named = {*ends, *(atom.terms[0] for atom in rule.body if atom.predicate == NAMED)}
    # Two values of a property are quicker to rule out, often by a key, than two values for a member of some class.
    edges = tuple(atom for atom in body if len(atom.terms) > 1)
    bodies = dict.fromkeys((edges, body) if set(variables_of(edges)) == set(variables_of(body)) and edges else (body,))
    queries = (CQ(tuple(variable for variable in variables_of(body) if variable in named), atoms) for atoms in bodies)
    return all(_has_different_ends(formula(query, context), ends, context) for query in queries)


def _has_different_ends(found: Pattern, ends: tuple[IRI | Literal | Variable, ...], context: Context) -> bool:
    if found == EMPTY:
        return False
    tests = [not_literal(term) for term in ends if isinstance(term, Variable)]
    differ = a.Call("!", (a.Call("SAMETERM", ends),))
    return not context.probes.is_empty(
        a.Filter(found, a.conjunction((differ, *tests)) or differ), context.budget.deadline
    )
