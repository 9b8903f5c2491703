"""At-most-one and nominals, which make two witnesses one.

Witnesses that are one give way to a single existential with the roles and the filler of both. One that is the parent of
its context is *absorbed*: the parent gets its filler, and the edge between them its roles.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

from omq.saturation.calculus.graph import Context
from omq.saturation.forms.concepts import ANY, Concepts, Existential, Limit
from owl2rules.logic.rules import Rule


class Merging:
    def __init__(self, concepts: Concepts) -> None:
        self._concepts = concepts
        self.missed: dict[Rule, None] = {}

    def equate(self, context: Context) -> None:
        """Find the witnesses that are one individual: with each other, with this one, or with its parent."""
        concepts = context.concepts
        groups: dict[Limit | int, list[int]] = {}
        for number, link in list(context.links.items()):
            target = link.target
            for nominal in target.nominals:
                groups.setdefault(nominal, []).append(number)
            for limit in link.edge.limits:
                if limit.subject in concepts and limit.qualifier in target.concepts:
                    groups.setdefault(limit, []).append(number)
            if target.absorbed:
                context.todo += [concept for absorbed in target.absorbed for concept in absorbed.filler]
                self._replace(context, [number], self.widened(number, target))
            # All that a nominal counts are one individual, though they lie in different trees.
            for limit in link.edge.inverse.limits if target.nominals and not context.nominals else ():
                if limit.qualifier in concepts and limit.subject in target.concepts:
                    self.missed[limit.rule] = None
        for reason, numbers in groups.items():
            self._merge(context, reason, [number for number in numbers if number in context.links])
        for limit in context.loop.limits if context.loop else ():
            if concepts.issuperset(limit.concepts):  # It is its own parent.
                filler = frozenset({limit.subject, limit.qualifier, self._concepts.loop(limit.role)})
                if (itself := Existential(self._concepts.edge([limit.role]), filler)) not in context.absorbed:
                    context.absorbed += (itself,)

    def _merge(self, context: Context, reason: Limit | int, numbers: list[int]) -> None:
        existentials = [self._concepts.as_existential(number) for number in numbers]
        is_self = reason in context.nominals
        if isinstance(reason, Limit) and context.loop:
            is_self = reason.role in context.loop.roles and reason.qualifier in context.concepts
        if is_self:
            for edge, filler in existentials:
                context.todo += [*filler, *self._concepts.loops(edge)]
            self._replace(context, numbers, ANY)
        elif isinstance(reason, Limit) and reason.parent_counts in context.concepts:
            context.absorbed += tuple(existentials)
            self._replace(context, numbers, ANY)
        elif len(numbers) > 1:
            self._replace(context, numbers, self.merged(numbers))

    def merged(self, numbers: Sequence[int]) -> int:
        edges, fillers = zip(*map(self._concepts.as_existential, numbers), strict=True)
        return self._strengthened(numbers[0], chain(*(edge.roles for edge in edges)), chain(*fillers))

    def widened(self, number: int, witness: Context) -> int:
        """The existential, with the roles by which its witness points back at the parent."""
        edge, filler = self._concepts.as_existential(number)
        return self._strengthened(number, chain(edge.roles, *(e.edge.inverse.roles for e in witness.absorbed)), filler)

    def _strengthened(self, number: int, roles: Iterable[int], filler: Iterable[int]) -> int:
        stronger, sources = self._concepts.existential(roles, filler), self._concepts.sources
        sources[stronger] = sources[stronger] or sources[number]
        return stronger

    def _replace(self, context: Context, existentials: list[int], stronger: int) -> None:
        context.todo.append(stronger)
        for number in existentials:
            if number != stronger:
                del context.links[number]
