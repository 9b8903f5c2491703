"""A factorised rewriting as non-recursive Datalog."""

import itertools

from omq.planning.context import Context
from omq.planning.formulas import is_test
from omq.rewriting.auto import Part, Rewriting, Use
from omq.rewriting.auto.hierarchy import Expansion
from omq.rewriting.datalog import Program
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import DLGP, HELPER


def may_match(query: CQ, context: Context) -> bool:
    """False if the data lacks one of its predicates. Without a source, only made-up predicates are lacking."""
    return all(
        atom.predicate not in HELPER
        and (not context.probes.has_data or is_test(atom) or context.populated(atom.signature))
        for atom in query.atoms
    )


def as_program(rewriting: Rewriting, context: Context) -> Program:
    """One predicate for each atom with alternatives, and one for each part with several pivots."""
    rules: list[Rule] = []
    unions: dict[Expansion, IRI] = {}
    taken = {*(name for name, _ in context.reasoner.taxonomy.vocabulary), *(name for name, _ in context.asked)}

    def new_name(stem: str) -> IRI:
        numbered = (DLGP[f"{stem}{number or ''}"] for number in itertools.count(stem != "answer"))
        taken.add(name := next(name for name in numbered if name not in taken))
        return name

    def of_atom(use: Use) -> Atom:
        if len(use.expansion.alternatives) == 1:
            return use.atom
        if use.expansion not in unions:
            name = unions[use.expansion] = new_name("union")
            goal, *others = use.expansion.alternatives
            kept = [found for found in (goal, *others) if may_match(CQ((), (found.atom,)), context)] or [goal]
            rules.extend(Rule((atom,), (Atom(name, answer),)) for answer, atom in kept)
        return Atom(unions[use.expansion], use.arguments)

    def of_part(part: Part) -> tuple[Atom, ...]:
        bodies = [tuple(map(of_atom, rewriting.hierarchy.uses(pivot))) for pivot in part.pivots]
        if len(bodies) == 1 and part.pivots[0].answer == part.variables:
            return bodies[0]
        name = new_name("part")
        rules.extend(Rule(body, (Atom(name, pivot.answer),)) for body, pivot in zip(bodies, part.pivots, strict=True))
        return (Atom(name, part.variables),)

    body = tuple(atom for part in rewriting.parts for atom in of_part(part))
    goal = Atom(new_name("answer"), rewriting.answer)
    return Program((*rules, Rule(body, (goal,))), goal)
