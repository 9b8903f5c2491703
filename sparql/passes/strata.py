"""The order in which a program's relations can be computed."""

from collections.abc import Iterable
from typing import NamedTuple

from owl2rules.base.graphs import strongly_connected
from sparql.algebra import Clause


class Stratum(NamedTuple):
    """Relations that depend on one another, and the clauses that define them."""

    names: tuple[str, ...]
    clauses: tuple[Clause, ...]
    recursive: bool


def definitions(clauses: Iterable[Clause]) -> dict[str, list[Clause]]:
    found: dict[str, list[Clause]] = {}
    for clause in clauses:
        found.setdefault(clause.head.name, []).append(clause)
    return found


def strata(clauses: Iterable[Clause], goals: Iterable[str] | None = None) -> list[Stratum]:
    """The relations that the goals depend on, or all of them. A stratum reads only itself and those before it.

    >>> from sparql.algebra import RelationAtom
    >>> a, b, c = (RelationAtom(name, ()) for name in "abc")
    >>> [(s.names, s.recursive) for s in strata([Clause(a, (a, b)), Clause(c, (a,))], ["a"])]
    [(('b',), False), (('a',), True)]
    """
    by_name = definitions(clauses)

    def read_by(name: str) -> list[str]:
        return [atom.name for clause in by_name.get(name, ()) for atom in clause.atoms]

    return [
        Stratum(
            tuple(names),
            tuple(clause for name in names for clause in by_name.get(name, ())),
            len(names) > 1 or names[0] in read_by(names[0]),
        )
        for names in strongly_connected(by_name if goals is None else goals, read_by)
    ]
