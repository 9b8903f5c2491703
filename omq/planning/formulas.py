"""A conjunctive query's rewriting as algebra: a join of unions, without the predicates that the data lacks.

A formula binds the query's answer variables in every solution, and may give a solution more than once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from omq.planning.built_ins import individuals
from omq.planning.context import Context, is_vocabulary
from omq.planning.datatype_tests import datatype_test, is_datatype_test, same_value
from omq.planning.differences import clashes_if_equal
from omq.planning.facts import as_triple, matching
from omq.planning.guards import guard
from omq.planning.schema_relations import RELATIONS, entailed_pairs, tautologies
from omq.planning.steps import as_path
from omq.rewriting.auto import NO_RULES, Hierarchy, Part, Rewriting, Use
from omq.rewriting.auto.hierarchy import Alternative, is_local
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a
from sparql.algebra import EMPTY, UNIT, Pattern


def formula(query: CQ, context: Context) -> Pattern:
    context.asked.update(atom.signature for atom in query.atoms)
    if context.semantics == "none":
        return as_it_stands(query, context)
    if context.answer_with is not None:
        return context.answer_with(query, context)
    return lower(context.reasoner.rewriter.rewrite(query, context.budget, context.live, context.fresh), context)


def as_it_stands(query: CQ, context: Context) -> Pattern:
    return lower(Rewriting(query.answer, (Part(query.answer, (query,)),), NO_RULES.hierarchy), context)


def instance(query: CQ, arguments: Sequence[Term], context: Context) -> Pattern:
    """The formula of a query from elsewhere, such as a rule's body, with these terms for its answer."""
    query = context.rename_apart(query)
    unifier = unify(zip(arguments, query.answer, strict=True), prefer=arguments)
    if unifier is None:
        return EMPTY
    atoms = query.substitute(unifier).atoms
    answer = tuple(variable for variable in variables_of(atoms) if variable in arguments)
    return _with_equalities(formula(CQ(answer, atoms), context), arguments, unifier)


def lower(rewriting: Rewriting, context: Context) -> Pattern:
    tests = [part for part in rewriting.parts if len(part.pivots) == 1 and all(map(is_test, part.pivots[0].atoms))]
    tests = [part for part in tests if part.variables]
    parts = [part for part in rewriting.parts if part not in tests]
    joined = a.join(_part(part, rewriting.hierarchy, context) for part in parts)
    bound = {variable for part in parts for variable in part.variables}
    result = _tested(joined, bound, [atom for part in tests for atom in part.pivots[0].atoms], context)
    # A part that cannot hold on this data makes the others' gaps harmless.
    if rewriting.missed and all(part.missed or _can_hold(part, context) for part in rewriting.parts):
        context.miss(rewriting.missed)
    return result


def _can_hold(part: Part, context: Context) -> bool:
    return any(all(context.live.holds_somewhere(atom.signature) for atom in pivot.atoms) for pivot in part.pivots)


def _part(part: Part, hierarchy: Hierarchy, context: Context) -> Pattern:
    branches = []
    for pivot in part.pivots:
        uses = [use for use in hierarchy.uses(pivot) if not (is_test(use.atom) and use.arguments)]
        joined = a.join(_atom(use, context) for use in uses)
        tests = [atom for atom in pivot.atoms if is_test(atom) and all(atom != use.atom for use in uses)]
        tested = _tested(joined, {term for use in uses for term in use.arguments}, tests, context)
        equalities = {v: value for v, value in zip(part.variables, pivot.answer, strict=True) if v != value}
        branches.append(_with_equalities(tested, part.variables, equalities))
    return a.union(branches)


def is_test(atom: Atom) -> bool:
    return len(atom.terms) == 1 and (atom.predicate == OWL.Thing or is_datatype_test(atom.predicate))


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


def _atom(use: Use, context: Context) -> Pattern:
    """The union of an atom's alternatives."""
    hierarchy, expansion = context.reasoner.rewriter.hierarchy, use.expansion
    context.budget.spend_alternatives(len(expansion.alternatives))
    on_paths = set(expansion.paths)
    for answer, (name, ends) in expansion.paths:
        if ends == answer == expansion.parameters:
            on_paths.update(hierarchy.expand(Atom(name, ends), ends).expansion.alternatives)
    branches = [_alternative(use, found, context, as_chain=True) for found in expansion.paths]
    branches += [_alternative(use, found, context) for found in expansion.alternatives if found not in on_paths]
    return a.union(dict.fromkeys(branches))


def _alternative(use: Use, alternative: Alternative, context: Context, *, as_chain: bool = False) -> Pattern:
    answer, atom = alternative
    if not (as_chain or is_test(atom) or is_vocabulary(atom.predicate) or context.populated(atom.signature)):
        return EMPTY
    unifier = unify(zip(use.arguments, answer, strict=True), prefer=use.arguments)
    if unifier is None:
        return EMPTY
    if atom.predicate == OWL.Thing and all(map(is_local, atom.terms)):
        return _with_equalities(UNIT, use.arguments, unifier)  # the domain is never empty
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
    if pattern != EMPTY and len(use.atom.terms) in (1, 2) and use.atom.terms[0] in use.arguments:
        subject = unifier.get(use.atom.terms[0], use.atom.terms[0])
        pattern = guard(pattern, subject, context)
    return _with_equalities(pattern, use.arguments, unifier)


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
    edge = context.reasoner.rewriter.hierarchy.expand(Atom(atom.predicate, (start, end)), (start, end))
    loops = [found for found in edge.expansion.alternatives if found.answer[0] == found.answer[1]]
    step = a.union(_alternative(edge, found, context) for found in edge.expansion.alternatives if found not in loops)
    subject, object_ = atom.terms
    use = edge._replace(atom=atom, arguments=atom.terms)
    branches = [_alternative(use, found, context) for found in loops]
    if step != EMPTY:
        branches.append(a.PathPattern(subject, a.Repeat(as_path(step, start, end), False, True), object_))
    return a.union(branches)


def stored(atom: Atom, context: Context) -> Pattern:
    """The facts that match the atom as it stands."""
    if is_test(atom):
        return individuals(atom.terms[0], context) if atom.predicate == OWL.Thing else EMPTY
    triple = as_triple(atom) if context.probes.stored(atom.signature) else None
    branches = [EMPTY if triple is None else a.BGP((triple,)), context.facts.matches(atom)]
    if is_vocabulary(atom.predicate):
        if context.semantics == "w3c" and atom.predicate in RELATIONS and branches[0] != EMPTY:
            for variable in variables_of([atom]):
                branches[0] = a.Filter(branches[0], a.Call("!", (a.Call("ISBLANK", (variable,)),)))
        branches += [context.reasoner.schema.matches(atom), *_entailed_vocabulary(atom, context)]
    return a.union(branches)


def hierarchy_rows(name: IRI, subject: Term, object_: Term, context: Context, *, by_name: bool = True) -> Pattern:
    """Without `by_name`, the relation is the value of a variable."""
    pairs = entailed_pairs(context.inquiry, name, subject, object_)
    if by_name or context.semantics == "w3c":
        pairs += tautologies(context.inquiry, name, subject, object_, all_=context.semantics == "w3c")
    return matching((subject, object_), pairs)


def _entailed_vocabulary(atom: Atom, context: Context) -> Iterator[Pattern]:
    if len(atom.terms) != 2 or context.semantics == "none":
        return
    if atom.predicate in RELATIONS:
        yield hierarchy_rows(atom.predicate, *atom.terms, context=context)
    if atom.predicate == OWL.differentFrom:
        reverse = as_triple(Atom(atom.predicate, atom.terms[::-1])) if context.probes.stored(atom.signature) else None
        yield EMPTY if reverse is None else a.BGP((reverse,))
        yield context.facts.matches(Atom(atom.predicate, atom.terms[::-1]))
        yield context.reasoner.schema.matches(Atom(atom.predicate, atom.terms[::-1]))
        for group in context.reasoner.ontology.all_different:
            ends = [[term] if term in group else group if isinstance(term, Variable) else [] for term in atom.terms]
            yield matching(atom.terms, (pair for pair in product(*ends) if pair[0] != pair[1]))
        inner = replace(context, derive_differences=False)
        for constraint in context.reasoner.ontology.constraints if context.derive_differences else ():
            if not any(map(is_test, constraint.body)):
                yield from (instance(query, atom.terms, inner) for query in clashes_if_equal(constraint.body))


def _with_equalities(pattern: Pattern, terms: Sequence[Term], values: dict[Term, Term]) -> Pattern:
    """Bind the variables that a unifier replaced."""
    for variable in dict.fromkeys(terms):
        value = values.get(variable, variable)
        if value == variable or pattern == EMPTY or not isinstance(variable, Variable):
            continue
        pattern = a.Extend(pattern, variable, value) if isinstance(value, Variable) else bound(pattern, variable, value)
    return pattern


def bound(pattern: Pattern, variable: Variable, value: Term) -> Pattern:
    """VALUES rather than BIND, since inside EXISTS the variable may have a value already."""
    return a.join((pattern, matching((variable,), [(value,)])))
