"""Which predicates can lead to which, whatever the terms: a quick bound on what a question involves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from omq.saturation.forms.values import is_built_in
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Rule, Signature
from owl2rules.rdf.vocabulary import OWL

_EQUALITY = (OWL.sameAs, 2)


class Dependencies:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = list(rules)

    @cached_property
    def readers(self) -> dict[Signature, list[Rule]]:
        readers = defaultdict(list)
        for rule in self.rules:
            for signature in dict.fromkeys([atom.signature for atom in rule.body]):
                readers[signature].append(rule)
        return dict(readers)

    @cached_property
    def _writers(self) -> dict[Signature, list[Rule]]:
        writers = defaultdict(list)
        for rule in self.rules:
            for signature in [atom.signature for atom in rule.head] or [_EQUALITY]:
                writers[signature].append(rule)
        return dict(writers)

    def derivable(self, given: Iterable[Signature]) -> set[Signature]:
        """The predicates that can have facts, when only the given and the built-in ones begin with any."""
        return self._spread(given)[0]

    def firing(self, given: Iterable[Signature]) -> list[Rule]:
        """The rules that can then fire, those nearest to the given predicates first."""
        return self._spread(given)[1]

    def _spread(self, given: Iterable[Signature]) -> tuple[set[Signature], list[Rule]]:
        found: set[Signature] = set()
        fired = []

        def following(signature: Signature) -> Iterator[Signature]:
            found.add(signature)
            for rule in self.readers.get(signature, ()):
                if can_fire(rule, found):
                    fired.append(rule)
                    yield from (atom.signature for atom in rule.head)

        reachable([*filter(is_built_in, self.readers), *given], following)
        return found, fired

    def needed(self, goals: Iterable[Signature]) -> set[Signature]:
        """The predicates that can help to derive a goal, an equality or a contradiction."""

        def premises(signature: Signature) -> list[Signature]:
            return [atom.signature for rule in self._writers.get(signature, ()) for atom in rule.body]

        return set(reachable([*goals, _EQUALITY], premises))


def can_fire(rule: Rule, holding: set[Signature]) -> bool:
    return all(atom.signature in holding for atom in rule.body)
