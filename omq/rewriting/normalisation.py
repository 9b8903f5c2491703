"""Rule sets in the forms that the algorithms need. Each keeps the certain answers over the original predicates."""

from collections.abc import Iterable, Sequence
from itertools import count, filterfalse

from owl2rules.base.components import connected, shared_members
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import CQ, Atom, Rule, Signature, variables_of
from owl2rules.rdf.terms import Term
from owl2rules.rdf.vocabulary import HELPER, OWL


def pieces(atoms: Sequence[Atom], ties: Iterable[Term]) -> list[tuple[Atom, ...]]:
    """The groups of atoms that paths through the terms in `ties` connect, in the order of the atoms."""
    links = set(ties)
    groups = connected([links.intersection(atom.terms) for atom in atoms])
    return [tuple(atoms[number] for number in group) for group in groups]


def shared_variables(answer: Iterable[Term], atoms: Sequence[Atom]) -> set[Term]:
    """The answer's terms, and those that occur in more than one atom."""
    return shared_members([set(atom.terms) for atom in atoms]).union(answer)


def without_idle_things(query: CQ) -> CQ:
    """Whatever occurs in another atom is a Thing already."""
    elsewhere = {term for atom in query.atoms if atom.predicate != OWL.Thing for term in atom.terms}
    return CQ(query.answer, tuple(x for x in query.atoms if x.predicate != OWL.Thing or x.terms[0] not in elsewhere))


def split_heads(rules: Iterable[Rule]) -> list[Rule]:
    """One rule for each group of head atoms that existential variables tie together. Constraints are left out."""
    split = []
    for rule in rules:
        if len(rule.head) == 1:
            split.append(rule)
        else:
            split += [Rule(rule.body, head, rule.origin) for head in pieces(rule.head, rule.existentials)]
    return split


def single_heads(rules: Iterable[Rule]) -> list[Rule]:
    """Rules with one head atom each, through helper predicates. Linear, sticky and acyclic sets stay so.

    >>> from owl2rules.dlgp import parse_dlgp, write_rule
    >>> for rule in single_heads(parse_dlgp("r(X,Y), b(Y), c(X) :- a(X).").rules):
    ...     print(write_rule(rule, {"": str(HELPER)}))
    :head-1(X,Y) :- a(X).
    r(X,Y) :- :head-1(X,Y).
    b(Y) :- :head-1(X,Y).
    c(X) :- a(X).
    """
    split = split_heads(rules)
    taken = {atom.predicate for rule in split for atom in rule.body + rule.head}
    names = filterfalse(taken.__contains__, (HELPER[f"head-{number}"] for number in count(1)))
    single = []
    for rule in split:
        if len(rule.head) == 1:
            single.append(rule)
        else:
            helper = (Atom(next(names), variables_of(rule.head)),)
            single.append(Rule(rule.body, helper, rule.origin))
            single += [Rule(helper, (atom,), rule.origin) for atom in rule.head]
    return single


def relevant_rules(goals: Iterable[Signature], rules: Sequence[Rule]) -> list[Rule]:
    """The rules that a derivation of one of the goals could use, in their order."""
    producers: dict[Signature, list[int]] = {}
    for number, rule in enumerate(rules):
        for atom in rule.head:
            producers.setdefault(atom.signature, []).append(number)
    needed = reachable(goals, lambda goal: (atom.signature for n in producers.get(goal, ()) for atom in rules[n].body))
    return [rules[number] for number in sorted({number for goal in needed for number in producers.get(goal, ())})]
