"""The consequence-based calculus (Kazakov 2009; Kazakov, Krötzsch and Simančík 2014).

A *context* holds all that follows of an individual of which only its `core` is known. Each of its existentials is
*linked* to the context whose core is the filler and whatever the individual sends along that edge; what that context
sends back is added in turn. With `A ⊑ ∃r.B`, `A ⊑ ∀r.C` and `∃r.(B ⊓ C) ⊑ D`, the context of `A` is linked to that of
`B ⊓ C`, which sends back `D`. A context depends on nothing but its core, so all who need one share it, only those that
a question reaches are made, and a finished one never changes. Unfolding the links gives a model of the core in which
nothing else holds, which is why the result is complete.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from omq.saturation.forms.concepts import (
    ANY,
    NOTHING,
    THING,
    Choice,
    Edge,
    Existential,
    Limit,
    Loop,
    Meaning,
    Nominal,
    Underway,
)
from omq.saturation.forms.normalisation import NormalForms
from omq.saturation.forms.roles import NEIGHBOUR
from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import Rule
from owl2rules.rdf.terms import Constant, Literal


class Context:
    __slots__ = ("absorbed", "concepts", "core", "links", "loop", "nominals", "todo", "watchers")

    def __init__(self, core: frozenset[int]) -> None:
        self.core = core
        self.concepts: set[int] = set()
        self.links: dict[int, Link] = {}
        """By existential. One that was merged into another has none."""
        self.loop: Edge | None = None
        self.nominals: tuple[int, ...] = ()
        self.absorbed: tuple[Existential, ...] = ()
        """The existentials whose witness must be this individual's parent."""
        self.todo = [ANY, *core]
        self.watchers: list[Link | Callable[[set[int]], None]] | None = []
        """Those that hear of new concepts. None once the context is finished."""

    def successors(self) -> list["Context"]:
        return [link.target for link in self.links.values()]


class Link:
    __slots__ = ("back", "edge", "holders", "target")

    def __init__(self, edge: Edge, target: Context) -> None:
        self.edge, self.target = edge, target
        self.back: set[int] = set()
        """What the target sends to whoever holds the link."""
        self.holders: list[Context] = []


class Contexts:
    """The contexts of one set of normal forms. To these, a nominal is a concept like any other."""

    def __init__(self, forms: NormalForms) -> None:
        self.forms, self.concepts = forms, forms.concepts
        self.missed: dict[Rule, None] = {}
        self.rising = {NOTHING}
        """The concepts that pass from any individual to its parent."""
        self._contexts: dict[frozenset[int], Context] = {}
        self._links: dict[tuple[Edge, frozenset[int]], Link] = {}
        self._plain_links: dict[int, Link] = {}
        self._unfinished: list[Context] = []
        self._queue: deque[Context] = deque()
        self._queued: set[Context] = set()
        self._deadline = Deadline()

    def saturated(self, core: Iterable[int], deadline: Deadline) -> Context:
        context = self._context(frozenset(core))
        self._run(deadline)
        return context

    def saturated_link(self, edge: Edge, core: Iterable[int], deadline: Deadline) -> Link:
        link = self._link(edge, edge.ranges.union(core))
        self._run(deadline)
        return link

    def forget(self, context: Context) -> None:
        self._contexts.pop(context.core, None)

    def sent(self, concepts: Iterable[int], edge: Edge) -> list[int]:
        sent = self.forms.chains.sent
        return [reached for concept in edge.senders.intersection(concepts) for reached in sent(concept, edge)]

    def _run(self, deadline: Deadline) -> None:
        """If time runs out, what was begun is thrown away: nothing that is finished depends on it."""
        self._deadline = deadline
        try:
            self._drain()
        except BaseException:
            begun = set(self._unfinished)
            self._contexts = {core: known for core, known in self._contexts.items() if known not in begun}
            self._links = {key: link for key, link in self._links.items() if link.target not in begun}
            self._plain_links.clear()
            self._queue.clear()
            self._queued.clear()
            raise
        finally:
            for context in self._unfinished:
                for watcher in context.watchers or ():
                    if isinstance(watcher, Link):
                        watcher.holders.clear()
                context.watchers = None
            self._unfinished.clear()

    def _drain(self) -> None:
        while self._queue:
            self._deadline.check()
            self._queued.remove(context := self._queue.popleft())
            self._process(context)

    def _context(self, core: frozenset[int]) -> Context:
        if (context := self._contexts.get(core)) is None:
            context = self._contexts[core] = Context(core)
            self._unfinished.append(context)
            self._give(context, ())
        return context

    def _give(self, context: Context, concepts: Iterable[int]) -> None:
        context.todo += concepts
        if context not in self._queued:
            self._queued.add(context)
            self._queue.append(context)

    def _link(self, edge: Edge, core: frozenset[int]) -> Link:
        if (link := self._links.get((edge, core))) is None:
            link = self._links[edge, core] = Link(edge, target := self._target(core))
            link.back.update(edge.inverse.ranges - self.concepts.relative, self._sent_back(link, target.concepts))
            if target.watchers is not None:
                target.watchers.append(link)
        return link

    def _target(self, core: frozenset[int]) -> Context:
        return self._context(core)

    def _sent_back(self, link: Link, concepts: set[int]) -> set[int]:
        return (concepts & self.rising).union(self.sent(concepts, link.edge.inverse)) - self.concepts.relative

    def _process(self, context: Context) -> None:
        gained: set[int] = set()
        absorbed = context.absorbed
        while True:
            new, existentials = self._close(context)
            gained |= new
            stale = [number for number, link in context.links.items() if not link.edge.senders.isdisjoint(new)]
            self._attach(context, stale + existentials)
            if context.loop:
                context.todo += set(self.sent(new, context.loop)) - self.concepts.relative
            if (self.concepts.limits or self.forms.has_nominals) and context.concepts.issuperset(context.todo):
                self._equate(context)
            if context.concepts.issuperset(context.todo):
                break
        context.todo.clear()
        if gained or absorbed is not context.absorbed:
            self._announce(context, gained)

    def _close(self, context: Context) -> tuple[set[int], list[int]]:
        """Apply the rules that stay within the context. Most of the time goes here."""
        concepts, todo = context.concepts, context.todo
        told, partners, meanings = self.concepts.told, self.concepts.partners, self.concepts.meanings
        new, existentials = set(), []
        while todo:
            if (concept := todo.pop()) not in concepts:
                concepts.add(concept)
                new.add(concept)
                if (meaning := meanings[concept]) is not None:
                    if type(meaning) is Existential:
                        existentials.append(concept)
                    else:
                        self._interpret(context, concept, meaning)
                todo += told[concept]
                if conjunctions := partners[concept]:
                    for partner in conjunctions.keys() & concepts:
                        todo.append(conjunctions[partner])
        return new, existentials

    def _attach(self, context: Context, existentials: list[int]) -> None:
        concepts = context.concepts
        for number in existentials:
            edge, filler = self.existential(number)
            if not edge.senders.isdisjoint(concepts):
                link = self._link(edge, filler.union(edge.ranges, self.sent(concepts, edge)))
            elif (link := self._plain_links.get(number)) is None:  # type: ignore[assignment]
                link = self._plain_links[number] = self._link(edge, filler | edge.ranges)
            context.links[number] = link
            context.todo += link.back - concepts
            if link.target.watchers is not None:
                link.holders.append(context)

    def existential(self, number: int) -> Existential:
        return self.concepts.meanings[number]  # type: ignore[return-value]

    def _announce(self, context: Context, gained: set[int]) -> None:
        for watcher in context.watchers or ():
            if isinstance(watcher, Link):
                back = self._sent_back(watcher, gained) - watcher.back
                watcher.back |= back
                if back or context.absorbed or context.nominals or watcher.edge.limits:
                    for holder in watcher.holders:
                        self._give(holder, back)
            else:
                watcher(gained)

    def _interpret(self, context: Context, concept: int, meaning: Meaning) -> None:
        match meaning:
            case Underway():
                self.forms.chains.expand(concept, meaning)
            case Loop(role) if not (context.loop and role in context.loop.roles):
                edge = context.loop = self.concepts.edge(
                    (role, role ^ 1, *(context.loop.roles if context.loop else ()))
                )
                context.todo += self._loops(edge)
                context.todo += edge.ranges.union(self.sent(context.concepts, edge)) - self.concepts.relative
            case Nominal():
                self._identify(context, concept)
            case Choice(members):
                self._share(context, members)

    def _identify(self, context: Context, nominal: int) -> None:
        if context.nominals and all(isinstance(self.term(each), Literal) for each in (context.nominals[0], nominal)):
            context.todo.append(NOTHING)
        context.nominals += (nominal,)

    def term(self, nominal: int) -> Constant:
        return self.concepts.meanings[nominal].term  # type: ignore[union-attr]

    def _share(self, context: Context, members: tuple[int, ...]) -> None:
        """What holds in every case that is possible."""
        cases = [self._context(frozenset({member, THING})) for member in members]

        def share(_: object) -> None:
            possible = [case.concepts for case in cases if NOTHING not in case.concepts]
            self._give(context, set.intersection(*possible) - context.concepts if possible else [NOTHING])

        for case in cases:
            if case.watchers is not None:
                case.watchers.append(share)
        share(None)

    def _equate(self, context: Context) -> None:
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
                filler = frozenset({limit.subject, limit.qualifier, self.concepts.loop(limit.role)})
                if (itself := Existential(self.concepts.edge([limit.role]), filler)) not in context.absorbed:
                    context.absorbed += (itself,)

    def _merge(self, context: Context, reason: Limit | int, numbers: list[int]) -> None:
        existentials = [self.existential(number) for number in numbers]
        is_self = reason in context.nominals
        if isinstance(reason, Limit) and context.loop:
            is_self = reason.role in context.loop.roles and reason.qualifier in context.concepts
        if is_self:
            for edge, filler in existentials:
                context.todo += [*filler, *self._loops(edge)]
            self._replace(context, numbers, ANY)
        elif isinstance(reason, Limit) and reason.parent_counts in context.concepts:
            context.absorbed += tuple(existentials)
            self._replace(context, numbers, ANY)
        elif len(numbers) > 1:
            self._replace(context, numbers, self.merged(numbers))

    def merged(self, numbers: Sequence[int]) -> int:
        edges, fillers = zip(*map(self.existential, numbers), strict=True)
        return self._strengthened(numbers[0], chain(*(edge.roles for edge in edges)), chain(*fillers))

    def widened(self, number: int, witness: Context) -> int:
        """The existential, with the roles by which its witness points back at the parent."""
        edge, filler = self.existential(number)
        return self._strengthened(number, chain(edge.roles, *(e.edge.inverse.roles for e in witness.absorbed)), filler)

    def _strengthened(self, number: int, roles: Iterable[int], filler: Iterable[int]) -> int:
        stronger, sources = self.concepts.existential(roles, filler), self.concepts.sources
        sources[stronger] = sources[stronger] or sources[number]
        return stronger

    def _replace(self, context: Context, existentials: list[int], stronger: int) -> None:
        context.todo.append(stronger)
        for number in existentials:
            if number != stronger:
                del context.links[number]

    def _loops(self, edge: Edge) -> list[int]:
        return [self.concepts.loop(role) for role in edge.roles if role & ~1 != NEIGHBOUR]
