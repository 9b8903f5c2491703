"""Datalog programs, and their DLGP text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from owl2rules.base.graphs import strongly_connected
from owl2rules.dlgp import write_atom, write_cq, write_rule
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER

_PREFIX_IN_USE = re.compile(r"(?:^|[ (,^])([^\s(),:<^]*):", re.MULTILINE)


@dataclass(frozen=True)
class Program:
    """Rules with one head atom and no existential variable; a rule with no body is a fact.

    The answers are the values of the goal's terms. A rewriting proper is not recursive, and a predicate that heads one
    of its rules has one arity and is never read from the data; only such a program can be written as a formula.
    """

    rules: tuple[Rule, ...]
    goal: Atom

    @property
    def size(self) -> int:
        """The number of predicate and term occurrences."""
        return sum(1 + len(atom.terms) for rule in self.rules for atom in rule.head + rule.body)

    def definitions(self) -> dict[IRI, Sequence[Rule]]:
        """The rules of each predicate that the goal depends on. A predicate comes after those that it uses."""
        rules: dict[IRI, list[Rule]] = {}
        for rule in self.rules:
            rules.setdefault(rule.head[0].predicate, []).append(rule)
        groups = strongly_connected(
            [self.goal.predicate], lambda name: (atom.predicate for rule in rules.get(name, ()) for atom in rule.body)
        )
        return {name: rules[name] for group in groups for name in group if name in rules}


def with_helper_prefix(prefixes: Mapping[str, str]) -> Mapping[str, str]:
    return {"omq": str(HELPER), **prefixes}


def write_program(program: Program, prefixes: Mapping[str, str]) -> str:
    return write_document(program.rules, program.goal, prefixes)


def write_document(lines: Iterable[Rule | str], goal: Atom, prefixes: Mapping[str, str]) -> str:
    """DLGP: the prefixes in use, the rules and comments, and the goal as its query."""
    prefixes = with_helper_prefix(prefixes)

    def written(line: Rule | str) -> str:
        if isinstance(line, str):
            return line
        return write_rule(line, prefixes) if line.body else write_atom(line.head[0], prefixes) + "."

    text = "\n".join([*map(written, lines), write_cq(CQ(goal.terms, (goal,)), prefixes), ""])
    used = set(_PREFIX_IN_USE.findall(text))
    return "".join(f"@prefix {name}: <{iri}>\n" for name, iri in prefixes.items() if name in used) + text
