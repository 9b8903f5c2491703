"""A query's rewriting in each of the forms that `omq rewrite --to` offers."""

import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from omq.planning.context import Context
from omq.planning.derived.equality import possible_equalities
from omq.planning.formulas import has_equals
from omq.planning.knowledge.facts import FactTable
from omq.planning.patterns.conjunctive import as_conjunctive
from omq.planning.schema.relations import RELATIONS
from omq.planning.unions.steps import without_literal_tests
from omq.reports import axiom_of, listed
from omq.requests import Request
from omq.rewriting.auto import NO_RULES, Rewriting
from omq.rewriting.auto.rule_index import Liveness
from omq.rewriting.budget import Budget
from omq.rewriting.normalisation import without_idle_things
from omq.session import Session
from omq.settings import Target, check_choice
from owl2rules.base.errors import InputError, LimitError, UnsupportedError
from owl2rules.dlgp import write_cq
from owl2rules.logic.rules import CQ, Rule, variables_of
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import BlankNode, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql.algebra import Derived, Describe, Graph, PathPattern, Pattern, Project
from sparql.traversal import map_children, map_exists, map_expressions, walk

if TYPE_CHECKING:
    from omq.rewriting.datalog import Program

_ONLY_FORMS = {"chase": (), "polynomial": ("datalog", "fo"), "combined": ("datalog",)}
_VERDICT_STEPS = 200_000
_PATIENCE = 10
"""A partial result is no use in these forms, so `auto` may try this much harder than for answers."""


def rewritten_text(session: Session, request: Request, to: Target) -> tuple[str, Budget]:
    """The text, and the counts of the rewriting."""
    check_choice("to", to, Target)
    if to not in (targets := _ONLY_FORMS.get(request.algorithm, (to,))):
        forms = f"prints as {' or '.join(f'`--to {form}`' for form in targets)}" if targets else "makes no rewriting"
        raise InputError(
            f"{request.algorithm} {forms}", hint=f"run it with `omq query --algorithm {request.algorithm}`"
        )
    context = session.context(session.deadline(), as_text=to != "sql")
    if to in ("sparql", "sql"):
        text = (_sparql if to == "sparql" else _sql)(session, request, context)
    else:
        text = _logic(session, request, context, to)
    for warning in session.warnings(context):
        session.report(warning)
    return text, context.budget


def _sparql(session: Session, request: Request, context: Context) -> str:
    from sparql.passes import compact
    from sparql.printer import print_query

    named = [fact for fact in context.facts if not any(isinstance(term, BlankNode) for term in fact.terms)]
    if len(named) < sum(map(len, context.facts.rows.values())):
        context.notes.append(
            "SPARQL text cannot carry the ontology's assertions about blank nodes; add them to the data"
        )
        context.facts = FactTable(named)
    query = session.compile(request, context).query
    if isinstance(query.form, Describe) and context.semantics != "none":
        context.notes.append(
            "DESCRIBE as text finds its resources by reasoning, but describes them without; use CONSTRUCT"
        )
    return print_query(
        replace(query, pattern=compact(_portable(_with_plain_paths(query.pattern, context)))),
        session.prefixes_for(request),
    )


def _with_plain_paths(node: Pattern, context: Context) -> Pattern:
    if isinstance(node, PathPattern):
        return replace(node, path=without_literal_tests(node.path, context))
    below = partial(_with_plain_paths, context=context)
    return map_expressions(lambda expression: map_exists(below, expression), map_children(below, node))


def _portable(node: Pattern) -> Pattern:
    """Engines get a subquery inside `GRAPH ?g` wrong, so GRAPH moves inside it."""
    from sparql.passes import Declined
    from sparql.passes.lowering import lower

    if isinstance(node, Graph) and isinstance(node.name, Variable) and any(isinstance(n, Project) for n in walk(node)):
        with suppress(Declined):
            return lower(node, None)
    return map_expressions(lambda expression: map_exists(_portable, expression), map_children(_portable, node))


def _sql(session: Session, request: Request, context: Context) -> str:
    write_sql = getattr(session.backend, "sql", None)
    if write_sql is None:
        raise InputError("SQL needs tables to read", hint="name a database with --db, and a mapping with --mapping")
    query = session.compile(request, context).query
    run = replace(session.new_run(context.budget.deadline), dataset=query.dataset, base=query.base)
    try:
        return str(write_sql(query.pattern, run))
    except UnsupportedError:
        if not any(isinstance(node, Derived) for node in walk(query.pattern)):
            raise
    # No statement computes these relations, so unfold them as far as the allowance goes, with a warning.
    context.unions_only = True
    return _sql(session, request, context)


def _logic(session: Session, request: Request, context: Context, to: Target) -> str:
    from omq.planning.unions.programs import may_match
    from omq.rewriting.flatten import write_ucq

    query = without_idle_things(as_conjunctive(request.parse(session.prefixes)))
    context.asked.update(atom.signature for atom in query.atoms)
    for name in (atom.predicate for atom in query.atoms if context.semantics != "none"):
        if name in RELATIONS or name == OWL.differentFrom:
            context.notes.append(
                f"this form matches {shorten(name, session.prefixes)} only where it is asserted, so answers may be"
                " missing; `--to sparql` also matches what is entailed"
            )
    if to == "ucq":
        queries = _union(query, request, context)
        return write_ucq([found for found in queries if not session.has_source or may_match(found, context)], {})

    if request.algorithm == "combined":
        from omq.planning.strategies import combined_halves
        from omq.rewriting.combined import write_halves

        return write_halves(combined_halves(query, _rules(query, context), context), session.prefixes)

    from omq.rewriting.datalog import write_formula, write_program

    write = write_program if to == "datalog" else write_formula
    return write(_program(query, request, context, to), session.prefixes)


def _factorised(query: CQ, context: Context) -> Rewriting:
    rewriter = NO_RULES if context.semantics == "none" else context.reasoner.first_order_rewriter
    live = Liveness(rewriter.index, context.populated if context.probes.has_data else None)
    context.budget.max_effort *= _PATIENCE
    has_equals(context)  # reports what a union cannot say
    named = variables_of(query.atoms) if context.semantics == "w3c" else query.answer
    rewriting = replace(rewriter.rewrite(CQ(named, query.atoms), context.budget, live), answer=query.answer)
    if rewriting.missed:
        axioms = listed(axiom_of(rule, context.reasoner.ontology) for rule in rewriting.missed)
        raise LimitError(
            f"no finite rewriting was found within the budget, because of {axioms}{_verdict(query, context)}\n"
            "  hint: `--to datalog` and `--to sql` can say recursion, and `--profile ql` leaves such OWL axioms out"
        )
    return rewriting


def _verdict(query: CQ, context: Context) -> str:
    from omq.rewriting.rewritability import decide, write_verdict

    ontology = context.reasoner.ontology
    verdict = decide(query, ontology.rules, context.budget.deadline, steps=_VERDICT_STEPS)
    text = write_verdict(write_cq(query, ontology.prefixes)[:-1], verdict, ontology.prefixes)
    return "" if verdict.answer == "unknown" else "\n" + textwrap.indent(text, "  ")


def _recursive_program(query: CQ, context: Context) -> "Program | None":
    """None if the query has a small rewriting without recursion, or may have more answers than a program finds."""
    from omq.planning.derived.choice import combine
    from omq.planning.derived.queries import as_rules

    if context.semantics == "none":
        return None
    asked = CQ(variables_of(query.atoms), query.atoms) if context.semantics == "w3c" else query
    rewriter = context.reasoner.first_order_rewriter
    live = Liveness(rewriter.index, context.populated if context.probes.has_data else None)
    equalities = possible_equalities(context)
    if not equalities and not rewriter.rewrite(asked, context.budget, live, patient=False).missed:
        return None
    combined = combine(asked, context, as_rules=True)
    if combined.gaps:
        return None
    context.asked.update(atom.signature for rule in equalities for atom in rule.body)
    return as_rules(combined, query.answer, context, equality=bool(equalities))


def _rules(query: CQ, context: Context) -> Sequence[Rule]:
    from omq.planning.strategies import usable_rules

    if context.semantics == "w3c" and not set(variables_of(query.atoms)).issubset(query.answer):
        raise UnsupportedError(
            "under `--semantics w3c`, only `auto` rewrites a query with variables that it does not select"
        )
    return () if context.semantics == "none" else usable_rules(query, context)


def _union(query: CQ, request: Request, context: Context) -> list[CQ]:
    if request.algorithm == "auto":
        from omq.rewriting.flatten import minimal_ucq

        queries = minimal_ucq(_factorised(query, context), context.budget)
    else:
        from omq.rewriting.ucq.algorithms import UCQ_ALGORITHMS

        queries = UCQ_ALGORITHMS[request.algorithm](query, _rules(query, context), context.budget, request.jobs)
        if any(atom.predicate == OWL.Thing for found in queries for atom in found.atoms):
            from omq.rewriting.ucq.cover import minimise

            queries = minimise(map(without_idle_things, queries), context.budget)
    context.budget.kept = len(queries)
    return queries


def _program(query: CQ, request: Request, context: Context, to: Target) -> "Program":
    from omq.planning.unions.programs import as_program, may_match
    from omq.rewriting.flatten.programs import union_as_program

    if request.algorithm == "auto":
        recursive = _recursive_program(query, context) if to == "datalog" else None
        return recursive or as_program(_factorised(query, context), context)
    if request.algorithm == "polynomial":
        from omq.rewriting import polynomial

        return polynomial.rewrite(query, _rules(query, context), context.budget)
    queries = [found for found in _union(query, request, context) if may_match(found, context)] or [query]
    return union_as_program(query, queries, context.reasoner.predicates.__contains__)
