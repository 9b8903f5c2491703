"""A factorised rewriting as non-recursive Datalog."""

from collections.abc import Container

from omq.planning.context import Context
from omq.planning.unions.stored_facts import is_test
from omq.rewriting.auto import Rewriting
from omq.rewriting.datalog import Program
from omq.rewriting.flatten import programs
from owl2rules.logic.rules import CQ, Signature
from owl2rules.rdf.vocabulary import HELPER


def may_match(query: CQ, context: Context) -> bool:
    """False if the data lacks one of its predicates. Without a source, only made-up predicates are lacking."""
    return all(
        atom.predicate not in HELPER
        and (not context.probes.has_data or is_test(atom) or context.populated(atom.signature))
        for atom in query.atoms
    )


def as_program(rewriting: Rewriting, context: Context, derived: Container[Signature] = ()) -> Program:
    """`derived` are the predicates that other rules give facts to."""
    asked, in_rules = {name for name, _ in context.asked}, context.reasoner.predicates
    return programs.as_program(
        rewriting,
        lambda name: name in asked or name in in_rules,
        lambda atom: atom.signature in derived or may_match(CQ((), (atom,)), context),
    )
