"""The classes and properties that can have no members."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from omq.explaining.deriving import A, B, Step
from omq.explaining.inspector import Inspector
from omq.explaining.supposing import contradiction
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Atom, Rule

_Clash: TypeAlias = tuple[Rule, list[Step]]


def empty_terms(inspector: Inspector) -> dict[Atom, _Clash]:
    """A supposed member of each class and property that can have none, with the constraint that it breaks."""
    taxonomy = inspector.context.inquiry.taxonomy
    names = sorted((name, arity) for arity in (1, 2) for name in taxonomy.unsatisfiable(arity))
    inspector.context.inquiry.note_gaps(None, (), supposed=1)
    readers = inspector.context.reasoner.saturation.dependencies.readers
    found: dict[Atom, _Clash] = {}
    # One wrong axiom may empty a thousand classes. Those above come first, and lend their rules to those below.
    for name, arity in sorted(names, key=lambda name: len(taxonomy.superclasses(name[0])) if name[1] == 1 else 0):
        member = Atom(name, (A, B)[:arity])
        found[member] = contradiction(member, inspector, _lent(member, readers.get(member.signature, ()), found))
    return dict(sorted(found.items(), key=lambda item: item[0].signature))


def _lent(member: Atom, rules: Iterable[Rule], found: Mapping[Atom, _Clash]) -> list[Rule]:
    """A rule that leads straight to something empty, with those that show it so."""
    for rule in rules:
        if len(rule.body) == 1 == len(rule.head) and rule.body[0].terms == rule.head[0].terms:
            constraint, trees = found.get(member._replace(predicate=rule.head[0].predicate), (None, []))
            if constraint and constraint.body:
                steps = reachable(trees, lambda step: step.premises)
                return [rule, *(step.rule for step in steps if step.rule), constraint]
    return []
