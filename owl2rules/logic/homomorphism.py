"""Homomorphisms between sets of atoms, and what follows from them: containment of CQs, and cores.

The variables of a target are rigid, like constants, so the two sides may use the same names.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from types import MappingProxyType
from typing import TypeAlias

from owl2rules.logic.rules import CQ, Atom, Substitution
from owl2rules.rdf.terms import IRI, Term, Variable

Meter: TypeAlias = Callable[[int], object]
"""Told how many steps a search has taken since it was last told. It ends a long search by raising."""

_SCAN = 8  # Scanning this many atoms is quicker than hashing them.
_STEPS_PER_REPORT = 256
_NOTHING_FIXED: Substitution = MappingProxyType({})


def _unmetered(steps: int) -> None:
    pass


class AtomIndex:
    """A growing list of atoms, found by predicate and, when a predicate has many, by one argument."""

    __slots__ = ("_by_argument", "by_predicate")

    def __init__(self, atoms: Iterable[Atom] = ()) -> None:
        self.by_predicate: dict[IRI, list[Atom]] = {}
        self._by_argument: dict[IRI, dict[tuple[int, Term], list[Atom]]] = {}
        for atom in atoms:
            self.by_predicate.setdefault(atom.predicate, []).append(atom)

    def add(self, atom: Atom) -> None:
        self.by_predicate.setdefault(atom.predicate, []).append(atom)
        if (table := self._by_argument.get(atom.predicate)) is not None:
            _enter(table, atom)

    def candidates(self, atom: Atom, binding: Substitution) -> Sequence[Atom]:
        """A superset of the atoms that `atom` can be mapped to by an extension of `binding`."""
        fewest: Sequence[Atom] = self.by_predicate.get(atom.predicate, ())
        if len(fewest) > _SCAN:
            for position, term in enumerate(atom.terms):
                value = binding.get(term) if type(term) is Variable else term
                if value is not None:
                    fewest = min(fewest, self._table(atom.predicate).get((position, value), ()), key=len)
        return fewest

    def _table(self, predicate: IRI) -> dict[tuple[int, Term], list[Atom]]:
        if predicate not in self._by_argument:
            table: dict[tuple[int, Term], list[Atom]] = {}
            for atom in self.by_predicate[predicate]:
                _enter(table, atom)
            self._by_argument[predicate] = table
        return self._by_argument[predicate]


def _enter(table: dict[tuple[int, Term], list[Atom]], atom: Atom) -> None:
    for argument in enumerate(atom.terms):
        table.setdefault(argument, []).append(atom)


def match(terms: Sequence[Term], targets: Sequence[Term]) -> dict[Term, Term] | None:
    """The mapping of variables that turns one tuple of terms into the other, if there is one."""
    if len(terms) != len(targets):
        return None
    binding: dict[Term, Term] = {}
    for term, target in zip(terms, targets, strict=True):
        if (binding.setdefault(term, target) if type(term) is Variable else term) != target:
            return None
    return binding


def homomorphisms(
    atoms: Iterable[Atom],
    target_atoms: Iterable[Atom] | AtomIndex,
    fixed: Substitution = _NOTHING_FIXED,
    meter: Meter = _unmetered,
) -> Iterator[dict[Term, Term]]:
    """Every extension of `fixed` to the variables of `atoms` that maps them into the target.

    The search backjumps (Prosser 1993): when an atom has no image, it returns to the last atom that is to blame, so
    the independent branches of a query do not multiply.

    >>> x, y, a, b, r = Variable("x"), Variable("y"), IRI("a"), IRI("b"), IRI("r")
    >>> list(homomorphisms([Atom(r, (x, y)), Atom(r, (y, y))], [Atom(r, (a, b)), Atom(r, (b, b))]))
    [{?x: <a>, ?y: <b>}, {?x: <b>, ?y: <b>}]
    """
    index = target_atoms if isinstance(target_atoms, AtomIndex) else AtomIndex(target_atoms)
    binding = dict(fixed)
    plan = _plan(atoms, index, binding)
    if plan is None:
        return
    if not plan:
        yield binding
        return
    choices, blame = [iter(index.candidates(plan[0][0], binding))], [0]
    steps = len(plan)
    while choices:
        level = len(choices) - 1
        atom, new, _ = plan[level]
        steps += 1
        if steps >= _STEPS_PER_REPORT:
            meter(steps)
            steps = 0
        if not _bind_next(atom.terms, new, choices[level], binding):
            # No choice is left. Only the levels in `blame` can change that, so go back to the deepest of them, which
            # inherits the blame of the others: if its own choices run out too, they are the next to try.
            culprits = blame[level]
            back = culprits.bit_length()
            for _, undone, _ in plan[back : level + 1]:
                for variable in undone:
                    binding.pop(variable, None)
            del choices[back:], blame[back:]
            if back:
                blame[-1] |= culprits ^ (1 << back - 1)
        elif level + 1 < len(plan):
            following, _, depends_on = plan[level + 1]
            choices.append(iter(index.candidates(following, binding)))
            blame.append(depends_on)
        else:
            blame[level] = (1 << level) - 1  # Any other choice above may give another solution.
            yield binding.copy()
    meter(steps)


def _bind_next(terms: tuple[Term, ...], new: list[Term], choices: Iterator[Atom], binding: dict[Term, Term]) -> bool:
    """Bind the `new` variables so that `terms` become those of the next choice that allows it."""
    for _, targets in choices:
        if len(targets) == len(terms):
            for variable in new:
                binding[variable] = targets[terms.index(variable)]
            if tuple(map(binding.get, terms, terms)) == targets:
                return True
    return False


def _plan(atoms: Iterable[Atom], index: AtomIndex, fixed: Substitution) -> list[tuple[Atom, list[Term], int]] | None:
    """The atoms in search order, each with the variables it binds and the bit set of the levels that bind its others.

    The order is the most selective atom first, then outwards through shared variables. None if an atom has no image.
    """
    counts = {}
    touching: dict[Term, list[Atom]] = {}
    for atom in atoms:
        counts[atom] = count = len(index.candidates(atom, fixed))
        if not count:
            return None
    starts = sorted(counts, key=lambda atom: (counts[atom], fixed.keys().isdisjoint(atom.terms)))
    for atom in starts:
        for term in atom.terms:
            if type(term) is Variable and term not in fixed:
                touching.setdefault(term, []).append(atom)
    plan: list[tuple[Atom, list[Term], int]] = []
    binder: dict[Term, int] = {}
    for start in starts:
        queue = [start]
        for atom in queue:
            if counts.pop(atom, None):
                new, depends_on = [], 0
                for term in atom.terms:
                    if term in touching:
                        new.append(term)
                        queue += touching.pop(term)
                    else:
                        depends_on |= binder.get(term, 0)
                binder.update(dict.fromkeys(new, 1 << len(plan)))
                plan.append((atom, new, depends_on))
    return plan


def subsumes(general: CQ, specific: CQ, meter: Meter = _unmetered) -> bool:
    """Whether every answer to `specific` is one to `general`, on all data (Chandra and Merlin 1977)."""
    fixed = match(general.answer, specific.answer)
    return fixed is not None and next(homomorphisms(general.atoms, specific.atoms, fixed, meter), None) is not None


def core(cq: CQ, meter: Meter = _unmetered) -> CQ:
    """The equivalent CQ with fewest atoms. They are atoms of `cq`, in their order.

    An atom is needless if the query maps into the rest of itself with the answer fixed, and then the whole image of
    that map will do. An atom that was needed once stays needed in any such image, so one pass is enough.

    >>> x, y, z, r = Variable("x"), Variable("y"), Variable("z"), IRI("r")
    >>> core(CQ((x,), (Atom(r, (x, y)), Atom(r, (x, x)), Atom(r, (z, y))))).atoms
    (Atom(predicate=<r>, terms=(?x, ?x)),)
    """
    if len({atom.predicate for atom in cq.atoms}) == len(cq.atoms):
        return cq
    atoms = dict.fromkeys(cq.atoms)
    rigid: dict[Term, Term] = {term: term for term in cq.answer}
    movable = _movable(list(atoms), rigid, meter)
    for atom in reversed(movable):
        if atom in atoms:
            moving = [other for other in movable if other in atoms]
            meter(len(atoms))
            found = next(homomorphisms(moving, [other for other in atoms if other != atom], rigid, meter), None)
            if found is not None:
                image = {other.substitute(found) for other in atoms}
                atoms = {other: None for other in atoms if other in image}
    return cq if len(atoms) == len(cq.atoms) else CQ(cq.answer, tuple(atoms))


def _movable(atoms: list[Atom], rigid: dict[Term, Term], meter: Meter) -> list[Atom]:
    """The atoms that an endomorphism might move. The others can only map to themselves: their terms join `rigid`."""
    index = AtomIndex(atoms)
    while True:
        meter(len(atoms))
        movable = []
        for atom in atoms:
            if _has_other_image(atom, index.candidates(atom, rigid), rigid):
                movable.append(atom)
            else:
                rigid.update(zip(atom.terms, atom.terms, strict=True))
        if len(movable) in (0, len(atoms)):
            return movable
        atoms = movable


def _has_other_image(atom: Atom, candidates: Sequence[Atom], rigid: Substitution) -> bool:
    for other in candidates:
        if other is not atom and len(other.terms) == len(atom.terms):
            for term, target in zip(atom.terms, other.terms, strict=True):
                if term != target and (term in rigid or type(term) is not Variable):
                    break
            else:
                return True
    return False
