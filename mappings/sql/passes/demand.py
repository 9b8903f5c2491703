"""Constants pushed into recursion, which no database does by itself.

An atom that reads a recursive relation, and has a column that a constant or the rest of its clause narrows down, gets
a copy of that relation. The copy has at least the rows whose value in that column is in demand, and only true rows, so
the clause gives what it gave. Unlike plain magic sets (Beeri and Ramakrishnan, 1991), each atom gets its own copy and
no demand depends on the relation that it restricts, so linear recursion stays linear.

For `p(x, z) :- e(x, z).  p(x, z) :- e(x, y), p(y, z).` and the demand d:

    on z, by magic sets:   p'(x, z) :- d(z), e(x, z).     p'(x, z) :- e(x, y), p'(y, z).
    on x, by reversal:     w(s, s) :- d(s).     w(s, y) :- w(s, x), e(x, y).     p'(s, z) :- w(s, y), e(y, z).

Magic sets on x would list the successors of every node on the way. Reversal (Naughton et al., 1989) applies where the
recursive clauses hand the other columns on untouched, so that it is enough to know where the walk from s can get to.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from mappings.sql.passes.bodies import bound_by, is_closure, is_selective, is_variable, linked, variables_in
from mappings.sql.relational.scalars import Declined
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term
from sparql.algebra import Clause, RelationAtom
from sparql.passes.strata import Stratum, definitions
from sparql.traversal import expression_variables

_MOST_CLAUSES = 3000
_SEED = Hidden.BACK_END.variable("seed")

_Column = tuple[str, int]
"""A relation's name, and a position in it."""


def with_constants_pushed(strata: Sequence[Stratum], goal: str) -> list[Clause]:
    pushing = _Pushing(strata)
    pushing.whole(goal)
    return pushing.made


class _Pushing:
    def __init__(self, strata: Sequence[Stratum]) -> None:
        self.made: list[Clause] = []
        self._clauses = definitions(clause for stratum in strata for clause in stratum.clauses)
        self._recursive = {name: stratum for stratum in strata if stratum.recursive for name in stratum.names}
        self._deep = set(self._recursive)
        """The relations that are recursive, or read one that is."""
        for stratum in strata:
            if any(atom.name in self._deep for clause in stratum.clauses for atom in clause.atoms):
                self._deep.update(stratum.names)
        self._whole: set[str] = set()
        self._copies: dict[tuple[_Column, str], str] = {}
        self._numbers = count()

    def whole(self, name: str) -> None:
        """Keep a relation under its own name, with all its rows."""
        pending = [name]
        while pending:
            if (name := pending.pop()) not in self._whole and name in self._clauses:
                self._whole.add(name)
                for clause in self._clauses[name]:
                    self.made.append(clause := self._narrowed(clause, None, self._peers(name)))
                    pending += [atom.name for atom in clause.atoms]

    def _peers(self, name: str) -> tuple[str, ...]:
        return self._recursive[name].names if name in self._recursive else ()

    def _add(self, clause: Clause) -> None:
        if len(self.made) > _MOST_CLAUSES:
            raise Declined(f"a program of more than {_MOST_CLAUSES} rules")
        self.made.append(clause)
        for atom in clause.atoms:
            self.whole(atom.name)

    def _fresh(self, stem: str) -> str:
        return f"{stem} {next(self._numbers)}"

    def _narrowed(self, clause: Clause, demand: RelationAtom | None, peers: Sequence[str] = ()) -> Clause:
        """The clause with copies for those of its deep atoms that constants reach, directly or through other atoms."""
        atoms = list(clause.atoms)
        pending = [at for at, atom in enumerate(atoms) if atom.name in self._deep and atom.name not in peers]
        known = [demand] if demand else []
        shallow = [atom for atom in atoms if atom.name not in self._deep]
        while pending:
            known += [atom for atom in shallow if atom not in known and not all(map(is_variable, atom.terms))]
            body = linked(known, shallow, clause.patterns, filter(is_selective, clause.patterns))
            bound = bound_by(body)
            places = [(at, n, term) for at in pending for n, term in enumerate(atoms[at].terms)]
            usable = [p for p in places if not is_variable(p[2])] or [p for p in places if p[2] in bound]
            if not usable:
                break
            at, position, term = usable[0]
            wanted = self._demand(term, demand, body)
            atoms[at] = RelationAtom(self._copy((atoms[at].name, position), wanted), atoms[at].terms)
            known.append(atoms[at])
            pending.remove(at)
        return replace(clause, atoms=tuple(atoms))

    def _demand(self, term: Term, given: RelationAtom | None, body: Clause) -> str:
        if given and given.terms == (term,):
            return given.name
        head = RelationAtom(self._fresh("demand"), (term,))
        self._add(replace(body, head=head) if is_variable(term) else Clause(head))
        return head.name

    def _copy(self, column: _Column, demand: str) -> str:
        name, position = column
        if (column, demand) not in self._copies:
            if name in self._recursive:
                copy = (
                    self._closure(column, demand)
                    or self._reversed(column, demand)
                    or self._by_magic(column, demand)
                    or name
                )
            else:
                copy = self._fresh(name)
                for clause in self._clauses[name]:
                    narrowed = self._narrowed(clause, _guard(demand, clause, position))
                    self._add(replace(narrowed, head=RelationAtom(copy, clause.head.terms)))
            self._copies[column, demand] = copy
        return self._copies[column, demand]

    def _closure(self, column: _Column, demand: str) -> str | None:
        """A plain closure can grow at either end. That saves the last join of a reversal."""
        name, position = column
        base, *others = sorted(self._clauses[name], key=lambda clause: len(clause.atoms))
        if len(others) != 1 or len(self._peers(name)) > 1 or not is_closure(base, others[0]):
            return None
        copy = self._fresh(name)
        near, far = base.head.terms[:: -1 if position else 1]

        def path(start: Term, end: Term) -> RelationAtom:
            return RelationAtom(copy, (end, start) if position else (start, end))

        first = self._narrowed(replace(base, head=path(near, far)), guard := RelationAtom(demand, (near,)))
        self._add(replace(first, atoms=(guard, *first.atoms)))
        self._add(Clause(path(_SEED, far), (path(_SEED, near), *base.atoms)))
        return copy

    def _by_magic(self, start: _Column, demand: str) -> str | None:
        """None if some recursive atom would be asked for all its rows."""
        peers, number = self._peers(start[0]), next(self._numbers)

        def wanted(column: _Column) -> str:
            return f"demand {number} for {column}"

        def copy(column: _Column) -> str:
            return f"copy {number} of {column}"

        made = [Clause(RelationAtom(wanted(start), (_SEED,)), (RelationAtom(demand, (_SEED,)),))]
        bases: list[tuple[Clause, RelationAtom | None]] = []
        columns = [start]
        for column in columns:
            for clause in self._clauses[column[0]]:
                head, guard = RelationAtom(copy(column), clause.head.terms), _guard(wanted(column), clause, column[1])
                others = [atom for atom in clause.atoms if atom.name not in peers]
                if len(others) == len(clause.atoms):
                    bases.append((replace(clause, head=head), guard))
                    continue
                body = linked([guard] if guard else [], others, clause.patterns, ())
                atoms, bound, is_guarded = [*others], bound_by(body), False
                for atom in (atom for atom in clause.atoms if atom.name in peers):
                    kept = [n for n, term in enumerate(atom.terms) if guard and guard.terms == (term,)]
                    if not (
                        usable := kept or [n for n, t in enumerate(atom.terms) if t in bound or not is_variable(t)]
                    ):
                        return None
                    below = atom.name, usable[0]
                    asked = RelationAtom(wanted(below), (atom.terms[below[1]],))
                    made.append(Clause(asked, (guard,)) if kept and guard else replace(body, head=asked))
                    atoms.append(RelationAtom(copy(below), atom.terms))
                    columns += [below] * (below not in columns)
                    is_guarded |= bool(kept)
                made.append(replace(clause, head=head, atoms=(*([guard] if guard and not is_guarded else []), *atoms)))
        for clause, guard in bases:
            narrowed = self._narrowed(clause, guard)
            made.append(replace(narrowed, atoms=(guard, *narrowed.atoms)) if guard else narrowed)
        for clause in made:
            self._add(clause)
        return copy(start)

    def _reversed(self, start: _Column, demand: str) -> str | None:
        """For binary relations; None unless each recursive clause hands the other column on untouched."""
        peers, number = self._peers(start[0]), next(self._numbers)

        def walk(column: _Column, atom: RelationAtom) -> RelationAtom:
            return RelationAtom(f"walk {number} to {column}", (_SEED, atom.terms[column[1]]))

        made = [Clause(walk(start, RelationAtom("", (_SEED, _SEED))), (RelationAtom(demand, (_SEED,)),))]
        result, columns, moves = self._fresh(start[0]), [start], False
        for column in columns:
            for clause in self._clauses[column[0]]:
                if len(clause.head.terms) != 2 or not _guard("", clause, column[1]):
                    return None
                here, other = walk(column, clause.head), clause.head.terms[1 - column[1]]
                rest = replace(clause, atoms=(here, *(atom for atom in clause.atoms if atom.name not in peers)))
                recursive = [atom for atom in clause.atoms if atom.name in peers]
                if not recursive:
                    made.append(
                        replace(rest, head=RelationAtom(result, (other, _SEED) if start[1] else (_SEED, other)))
                    )
                    continue
                (name, terms), bound = recursive[0], bound_by(rest)
                read = bound.union(*map(expression_variables, clause.conditions))
                if recursive[1:] or len(terms) != 2 or terms.count(other) != 1 or not is_variable(other):
                    return None
                below = name, 1 - terms.index(other)
                if other in read or not bound >= read | variables_in([terms[below[1]]]):
                    return None
                made.append(replace(rest, head=walk(below, recursive[0])))
                columns += [below] * (below not in columns)
                moves |= made[-1].head.terms != here.terms
        for clause in made if moves else ():
            self._add(clause)
        return result if moves else None


def _guard(demand: str, clause: Clause, position: int) -> RelationAtom | None:
    """The atom that says that a clause's row is in demand. A computed term would be compared with it by value."""
    term = clause.head.terms[position]
    return None if term in dict(clause.bindings) else RelationAtom(demand, (term,))
