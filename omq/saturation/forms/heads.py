"""The concepts that make atoms true: those of a rule's head, or of a class expression that a question supposes."""

from collections.abc import Container, Iterable, Sequence
from functools import partial
from itertools import chain, permutations

from omq.saturation.forms.concepts import NOTHING, THING, Choice, Concepts, Nominal
from omq.saturation.forms.trees import Forest, Tree
from omq.saturation.forms.values import passes, value_of
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import CQ, Atom
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL


class Heads:
    def __init__(self, concepts: Concepts, data_properties: Container[IRI]) -> None:
        self._concepts, self._data_properties = concepts, data_properties
        self.tests: dict[IRI, None] = {}
        """The datatypes that bodies ask for. A literal is told to be in those that hold it."""
        self.has_nominals = False
        self.names_individuals = False
        """Whether a rule can make an individual the same as a nominal."""
        self._classified: set[int] = set()

    def description(self, query: CQ) -> list[int]:
        """The concepts of something of which just these atoms are known."""
        forest = Forest(query.atoms, self._concepts.roles)
        tree = forest.take(query.answer[0])
        own = self._concluded(tree, self._values_in(query.atoms))
        return own + self._elsewhere(list(forest.others()), self._values_in(query.atoms))

    def nominal(self, term: Constant) -> int:
        concepts = self._concepts
        concept = concepts.meant(Nominal(term), value_of(term))
        self.has_nominals = True
        if concept not in self._classified:
            self._classified.add(concept)
            tests = [test for test in self.tests if passes(term, test)] if isinstance(term, Literal) else [OWL.Thing]
            concepts.told[concept] += [concepts.named(name) for name in (NAMED, *tests)]
        return concept

    def later(self, atoms: Sequence[Atom], root: Term) -> partial[list[int]]:
        """Whether the atoms are a tree is told at once. Their concepts must wait until all the roles are known."""
        forest = Forest(atoms, self._concepts.roles)
        return partial(self._head_concepts, forest.take(root), list(forest.others()), self._values_in(atoms))

    def _head_concepts(self, tree: Tree, others: list[Tree], values: Container[Term]) -> list[int]:
        return self._concluded(tree, values, is_new=False) + self._elsewhere(others, values)

    def _elsewhere(self, trees: list[Tree], values: Container[Term]) -> list[int]:
        return [self._concepts.existential((), self._concluded(tree, values)) for tree in trees]

    def _concluded(self, tree: Tree, values: Container[Term], *, is_new: bool = True) -> list[int]:
        concepts = self._concepts
        found = [*map(concepts.named, tree.classes), *map(concepts.loop, tree.loops)]
        if is_new and not isinstance(tree.term, Variable):
            found.append(self.nominal(tree.term))
        elif is_new and tree.term not in values:
            found.append(THING)
        for roles, child in tree.branches:
            filler = self._concluded(child, values)
            is_same = self._concepts.roles.names[min(roles) // 2] == OWL.sameAs
            self.names_individuals |= is_same
            found += filler if is_same else [concepts.existential(roles, filler)]
        return found

    def _values_in(self, atoms: Iterable[Atom]) -> set[Term]:
        return {terms[-1] for name, terms in atoms if name in self._data_properties or is_datatype(name)}

    def choice(self, heads: list[partial[list[int]]]) -> list[int]:
        members = [self._concepts.fresh() for _ in heads]
        for member, head in zip(members, heads, strict=True):
            self._concepts.told[member] += head()
        return [self._concepts.meant(Choice(tuple(members)))]

    def add_exclusions(self) -> None:
        """Of two cases, one holds of whatever is disjoint from the other."""
        concepts = self._concepts
        for choice, meaning in list(enumerate(concepts.meanings)):
            if isinstance(meaning, Choice) and len(meaning.members) == 2:
                concepts.rule = concepts.sources[choice]
                for case, other in permutations(meaning.members):
                    pairs = (concepts.partners[c].items() for c in reachable([case], concepts.told.__getitem__))
                    for rival in [rival for rival, both in chain(*pairs) if NOTHING in concepts.told[both]]:
                        concepts.told[concepts.conjunction([choice, rival])].append(other)
