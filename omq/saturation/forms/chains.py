"""What a universal restriction sends along one edge, when chains may imply its role.

`A ⊑ ∀t.B` must reach the end of every path that implies `t`. The path is parsed as it is walked, from its left corner:
after each edge, an `Underway` concept records which roles the path so far implies, and asks for the rest of each chain
that begins with one of them. With `r ∘ s ⊑ t`, `A` sends "found r, want t, then B" along `r`, and that concept implies
`∀s.B`. Chains that are regular, as OWL 2 demands, need finitely many such concepts. Others could nest for ever; they
are followed until a goal comes round again, and then reported.
"""

from functools import cache

from omq.saturation.forms.concepts import Concepts, Edge, Underway
from omq.saturation.forms.roles import Chain
from owl2rules.logic.rules import Rule


class Chains:
    def __init__(self, concepts: Concepts) -> None:
        self._concepts, self._roles = concepts, concepts.roles
        self.open_goals: dict[int, tuple[int, ...]] = {}
        """For each concept that only stands for a place on a path, the goals that it is in the middle of."""
        self.ends: dict[int, int] = {}
        """For each of those, what holds once all its goals are met."""
        self.arrivals: dict[int, int] = {}
        """Stands for an end after a chain has led to it, so that the end itself marks the beginning of a path."""
        self.cut_short: dict[Rule, None] = {}
        self._progress = cache(self._progress_towards)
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
        goal, found, chains = self._progress(walked, goal)
        if not chains:
            return finished
        outer = self._concepts.meanings[then]
        if finished and found <= roles.above(goal) and isinstance(outer, Underway) and self._has_found(outer, goal):
            return finished  # It already goes on with every chain that would lengthen the goal.
        waiting = self.open_goals.get(then, ())
        # In regular chains a goal waits on itself once at most, and never on one that is a part of itself.
        if goal in waiting[:-1] or (len(waiting) > 1 and not roles.parts(goal).isdisjoint({*waiting} - {goal})):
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
        for (_, second, *others), result, _ in self._progress(found, goal)[2]:
            for rest in self.after(roles.above(result), goal, then):
                rest = self.arrivals.get(rest, rest)
                for step in reversed(others):
                    rest = concepts.only(step, rest)
                    self.open_goals[rest], self.ends[rest] = self.open_goals[concept], self.ends[concept]
                concepts.restrict(concept, second, rest)

    def _has_found(self, underway: Underway, role: int) -> bool:
        roles, goal = self._roles, underway.goal
        return role in roles.corners(goal) and underway.found == self._progress(roles.above(role), goal)[1]

    def _progress_towards(self, walked: frozenset[int], goal: int) -> tuple[int, frozenset[int], list[Chain]]:
        """The goal's representative, the walked roles that bear on it, and the chains that go on from those."""
        roles = self._roles
        goal = roles.representative(goal)
        begun = [chain for role in sorted(walked) for chain in roles.chains_from.get(role, ())]
        chains = [chain for chain in begun if chain.result in roles.corners(goal)]
        return goal, (walked & {goal}).union(chain.steps[0] for chain in chains), chains
