"""A verdict for people to read. Its rewriting and its witness are DLGP."""

import textwrap
from collections.abc import Iterator, Mapping
from itertools import count

from omq.rewriting.datalog import write_program
from omq.rewriting.rewritability.decision import Verdict
from omq.rewriting.rewritability.witnesses import INDIVIDUALS, Witness
from owl2rules.dlgp import write_atom, write_cq, write_rule
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import DLGP

_STEPS_SHOWN = 2


def write_verdict(subject: str, verdict: Verdict, prefixes: Mapping[str, str]) -> str:
    lines = [f"cycle: {rule.origin or write_rule(rule, prefixes)}" for rule in verdict.cycle]
    if verdict.witness:
        lines += _witness_lines(verdict.witness, prefixes)
    elif verdict.rewriting:
        lines += ["rewriting:", textwrap.indent(write_program(verdict.rewriting, prefixes).rstrip(), "  ")]
    elif verdict.answer != "unknown":
        lines.append(f"the {'rewriting' if verdict.answer == 'yes' else 'witness'} is too large to build in the budget")
    heading = f"{subject} is first-order rewritable: {verdict.answer} ({verdict.reason})"
    return "\n".join((heading, *(textwrap.indent(line, "  ") for line in lines)))


def _witness_lines(witness: Witness, prefixes: Mapping[str, str]) -> Iterator[str]:
    start, step = witness.start, witness.step
    atoms = (*(atom for atom in start.atoms if atom != witness.first), witness.first)
    yield f"start:  {write_cq(CQ(start.answer, atoms).substitute(_plain(atoms, start.answer)), prefixes)}"
    names = _plain((step.head, *step.facts, step.rest), ())
    head, *body = (atom.substitute(names) for atom in (step.head, *step.facts, step.rest))
    yield f"repeat: {write_rule(Rule(tuple(body), (head,)), prefixes)}"
    facts, _ = witness.data(_STEPS_SHOWN)
    terms = dict.fromkeys(term for fact in facts for term in fact.terms if term in INDIVIDUALS)
    constants: dict[Term, Term] = {term: DLGP[f"c{number}"] for number, term in enumerate(terms)}
    data = ", ".join(write_atom(fact.substitute(constants), prefixes) for fact in dict.fromkeys(facts))
    yield f"twice:  {data}."


def _plain(atoms: tuple[Atom, ...], kept: tuple[Term, ...]) -> dict[Term, Term]:
    names = (name for number in count(1) if (name := Variable(f"X{number}")) not in kept)
    return dict(zip((variable for variable in variables_of(atoms) if variable not in kept), names, strict=False))
