"""What the ontology alone entails of its classes and properties."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

from omq.saturation.axioms import Axioms, needs_names
from omq.saturation.calculus.graph import Context
from omq.saturation.calculus.individuals import Suppositions
from omq.saturation.dependencies import can_fire
from omq.saturation.forms.concepts import NOTHING, THING
from omq.saturation.forms.values import is_built_in
from owl2rules.base.cache import Cache
from owl2rules.base.collector import collector_paused
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.base.graphs import reachable
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import CQ, Atom, Rule, Signature
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Constant
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL

Description: TypeAlias = IRI | CQ
"""A class, or a class expression as a tree of atoms with one answer variable."""

Named = TypeVar("Named", bound=Description)

_DEFINED = HELPER["defined"]


class Role(NamedTuple):
    name: IRI
    inverse: bool = False


class Fillers(NamedTuple):
    classes: frozenset[IRI]
    values: frozenset[Constant]


def signatures_of(description: Description) -> list[Signature]:
    return [atom.signature for atom in description.atoms] if isinstance(description, CQ) else [(description, 1)]


class Store:
    """The contexts of some axioms, which threads use in turn."""

    def __init__(self, axioms: Axioms) -> None:
        self.axioms = axioms
        self.extended: Cache[CQ, Store] = Cache(1)
        self._state: _State | None = None
        self._lock = threading.Lock()

    @contextmanager
    def opened(self, deadline: Deadline) -> Iterator["_State"]:
        deadline.check()
        while not self._lock.acquire(timeout=0.05):
            deadline.check()
        try:
            with collector_paused():
                self._state = self._state or _State(self.axioms, deadline)
                yield self._state
        except BaseException as error:
            if not isinstance(error, LimitError | ValueError):  # Ctrl-C, say, may have struck in the middle of a step.
                self._state = None
            raise
        finally:
            self._lock.release()


class _State:
    def __init__(self, axioms: Axioms, deadline: Deadline) -> None:
        self.forms = axioms.normal_forms(deadline)
        self.concepts = self.forms.concepts
        self.contexts = Suppositions(self.forms, axioms.ontology)
        self.marks: dict[int, Role] = {}
        self.probes: dict[Role | None, int] = {}

    def names_in(self, context: Context) -> frozenset[IRI]:
        return frozenset(map(self.concepts.names.get, context.concepts)) - self._hidden  # type: ignore[return-value]

    @cached_property
    def _hidden(self) -> set[IRI | None]:
        made_up = (name for name in self.concepts.names.values() if name in HELPER or is_built_in((name, 1)))
        return {None, NAMED, *(name for name in made_up if name != OWL.Thing and not is_datatype(name))}

    def core(self, description: Description) -> list[int]:
        if isinstance(description, CQ):
            return self.forms.heads.description(description)
        return [self.concepts.named(description), THING]

    def role(self, role: Role) -> int:
        return self.forms.roles.number(role.name) ^ role.inverse


class Taxonomy:
    """The questions of one query, which has its own deadline."""

    def __init__(self, store: Store, deadline: Deadline) -> None:
        self._store, self._axioms, self._deadline = store, store.axioms, deadline
        self._missed: dict[Rule, None] = {}

    def superclasses(self, description: Description) -> frozenset[IRI]:
        """With the class itself and `owl:Thing`. If it can have no member, `owl:Nothing` stands for all the rest."""
        with self._store.opened(self._deadline) as state:
            return state.names_in(state.contexts.model(state.core(description), self._deadline)[0])

    def classes_around(self, description: Description) -> set[IRI]:
        """The classes, helpers too, of a member and of all that it must be connected to."""
        with self._store.opened(self._deadline) as state:
            root, world = state.contexts.model(state.core(description), self._deadline)
            contexts = world.members if world else reachable([root], Context.successors)
            names = state.concepts.names
            return {names[concept] for context in contexts for concept in names.keys() & context.concepts}

    def is_subclass(self, narrow: Description, wide: Description) -> bool:
        return bool(self._below(wide, [narrow]))

    def subclasses(self, description: Description) -> list[IRI]:
        """With the class itself, and those that can have no member."""
        names = self._axioms.names(1)
        if not self.is_subclass(OWL.Thing, description):
            needed = self._axioms.dependencies.needed(signatures_of(description))
            names = [name for name in names if (name, 1) in needed]
        return self._below(description, names)

    def restrictions(self, description: Description, role: Role | None = None) -> dict[Role, Fillers]:
        """For the role, or for each role, the `F` of every entailed `description ⊑ ∃role.F`."""
        classes: dict[Role, set[IRI]] = {}
        values: dict[Role, set[Constant]] = {}
        with self._store.opened(self._deadline) as state:
            for found, context in self._neighbours(state, state.core(description), role):
                classes.setdefault(found, set()).update(state.names_in(context))
                values.setdefault(found, set()).update(map(state.concepts.term, context.nominals))
        return {found: Fillers(frozenset(classes[found]), frozenset(values[found])) for found in sorted(classes)}

    def superproperties(self, name: IRI) -> frozenset[Role]:
        with self._store.opened(self._deadline) as state:
            witness = state.concepts.named(HELPER["witness"])
            neighbours = self._neighbours(state, [THING, self._having(state, [name], witness)], None)
            return frozenset({Role(name), *(role for role, context in neighbours if witness in context.concepts)})

    def unsatisfiable(self, arity: int) -> list[IRI]:
        return self.disjoint(None, arity)

    def disjoint(self, name: IRI | None, arity: int) -> list[IRI]:
        """The classes or properties that can share no member with the given one, or that can have none at all."""
        given = [] if name is None else [name]
        needed = self._axioms.dependencies.needed(())
        with self._store.opened(self._deadline) as state:

            def clash(names: list[IRI]) -> bool:
                self._deadline.check()
                core = map(state.concepts.named, names) if arity == 1 else [self._having(state, names)]
                context = state.contexts.model([THING, *core], self._deadline)[0]
                if len(set(names)) > 1:
                    state.contexts.forget(context)
                return NOTHING in context.concepts

            if (given or arity == 1) and clash(given):
                return self._axioms.names(arity)
            return [other for other in self._axioms.names(arity) if (other, arity) in needed and clash([*given, other])]

    def uncovered(
        self, given: Iterable[Signature] | None = None, goals: Iterable[Signature] | None = None
    ) -> list[Rule]:
        """The rules that may add to the answers so far, which were about the `given` predicates and the `goals`."""
        with self._store.opened(self._deadline) as state:
            rules = {
                **state.forms.outside,
                **state.forms.chains.cut_short,
                **state.contexts.merging.missed,
                **self._missed,
            }
            met_individuals = state.contexts.certain is not None
        dependencies = self._axioms.dependencies
        kept = [rule for rule in rules if met_individuals or not needs_names(rule)]
        if any(map(needs_names, kept)):
            # A supposed value has no name, so such a rule can read only the values that the ontology itself gives.
            ontology = self._axioms.ontology
            valueless = (s for s in dependencies.readers if not _may_hold_values(s, ontology))
            named = dependencies.derivable([*valueless, *{fact.signature for fact in ontology.facts}])
            kept = [rule for rule in kept if not needs_names(rule) or can_fire(rule, named)]
        if kept and given is not None:
            facts = self._axioms.ontology.facts if met_individuals else ()
            holding = dependencies.derivable([*given, *{fact.signature for fact in facts}])
            kept = [rule for rule in kept if can_fire(rule, holding)]
        if kept and goals is not None:
            needed = dependencies.needed(goals)
            kept = [rule for rule in kept if not rule.head or any(atom.signature in needed for atom in rule.head)]
        return kept

    def _below(self, wide: Description, candidates: list[Named]) -> list[Named]:
        if isinstance(wide, CQ):
            # Finished contexts cannot take a new axiom, so the expression is defined in a copy of the ontology.
            definition = Rule(wide.atoms, (Atom(_DEFINED, wide.answer),))
            store = self._store.extended.get(wide, lambda: Store(self._axioms.extended([definition])))
            taxonomy = Taxonomy(store, self._deadline)
            found = taxonomy._below(_DEFINED, candidates)
            self._missed.update(dict.fromkeys(taxonomy.uncovered()))
            return found
        with self._store.opened(self._deadline) as state:
            enough = (state.concepts.named(wide), NOTHING)
            models = (state.contexts.model(state.core(candidate), self._deadline) for candidate in candidates)
            return [
                c for c, (context, _) in zip(candidates, models, strict=True) if context.concepts.intersection(enough)
            ]

    def _having(self, state: _State, properties: list[IRI], *filler: int) -> int:
        thing = [THING] if self._axioms.ontology.data_properties.isdisjoint(properties) else []
        return state.concepts.existential(map(state.forms.roles.number, properties), [*filler, *thing])

    def _neighbours(self, state: _State, core: list[int], role: Role | None) -> Iterator[tuple[Role, Context]]:
        """The contexts that the core has an edge to. A probe `∀role.Mark` marks them, whatever chain leads there."""
        concepts, marks, ends = state.concepts, state.marks, state.forms.chains.ends
        if role not in state.probes:
            probe = state.probes[role] = concepts.fresh()
            for each in (
                [role] if role else [Role(name, way) for name in self._axioms.names(2) for way in (False, True)]
            ):
                marks[mark := concepts.fresh()] = each
                concepts.restrict(probe, state.role(each), mark)

        def probed(context: Context) -> list[Context]:
            targets = context.successors()
            return [target for target in targets if any(ends.get(concept, concept) in marks for concept in target.core)]

        root, world = state.contexts.model([*core, state.probes[role]], self._deadline)
        for context in world.members if world else reachable([root], probed):
            yield from ((marks[mark], context) for mark in marks.keys() & context.concepts)


def _may_hold_values(signature: Signature, ontology: Ontology) -> bool:
    """A binary helper holds only what rules copy into it."""
    name, arity = signature
    return name in ontology.data_properties or (arity == 2 and name in HELPER)
