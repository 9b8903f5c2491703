"""Non-recursive Datalog programs, and their DLGP text."""

import re
from collections.abc import Mapping, Sequence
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

    A predicate that heads a rule has one arity and is never read from the data. The answers are the values of the
    goal's terms.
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
    """A DLGP document: the prefixes in use, the rules, and the goal as its query."""
    prefixes = with_helper_prefix(prefixes)
    lines = [
        write_rule(rule, prefixes) if rule.body else write_atom(rule.head[0], prefixes) + "." for rule in program.rules
    ]
    text = "\n".join([*lines, write_cq(CQ(program.goal.terms, (program.goal,)), prefixes), ""])
    used = set(_PREFIX_IN_USE.findall(text))
    return "".join(f"@prefix {name}: <{iri}>\n" for name, iri in prefixes.items() if name in used) + text
