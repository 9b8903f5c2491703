"""Where a kind of term can get to: the argument positions that rules can copy it into."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from typing import TypeAlias

from omq.rewriting.auto.rule_index import is_built_in
from owl2rules.logic.rules import Atom, Rule, Signature
from owl2rules.rdf.terms import Term, Variable

Position: TypeAlias = tuple[Signature, int]


def positions_of(term: Term, atoms: Iterable[Atom]) -> Iterator[Position]:
    return ((atom.signature, n) for atom in atoms for n, found in enumerate(atom.terms) if found == term)


def only_at(term: Term, atoms: Iterable[Atom], positions: Container[Position]) -> bool:
    """Whether the term is at none but these positions. Built-in atoms only test it, so they do not count."""
    return all(position in positions or is_built_in(position[0]) for position in positions_of(term, atoms))


def affected_positions(start: Iterable[Position], rules: Iterable[Rule]) -> set[Position]:
    """A variable can hold such a term only if all its places in the body can (Calì, Gottlob and Kifer, 2013).

    >>> from owl2rules.dlgp import parse_dlgp
    >>> rules = parse_dlgp("b(Y) :- r(X,Y). c(Y) :- r(X,Y), a(Y).").rules
    >>> r, b = rules[0].body[0].signature, rules[0].head[0].signature
    >>> affected_positions([(r, 1)], rules) == {(r, 1), (b, 0)}
    True
    """
    found = set(start)
    pending: list[tuple[Rule, Term]] = []
    readers: defaultdict[Position, list[tuple[Rule, Term]]] = defaultdict(list)
    for rule in rules:
        for variable in {term for atom in rule.head for term in atom.terms if isinstance(term, Variable)}:
            if read := list(positions_of(variable, rule.body)):
                pending.append((rule, variable))
                for position in read:
                    readers[position].append((rule, variable))
    while pending:
        rule, term = pending.pop()
        if only_at(term, rule.body, found):
            for position in positions_of(term, rule.head):
                if position not in found:
                    found.add(position)
                    pending += readers[position]
    return found
