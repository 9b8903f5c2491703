"""The clauses that one goal needs, without the recursion that derives nothing new."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from mappings.sql.relational.scalars import Declined
from owl2rules.base.graphs import reachable
from owl2rules.rdf.terms import Variable
from sparql.algebra import Clause, Program, RelationAtom
from sparql.passes.strata import Stratum, definitions, strata

_MOST_CLAUSES = 1500
_MOST_COPIES = 400
_MOST_GROWTH = 6


def needed_clauses(program: Program, local: Iterable[Clause], goal: str) -> list[Clause]:
    shared, own = _definitions(program), definitions(local)
    found: list[Clause] = []

    def read_by(name: str) -> list[str]:
        clauses = own.get(name) or shared.get(name) or []
        found.extend(clauses)
        if len(found) > _MOST_CLAUSES:
            raise Declined(f"a program of more than {_MOST_CLAUSES} rules")
        return [atom.name for clause in clauses for atom in clause.atoms]

    reachable([goal], read_by)
    return found


@lru_cache(maxsize=4)
def _definitions(program: Program) -> dict[str, list[Clause]]:
    return definitions(program.clauses)


def simplified(clauses: Iterable[Clause], goal: str) -> list[Stratum]:
    """The strata that the goal needs, lowest first. A relation that has no clause is empty."""
    useful = _productive([clause for clause in dict.fromkeys(clauses) if clause.head not in clause.atoms])
    copies = [clause for clause in useful if _is_copy(clause)]
    cycles = [stratum for stratum in strata(copies) if stratum.recursive]
    found = strata(_without_cycles(useful, cycles), [goal])
    if not any(map(_is_pointwise, found)):
        return found
    return strata(_productive([clause for stratum in found for clause in _unrolled(stratum)]), [goal])


def _productive(clauses: Sequence[Clause]) -> list[Clause]:
    """Without those that read a relation into which no data can flow."""
    readers: dict[str | None, list[Clause]] = {}
    for clause in clauses:
        read: list[str | None] = [atom.name for atom in clause.atoms]
        for name in read or [None]:
            readers.setdefault(name, []).append(clause)
    filled: set[str | None] = set()

    def fires(clause: Clause) -> bool:
        return all(atom.name in filled for atom in clause.atoms)

    def fill(name: str | None) -> list[str | None]:
        filled.add(name)
        return [clause.head.name for clause in readers.get(name, ()) if fires(clause)]

    reachable([None], fill)
    return list(filter(fires, clauses))


def _is_copy(clause: Clause) -> bool:
    """Whether it only puts the columns of one relation in some order."""
    terms = clause.head.terms
    if len(clause.atoms) != 1 or clause.patterns or clause.bindings or clause.conditions:
        return False
    are_variables = len({term for term in terms if isinstance(term, Variable)}) == len(terms)
    return are_variables and sorted(terms) == sorted(clause.atoms[0].terms)


def _without_cycles(clauses: Iterable[Clause], cycles: Sequence[Stratum]) -> Iterator[Clause]:
    """Equivalent classes and inverse or symmetric properties copy rows round and round, which needs no recursion.

    Each relation on such a cycle is the union of what the other clauses of all of them give, in every order of the
    columns that the copies can bring about:

        before: p(x, y) :- q(y, x).   q(x, y) :- p(y, x).   p(x, y) :- P.   q(x, y) :- Q.
        after:  p(x, y) :- own p(x, y).   p(x, y) :- own q(y, x).   own p(x, y) :- P.   own q(x, y) :- Q.   ...
    """
    on_cycles: set[str] = set()
    around: set[Clause] = set()
    for cycle in cycles:
        copies = [clause for clause in cycle.clauses if clause.atoms[0].name in cycle.names]
        on_cycles.update(cycle.names)
        around.update(copies)
        yield from _copies_of_own(definitions(copies))
    for clause in clauses:
        if clause not in around:
            yield replace(clause, head=_own(clause.head)) if clause.head.name in on_cycles else clause


def _copies_of_own(copies: dict[str, list[Clause]]) -> Iterator[Clause]:
    def sources(atom: RelationAtom) -> Iterator[RelationAtom]:
        for copy in copies[atom.name]:
            [(name, terms)] = copy.atoms
            yield RelationAtom(name, tuple(atom.terms[copy.head.terms.index(term)] for term in terms))

    for head in (clauses[0].head for clauses in copies.values()):
        if len(head.terms) > 4 or len(found := reachable([head], sources)) * len(copies) > _MOST_COPIES:
            raise Declined("a long cycle of equivalent relations")
        yield from (Clause(head, (_own(source),)) for source in found)


def _own(atom: RelationAtom) -> RelationAtom:
    return RelationAtom(f"own {atom.name}", atom.terms)


def _is_pointwise(stratum: Stratum) -> bool:
    """Whether it is recursive, but whether a row is in it never depends on another row of it."""
    reads = ((atom, clause) for clause in stratum.clauses for atom in clause.atoms if atom.name in stratum.names)
    return stratum.recursive and all(atom.terms == clause.head.terms for atom, clause in reads)


def _unrolled(stratum: Stratum) -> Sequence[Clause]:
    """Defined classes make cycles that stay with one individual: a student is a person who takes a course.

    A shortest proof of `Person(a)` does not use `Person(a)`, and here it can use no other member of Person. So Person
    may read copies of the other relations that are derived without it, which breaks every cycle through it:

        before: Person(x) :- Student(x).    Student(x) :- Person(x), takes(x, y).    Student(x) :- Pupil(x).
        after:  Person(x) :- Student'(x).   Student'(x) :- Pupil(x).                 and Student as before
    """
    pending, done = [stratum], list[Clause]()
    while pending:
        if not _is_pointwise(part := pending.pop()):
            done += part.clauses
            continue
        degrees = Counter(atom.name for c in part.clauses for atom in c.atoms if atom.name in part.names)
        hub = max(degrees, key=degrees.__getitem__)
        copies = {name: f"{name} without {hub}" for name in part.names if name != hub}
        clauses = [clause for clause in part.clauses if clause.head.name != hub]
        for clause in part.clauses:
            if all(atom.name != hub for atom in clause.atoms):
                head, *atoms = (RelationAtom(copies.get(n, n), terms) for n, terms in (clause.head, *clause.atoms))
                clauses.append(replace(clause, head=head, atoms=tuple(atoms)))
        pending += strata(clauses)
        if len(done) + sum(len(each.clauses) for each in pending) > _MOST_GROWTH * len(stratum.clauses):
            return stratum.clauses
    return done
