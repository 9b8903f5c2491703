"""The rules read forwards: from a predicate that holds to those that follow.

A plain inclusion keeps its terms, as `Person(X) :- Pilot(X)` does. `Pilot(X) :- flies(X, Y)` is a definition.
"""

from collections.abc import Iterable
from typing import NamedTuple

from omq.rewriting.auto.rule_index import IndexedRule, is_built_in
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import CQ, Atom, Signature
from owl2rules.rdf.terms import Variable


class Definition(NamedTuple):
    """A head atom about individuals that exist already, other than a plain inclusion's."""

    indexed: IndexedRule
    head: Atom

    @property
    def query(self) -> CQ:
        return CQ(self.head.terms, self.indexed.rule.body)


class Inclusions:
    """The rules split into plain inclusions between two predicates, and the others."""

    def __init__(self, rules: Iterable[IndexedRule]) -> None:
        self.above: dict[Signature, list[Signature]] = {}
        self.definitions: dict[Signature, list[Definition]] = {}
        for indexed in rules:
            body = indexed.rule.body[0]
            plain = len({term for term in body.terms if isinstance(term, Variable)}) == len(body.terms)
            plain = plain and indexed.linear and not is_built_in(body.signature)
            for head in indexed.rule.head:
                if plain and head.terms == body.terms:
                    self.above.setdefault(body.signature, []).append(head.signature)
                elif not any(term in indexed.existentials for term in head.terms):
                    self.definitions.setdefault(head.signature, []).append(Definition(indexed, head))

    def closure(self, start: Signature) -> dict[Signature, None]:
        """The predicate and all above it."""
        return reachable([start], self.above.get)
