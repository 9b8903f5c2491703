"""The search for an endless chain: data where a fact arbitrarily far from the answer decides it.

An atomic query over EL-style rules has a first-order rewriting exactly if there is none (Bienvenu, Lutz and Wolter
2013). Data can be taken to be a tree, and each node on the way down to state as much as it can without giving the
answer. Then all that the node below needs to know is a set of *triggers*: concepts of which any one gives the answer.
There are finitely many such sets, so an endless chain is a cycle among them.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from omq.rewriting.rewritability.concepts import TOP, Clause, Concepts, Link, proof_of, sources_of
from omq.rewriting.rewritability.roles import Role
from owl2rules.base.graphs import reachable, strongly_connected
from owl2rules.logic.rules import Rule


class _Node(NamedTuple):
    triggers: frozenset[int]
    arrival: Role | None


class _Edge(NamedTuple):
    """`absent` are the concepts that `parent` does not state."""

    parent: _Node
    absent: frozenset[int]
    child: _Node


class Chain(NamedTuple):
    cycle: tuple[Rule, ...]
    lead_in: tuple[Rule, ...]
    """The rules from the goal to the cycle."""
    is_stated: bool
    """Whether data can state what the chain needs, which it cannot if that involves a helper predicate."""


def endless_chain(goal: int, concepts: Concepts) -> Chain | None:
    recursive = _recursive(goal, concepts)
    root = _Node(frozenset({goal}), None)
    path: list[_Edge] = []
    depths = {root: 0}
    dead = set()
    choices = [_edges(root, recursive, concepts)] if goal in recursive else []
    while choices:
        if (edge := next(choices[-1], None)) is None:
            choices.pop()
            dead.add(depths.popitem()[0])
            del path[-1:]
        elif edge.child in depths:
            return _explain(path[: depths[edge.child]], [*path[depths[edge.child] :], edge], concepts)
        elif edge.child not in dead:
            path.append(edge)
            depths[edge.child] = len(path)
            choices.append(_edges(edge.child, recursive, concepts))
    return None


def _edges(node: _Node, recursive: set[int], concepts: Concepts) -> Iterator[_Edge]:
    for absent in _least_absences(node, recursive, concepts):
        triggers: dict[Role, set[int]] = {}
        for role, filler in (concepts.links[link] for link in absent if link in concepts.tested):
            for below in concepts.roles.below(role):
                triggers.setdefault(below, set()).add(filler)
        for role, found in triggers.items():
            if not recursive.isdisjoint(found):
                yield _Edge(node, absent, _Node(frozenset(found), role))


def _least_absences(node: _Node, recursive: set[int], concepts: Concepts) -> Iterator[frozenset[int]]:
    """The complements of the greatest sets of concepts that imply no trigger."""
    given = (TOP, *(concepts.on_arrival(node.arrival) if node.arrival else ()))
    pending: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((), given)]
    while pending:
        chosen, stated = pending.pop()
        absent = _premises((*node.triggers, *chosen), concepts)
        if not absent.isdisjoint(concepts.closure(stated)):
            continue
        clauses = (clause for concept in absent for clause in concepts.producers.get(concept, ()))
        if broken := next((clause for clause in clauses if absent.isdisjoint(clause.body)), None):
            body = sorted(
                broken.body, key=lambda c: c not in concepts.links or concepts.links[c].filler not in recursive
            )
            pending += [((*chosen, body[n]), (*stated, *body[:n])) for n in reversed(range(len(body)))]
        elif not any(node.triggers.isdisjoint(_adding(concept, absent, concepts)) for concept in chosen):
            yield absent


def _adding(concept: int, absent: frozenset[int], concepts: Concepts) -> dict[int, Clause | None]:
    return concepts.closure([concept], lambda other: other not in absent)


def _premises(goals: Iterable[int], concepts: Concepts, avoid: frozenset[int] | None = None) -> frozenset[int]:
    """The goals and what gives one of them. A clause with several premises counts only given some to `avoid`."""

    def premises_of(concept: int) -> Iterator[int]:
        for clause in concepts.producers.get(concept, ()):
            if len(clause.body) == 1 or (avoid is not None and avoid.isdisjoint(clause.body)):
                yield from clause.body

    concepts.meter(len(found := reachable(goals, premises_of)))
    return frozenset(found)


def _recursive(goal: int, concepts: Concepts) -> set[int]:
    """A quick superset of the concepts that an endless chain can pass through."""

    @cache
    def needs(concept: int) -> set[int]:
        # A clause with a premise that implies the concept on its own is never needed for it.
        premises = _premises([concept], concepts, _premises([concept], concepts))
        links = (concepts.links[link] for link in premises if link in concepts.tested)
        return {link.filler for link in links if not _is_given(link, concepts)}

    recursive: set[int] = set()
    for group in strongly_connected([goal], needs):
        if any(needed in recursive or needed in group for concept in group for needed in needs(concept)):
            recursive.update(group)
    return recursive


def _is_given(link: Link, concepts: Concepts) -> bool:
    return link.filler in concepts.closure([TOP, *concepts.on_arrival(link.role)])


def _explain(lead_in: Sequence[_Edge], loop: Sequence[_Edge], concepts: Concepts) -> Chain:
    """Follow one trigger up and around the loop until it comes back, and from there up to the answer."""
    trigger = min(loop[-1].child.triggers)
    rounds: dict[int, list[Clause]] = {}
    stated: dict[int, set[int]] = {}
    while trigger not in rounds:
        start = trigger
        trigger, rounds[start], stated[start] = _climb(trigger, loop, concepts)
    repeating = list(rounds)[list(rounds).index(trigger) :]
    _, above, needed = _climb(trigger, lead_in, concepts)
    needed.update(*(stated[start] for start in repeating))
    clauses = [clause for start in reversed(repeating) for clause in rounds[start]]
    can_start = not concepts.hidden.issuperset([*repeating, *(clause.head for clause in clauses)])
    return Chain(sources_of(clauses), sources_of(above), can_start and concepts.hidden.isdisjoint(needed))


def _climb(trigger: int, edges: Sequence[_Edge], concepts: Concepts) -> tuple[int, list[Clause], set[int]]:
    """The trigger that this one causes at the top of the edges, the clauses that do it, and their stated premises."""
    clauses: list[Clause] = []
    stated: set[int] = set()
    for parent, absent, child in reversed(edges):
        links = concepts.made_true(child.arrival, trigger) if child.arrival else ()
        link = next(link for link in links if link in absent)
        follows = _adding(link, absent, concepts)
        trigger = next(concept for concept in follows if concept in parent.triggers)
        clauses[:0] = proof = proof_of(trigger, follows)
        stated.update(premise for clause in proof for premise in clause.body if premise not in absent)
    return trigger, clauses, stated
