"""The stages: keep the rules that matter, split their bodies, saturate, and linearise."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import filterfalse

from omq.rewriting.auto.rule_index import Liveness, RuleIndex
from omq.rewriting.budget import Budget, Spent
from omq.rewriting.decomposition import Decomposer
from omq.rewriting.guarded.bodies import Splitter
from omq.rewriting.guarded.linearisation import Types
from omq.rewriting.guarded.saturation import Saturation, holds_null, is_null
from omq.rewriting.normalisation import relevant_rules, split_heads
from omq.saturation.compilation import Compilation
from owl2rules.logic.computed import computes, is_computed
from owl2rules.logic.rules import CQ, Atom, Rule, Signature
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL

_EQUALITY = (OWL.sameAs, 2)


def compile_guarded(
    rules: Sequence[Rule],
    budget: Budget,
    goals: Iterable[Signature] | None = None,
    populated: Callable[[Signature], bool] | None = None,
    *,
    unnamed: Container[Signature] | None = None,
    data_properties: Container[IRI] = (),
) -> Compilation:
    """For queries over the `goals` and data over the `populated` predicates; by default, for all.

    `unnamed` are the goals that a query may match with an unnamed individual. Types are built only for their sake.
    Any rule is used on named terms. It is `uncovered` if it may say more of unnamed ones than is found here, as all
    existential rules are once `budget.max_effort` is spent.

    >>> from owl2rules.dlgp import parse_dlgp, write_rule
    >>> rules = parse_dlgp("r(X,Y) :- a(X). c(Y) :- r(X,Y), d(X). e(X) :- r(X,Y), c(Y).").rules
    >>> for rule in compile_guarded(rules, Budget(), unnamed=()).datalog:
    ...     print(write_rule(rule, {"": str(HELPER)}))
    :birth-1(X) :- a(X).
    c(Y) :- r(X,Y), d(X).
    e(X) :- r(X,Y), c(Y).
    e(X1) :- :birth-1(X1), d(X1).
    """

    def is_given(signature: Signature) -> bool:
        name, _ = signature
        return name == NAMED or is_computed(name) or (name not in HELPER and (not populated or populated(signature)))

    sources = _with_things(rules, data_properties)
    goals = dict.fromkeys((atom.signature for rule in rules for atom in rule.head) if goals is None else goals)
    pieces = _usable(list(sources), [*goals, _EQUALITY], is_given)
    decomposer = Decomposer(pieces)
    constants = {t: None for rule in pieces for atom in rule.head for t in atom.terms if type(t) is not Variable}
    saturation, splitter = Saturation(constants, budget), Splitter(decomposer, budget)
    types = Types(saturation, goals if unnamed is None else unnamed, budget)
    full = {piece: saturation.add_bag(piece) if piece.existentials else piece for piece in pieces}
    datalog = list(full.values())
    local = {p: rule for p, rule in full.items() if not computes(rule) and _stays_in_a_bag(rule, decomposer)}
    uncovered = [piece for piece in pieces if piece not in local and not computes(piece)]
    try:
        with budget.allowance(budget.max_effort):
            for rule in local.values():
                splitter.add(rule)
            datalog = [*(rule for piece, rule in full.items() if piece not in local), *splitter.rules]
            for rule in filterfalse(computes, datalog):
                saturation.add_rule(rule)
            types.build()
    except Spent:
        uncovered += [piece for piece in pieces if piece.existentials]
    may_equate = (populated and populated(_EQUALITY)) or any(piece.head[0].signature == _EQUALITY for piece in pieces)
    if may_equate and len(set(_names_in_bags(saturation, pieces, decomposer))) > 1:
        uncovered += [piece for piece in pieces if piece.existentials]
    made = [*datalog, *saturation.shortcuts(), *types.rules, *types.generators()]
    made = _usable(list(dict.fromkeys(made)), [*goals, _EQUALITY], is_given)
    return Compilation(
        tuple(rule for rule in made if not rule.existentials),
        tuple(rule for rule in made if rule.existentials),
        tuple(dict.fromkeys(sources[piece] for piece in uncovered)),
    )


def _with_things(rules: Sequence[Rule], data_properties: Container[IRI]) -> dict[Rule, Rule]:
    """Each piece of a head as a rule, with the rule that it came from. What a piece invents is an `owl:Thing`."""
    indexed = RuleIndex(rules, data_properties).rules
    return {piece: found.rule for found in indexed for piece in split_heads([replace(found.rule, head=found.head)])}


def _usable(rules: list[Rule], goals: Iterable[Signature], is_given: Callable[[Signature], bool]) -> list[Rule]:
    """The rules that the data can fire, and that can lead to a goal."""
    index = RuleIndex(relevant_rules(goals := list(goals), rules))
    return relevant_rules(goals, [indexed.rule for indexed in filter(Liveness(index, is_given), index.rules)])


def _stays_in_a_bag(rule: Rule, decomposer: Decomposer) -> bool:
    """Whether what the rule derives is on named terms or within one bag, and equates no null."""
    frontier = set(rule.frontier)
    if frontier.isdisjoint(decomposer.may_be_null(CQ((), rule.body))):
        return True
    return rule.head[0].signature != _EQUALITY and any(frontier.issubset(atom.terms) for atom in rule.body)


def _names_in_bags(saturation: Saturation, pieces: Sequence[Rule], decomposer: Decomposer) -> Iterator[Term]:
    """The saturation takes two names to differ. These are the ones that it may have compared, next to a null."""
    facts = (fact for bag in saturation.bags.values() for facts in bag.facts.values() for fact in facts)
    if held := _names(fact.atom for fact in facts if holds_null(fact.atom)):
        yield from held
        yield from _names(atom for rule in pieces if decomposer.may_be_null(CQ((), rule.body)) for atom in rule.body)


def _names(atoms: Iterable[Atom]) -> list[Term]:
    return [t for atom in atoms for t in atom.terms if not isinstance(t, Variable | Literal) and not is_null(t)]
