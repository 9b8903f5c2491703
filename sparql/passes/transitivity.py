"""Transitivity as linear recursion.

`p(x, z) :- p(x, y), p(y, z)` finds a pair once for every node between its ends, and no recursive SQL can say it. But p
is just the closure of what its other clauses give. So those define a new relation, `step`, and p becomes

    p(x, y) :- step(x, y).        p(x, z) :- step(x, y), p(y, z).

A clause that copies p back to itself, through an inverse or an equivalent, would make every pair of p a step. Relations
on such a cycle of copies all equal p or its inverse. So their clauses define steps too, and they become copies of p. If
the cycle turns p round, p is symmetric, and the steps are taken both ways.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from owl2rules.base.graphs import strongly_connected
from owl2rules.rdf.terms import Term, Variable
from sparql.algebra import Clause, RelationAtom
from sparql.traversal import expression_variables, in_scope

_X, _Y, _Z = map(Variable, "xyz")


class _Role(NamedTuple):
    """A binary relation or its inverse."""

    name: str
    inverse: bool = False

    def atom(self, start: Term, end: Term) -> RelationAtom:
        return RelationAtom(self.name, (end, start) if self.inverse else (start, end))

    @property
    def step(self) -> "_Role":
        return _Role(f"step of {self.name}", self.inverse)


def linearised(clauses: Sequence[Clause]) -> tuple[Clause, ...]:
    """Clauses that give the same relations, and some new ones.

    >>> def p(*terms): return RelationAtom("p", terms)
    >>> for clause in linearised([Clause(p(_X, _Z), (p(_X, _Y), p(_Y, _Z)))]):
    ...     print([atom.name for atom in (clause.head, *clause.atoms)])
    ['p', 'step of p']
    ['p', 'step of p', 'p']
    """
    transitive = dict.fromkeys(_Role(clause.head.name) for clause in clauses if _is_chain(clause, clause.head.name))
    copies: dict[_Role, list[_Role]] = {}
    for clause in clauses if transitive else ():
        if source := _copied(clause):
            for inverse in (False, True):
                copy = _Role(clause.head.name, inverse)
                copies.setdefault(copy, []).append(_Role(source.name, source.inverse != inverse))
    closures: dict[str, _Role] = {}
    made: list[Clause] = []
    for cycle in strongly_connected(transitive, copies.get):
        closure = next((role for role in cycle if role in transitive), None)
        if closure and closure.name not in closures:
            members = {name: _Role(closure.name, inverse) for name, inverse in cycle} | {closure.name: closure}
            closures |= members
            made += _closure_clauses(closure, members, symmetric=len(members) < len(cycle))
    absorbed = {(clause.head.name, link.name) for clause in clauses if (link := _absorbed(clause, closures))}
    for clause in clauses if closures else ():
        if (link := _absorbed(clause, closures) or _copied_atom(clause, absorbed)) and clause.head.name not in closures:
            step = closures[link.name].step.atom(*link.terms)
            clause = replace(clause, atoms=tuple(step if atom == link else atom for atom in clause.atoms))
        if closure := closures.get(clause.head.name):
            source = _copied(clause)
            if _is_chain(clause, clause.head.name) or (
                source and closures.get(source.name, source).name == closure.name
            ):
                continue
            clause = replace(clause, head=closure.step.atom(*clause.head.terms))
        made += _reaching(clause, closures)
    return tuple(dict.fromkeys(made) if closures else clauses)


def _closure_clauses(closure: _Role, members: dict[str, _Role], *, symmetric: bool) -> Iterator[Clause]:
    step = closure.step
    yield Clause(closure.atom(_X, _Y), (step.atom(_X, _Y),))
    yield Clause(closure.atom(_X, _Z), (step.atom(_X, _Y), closure.atom(_Y, _Z)))
    if symmetric:
        yield Clause(step.atom(_Y, _X), (step.atom(_X, _Y),))
    for name, role in members.items():
        if name != closure.name:
            yield Clause(_Role(name).atom(_X, _Y), (role.atom(_X, _Y),))


def _absorbed(clause: Clause, closures: dict[str, _Role]) -> RelationAtom | None:
    """The p of `r(x, z) :- r(x, y), p(y, z)`, or of its mirror image. The clause repeats, so a step will do."""
    return next((atom for atom in clause.atoms if atom.name in closures and _is_chain(clause, atom.name)), None)


def _copied_atom(clause: Clause, absorbed: set[tuple[str, str]]) -> RelationAtom | None:
    """The p of `r(x, y) :- p(x, y)`, if r absorbs p: from the first step, that gives the longer paths."""
    source = _copied(clause)
    return clause.atoms[0] if source and not source.inverse and (clause.head.name, source.name) in absorbed else None


def _reaching(clause: Clause, closures: dict[str, _Role]) -> Iterator[Clause]:
    """`A(x) :- p(x, y), B(y)` needs no pairs: it is enough to walk the steps back from the members of B.

    With no test of y, the first step is enough.
    """
    for atom in clause.atoms:
        for inverse in (False, True) if atom.name in closures else ():
            start, end = atom.terms[:: -1 if inverse else 1]
            tests = [other for other in clause.atoms if other.terms == (end,)]
            rest = replace(clause, atoms=tuple(other for other in clause.atoms if other != atom and other not in tests))
            if isinstance(end, Variable) and end != start and end not in _terms(rest):
                closure, classes = closures[atom.name], sorted({test.name for test in tests})
                step = _Role(closure.name, closure.inverse != inverse).step
                if not tests:
                    yield from _reaching(replace(rest, atoms=(*rest.atoms, step.atom(start, end))), closures)
                    return
                name = f"{'inverse ' * step.inverse}{closure.name} some {' and '.join(classes)}"
                head, edge = RelationAtom(name, (_X,)), step.atom(_X, _Y)
                yield Clause(head, (edge, *(RelationAtom(test, (_Y,)) for test in classes)))
                yield Clause(head, (edge, RelationAtom(name, (_Y,))))
                yield from _reaching(replace(rest, atoms=(*rest.atoms, RelationAtom(name, (start,)))), closures)
                return
    yield clause


def _terms(clause: Clause) -> set[Term]:
    found = {term for atom in (clause.head, *clause.atoms) for term in atom.terms}
    found.update(*map(in_scope, clause.patterns), *map(expression_variables, clause.conditions))
    return found.union(*(expression_variables(value) | {variable} for variable, value in clause.bindings))


def _only_links_variables(clause: Clause, atoms: int) -> bool:
    if len(clause.atoms) != atoms or len(clause.head.terms) != 2 or clause != Clause(clause.head, clause.atoms):
        return False
    terms = _terms(clause)
    return len(terms) == atoms + 1 and all(isinstance(term, Variable) for term in terms)


def _copied(clause: Clause) -> _Role | None:
    if not _only_links_variables(clause, 1) or len(set(clause.head.terms)) != 2:
        return None
    [(name, terms)] = clause.atoms
    return _Role(name, terms != clause.head.terms) if len(terms) == 2 else None


def _is_chain(clause: Clause, other: str) -> bool:
    """Whether the head's relation and the other, in either order, lead from the head's start to its end."""
    if not _only_links_variables(clause, 2) or len(middle := _terms(clause).difference(clause.head.terms)) != 1:
        return False
    roles, (start, end), via = (_Role(clause.head.name), _Role(other)), clause.head.terms, middle.pop()
    return any(set(clause.atoms) == {x.atom(start, via), y.atom(via, end)} for x, y in (roles, roles[::-1]))
