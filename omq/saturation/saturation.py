"""One ontology's saturation, shared by all its queries."""

from collections.abc import Callable, Iterable
from functools import cached_property

from omq.saturation.axioms import Axioms
from omq.saturation.compilation import Compilation
from omq.saturation.compiling import compile_rules
from omq.saturation.dependencies import Dependencies, can_fire
from omq.saturation.forms.values import is_built_in
from omq.saturation.justifications import Justification, justification
from omq.saturation.taxonomy import Description, Store, Taxonomy
from owl2rules.base.cache import Cache
from owl2rules.base.collector import collector_paused
from owl2rules.base.deadline import Deadline
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import Atom, Rule, Signature
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import OWL

_X, _Y = Variable("X"), Variable("Y")
_TOP_PROPERTY = Rule((Atom(OWL.Thing, (_X,)), Atom(OWL.Thing, (_Y,))), (Atom(OWL.topObjectProperty, (_X, _Y)),))


class Saturation:
    """Nothing is done until it is asked for. Threads can share it."""

    def __init__(self, ontology: Ontology) -> None:
        self._axioms = Axioms.of(ontology)
        self._store = Store(self._axioms)
        self._compilations: Cache[tuple[frozenset[Signature], tuple[Rule, ...]], Compilation] = Cache(32)

    def taxonomy(self, deadline: Deadline) -> Taxonomy:
        return Taxonomy(self._store, deadline)

    def names(self, arity: int) -> list[IRI]:
        return self._axioms.names(arity)

    @property
    def dependencies(self) -> Dependencies:
        return self._axioms.dependencies

    def justification(self, narrow: Description, wide: Description, deadline: Deadline) -> Justification | None:
        """Rules and assertions that give the inclusion, none of which it can do without."""
        return justification(self._store, narrow, wide, deadline)

    def compile(
        self, populated: Callable[[Signature], bool] | None, deadline: Deadline, extra_rules: Iterable[Rule] = ()
    ) -> Compilation:
        """For data that has facts for the `populated` predicates only; None is for any data."""
        extra = tuple(extra_rules)
        read = {*self._stored, (OWL.sameAs, 2), *(atom.signature for rule in extra for atom in rule.body)}
        given = frozenset(filter(populated, sorted(read)) if populated else read)
        return self._compilations.get((given, extra), lambda: self._compiled(given, extra, deadline))

    @cached_property
    def _stored(self) -> list[Signature]:
        return [signature for signature in self.dependencies.readers if not is_built_in(signature)]

    @collector_paused()
    def _compiled(self, given: frozenset[Signature], extra: tuple[Rule, ...], deadline: Deadline) -> Compilation:
        if any(
            atom.signature == (OWL.topObjectProperty, 2) for rule in (*self._axioms.rules, *extra) for atom in rule.body
        ):
            extra += (_TOP_PROPERTY,)
        axioms = self._axioms.extended(extra) if extra else self._axioms
        holding = axioms.dependencies.derivable(given)
        rules = [rule for rule in axioms.rules if rule.head and can_fire(rule, holding)]
        unions = [union for union in axioms.unions if union.cases and can_fire(union.rule, holding)]
        return compile_rules(rules, unions, given, axioms.ontology.data_properties, extra, deadline)
