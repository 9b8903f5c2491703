"""The clauses that one goal needs, without the recursion that derives nothing new."""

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


def needed_clauses(program: Program, local: Iterable[Clause], goal: str) -> list[Clause]:
    shared, own = _definitions(program), definitions(local)
    found: list[Clause] = []

    def read_by(name: str) -> list[str]:
        found.extend(clauses := own.get(name) or shared.get(name, ()))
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
    return strata(_without_cycles(useful, cycles), [goal])


def _productive(clauses: Sequence[Clause]) -> list[Clause]:
    """Without those that read a relation into which no data can flow."""
    readers: dict[str | None, list[Clause]] = {}
    for clause in clauses:
        for name in [atom.name for atom in clause.atoms] or [None]:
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
