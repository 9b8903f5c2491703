"""What a universal restriction sends along one edge, when chains may imply its role.

`A ⊑ ∀t.B` must reach the end of every path that implies `t`. The path is parsed as it is walked, from its left corner:
after each edge, an `Underway` concept records which roles the path so far implies, and asks for the rest of each chain
that begins with one of them. With `r ∘ s ⊑ t`, `A` sends "found r, want t, then B" along `r`, and that concept implies
`∀s.B`. Chains that are regular, as OWL 2 demands, need finitely many such concepts. Others could nest for ever; they
are followed to a fixed depth, and reported if that is not enough.
"""

from omq.saturation.forms.concepts import Concepts, Edge, Underway
from owl2rules.logic.rules import Rule

_MAX_OPEN_GOALS = 8


class Chains:
    def __init__(self, concepts: Concepts) -> None:
        self._concepts, self._roles = concepts, concepts.roles
        self.open_goals: dict[int, tuple[int, ...]] = {}
        """For each concept that only stands for a place on a path, the goals that it is in the middle of."""
        self.ends: dict[int, int] = {}
        """For each of those, what holds once all its goals are met."""
        self.cut_short: dict[Rule, None] = {}
        self._expanded: set[int] = set()

    def sent(self, concept: int, edge: Edge) -> list[int]:
        """What holds at the end of the edge, if the concept holds at its start."""
        if (sent := edge.sent.get(concept)) is None:
            universals = self._concepts.universals[concept]
            sent = edge.sent[concept] = [
                reached
                for goal in sorted(universals.keys() & edge.goals)
                for filler in universals[goal]
                for reached in self.after(edge.roles, goal, filler)
            ]
        return sent

    def after(self, walked: frozenset[int], goal: int, then: int) -> list[int]:
        """What `∀goal.then` asks of the end of a path that implies the `walked` roles: one concept, or none."""
        roles = self._roles
        finished = [then] if goal in walked else []
        if goal not in roles.composed:
            return finished
        goal = roles.representative(goal)
        found = self._worth_keeping(walked, goal)
        chains = [chain for role in sorted(found) for chain in roles.chains_within(role, goal)]
        if not chains:
            return finished
        outer = self._concepts.meanings[then]
        if finished and found <= roles.above(goal) and isinstance(outer, Underway) and self._has_found(outer, goal):
            return finished  # It already goes on with every chain that would lengthen the goal.
        waiting = self.open_goals.get(then, ())
        if waiting.count(goal) > 1 or len(waiting) == _MAX_OPEN_GOALS:
            self.cut_short.update(dict.fromkeys(chain.rule for chain in chains))
            return finished
        concept = self._concepts.meant(Underway(goal, found, then))
        self.open_goals[concept], self.ends[concept] = (*waiting, goal), self.ends.get(then, then)
        return [concept]

    def expand(self, concept: int, underway: Underway) -> None:
        """Give the concept its consequences. That waits until it is met, since most such concepts never are."""
        if concept in self._expanded:
            return
        self._expanded.add(concept)
        concepts, roles = self._concepts, self._roles
        goal, found, then = underway
        if goal in found:
            concepts.told[concept].append(then)
        for (_, second, *others), result, _ in (c for role in sorted(found) for c in roles.chains_within(role, goal)):
            for rest in self.after(roles.above(result), goal, then):
                for step in reversed(others):
                    rest = concepts.only(step, rest)
                    self.open_goals[rest], self.ends[rest] = self.open_goals[concept], self.ends[concept]
                concepts.restrict(concept, second, rest)

    def _has_found(self, underway: Underway, role: int) -> bool:
        roles, goal = self._roles, underway.goal
        return role in roles.corners(goal) and underway.found == self._worth_keeping(roles.above(role), goal)

    def _worth_keeping(self, walked: frozenset[int], goal: int) -> frozenset[int]:
        roles = self._roles
        return frozenset(role for role in walked if role == goal or roles.chains_within(role, goal))
