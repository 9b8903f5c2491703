"""A conjunctive query's formula: a union where that is small and complete, and named relations where it is not.

A formula binds the query's answer variables in every solution, and may give a solution more than once.
"""

from collections.abc import Sequence
from dataclasses import replace

from omq.planning.context import Context
from omq.planning.derived.choice import Combined, combine
from omq.planning.derived.compiled import SAME_AS
from omq.planning.derived.equality import is_anything_equal
from omq.planning.derived.queries import derived_formula, same_individuals
from omq.planning.derived.redundancy import redundancy_test
from omq.planning.derived.spellings import making_names, reading_names
from omq.planning.knowledge.differences import clashes_if_equal, differing_by_function
from omq.planning.schema.relations import RELATIONS
from omq.planning.unions.lowering import lower, with_equalities
from omq.planning.unions.stored_facts import is_test, stored
from omq.rewriting.auto import NO_RULES, Part, Rewriting
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern

_DIFFERENT = (OWL.differentFrom, 2)


def formula(query: CQ, context: Context) -> Pattern:
    context.asked.update(atom.signature for atom in query.atoms)
    if context.semantics == "none":
        return as_it_stands(query, context)
    if context.answer_with is not None:
        return context.answer_with(query, context)
    if context.same_as != "ignore" and any(atom.signature == SAME_AS for atom in query.atoms):
        query = _without_trivial_equalities(query)
    context.miss(making_names(query, context))
    if has_equals(context):
        context.miss(reading_names((atom.signature for atom in query.atoms), context))
        return _under_equality(query, context, has_aliases=True)
    return _without_equals(query, context)


def has_equals(context: Context) -> bool:
    """Whether two names in the data may be of one individual."""
    return is_anything_equal(context, _without_equals)


def _without_equals(query: CQ, context: Context) -> Pattern:
    if not context.names_relations:
        return lower(_rewritten(query, context), context, _differences)
    if context.live.merges_unnamed:
        # The rules alone miss what merging implies, but their compilation says all of it without equality.
        return _compiled_union(combine(query, context), context) or _under_equality(query, context, has_aliases=False)
    rewriting = _rewritten(query, context, patient=False)
    complete = {}
    for part in rewriting.parts:
        if part.missed and part.query:
            combined = combine(part.query, context)
            union = _compiled_union(combined, context) if context.probes.proves_containment else None
            complete[part] = union or _named(combined, context)
    return lower(rewriting, context, _differences, complete)


def _compiled_union(combined: Combined, context: Context) -> Pattern | None:
    """The unfolding of the compiled rules that add something to this data, if it is small and complete."""
    if combined.gaps or not (rewriter := combined.compiled.rewriter_without_equality):
        return None
    compiled = replace(context, rules=rewriter)
    if context.probes.proves_containment and context.in_default_graph:
        compiled.live.is_redundant = redundancy_test(combined.compiled, rewriter, replace(compiled))
    rewriting = _rewritten(combined.query, compiled, patient=False)
    return None if rewriting.missed else lower(rewriting, compiled, _differences)


def _rewritten(query: CQ, context: Context, *, patient: bool = True) -> Rewriting:
    return context.rewriter.rewrite(query, context.budget, context.live, context.fresh, patient=patient)


def _named(combined: Combined, context: Context, *, equality: bool = False) -> Pattern:
    """Where the compilation has gaps, a long union may be complete, or at least add some answers."""
    found = derived_formula(combined, context, equality=equality)
    if not combined.gaps:
        return found
    if equality:
        context.miss(combined.gaps)
        return found
    rewriting = _rewritten(combined.asked, context)
    unfolded = lower(rewriting, replace(context, missed={}), _differences)
    if not rewriting.missed and not context.live.merges_unnamed:
        return unfolded
    context.miss(combined.gaps)
    return a.union((found, unfolded))


def _under_equality(query: CQ, context: Context, *, has_aliases: bool) -> Pattern:
    """Individuals are joined in one relation, by their representatives. What is said of names is joined to that."""
    of_names = [x for x in query.atoms if x.signature in (SAME_AS, _DIFFERENT) or x.predicate in RELATIONS]
    others = tuple(atom for atom in query.atoms if atom not in of_names and not _only_marks(atom, of_names))
    needed = {*query.answer, *variables_of(of_names)}
    parts = [_said_of_names(atom, context, has_aliases) for atom in of_names]
    if others:
        answer = tuple(variable for variable in variables_of(others) if variable in needed)
        parts.append(_named(combine(CQ(answer, others), context), context, equality=has_aliases))
    return a.join(parts)


def _only_marks(atom: Atom, of_names: Sequence[Atom]) -> bool:
    return atom.predicate == OWL.Thing and atom.terms[0] in variables_of(of_names)


def _said_of_names(atom: Atom, context: Context, has_aliases: bool) -> Pattern:
    if atom.signature == SAME_AS and has_aliases:
        return a.union((stored(atom, context), same_individuals(atom.terms, context)))
    if atom.signature != _DIFFERENT:
        return stored(atom, context)
    asserted = derived_formula(combine(CQ(variables_of([atom]), (atom,)), context), context, equality=has_aliases)
    return a.union((asserted, _differences(atom, context)))


def _without_trivial_equalities(query: CQ) -> CQ:
    """Every individual is the same as itself. That is listed for no variable, but holds where nothing lists it."""
    atoms = (
        Atom(OWL.Thing, atom.terms[:1])
        if atom.signature == SAME_AS and atom.terms[0] == atom.terms[1] and not isinstance(atom.terms[0], Variable)
        else atom
        for atom in query.atoms
    )
    return CQ(query.answer, tuple(atoms))


def as_it_stands(query: CQ, context: Context) -> Pattern:
    whole = Rewriting(query.answer, (Part(query.answer, (query,)),), NO_RULES.hierarchy)
    return lower(whole, context, _differences)


def instance(query: CQ, arguments: Sequence[Term], context: Context) -> Pattern:
    """The formula of a query from elsewhere, such as a rule's body, with these terms for its answer."""
    query = context.rename_apart(query)
    unifier = unify(zip(arguments, query.answer, strict=True), prefer=arguments)
    if unifier is None:
        return EMPTY
    atoms = query.substitute(unifier).atoms
    answer = tuple(variable for variable in variables_of(atoms) if variable in arguments)
    return with_equalities(formula(CQ(answer, atoms), context), arguments, unifier)


def _differences(atom: Atom, context: Context) -> Pattern:
    """The individuals that a constraint keeps apart. Not within that constraint, which may itself need this."""
    if not context.derive_differences or context.semantics == "none":
        return EMPTY
    inner = replace(context, derive_differences=False, rules=None)
    bodies = (rule.body for rule in context.reasoner.ontology.constraints if not any(map(is_test, rule.body)))
    queries = [query for body in bodies for query in clashes_if_equal(body)]
    if atom.signature in context.asked:  # Too costly for each such atom of a rule that counts values.
        queries += [query for rule in context.reasoner.ontology.equalities for query in differing_by_function(rule)]
    return a.union(instance(query, atom.terms, inner) for query in queries)
