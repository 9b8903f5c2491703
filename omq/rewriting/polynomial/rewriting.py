"""The query compilation phase."""

from collections.abc import Container, Sequence

from omq.rewriting.budget import Budget
from omq.rewriting.datalog import Program, tables_of
from omq.rewriting.decomposition import Decomposer
from omq.rewriting.normalisation import relevant_rules, single_heads, split_heads
from omq.rewriting.polynomial.encoding import Encoding, atom
from omq.rewriting.polynomial.proofs import PartProofs, add_facts, add_tables, sources
from omq.rewriting.polynomial.reachability import add_reachability
from owl2rules.base.errors import UnsupportedError
from owl2rules.dlgp import write_rule
from owl2rules.logic.rules import CQ, Rule, Signature


def rewrite(
    query: CQ, rules: Sequence[Rule], budget: Budget, derived: Container[Signature] = (), *, to_run: bool = False
) -> Program:
    """A non-recursive Datalog program of polynomial size whose answers, on any data, are the certain answers.

    What the paper adds to the database is here a few facts of the program. Each rule is spent from the budget.
    `derived` are the helper predicates that have facts, from a program that runs first.

    Most of the program reads no data. With `to_run`, that part is worked out here, and what is left is a union for
    each atom of the query, and their join: any back end runs that well, but its size is no longer polynomial.
    """
    goals = [found.signature for found in query.atoms]
    rules = relevant_rules(goals, split_heads(rules))
    _check_linear(rules)
    single = relevant_rules(goals, single_heads(rules))
    auxiliary = {rule.head[0].signature for rule in single} - {found.signature for rule in rules for found in rule.head}
    encoding = Encoding(query, single, budget)
    reach = add_reachability(encoding, single, auxiliary)
    add_tables(encoding)
    add_facts(encoding, facts := sources(encoding, derived))
    decomposer = Decomposer(single)
    parts = [
        PartProofs(encoding, f"part{number}", part.atoms, decomposer.may_be_null(part))
        for number, part in enumerate(decomposer.decompose(query), 1)
    ]
    encoding.add(goal := atom("answer", query.answer), *(found for part in parts for found in part.add(reach)))
    needed = Program(tuple(encoding.rules), goal).definitions()
    program = Program(tuple(rule for rule in encoding.rules if rule.head[0].predicate in needed), goal)
    budget.kept += len(program.rules)
    if not to_run:
        return program
    tables = tables_of(program, budget)
    unfolded = dict.fromkeys(rule for part in parts for rule in part.unfolded(tables, facts))
    budget.spend_alternatives(len(unfolded))
    return Program((*unfolded, program.rules[-1]), goal)


def _check_linear(rules: Sequence[Rule]) -> None:
    for rule in rules:
        if len(rule.body) != 1:
            place = f"{rule.origin.place}: " if rule.origin and rule.origin.place else ""
            raise UnsupportedError(
                f"{place}polynomial takes only linear rules, and this query depends on one with {len(rule.body)} atoms "
                f"in its body: {rule.origin or write_rule(rule)}\n"
                "  hint: `pure` and `auto` take any rules; `--profile ql` leaves out most such OWL axioms"
            )
