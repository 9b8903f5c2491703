"""All the entailed triples that match a pattern with a variable class or property, as named relations."""

from itertools import islice

from omq.planning.context import Context
from omq.planning.derived.choice import combine
from omq.planning.derived.clauses import MEMBERS, TRIPLES, program_of
from omq.planning.derived.spellings import reading_names
from omq.planning.derived.subjects import MANY_SUBJECTS, derived_about, may_look_up_subjects
from omq.planning.formulas import has_equals
from omq.planning.knowledge.reasoner import TOP_PROPERTY
from omq.planning.unions.guards import guard
from omq.planning.unions.stored_facts import asserted, bound
from omq.rewriting.auto.rule_index import IndexedRule
from owl2rules.logic.rules import CQ
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Pattern, RelationAtom

_FEW_JOINS = 8


def is_unfolded_exactly(subject: Term, context: Context) -> bool:
    """Whether a join with the hierarchy is complete, and a small one.

    Each non-linear rule adds a branch. A few are worth that for a scan, which the back end can then run, and stop, by
    itself. A look-up is quicker on the relations.
    """
    if has_equals(context) or context.live.merges_unnamed:
        return False
    rules = (x for x in context.reasoner.rewriter.index.rules if not x.linear and x.rule is not TOP_PROPERTY)
    joins = list(islice(filter(context.live, rules), _FEW_JOINS + 1))
    if not joins:
        return True
    if len(joins) > _FEW_JOINS or not isinstance(subject, Variable) or subject in context.choices:
        return False
    return context.once("joins unfold", lambda: not any(_is_recursive(indexed, context) for indexed in joins))


def _is_recursive(indexed: IndexedRule, context: Context) -> bool:
    body = CQ(indexed.rule.frontier, indexed.rule.body)
    rewriter = context.reasoner.rewriter
    return indexed.computes or bool(rewriter.rewrite(body, context.budget, context.live, patient=False).missed)


def entailed_triples(subject: Term, predicate: Term, object_: Term, context: Context) -> Pattern:
    """What is asserted, and the class and property assertions that follow. No variable may occur twice."""
    combined = combine(CQ((), ()), context, context.reasoner.signatures)
    context.miss(combined.gaps)
    has_aliases = has_equals(context)
    context.miss(reading_names(context.reasoner.signatures, context) if has_aliases else ())
    program = program_of(combined.compiled, context, equality=has_aliases, all_names=context.same_as != "one")
    subjects = context.choices.get(subject) if isinstance(subject, Variable) else (subject,)
    if (
        subjects is not None
        and len(subjects) <= MANY_SUBJECTS
        and not program.equality
        and may_look_up_subjects(context)
    ):
        triple = a.TriplePattern(subject, predicate, object_)
        derived = derived_about(subjects, triple, combined.compiled, program, context)
        return a.union((asserted(triple, context), guard(derived, subject, context)))
    members = a.Derived(program, RelationAtom(MEMBERS, (subject, object_)))
    if predicate == RDF.type:
        return guard(members, subject, context)
    branches: list[Pattern] = [a.Derived(program, RelationAtom(TRIPLES, (subject, predicate, object_)))]
    if isinstance(predicate, Variable):
        branches.append(bound(members, predicate, RDF.type))
    return guard(a.union(branches), subject, context)
