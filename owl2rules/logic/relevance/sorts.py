"""Which facts can hold at all, if every case of every unused axiom is taken.

A term is known only by its *sort*: named, or unnamed and made by this or that existential. Each place of each predicate
has the set of sorts that can stand there, as bits. A variable of a body has the sorts common to its places.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Set
from functools import cached_property
from typing import TypeAlias

from owl2rules.base.graphs import reachable
from owl2rules.logic.computed import is_computed
from owl2rules.logic.relevance.clauses import DIFFERENT_FROM, SAME_AS, THING, Atoms, Clause, Clauses
from owl2rules.logic.rules import Atom, Signature
from owl2rules.rdf.datatypes import datatype_outside, is_datatype
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import NAMED

Places: TypeAlias = tuple[int, ...]

_UNNAMED_SORTS, _MANY_CLAUSES = 62, 10_000
"""A clause may fire once a sort. So existentials share sorts, which only blurs them; in a large ontology, one."""
NAMED_SORT, ANY_SORT = 1, (2 << _UNNAMED_SORTS) - 1


def widen(table: dict[Signature, Places], signature: Signature, places: Places) -> bool:
    """Whether that was more than the table had."""
    old = table.get(signature)
    table[signature] = places if old is None else tuple(one | other for one, other in zip(old, places, strict=True))
    return table[signature] != old


class Sorts:
    def __init__(self, clauses: Clauses, populated: Set[Signature]) -> None:
        self.clauses = clauses
        self._given = {*populated, THING, (NAMED, 1)}
        self.places: dict[Signature, Places] = {signature: (NAMED_SORT,) * signature[1] for signature in self._given}
        self.places |= {test: (ANY_SORT,) * test[1] for test in filter(is_test, (*clauses.consumers, DIFFERENT_FROM))}
        self._invented: dict[tuple[Clause, Atoms, Variable], int] = {}
        self._groups: set[int] = set()
        """Sets of sorts that equality may merge."""
        self._propagate()

    def binding(self, clause: Clause) -> dict[Term, int] | None:
        """The sorts of the body's variables, or None if it cannot hold."""
        sorts: dict[Term, int] = {}
        for atom in clause.body:
            if (places := self.places.get(atom.signature)) is None or not narrow(sorts, atom, places):
                return None
        return sorts

    def of_invented(self, clause: Clause, case: Atoms, variable: Variable) -> int:
        if clause.is_vague(case):
            return ANY_SORT
        sort = 2 << len(self._invented) % (_UNNAMED_SORTS if len(self.clauses.all) < _MANY_CLAUSES else 1)
        return self.merged(self._invented.setdefault((clause, case, variable), sort))

    def merged(self, sorts: int) -> int:
        """An unnamed term that is merged with a named one becomes named, but no named term becomes unnamed."""
        while (more := sum_of(group for group in self._groups if group & sorts & ~NAMED_SORT)) & ~sorts:
            sorts |= more
        return sorts

    def _propagate(self) -> None:
        pending = deque(self.clauses.all)
        waiting = set(pending)
        while pending:
            waiting.remove(clause := pending.popleft())
            if (sorts := self.binding(clause)) is not None:
                grown = [signature for case in clause.cases for signature in self._conclude(clause, case, sorts)]
                for reader in (reader for signature in grown for reader in self.clauses.consumers.get(signature, ())):
                    if reader not in waiting:
                        waiting.add(reader)
                        pending.append(reader)

    def _conclude(self, clause: Clause, case: Atoms, sorts: Mapping[Term, int]) -> Iterable[Signature]:
        """Yields the predicates that gain."""
        invented = {variable: self.of_invented(clause, case, variable) for variable in clause.existentials(case)}
        sorts = {**sorts, **invented}  # type: ignore[dict-item]
        if invented and widen(self.places, THING, (sum_of(invented.values()),)):
            yield THING
        for atom in case:
            places = tuple(sorts.get(term, NAMED_SORT) for term in atom.terms)
            if widen(self.places, atom.signature, places):
                yield atom.signature
            if atom.signature == SAME_AS and self.clauses.ontology.equality != "drop":
                yield from self._merge(sum_of(places))

    def _merge(self, group: int) -> Iterable[Signature]:
        if group != NAMED_SORT and not any(group & ~known == 0 for known in self._groups):
            self._groups.add(group)
            for signature, places in list(self.places.items()):
                if widen(self.places, signature, tuple(map(self.merged, places))):
                    yield signature

    def leading_to(self, goals: Iterable[Signature]) -> Set[Signature]:
        """The goals, and the predicates from which clauses that can fire lead to one."""

        def needed(signature: Signature) -> Iterable[Signature]:
            return (atom.signature for clause in self._producers.get(signature, ()) for atom in clause.body)

        return reachable(goals, needed).keys()

    def is_within_bound(self, clause: Clause) -> bool:
        """Whether this is a maximum that cannot be passed, since all values come by a few functional properties.

        No one has three parents where `hasParent` holds only as `hasMother` or `hasFather`.
        """
        if not clause.cases or any([atom.signature for atom in case] != [SAME_AS] for case in clause.cases):
            return False
        values = {term for (atom,) in clause.cases for term in atom.terms}
        roles = {
            _role(atom, value) for atom in clause.body for value in values if value in atom.terms[:2] and atom.terms[1:]
        }
        if len(roles) != 1 or len(clause.cases) != len(values) * (len(values) - 1) // 2:
            return False
        ((signature, place, _),) = roles
        functional, seen = set(), {(signature, place)}
        for role in (queue := list(seen)):
            if role in self._functional:
                functional.add(role)
                continue
            below = [_included(producer, *role) for producer in self._producers.get(role[0], ())]
            if role[0] in self._given or None in below:
                return False
            queue += set(filter(None, below)) - seen
            seen.update(queue)
        return len(functional) < len(values)

    @cached_property
    def _functional(self) -> set[tuple[Signature, int]]:
        """Each property with the place that the other determines."""
        found = set()
        for rule in self.clauses.ontology.equalities:
            if len(rule.body) == 2 and len(set(rule.head[0].terms)) == 2:
                roles = {_role(atom, value) for atom, value in zip(rule.body, rule.head[0].terms, strict=True)}
                if len(roles) == 1 and len(terms := roles.pop()[2]) == 1 and isinstance(terms[0], Variable):
                    found.add(_role(rule.body[0], rule.head[0].terms[0])[:2])
        return found

    @cached_property
    def _producers(self) -> dict[Signature, list[Clause]]:
        producers = defaultdict(list)
        for clause in self.clauses.all:
            for signature in set(clause.concluded()) if self.binding(clause) is not None else ():
                producers[signature].append(clause)
        return producers


def is_test(signature: Signature) -> bool:
    """Whether the predicate may hold of any terms, with no fact to say so."""
    name = signature[0]
    return signature == DIFFERENT_FROM or is_datatype(name) or is_computed(name) or datatype_outside(name) is not None


def narrow(sorts: dict[Term, int], atom: Atom, places: Places) -> bool:
    """Keep the sorts with which the atom can match those places, and say whether any are left."""
    for term, there in zip(atom.terms, places, strict=True):
        if isinstance(term, Variable):
            sorts[term] = sorts.get(term, ANY_SORT) & there
        if not sorts.get(term, NAMED_SORT) & there:
            return False
    return True


def sum_of(sets: Iterable[int]) -> int:
    total = 0
    for sorts in sets:
        total |= sorts
    return total


def _role(atom: Atom, value: Term) -> tuple[Signature, int, tuple[Term, ...]]:
    """The predicate, the place of the value, and the other terms."""
    place = atom.terms.index(value) if value in atom.terms else -1
    return atom.signature, place, tuple(term for term in atom.terms if term != value)


def _included(clause: Clause, signature: Signature, place: int) -> tuple[Signature, int] | None:
    """The subproperty and its place for the value, if the clause is a plain inclusion."""
    if not clause.is_linear or len(clause.cases[0]) != 1:
        return None
    (below,), ((above,),) = clause.body, clause.cases
    return _role(below, above.terms[place])[:2] if sorted(below.terms) == sorted(above.terms) else None
