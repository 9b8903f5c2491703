"""Named individuals: the ontology's own assertions, and the nominals by which its classes reach them.

All that holds of a nominal in one context holds of it in the others, but only if those contexts have members. With
`A ⊑ ∃r.({o} ⊓ B)`, `o` is a `B` if there is an `A`, and not otherwise (Kazakov, Krötzsch and Simančík 2012). So
contexts that are merely supposed learn what is certain of a nominal and teach it nothing. One that would have something
to teach is marked, and a question that meets the mark gets a `World` of its own, in which its subject exists.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import cast

from omq.saturation.calculus.contexts import Contexts
from omq.saturation.calculus.graph import Context
from omq.saturation.forms.concepts import NOTHING, THING, Choice, Nominal
from omq.saturation.forms.normalisation import NormalForms
from owl2rules.base.deadline import Deadline
from owl2rules.logic.ontology import Ontology
from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import HELPER, OWL


class Assertions:
    def __init__(self, ontology: Ontology, forms: NormalForms) -> None:
        concepts, roles = forms.concepts, forms.roles
        nominals = (n for n, meaning in enumerate(concepts.meanings) if isinstance(meaning, Nominal))
        self.told: defaultdict[int, list[int]] = defaultdict(list, {nominal: [] for nominal in nominals})
        self.groups: defaultdict[int, set[int]] = defaultdict(set)
        """For each individual, the groups of different individuals that it is in."""
        different = list(ontology.all_different)
        properties: set[IRI | None] = {*ontology.object_properties, *ontology.data_properties, *roles.names}
        for name, terms in cast(Iterable[tuple[IRI, tuple[Constant, ...]]], ontology.facts):
            if len(terms) == 1:
                self.told[forms.heads.nominal(terms[0])].append(concepts.named(name))
            elif name == OWL.differentFrom:
                different.append(terms)
            elif name == OWL.sameAs and ontology.equality != "drop":
                self.told[forms.heads.nominal(terms[0])].append(forms.heads.nominal(terms[1]))
            elif len(terms) == 2 and name in properties:
                start, end = map(forms.heads.nominal, terms)
                self.told[start].append(concepts.existential([roles.number(name)], [end]))
        for number, group in enumerate(different):
            for member in group:
                if number in self.groups[forms.heads.nominal(member)]:
                    self.told[forms.heads.nominal(member)].append(NOTHING)
                self.groups[forms.heads.nominal(member)].add(number)


class World(Contexts):
    """Contexts that all have members, so that those of one nominal share their concepts. It is saturated once."""

    def __init__(self, forms: NormalForms, assertions: Assertions, cases: Contexts) -> None:
        super().__init__(forms)
        self._assertions, self._cases = assertions, cases

    def populate(self, core: Iterable[int], deadline: Deadline) -> Context:
        for nominal, told in self._assertions.told.items():
            self._give(self.own_context(nominal), told)
        return self.saturated(core, deadline)

    def own_context(self, nominal: int) -> Context:
        return self._context(frozenset({nominal}))

    @property
    def members(self) -> Iterable[Context]:
        return self._contexts.values()

    @property
    def is_consistent(self) -> bool:
        return not any(NOTHING in member.concepts for member in self.members)

    def _target(self, core: frozenset[int]) -> Context:
        nominal = next((concept for concept in core if isinstance(self.concepts.meanings[concept], Nominal)), None)
        if nominal is None or not self.concepts.relative.isdisjoint(core):
            return self._context(core)
        self._give(context := self.own_context(nominal), core)
        return context

    def _identify(self, context: Context, nominal: int) -> None:
        groups = self._assertions.groups
        if nominal in groups and any(groups[nominal].intersection(groups.get(n, ())) for n in context.nominals):
            context.todo.append(NOTHING)
        super()._identify(context, nominal)
        if (own := self.own_context(nominal)) is not context:
            self._mirror(own, context)
            self._mirror(context, own)

    def _mirror(self, source: Context, copy: Context) -> None:
        def pass_on(concepts: set[int]) -> None:
            if news := concepts - copy.concepts - self.concepts.relative:
                self._give(copy, news)

        assert source.watchers is not None
        source.watchers.append(pass_on)
        pass_on(source.concepts)

    def _equate(self, context: Context) -> None:
        """An edge between two nominals is also known at its far end, which may count it."""
        super()._equate(context)
        if context.nominals and not self.concepts.relative.intersection(context.core):
            for link in context.links.values():
                if link.target.nominals and not isinstance(self.concepts.term(link.target.nominals[0]), Literal):
                    back = self.concepts.existential(link.edge.inverse.roles, [min(context.nominals)])
                    if back not in link.target.concepts:
                        self._give(link.target, [back])

    def _share(self, context: Context, members: tuple[int, ...]) -> None:
        choice = self.concepts.meant(Choice(members))
        context.todo += self._cases.saturated([choice], self._deadline).concepts


class Suppositions(Contexts):
    """The contexts that all questions share. The assertions are not read until a nominal is met."""

    def __init__(self, forms: NormalForms, ontology: Ontology) -> None:
        super().__init__(forms)
        self._ontology = ontology
        self._cases = Contexts(forms)
        self._teaches = self.concepts.fresh()
        self.rising.add(self._teaches)
        self.certain: dict[int, set[int]] | None = None
        """What holds of each individual in every model."""
        self._is_consistent = True

    def model(self, core: Iterable[int], deadline: Deadline) -> tuple[Context, World | None]:
        """The context of the core, and its world if it needs its own."""
        context = self.saturated(core, deadline)
        if self._teaches not in context.concepts or NOTHING in context.concepts:
            return context, None
        context, world = self._populated(context.core, deadline)
        if self._is_consistent and not world.is_consistent:
            context.concepts.add(NOTHING)
        return context, world

    @cached_property
    def _assertions(self) -> Assertions:
        return Assertions(self._ontology, self.forms)

    def _populated(self, core: Iterable[int], deadline: Deadline) -> tuple[Context, World]:
        world = World(self.forms, self._assertions, self._cases)
        context = world.populate(core, deadline)
        self.merging.missed |= world.merging.missed
        return context, world

    def _identify(self, context: Context, nominal: int) -> None:
        super()._identify(context, nominal)
        if isinstance(self.concepts.term(nominal), Literal):
            return
        context.todo += self._certainties().get(nominal, ())

    def _certainties(self) -> dict[int, set[int]]:
        if self.certain is None:
            _, world = self._populated([THING], self._deadline)
            self._is_consistent = world.is_consistent
            self.certain = {min(member.core): member.concepts for member in world.members if len(member.core) == 1}
        return self.certain

    def _announce(self, context: Context, gained: set[int]) -> None:
        super()._announce(context, gained)
        if self.certain is None or self._teaches in context.concepts:
            return
        for nominal in context.nominals:
            known = self.concepts.relative | self.certain.get(nominal, set())
            if isinstance(self.concepts.term(nominal), Literal) or context.core <= known:
                continue
            if not all(map(self._is_mute, context.concepts - known)):
                self._give(context, [self._teaches])

    def _is_mute(self, concept: int) -> bool:
        """Whether the concept could add nothing in another context but what it adds in this one, and shows nowhere."""
        concepts, name = self.concepts, self.concepts.names.get(concept)
        is_made_up = concepts.sources[concept] is not None and (name is None or name in HELPER)
        is_limited = any(concept in limit.concepts for limits in concepts.limits.values() for limit in limits)
        is_read = concepts.partners[concept] or concept in concepts.universals or is_limited
        return is_made_up and not is_read and isinstance(concepts.meanings[concept], Choice | None)
