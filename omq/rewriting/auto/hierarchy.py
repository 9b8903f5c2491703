"""The hierarchy: for one atom, all the single atoms that imply it through linear rules.

This covers subclasses, subproperties, inverses, domains and ranges, and existentials whose unnamed individual the
rest of the query does not mention. It is worked out once for each shape of atom, on first use.

With `Professor ⊑ ∃teaches`, the alternatives of `teaches(x, _)` are itself and `Professor(x)`. If the query reads the
second term too, `Professor(x)` is no alternative but a *head match*, which the rewriting loop takes up.
"""

from collections.abc import Container, Iterator
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

from omq.rewriting.auto.rule_index import THING, IndexedRule, RuleIndex
from omq.rewriting.normalisation import shared_variables
from owl2rules.base.cache import Cache
from owl2rules.logic.rules import CQ, Atom, Signature
from owl2rules.logic.unification import unify
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, BlankNode, Term, Variable

_CACHED_ALTERNATIVES = 2_000_000

FAR_END = Hidden.RULE_COPY.variable("far")


@cache
def _parameter(number: int) -> Variable:
    return Hidden.PARAMETER.variable(number)


@cache
def _local(number: int) -> Variable:
    return Hidden.LOCAL.variable(number)


def is_local(term: Term) -> bool:
    """Whether this is a variable of an alternative that its answer does not show."""
    return Hidden.LOCAL.owns(term)


class Alternative(NamedTuple):
    """`atom` implies the goal, with `answer` in place of the goal's parameters. An answer may repeat or fix them."""

    answer: tuple[Term, ...]
    atom: Atom


class HeadMatch(NamedTuple):
    """A way for a rule's head to imply the goal, in the rule's own terms."""

    images: tuple[Term, ...]
    equalities: tuple[tuple[Term, Term], ...]
    nulls: tuple[bool, ...]
    """For each parameter, whether its image is an existential variable."""
    rest: Atom | None = None
    """If the head gives only one end of a transitive chain, the rest of it. Its far end is `FAR_END`."""


class Expansion:
    """The alternatives of one goal, the goal itself first."""

    def __init__(self, goal: Alternative, index: RuleIndex) -> None:
        self.parameters = goal.answer
        self._index = index
        self._invented = False
        seen = {goal}
        self.alternatives = [goal]
        for alternative in self.alternatives:
            for implying in self._steps(alternative):
                if implying not in seen:
                    seen.add(implying)
                    self.alternatives.append(implying)

    def _steps(self, alternative: Alternative) -> Iterator[Alternative]:
        answer, (predicate, terms) = alternative
        if predicate == THING:
            return
        for indexed, head in self._index.producers.get((predicate, len(terms)), ()):
            if not indexed.linear:
                continue
            (body,) = indexed.rule.body
            if body.terms == head.terms and len(terms) == 1 and isinstance(head.terms[0], Variable):
                yield Alternative(answer, Atom(body.predicate, terms))
            elif (unifier := _unify_head(alternative, indexed, head)) is not None:
                images = tuple([unifier.get(term, term) for term in answer])
                if not any(image in indexed.existentials for image in images):
                    self._invented |= any(term in indexed.existentials for term in head.terms)
                    yield _canonical(images, body.substitute(unifier))

    @cached_property
    def by_signature(self) -> dict[Signature, list[Alternative]]:
        found: dict[Signature, list[Alternative]] = {}
        for alternative in self.alternatives:
            found.setdefault(alternative.atom.signature, []).append(alternative)
        return found

    @cached_property
    def head_matches(self) -> dict[IndexedRule, list[HeadMatch]]:
        """What the alternatives leave to the rewriter: heads that invent a parameter, and non-linear rules."""
        found: dict[IndexedRule, list[HeadMatch]] = {}
        for alternative in self.alternatives:
            for indexed, head in self._index.producers.get(alternative.atom.signature, ()):
                if indexed.linear and not any(term in indexed.existentials for term in head.terms):
                    continue
                if (unifier := _unify_head(alternative, indexed, head)) is None:
                    continue
                images = tuple([unifier.get(term, term) for term in alternative.answer])
                nulls = tuple([image in indexed.existentials for image in images])
                equalities = tuple((term, unifier[term]) for term in head.terms if unifier.get(term, term) != term)
                match = HeadMatch(images, equalities, nulls)
                useful = any(nulls) or not (indexed.linear or self._is_circular(indexed, match))
                if useful and match not in found.get(indexed, ()):
                    found.setdefault(indexed, []).append(match)
        for indexed, match in self._ends_of_chains():
            if match not in found.get(indexed, ()):
                found.setdefault(indexed, []).append(match)
        return found

    def _ends_of_chains(self) -> Iterator[tuple[IndexedRule, HeadMatch]]:
        """A chain `t(x, y)` that ends at an unnamed `y` is a chain to its parent and then the head's own `t` edge.

        Each such step takes `y` out of the query and puts its parent in, so the query never grows (Eiter et al. 2012).
        """
        goal = self.alternatives[0].atom
        if self._index.transitive_below is None or len(goal.terms) != 2 or goal.terms != self.parameters:
            return
        for chain in self._index.transitive_below(goal):
            for indexed in dict.fromkeys(indexed for indexed, _ in self._index.producers.get(chain.signature, ())):
                for ends, rest in _chains_at_unnamed(indexed, chain.predicate):
                    images = tuple(ends[chain.terms.index(parameter)] for parameter in self.parameters)
                    yield indexed, HeadMatch(images, (), tuple(image in indexed.existentials for image in images), rest)

    def _is_circular(self, indexed: IndexedRule, match: HeadMatch) -> bool:
        """Whether the rule's body implies the goal already, as in `Person <- Student <- Person and takes a course`."""
        equalities = dict(match.equalities)
        return any(match.images in self.images_in(atom.substitute(equalities)) for atom in indexed.rule.body)

    @cached_property
    def joins(self) -> list[IndexedRule]:
        """The non-linear rules that can derive the goal for parameters that exist already."""
        return [indexed for indexed, found in self.head_matches.items() if not all(any(m.nulls) for m in found)]

    @cached_property
    def may_invent(self) -> bool:
        """Whether the goal can hold with an unnamed individual for one of its local variables."""
        return self._invented or (self._index.invents and bool(self.joins))

    @cached_property
    def reads_names(self) -> bool:
        """Whether an alternative names an individual. A head with another of its names is not among the matches."""
        return any(isinstance(term, IRI | BlankNode) for found in self.alternatives for term in found.atom.terms)

    @cached_property
    def paths(self) -> list[Alternative]:
        """The alternatives over a transitive property. One step is enough when an end is free."""
        if not self._index.transitive:
            return []
        return [
            alternative
            for alternative in self.alternatives
            if alternative.atom.predicate in self._index.transitive and len(terms := alternative.atom.terms) == 2
            if terms[0] == terms[1] or not any(map(is_local, terms))
        ]

    def images_in(self, target: Atom) -> Iterator[tuple[Term, ...]]:
        """The values of the parameters for which the target implies the goal."""
        for answer, atom in self.by_signature.get((target.predicate, len(target.terms)), ()):
            binding: dict[Term, Term] = {}
            for term, image in zip(atom.terms, target.terms, strict=True):
                if (binding.setdefault(term, image) if isinstance(term, Variable) else term) != image:
                    break
            else:
                yield tuple([binding.get(term, term) for term in answer])
        if self.is_thing and target.terms and not is_datatype(target.predicate):
            yield target.terms[: len(self.parameters)]

    @cached_property
    def is_thing(self) -> bool:
        return self.alternatives[0].atom.signature == (THING, 1)


class Use(NamedTuple):
    """An atom of a query: its expansion, and the query's terms for the parameters."""

    atom: Atom
    expansion: Expansion
    arguments: tuple[Term, ...]


class Hierarchy:
    def __init__(self, index: RuleIndex) -> None:
        self.index = index
        self._expansions: Cache[tuple[IRI, tuple[Term, ...]], Expansion] = Cache(
            _CACHED_ALTERNATIVES, lambda expansion: len(expansion.alternatives)
        )
        self.work = 0
        """How many alternatives have been worked out so far."""

    def expand(self, atom: Atom, shared: Container[Term]) -> Use:
        """Constants and `shared` variables become parameters, one for each occurrence; other variables are local."""
        arguments: list[Term] = []
        shape: list[Term] = []
        local: dict[Term, Term] = {}
        for term in atom.terms:
            if term in shared or not isinstance(term, Variable):
                shape.append(_parameter(len(arguments)))
                arguments.append(term)
            else:
                shape.append(local.setdefault(term, _local(len(local))))
        key = atom.predicate, tuple(shape)
        if (expansion := self._expansions.find(key)) is None:
            goal = Alternative(tuple(map(_parameter, range(len(arguments)))), Atom(*key))
            expansion = self._expansions.put(key, Expansion(goal, self.index))
            self.work += len(expansion.alternatives)
        return Use(atom, expansion, tuple(arguments))

    def uses(self, query: CQ) -> list[Use]:
        shared = shared_variables(query.answer, query.atoms)
        return [self.expand(atom, shared) for atom in query.atoms]


def _chains_at_unnamed(indexed: IndexedRule, name: IRI) -> Iterator[tuple[tuple[Term, ...], Atom | None]]:
    """The two ends of each chain that starts or stops at what the head invents, and the part that the head lacks."""
    edges = [atom.terms for atom in indexed.head if atom.signature == (name, 2)]
    for unnamed in indexed.existentials:
        before = [start for start, end in edges if end == unnamed and start not in indexed.existentials]
        after = [end for start, end in edges if start == unnamed and end not in indexed.existentials]
        yield from ((ends, None) for ends in edges if unnamed in ends)
        yield from (((FAR_END, unnamed), Atom(name, (FAR_END, term))) for term in before)
        yield from (((unnamed, FAR_END), Atom(name, (term, FAR_END))) for term in after)
        yield from (((unnamed, unnamed), Atom(name, ends)) for ends in product(after, before) if ends[0] != ends[1])


def _unify_head(alternative: Alternative, indexed: IndexedRule, head: Atom) -> dict[Term, Term] | None:
    """A unifier onto the rule's terms that keeps each existential variable apart from the head's other terms."""
    terms = alternative.atom.terms
    if len(set(terms)) == len(terms) and all(isinstance(term, Variable) for term in terms):
        return dict(zip(terms, head.terms, strict=True))
    unifier = unify(zip(head.terms, terms, strict=True), prefer=head.terms)
    if unifier is None:
        return None
    for term in head.terms:
        image = unifier.get(term, term)
        if image != term and (term in indexed.existentials or image in indexed.existentials):
            return None
    return unifier


def _canonical(answer: tuple[Term, ...], atom: Atom) -> Alternative:
    names: dict[Term, Term] = {}
    for position, term in enumerate(answer):
        if isinstance(term, Variable):
            names.setdefault(term, _parameter(position))
    first_local = len(names)
    for term in atom.terms:
        if isinstance(term, Variable) and term not in names:
            names[term] = _local(len(names) - first_local)
    return Alternative(tuple([names.get(term, term) for term in answer]), atom.substitute(names))
