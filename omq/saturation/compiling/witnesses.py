"""What the unnamed witness of an existential is like, for each thing that the data may say of its named parent.

A *kind* of witness is a link, and has a trigger: a predicate for "has such a witness". The plainest kind needs only the
existential. Each *option*, a concept that the parent may have and that sends something along the edge, leads from one
kind to a richer one. With `A ⊑ ∃r.B`, `C ⊑ ∀r.D` and `∃r.(B ⊓ D) ⊑ E`:

    T1(X) :- A(X)        T2(X) :- T1(X), C(X)        E(X) :- T2(X)

Options that are independent give exponentially many kinds. Most, however, only pass through and leave no mark. They
cannot combine, so they get a rule for what they bring back, and no kind.
"""

from collections.abc import Callable, Iterable, Iterator, Set
from typing import NamedTuple, TypeAlias

from omq.saturation.calculus.contexts import Contexts
from omq.saturation.calculus.graph import Context, Link
from omq.saturation.compiling.named import NamedConcepts
from omq.saturation.compiling.spelling import MADE_UP, Spelling, X, Z, tidy
from omq.saturation.forms.concepts import THING, Edge, Existential, Limit, Loop, Nominal
from omq.saturation.forms.roles import NEIGHBOUR
from owl2rules.base.deadline import Deadline
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.terms import Literal, Term

MAX_KINDS, MAX_TRIALS = 256, 4000
"""For one existential. The trials are those beyond one of each option."""
MAX_MERGES = 256

Effect: TypeAlias = tuple[Term, int]
"""A concept, of the parent `X` or of a constant."""


class _Option(NamedTuple):
    term: Term
    concept: int
    sent: frozenset[int]


class Witnesses:
    def __init__(
        self, contexts: Contexts, named: NamedConcepts, spelling: Spelling, visible: Set[int], deadline: Deadline
    ) -> None:
        """`visible` are the classes that a query may ask of an unnamed individual."""
        self.visible = visible
        self._contexts, self._named, self._spelling, self._deadline = contexts, named, spelling, deadline
        self._concepts = contexts.concepts
        self._canonical: dict[tuple[Edge, frozenset[int]], Link] = {}
        self._numbers: dict[Link, int] = {}
        self._suppositions: dict[Effect, int] = {}
        self._supposed: set[int] = set()
        self._counted: dict[Limit, dict[int, int]] = {}
        """By existential, the concept of the parents whose witness the limit counts."""
        self._merges: set[int] = set()
        self._effects: set[int] = set()
        self.kinds: dict[Link, Rule | None] = {}
        self.rules: list[Rule] = []
        self.missed: dict[Rule, None] = {}

    def explore(self) -> None:
        """What witnesses send back can give new options and new existentials, so this goes round until it does not."""
        explored: dict[int, tuple[object, list[Rule], list[Link]]] = {}
        size = None
        while size != (size := len(self._named.possible)):
            for number in self._named.existentials:
                last = explored.get(number)
                if not last or last[0] != self._inputs(number, last[2]):
                    rules, kinds = self._explore(number)
                    explored[number] = self._inputs(number, kinds), rules, kinds
                    self._named.admit(sorted(self._effects))
                    self._effects.clear()
            self.rules = [rule for limit in self._counted for rule in self._equate(limit)]
            self._named.admit(sorted(self._effects))
        for number, (_, rules, kinds) in explored.items():
            self.rules += rules
            self.kinds.update(dict.fromkeys(kinds, self._concepts.sources[number]))

    def canonical(self, link: Link) -> Link:
        if link.target.nominals:  # Its effects are read from its core.
            return link
        return self._canonical.setdefault((link.edge, frozenset(link.target.concepts)), link)

    def source(self, existential: int) -> Rule | None:
        return self._concepts.sources[existential]

    def trigger(self, link: Link, term: Term) -> Atom:
        return Atom(MADE_UP[f"t{self._numbers.setdefault(link, len(self._numbers))}"], (term,))

    def _inputs(self, number: int, kinds: list[Link]) -> object:
        """Changes if exploring again might find more."""
        named = self._named
        if self._contexts.forms.heads.has_nominals and any(_links_to_constants(kind) for kind in kinds):
            return len(named.possible)
        return len(named.premises[number]), len(named.senders(self._concepts.as_existential(number).edge))

    def _explore(self, number: int) -> tuple[list[Rule], list[Link]]:
        edge, filler = self._concepts.as_existential(number)
        source = self._concepts.rule = self._concepts.sources[number]
        assert source is not None
        given = set.intersection(*map(self._implied, self._named.premises[number]))
        plainest = self._kind(edge, [*filler, *self._contexts.sent(given, edge)])
        options = [
            _Option(X, concept, frozenset(self._contexts.sent(self._implied(concept), edge)))
            for concept in sorted(self._named.senders(edge) - given)
        ]
        is_idle = self._idle(plainest, options)
        rules = tidy(self._spelling.atoms(number, X), [self.trigger(plainest, X)], source)
        kinds = {plainest: self._effects_of(number, plainest)}
        trials = MAX_TRIALS + len(options)
        for kind in (queue := [plainest]):
            trigger = self.trigger(kind, X)
            rules += self._causing(
                [trigger], kinds[kind] if kind is plainest else kinds[kind] - kinds[plainest], source
            )
            for term, concept, sent in () if kind.target.nominals else [*options, *self._constant_options(kind)]:
                if sent <= kind.target.concepts:
                    continue
                if (trials := trials - 1) < 0:
                    self.missed[source] = None
                    break
                self._deadline.check()
                richer = self._kind(edge, kind.target.core | sent)
                body = [trigger, *self._spelling.atoms(concept, term)]
                if self._look_alike(kind.target, richer.target, is_idle):
                    rules += self._causing(body, self._effects_of(number, richer) - kinds[kind], source)
                elif richer in kinds or len(kinds) < MAX_KINDS:
                    if richer not in kinds:
                        kinds[richer] = self._effects_of(number, richer)
                        queue.append(richer)
                    rules += tidy(body, [self.trigger(richer, X)], source)
                else:
                    self.missed[source] = None
        return rules, [kind for kind in kinds if not kind.target.nominals]

    def _kind(self, edge: Edge, core: Iterable[int]) -> Link:
        return self.canonical(self._contexts.saturated_link(edge, core, self._deadline))

    def _implied(self, concept: int) -> set[int]:
        if concept in self._contexts.forms.chains.ends or concept in self._spelling.starts:
            return {concept}
        return self._contexts.saturated([concept, THING], self._deadline).concepts

    def _constant_options(self, kind: Link) -> Iterator[_Option]:
        """What the data may say of a constant that an unnamed individual points at. All of the tree is told of it."""
        concepts, possible = self._concepts, self._named.possible
        for link in _links_to_constants(kind):
            nominal = link.target.nominals[0]
            if isinstance(term := self._concepts.term(nominal), Literal):
                continue
            wanted = self._named.senders(link.edge.inverse).union(limit.qualifier for limit in link.edge.limits)
            for concept in sorted((wanted & possible) - link.target.concepts):
                if (supposed := self._suppositions.get((term, concept))) is None:
                    supposed = self._suppositions[term, concept] = concepts.fresh()
                    self._supposed.add(supposed)
                    concepts.restrict(supposed, NEIGHBOUR, supposed)
                    concepts.partners[supposed][nominal] = concepts.partners[nominal][supposed] = concept
                yield _Option(term, concept, frozenset({supposed}))

    def _idle(self, plainest: Link, options: list[_Option]) -> Callable[[int], bool]:
        """Tells the concepts that no query sees, and that combine with nothing even in the richest kind."""
        concepts = self._concepts
        sent = [option.sent for option in options if not self._spelling.is_traced(option.concept)]
        richest = self._kind(plainest.edge, plainest.target.core.union(*sent))
        tree = reachable([richest.target], Context.successors)
        is_open = any(context.nominals or context.absorbed for context in tree)
        busy = {c for context in tree for c in context.concepts if concepts.partners[c].keys() & context.concepts}
        busy.update(c for limits in concepts.limits.values() for limit in limits for c in limit.concepts)

        def is_idle(concept: int) -> bool:
            if concept in self._supposed:
                return True
            if concept in self.visible or concept in busy or (is_open and concepts.partners[concept]):
                return False
            return not isinstance(concepts.meanings[concept], Existential | Loop | Nominal)

        return is_idle

    def _look_alike(self, plain: Context, richer: Context, is_idle: Callable[[int], bool]) -> bool:
        """Whether the two trees differ only in concepts that pass through, or in what they say of constants."""

        def children(pair: tuple[Context, Context]) -> list[tuple[Context, Context]]:
            one, other = pair
            links = [(link, other.links.get(number)) for number, link in one.links.items()]
            pairs = [(link.target, peer.target) for link, peer in links if peer and not link.target.nominals]
            return [] if one is other else pairs

        for one, other in reachable([(plain, richer)], children):
            if not all(map(is_idle, other.concepts - one.concepts)) or one.links.keys() != other.links.keys():
                return False
        return plain.absorbed == richer.absorbed

    def _effects_of(self, number: int, kind: Link) -> set[Effect]:
        contexts, concepts, target = self._contexts, self._concepts, kind.target
        hidden = concepts.relative | self._supposed
        if target.nominals:
            return {(X, concepts.existential(kind.edge.roles, (target.core - hidden) | {target.nominals[0]}))}
        own = kind.back - hidden
        if target.absorbed:
            own.update([contexts.merging.widened(number, target)], *(absorbed.filler for absorbed in target.absorbed))
        for limit in kind.edge.limits:
            if limit.qualifier in target.concepts:
                counted = self._counted.setdefault(limit, {})
                own.add(counted.get(number) or counted.setdefault(number, concepts.fresh()))
        effects: set[Effect] = {(X, concept) for concept in own - {number}}
        for link in _links_to_constants(kind):
            term = concepts.term(link.target.nominals[0])
            effects.update((term, concept) for concept in link.target.core - hidden if not isinstance(term, Literal))
            for limit in link.edge.inverse.limits:
                if limit.parent_counts in link.target.core:
                    self.missed[limit.rule] = None
        return effects

    def _causing(self, body: list[Atom], effects: set[Effect], source: Rule | None) -> list[Rule]:
        self._effects.update(concept for _, concept in effects)
        head = [atom for term, concept in sorted(effects) for atom in self._spelling.atoms(concept, term)]
        return tidy(body, head, source)

    def _equate(self, limit: Limit) -> Iterator[Rule]:
        """A witness that the limit counts is any named neighbour that it counts, and any other such witness."""
        contexts, spelling = self._contexts, self._spelling
        if limit.subject not in self._named.possible:
            return
        self._concepts.rule = limit.rule
        subject = spelling.atoms(limit.subject, X)
        counted = list(self._counted[limit].items())
        for position, (number, concept) in enumerate(counted):
            edge, filler = self._concepts.as_existential(number)
            body = [*spelling.atoms(concept, X), *subject]
            neighbour = [*body, spelling.edge(limit.role, X, Z), *spelling.atoms(limit.qualifier, Z)]
            yield from tidy(
                neighbour, spelling.edges(edge.roles - contexts.forms.roles.above(limit.role), X, Z), limit.rule
            )
            yield from self._causing(neighbour, {(Z, each) for each in filler}, limit.rule)
            for other, also in counted[:position]:
                if other in self._merges or (merged := contexts.merging.merged([number, other])) in (number, other):
                    continue
                if merged in self._merges or len(self._merges) < MAX_MERGES:
                    if merged not in self._named.possible:
                        self._merges.add(merged)
                    yield from self._causing([*body, *spelling.atoms(also, X)], {(X, merged)}, limit.rule)
                else:
                    self.missed[limit.rule] = None


def _unnamed_links(kinds: Iterable[Link]) -> Iterable[Link]:
    """The links to the unnamed individuals of the trees that begin with these."""
    return reachable(kinds, lambda link: [child for child in link.target.links.values() if not child.target.nominals])


def _links_to_constants(kind: Link) -> list[Link]:
    children = (child for link in _unnamed_links([kind]) for child in link.target.links.values())
    return [child for child in children if child.target.nominals]
