"""The consequence-based calculus (Kazakov 2009; Kazakov, Krötzsch and Simančík 2014).

A *context* holds all that follows of an individual of which only its `core` is known. Each of its existentials is
*linked* to the context whose core is the filler and whatever the individual sends along that edge; what that context
sends back is added in turn. With `A ⊑ ∃r.B`, `A ⊑ ∀r.C` and `∃r.(B ⊓ C) ⊑ D`, the context of `A` is linked to that of
`B ⊓ C`, which sends back `D`. A context depends on nothing but its core, so all who need one share it, only those that
a question reaches are made, and a finished one never changes. Unfolding the links gives a model of the core in which
nothing else holds, which is why the result is complete.
"""

from collections import deque
from collections.abc import Iterable

from omq.saturation.calculus.graph import Context, Link
from omq.saturation.calculus.merging import Merging
from omq.saturation.forms.concepts import NOTHING, THING, Choice, Edge, Existential, Loop, Meaning, Nominal, Underway
from omq.saturation.forms.normalisation import NormalForms
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Literal


class Contexts:
    """The contexts of one set of normal forms. To these, a nominal is a concept like any other."""

    def __init__(self, forms: NormalForms) -> None:
        self.forms, self.concepts = forms, forms.concepts
        self.merging = Merging(self.concepts)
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
            if (self.concepts.limits or self.forms.heads.has_nominals) and context.concepts.issuperset(context.todo):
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
            edge, filler = self.concepts.as_existential(number)
            if not edge.senders.isdisjoint(concepts):
                link = self._link(edge, filler.union(edge.ranges, self.sent(concepts, edge)))
            elif (link := self._plain_links.get(number)) is None:  # type: ignore[assignment]
                link = self._plain_links[number] = self._link(edge, filler | edge.ranges)
            context.links[number] = link
            context.todo += link.back - concepts
            if link.target.watchers is not None:
                link.holders.append(context)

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
                context.todo += self.concepts.loops(edge)
                context.todo += edge.ranges.union(self.sent(context.concepts, edge)) - self.concepts.relative
            case Nominal():
                self._identify(context, concept)
            case Choice(members):
                self._share(context, members)

    def _identify(self, context: Context, nominal: int) -> None:
        if context.nominals and all(
            isinstance(self.concepts.term(each), Literal) for each in (context.nominals[0], nominal)
        ):
            context.todo.append(NOTHING)
        context.nominals += (nominal,)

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
        self.merging.equate(context)
