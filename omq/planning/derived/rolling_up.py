"""Rolling up: the tree-shaped parts of a query as classes, which the saturation can then reason about."""

from collections.abc import Container

from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL

_X, _Y = Variable("X"), Variable("Y")


def rolled_up(query: CQ, loose: Container[Term]) -> tuple[CQ, tuple[Rule, ...]]:
    """Take out each `loose` variable that one edge ties to the rest, with a rule that says what the edge led to.

    >>> from owl2rules.dlgp import parse_dlgp, write_cq, write_rule
    >>> (query,) = parse_dlgp("?(A) :- partOf(A, B), arm(B).").queries
    >>> query, (rule,) = rolled_up(query, {Variable("B")})
    >>> print(write_cq(query), write_rule(rule), sep="\\n")
    ?(A) :- <urn:omq:helper:rolled0>(A).
    <urn:omq:helper:rolled0>(X) :- partOf(X,Y), arm(Y).
    """
    atoms = list(query.atoms)
    rules: list[Rule] = []
    while leaf := next(filter(None, (_leaf(v, atoms) for v in variables_of(atoms) if v in loose)), None):
        variable, parent = leaf
        own = [atom for atom in atoms if variable in atom.terms]
        names = {variable: _Y, parent: _X}
        body = tuple(atom.substitute(names) for atom in own if atom.predicate != OWL.Thing)
        name = HELPER[f"rolled{len(rules)}"]
        rules.append(Rule(body, (Atom(name, (_X,)),)))
        atoms = [*(atom for atom in atoms if atom not in own), Atom(name, (parent,))]
    return CQ(query.answer, tuple(atoms)), tuple(rules)


def _leaf(variable: Term, atoms: list[Atom]) -> tuple[Term, Term] | None:
    """The variable with its parent: the one other variable that it has an edge with, or failing that a constant."""
    own = [atom for atom in atoms if variable in atom.terms]
    neighbours = [term for atom in own for term in atom.terms if term != variable]
    parents = [term for term in neighbours if isinstance(term, Variable)] or neighbours[:1]
    return (variable, parents[0]) if len(parents) == 1 and all(len(atom.terms) <= 2 for atom in own) else None
