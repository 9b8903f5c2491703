"""The hierarchy of properties and their inverses."""

from collections.abc import Iterable
from typing import NamedTuple

from omq.rewriting.auto.rule_index import transitive_property
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Rule
from owl2rules.rdf.terms import IRI, Variable


class Role(NamedTuple):
    name: IRI
    backwards: bool = False

    @property
    def inverse(self) -> "Role":
        return Role(self.name, not self.backwards)


class Roles:
    """Takes the inclusions and transitivity rules out of a rule set, and leaves the `others`."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.others: list[Rule] = []
        self.inclusions: list[Rule] = []
        self.transitive: dict[IRI, Rule] = {}
        self._subroles: dict[Role, list[Role]] = {}
        for rule in rules:
            if name := transitive_property(rule):
                self.transitive.setdefault(name, rule)
            elif _is_inclusion(rule):
                self.inclusions.append(rule)
                (body,), (head,) = rule.body, rule.head
                below, above = Role(body.predicate, body.terms != head.terms), Role(head.predicate)
                self._subroles.setdefault(above, []).append(below)
                self._subroles.setdefault(above.inverse, []).append(below.inverse)
            else:
                self.others.append(rule)

    def below(self, role: Role) -> dict[Role, None]:
        """The role and all that imply it."""
        return reachable([role], self._subroles.get)


def _is_inclusion(rule: Rule) -> bool:
    if len(rule.body) != 1 or len(rule.head) != 1:
        return False
    terms = rule.body[0].terms
    is_edge = len({term for term in terms if isinstance(term, Variable)}) == len(terms) == 2
    return is_edge and rule.head[0].terms in (terms, terms[::-1])
