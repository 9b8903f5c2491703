"""A factorised rewriting as algebra: a join of unions, without the predicates that the data lacks."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from omq.planning.context import Context, is_vocabulary
from omq.planning.knowledge.datatype_tests import datatype_test, same_value
from omq.planning.unions.built_ins import individuals
from omq.planning.unions.guards import guard
from omq.planning.unions.steps import as_path
from omq.planning.unions.stored_facts import bound, is_test, stored
from omq.rewriting.auto import Hierarchy, Part, Rewriting, Use
from omq.rewriting.auto.hierarchy import Alternative, is_local
from owl2rules.logic.rules import Atom, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a
from sparql.algebra import EMPTY, UNIT, Pattern

Differences: TypeAlias = Callable[[Atom, Context], Pattern]
"""Gives the matches of `owl:differentFrom` that follow from constraints, which takes queries of its own."""


def lower(
    rewriting: Rewriting, context: Context, differences: Differences, named: Mapping[Part, Pattern] | None = None
) -> Pattern:
    """`named` has the complete formulas of parts whose unions are not complete."""
    named = named or {}
    tests = [part for part in rewriting.parts if len(part.pivots) == 1 and all(map(is_test, part.pivots[0].atoms))]
    tests = [part for part in tests if part.variables and part not in named]
    parts = [part for part in rewriting.parts if part not in tests]
    joined = a.join(named.get(part) or _part(part, rewriting.hierarchy, context, differences) for part in parts)
    bound = {variable for part in parts for variable in part.variables}
    result = _tested(joined, bound, [atom for part in tests for atom in part.pivots[0].atoms], context)
    # A part that cannot hold on this data makes the others' gaps harmless.
    if rewriting.missed and all(part.missed or _can_hold(part, context) for part in rewriting.parts):
        context.miss(rule for part in rewriting.parts if part not in named for rule in part.missed)
    return result


def _can_hold(part: Part, context: Context) -> bool:
    return any(all(context.live.holds_somewhere(atom.signature) for atom in pivot.atoms) for pivot in part.pivots)


def _part(part: Part, hierarchy: Hierarchy, context: Context, differences: Differences) -> Pattern:
    branches = []
    for pivot in part.pivots:
        uses = [use for use in hierarchy.uses(pivot) if not (is_test(use.atom) and use.arguments)]
        joined = a.join(_atom(use, context, differences) for use in uses)
        tests = [atom for atom in pivot.atoms if is_test(atom) and all(atom != use.atom for use in uses)]
        tested = _tested(joined, {term for use in uses for term in use.arguments}, tests, context)
        equalities = {v: value for v, value in zip(part.variables, pivot.answer, strict=True) if v != value}
        branches.append(with_equalities(tested, part.variables, equalities))
    return a.union(branches)


def _tested(pattern: Pattern, bound: set[Term], tests: Sequence[Atom], context: Context) -> Pattern:
    """Built-in atoms are filters on what other atoms bind; only failing that does `owl:Thing` list individuals."""
    for name, (term,) in tests:
        if pattern == EMPTY:
            break
        if name != OWL.Thing:
            pattern = a.Filter(pattern, datatype_test(name, term))
        elif term in bound:
            pattern = guard(pattern, term, context)
        else:
            pattern = a.join((pattern, individuals(term, context)))
    return pattern


def _atom(use: Use, context: Context, differences: Differences) -> Pattern:
    """The union of an atom's alternatives."""
    hierarchy, expansion = context.rewriter.hierarchy, use.expansion
    context.budget.spend_alternatives(len(expansion.alternatives))
    on_paths = set(expansion.paths)
    for answer, (name, ends) in expansion.paths:
        if ends == answer == expansion.parameters:
            on_paths.update(hierarchy.expand(Atom(name, ends), ends).expansion.alternatives)
    branches = [_alternative(use, found, context, as_chain=True) for found in expansion.paths]
    branches += [
        _alternative(use, found, context, differences) for found in expansion.alternatives if found not in on_paths
    ]
    return a.union(dict.fromkeys(branches))


def _alternative(
    use: Use,
    alternative: Alternative,
    context: Context,
    differences: Differences | None = None,
    *,
    as_chain: bool = False,
) -> Pattern:
    answer, atom = alternative
    if not (as_chain or is_test(atom) or is_vocabulary(atom.predicate) or context.populated(atom.signature)):
        return EMPTY
    unifier = unify(zip(use.arguments, answer, strict=True), prefer=use.arguments)
    if unifier is None:
        return EMPTY
    if atom.predicate == OWL.Thing and all(map(is_local, atom.terms)):
        return with_equalities(UNIT, use.arguments, unifier)  # the domain is never empty
    if alternative == use.expansion.alternatives[0]:
        atom = use.atom.substitute({t: context.fresh() for t in variables_of([use.atom]) if t not in use.arguments})
    else:
        atom = atom.substitute({**unifier, **{term: context.fresh() for term in atom.terms if is_local(term)}})
    if as_chain:
        pattern = _chain(atom, context)
    elif _is_tested_by_value(atom, use, alternative, context):
        pattern = _stored_by_value(atom, context)
    else:
        pattern = stored(atom, context)
        if differences and atom.signature == (OWL.differentFrom, 2):
            pattern = a.union((pattern, differences(atom, context)))
    if pattern != EMPTY and len(use.atom.terms) in (1, 2) and use.atom.terms[0] in use.arguments:
        subject = unifier.get(use.atom.terms[0], use.atom.terms[0])
        pattern = guard(pattern, subject, context)
    return with_equalities(pattern, use.arguments, unifier)


def _is_tested_by_value(atom: Atom, use: Use, alternative: Alternative, context: Context) -> bool:
    if len(atom.terms) != 2 or not isinstance(value := atom.terms[1], Literal):
        return False
    is_from_rule = value in alternative.atom.terms or (use.atom.predicate, value) not in context.written
    return is_from_rule and value in context.reasoner.tested_values


def _stored_by_value(atom: Atom, context: Context) -> Pattern:
    (subject, value), found = atom.terms, context.fresh()
    assert isinstance(value, Literal)
    pattern = stored(Atom(atom.predicate, (subject, found)), context)
    return pattern if pattern == EMPTY else a.Filter(pattern, same_value(found, value))


def _chain(atom: Atom, context: Context) -> Pattern:
    """A transitive property: one or more steps, each by anything that implies it."""
    start, end = context.fresh(), context.fresh()
    edge = context.rewriter.hierarchy.expand(Atom(atom.predicate, (start, end)), (start, end))
    loops = [found for found in edge.expansion.alternatives if found.answer[0] == found.answer[1]]
    step = a.union(_alternative(edge, found, context) for found in edge.expansion.alternatives if found not in loops)
    subject, object_ = atom.terms
    use = edge._replace(atom=atom, arguments=atom.terms)
    branches = [_alternative(use, found, context) for found in loops]
    if step != EMPTY:
        branches.append(a.PathPattern(subject, a.Repeat(as_path(step, start, end), False, True), object_))
    return a.union(branches)


def with_equalities(pattern: Pattern, terms: Sequence[Term], values: dict[Term, Term]) -> Pattern:
    """Bind the variables that a unifier replaced."""
    for variable in dict.fromkeys(terms):
        value = values.get(variable, variable)
        if value == variable or pattern == EMPTY or not isinstance(variable, Variable):
            continue
        pattern = a.Extend(pattern, variable, value) if isinstance(value, Variable) else bound(pattern, variable, value)
    return pattern
