"""The answers of a non-recursive program over some facts."""

from omq.rewriting.budget import Budget
from omq.rewriting.datalog import Program, tables_of
from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.terms import IRI


def run_program(program, facts, budget=None):
    """Predicates are told apart by their arities, as in data."""

    def renamed(atoms):
        return tuple(Atom(IRI(f"{name.value}/{len(terms)}"), terms) for name, terms in atoms)

    goal = Atom(IRI("goal"), program.goal.terms)
    rules = [Rule(renamed(rule.body), renamed(rule.head)) for rule in program.rules]
    rules += [Rule(renamed([program.goal]), (goal,)), *(Rule((), renamed([fact])) for fact in facts)]
    return set(tables_of(Program(tuple(rules), goal), budget or Budget())[goal.signature])
