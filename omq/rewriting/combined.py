"""The combined rewriting for guarded rules, by linearisation (Gottlob, Manna and Pieris, as in Pieris's talk).

Guarded rules may have no first-order rewriting, so the work is shared. A Datalog program, which knows nothing of the
query's shape, completes the data and gives each guard its type. Over types the rules are linear, and so the query has a
rewriting after all, which runs over that program's result.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple

from omq.rewriting import polynomial
from omq.rewriting.auto import Rewriter
from omq.rewriting.budget import Budget
from omq.rewriting.datalog import Program
from omq.rewriting.datalog.program import with_helper_prefix, write_document
from omq.rewriting.flatten.programs import as_program
from omq.rewriting.guarded import compile_guarded
from omq.rewriting.normalisation import relevant_rules, split_heads
from omq.saturation.compilation import Compilation
from owl2rules.base.errors import LimitError, UnsupportedError
from owl2rules.dlgp import write_rule
from owl2rules.logic.rule_classes import classify
from owl2rules.logic.rules import CQ, Rule, Signature, variables_of
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER

_PATIENCE = 10
"""`auto` can settle for sound answers; this cannot, so it may work this much longer."""


class Halves(NamedTuple):
    types: Compilation
    rewriting: Program
    """The query under the linear rules of `types`. It reads the predicates that their Datalog rules derive."""


def rewrite(
    query: CQ,
    rules: Sequence[Rule],
    budget: Budget,
    populated: Callable[[Signature], bool] | None = None,
    data_properties: Container[IRI] = (),
    *,
    to_run: bool = False,
) -> Halves:
    """The linear rewriting is factorised, which is quick to run; or polynomial, if that one passes its budget."""
    types = linearise(query, rules, budget, populated, data_properties)
    try:
        return Halves(types, factorised(query, types, budget))
    except LimitError:
        budget.deadline.check()
        budget.generated = 0
        return Halves(types, of_polynomial_size(query, types, budget, to_run=to_run))


def linearise(
    query: CQ,
    rules: Sequence[Rule],
    budget: Budget,
    populated: Callable[[Signature], bool] | None = None,
    data_properties: Container[IRI] = (),
) -> Compilation:
    goals = [atom.signature for atom in query.atoms]
    rules = relevant_rules(goals, split_heads(rules))
    _check_guarded(rules)
    loose = set(variables_of(query.atoms)).difference(query.answer)
    unnamed = {atom.signature for atom in query.atoms if not loose.isdisjoint(atom.terms)}
    patient = Budget(budget.deadline, max_effort=_PATIENCE * budget.max_effort)
    types = compile_guarded(rules, patient, goals, populated, unnamed=unnamed, data_properties=data_properties)
    if types.uncovered:
        raise LimitError(f"the types of the guards passed the budget of {patient.max_effort:,} steps")
    return types


def factorised(query: CQ, types: Compilation, budget: Budget) -> Program:
    taken = {atom.predicate for rule in types.datalog for atom in rule.body + rule.head}
    taken.update(atom.predicate for atom in query.atoms)
    rewriting = Rewriter(types.generators).rewrite(query, budget)
    return as_program(
        rewriting, taken.__contains__, lambda atom: atom.predicate not in HELPER or atom.predicate in taken
    )


def of_polynomial_size(query: CQ, types: Compilation, budget: Budget, *, to_run: bool = False) -> Program:
    derived = {rule.head[0].signature for rule in types.datalog}
    return polynomial.rewrite(query, types.generators, budget, derived, to_run=to_run)


def write_halves(halves: Halves, prefixes: Mapping[str, str]) -> str:
    """One Datalog program in DLGP. The linear rules are there as comments, since the rewriting has replaced them."""
    lines: tuple[Rule | str, ...] = (
        "% 1. Complete the data, and give each guard its type.",
        *halves.types.datalog,
        "% 2. The query, rewritten under the linear rules of the types.",
        *(f"%   {write_rule(rule, with_helper_prefix(prefixes))}" for rule in halves.types.generators),
        *halves.rewriting.rules,
    )
    return write_document(lines, halves.rewriting.goal, prefixes)


def _check_guarded(rules: Sequence[Rule]) -> None:
    (verdict,) = (verdict for verdict in classify(rules) if verdict.name == "guarded")
    if rule := verdict.witness:
        place = f"{rule.origin.place}: " if rule.origin and rule.origin.place else ""
        raise UnsupportedError(
            f"{place}combined takes only guarded rules, and this query depends on one where {verdict.why}: "
            f"{rule.origin or write_rule(rule)}\n  hint: `auto` takes any rules"
        )
