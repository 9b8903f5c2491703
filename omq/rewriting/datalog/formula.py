"""A non-recursive Datalog program as one first-order formula, of size polynomial in the program's."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from omq.rewriting.datalog.program import Program, with_helper_prefix
from owl2rules.dlgp import write_terms
from owl2rules.logic.rules import Atom, Rule, variables_of
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER

_MAX_GROWTH = 4
"""Unfolding reads best, so it is used unless it makes the text this many times longer than the program."""

_SHALLOW = 3  # Unfolding to a fixed depth is polynomial in any case.
_DEEP = 50  # Unfolding recurses.


def write_formula(program: Program, prefixes: Mapping[str, str]) -> str:
    """
    >>> from owl2rules.dlgp import parse_dlgp
    >>> rules = parse_dlgp("q(X) :- a(X), b(X). a(X) :- c(X). a(X) :- r(X,Y).").rules
    >>> print(write_formula(Program(tuple(rules), rules[0].head[0]), {}), end="")
    Q(X) ≡ ((c(X) ∨ ∃Y1 r(X,Y1)) ∧ b(X))
    """
    writer = _Writer(program, with_helper_prefix(prefixes))
    terms = [writer.text(term) for term in program.goal.terms]
    translate = writer.unfold if writer.unfolds_well() else writer.layer
    return f"Q({','.join(terms)}) ≡ {translate(program.goal.predicate, terms)}\n"


def _connect(symbol: str, unit: str, formulas: Iterable[str]) -> str:
    members = list(formulas)
    return f"({f' {symbol} '.join(members)})" if len(members) > 1 else members[0] if members else unit


def _all(formulas: Iterable[str]) -> str:
    return _connect("∧", "⊤", formulas)


def _any(formulas: Iterable[str]) -> str:
    return _connect("∨", "⊥", formulas)


class _Writer:
    def __init__(self, program: Program, prefixes: Mapping[str, str]) -> None:
        self._program = program
        self._definitions = program.definitions()
        self._prefixes = prefixes
        self._numbers = itertools.count(1)
        self._texts = write_terms(program.goal.terms, prefixes)
        self._taken = set(self._texts.values())
        self._depths: dict[IRI, int] = {}
        for name, rules in self._definitions.items():
            below = (self._depths.get(atom.predicate, 0) for rule in rules for atom in rule.body)
            self._depths[name] = 1 + max(below, default=0)

    def unfolds_well(self) -> bool:
        sizes: dict[IRI, int] = {}
        for name, rules in self._definitions.items():
            body = (sizes.get(atom.predicate, 1 + len(atom.terms)) for rule in rules for atom in rule.body)
            sizes[name] = sum(body) + sum(len(rule.head[0].terms) for rule in rules if not rule.body) + 1
        goal = self._program.goal.predicate
        depth = self._depths.get(goal, 0)
        return depth <= _SHALLOW or (depth <= _DEEP and sizes[goal] <= _MAX_GROWTH * self._program.size)

    def unfold(self, predicate: IRI, terms: Sequence[str]) -> str:
        """Put each definition in the place of its predicate."""
        if predicate not in self._definitions:
            return "⊥" if predicate in HELPER else f"{self.text(predicate)}({','.join(terms)})"
        branches = []
        for rule in self._definitions[predicate]:
            names, conditions = self._match_head(rule, terms)
            local = {variable: self._fresh("Y") for variable in variables_of(rule.body) if variable not in names}
            conditions += [self.unfold(atom.predicate, self._terms(atom, names | local)) for atom in rule.body]
            branches.append(_exists(local.values()) + _all(conditions))
        return _any(branches)

    def layer(self, predicate: IRI, terms: Sequence[str]) -> str:
        """Write each layer of the program once, however often it is used, as Gottlob, Manna and Pieris write π.

        A layer is given a claim: a predicate's name and its terms. It picks a rule that proves the claim, or passes
        the claim on; then the layer below must prove *all* claims that equal a defined atom of that rule's body.
        """
        layers: dict[int, list[Rule]] = {}
        for name, rules in self._definitions.items():
            layers.setdefault(self._depths[name], []).extend(rules)
        width = max(len(rules[0].head[0].terms) for rules in self._definitions.values())
        claim = [self.text(predicate), *terms]
        openings = []
        for depth in sorted(layers, reverse=True):
            lower = [self._fresh("P"), *(self._fresh("U") for _ in range(width))]
            openings.append(self._open_layer(layers[depth], claim, lower))
            claim = lower
        return "\n".join(openings) + " ⊥" + "))" * len(openings)

    def _open_layer(self, rules: Sequence[Rule], claim: Sequence[str], lower: Sequence[str]) -> str:
        choice = self._fresh("C")
        local = [self._fresh("Y") for _ in range(max(len(variables_of(rule.body)) for rule in rules))]
        passed = f"{choice} = {self.text(HELPER['pass'])}"
        proofs, premises = [passed], [_all([passed, *_equal(lower, claim)])]
        for number, rule in enumerate(rules, 1):
            chosen = f"{choice} = {self.text(HELPER[f'rule{number}'])}"
            names, conditions = self._match_head(rule, claim[1:])
            names = dict(zip(variables_of(rule.body), local, strict=False)) | names
            claims = []
            for atom in rule.body:
                if atom.predicate in self._definitions:
                    claims.append(_all(_equal(lower, [self.text(atom.predicate), *self._terms(atom, names)])))
                else:
                    conditions.append(self.unfold(atom.predicate, self._terms(atom, names)))
            proofs.append(_all([chosen, f"{claim[0]} = {self.text(rule.head[0].predicate)}", *conditions]))
            if claims:
                premises.append(_all([chosen, _any(claims)]))
        return f"{_exists([choice, *local])}({_any(proofs)} ∧ ∀{','.join(lower)} ({_any(premises)} →"

    def _match_head(self, rule: Rule, terms: Sequence[str]) -> tuple[dict[Variable, str], list[str]]:
        """The text of the head's variables, and the equalities that its constants and repetitions ask for."""
        names: dict[Variable, str] = {}
        conditions = []
        for term, given in zip(rule.head[0].terms, terms, strict=False):
            wanted = names.setdefault(term, given) if isinstance(term, Variable) else self.text(term)
            if wanted != given:
                conditions.append(f"{given} = {wanted}")
        return names, conditions

    def _terms(self, atom: Atom, names: Mapping[Variable, str]) -> list[str]:
        return [names[term] if isinstance(term, Variable) else self.text(term) for term in atom.terms]

    def text(self, term: Term) -> str:
        if term not in self._texts:
            self._texts |= write_terms([term], self._prefixes)
        return self._texts[term]

    def _fresh(self, letter: str) -> str:
        return next(name for number in self._numbers if (name := f"{letter}{number}") not in self._taken)


def _exists(variables: Iterable[str]) -> str:
    return f"∃{names} " if (names := ",".join(variables)) else ""


def _equal(lefts: Sequence[str], rights: Sequence[str]) -> list[str]:
    return [f"{left} = {right}" for left, right in zip(lefts, rights, strict=False)]
