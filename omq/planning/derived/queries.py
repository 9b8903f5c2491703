"""A conjunctive query over the relations of a compilation."""

from collections.abc import Sequence
from dataclasses import replace

from omq.planning.context import Context
from omq.planning.derived.choice import Combined, combine
from omq.planning.derived.clauses import base_clauses, clauses_of, program_of, relation_atom
from omq.planning.derived.compiled import SAME_AS
from omq.planning.knowledge.facts import matching
from omq.planning.knowledge.reasoner import is_equality
from omq.planning.unions.built_ins import individuals
from omq.planning.unions.guards import not_literal
from omq.planning.unions.programs import as_program
from omq.planning.unions.stored_facts import is_test
from omq.rewriting.auto.matching import drop_implied_atoms
from omq.rewriting.auto.rule_index import Liveness, RuleIndex
from omq.rewriting.datalog import Program
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.rdf.terms import IRI, BlankNode, Term
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a
from sparql.algebra import Pattern


def over_relations(combined: Combined, context: Context, *, equality: bool) -> Program:
    """The query without its unnamed individuals, as rules that read the compilation's predicates."""
    compiled, query = combined.compiled, _without_top_property(combined.query)
    query = drop_implied_atoms(query, context.reasoner.rewriter.hierarchy)
    live = Liveness(compiled.generator.index)
    live.merges_names = live.answers_same_as = equality
    return as_program(compiled.generator.rewrite(query, context.budget, live, context.fresh), context, compiled.derived)


def as_rules(combined: Combined, answer: tuple[Term, ...], context: Context, *, equality: bool) -> Program:
    """One Datalog program for `--to datalog`: the query's rules, after those of the compilation that they need."""
    own = over_relations(combined, context, equality=equality)
    *rules, last = own.rules
    goal = own.goal._replace(terms=answer)
    index = RuleIndex((*(rule for rule in combined.compiled.datalog if equality or not is_equality(rule)), *own.rules))
    needed = index.needed_for((own.goal.signature, *[SAME_AS] * equality))
    compiled = [x.rule for x in index.rules[: -len(own.rules)] if any(atom.signature in needed for atom in x.head)]
    return Program((*compiled, *rules, replace(last, head=(goal,))), goal)


def derived_formula(combined: Combined, context: Context, *, equality: bool, own: Program | None = None) -> Pattern:
    """`own` is another algorithm's rewriting of the query under the generators."""
    compiled = combined.compiled
    own = own or over_relations(combined, context, equality=equality)
    subjects = {atom.terms[0] for atom in combined.asked.atoms if len(atom.terms) in (1, 2) and not is_test(atom)}
    subjects |= {atom.terms[0] for atom in combined.asked.atoms if atom.predicate == OWL.Thing}
    heads = {rule.head[0].signature for rule in own.rules}
    local = []
    # The query's own helpers may hold literals, so the query says which terms are subjects.
    plain = replace(context, literal_subjects=True)
    for rule in own.rules:
        for clause in clauses_of(rule, plain, lambda *_: False, compiled.has_skolem_terms, context.written):
            bound = {term for atom in clause.atoms for term in atom.terms}
            guards = [not_literal(v) for v in variables_of(rule.body) if v in subjects and v in bound]
            local.append(
                clause if context.literal_subjects else replace(clause, conditions=(*clause.conditions, *guards))
            )
    read = dict.fromkeys(atom.signature for rule in own.rules for atom in rule.body if not is_test(atom))
    local += base_clauses((s for s in read if s not in heads and s not in compiled.relations), context)
    program = program_of(compiled, context, equality=equality, all_names=context.same_as != "one")
    if strangers := _strangers(combined.asked, context):
        facts = (a.Clause(relation_atom(Atom(OWL.Thing, (name,)))) for name in strangers)
        program = replace(program, clauses=(*program.clauses, *facts))
    return a.Derived(program, relation_atom(own.goal), tuple(local))


def _strangers(query: CQ, context: Context) -> list[IRI]:
    """The individuals that only the query names, if a rule about every individual could matter to it."""
    names = list({term: None for atom in query.atoms for term in atom.terms if isinstance(term, IRI)})
    index = context.reasoner.rewriter.index
    if not names or (OWL.Thing, 1) not in index.needed_for(x.signature for x in query.atoms if not is_test(x)):
        return []
    variable = context.fresh()
    known = a.join((matching((variable,), zip(names)), individuals(variable, context)))
    if context.in_default_graph and context.probes.has_data:
        found = {name for (name,) in context.probes.rows(a.Project(known, (variable,)), context.budget.deadline)}
        names = [name for name in names if name not in found]
    return [name for name in names if individuals(name, context) == a.UNIT]


def same_individuals(names: Sequence[Term], context: Context) -> Pattern:
    """The pairs of different names for one individual. They are listed even where each has only one name elsewhere."""
    atom = Atom(SAME_AS[0], tuple(names))
    combined = combine(CQ((), ()), context)
    context.miss(combined.gaps)
    pairs = a.Derived(program_of(combined.compiled, context, equality=True), relation_atom(atom))
    ends = tuple(name for name in names if not isinstance(name, BlankNode))
    return a.Filter(pairs, a.Call("!", (a.Call("SAMETERM", ends),))) if len(ends) == 2 else pairs


def _without_top_property(query: CQ) -> CQ:
    atoms = (
        found
        for atom in query.atoms
        for found in (
            [Atom(OWL.Thing, (term,)) for term in atom.terms] if atom.predicate == OWL.topObjectProperty else [atom]
        )
    )
    return CQ(query.answer, tuple(dict.fromkeys(atoms)))
