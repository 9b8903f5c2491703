"""Proof generators, built from the leaves of their forest up to the data.

A row `proves(S, O)` says that every atom of shape S entails some of the query's atoms. O has one name for each place
in the query, that is, for each argument of each atom: the term that stands there, or `none` if its atom is not among
them. The paper's query guesses a whole proof generator and then checks it; this derives only those that exist.

Under `r(X,Y), b(Y) :- a(X)`, the query `r(U,V), b(V)` has three places. Its leaves are `(r; at1, at2, none)` and
`(b; none, none, at1)`. Moved up to the atom that stands for the rule's head they are `(at1, at2, none)` and
`(none, none, at2)`, which merge. One more step up invents that atom's second term: `(a; at1, new, new)`. So each fact
`a(c)` is a witness for U = c.

Why this finds every match. Under linear rules each atom of the chase has one parent, so the chase is a forest with the
facts as roots, and a null occurs only below the atom that invented it. Take a match, and a group of its atoms that
nulls tie together. They lie in one tree, and the paths up from n atoms meet at most n - 1 times. Between meetings a
proof only moves up, which is one row of `reach`; so n rounds of moving up and merging bring it to the root. Two
branches need merging only where they hold the same null, and that is then a term of the atom where they meet.

Why it finds nothing else. Each step keeps this true of a row: below any atom of shape S there are images of the atoms
that O covers, with the terms that O names; and if a place is `new`, then all places of its variable are covered, and
hold one null. Moving up checks that last part at the moment when a name turns into `new`, which is the last chance, as
nothing higher up can hold that null. The other places get values from the fact at the root, and the goal's join
compares those. The join takes all atoms of one null from one witness, so it never takes two nulls for the same.
"""

from collections.abc import Container, Iterator, Mapping, Sequence, Set

from omq.rewriting.polynomial.encoding import NEW, NONE, Encoding, Row, X, Y, atom, variables
from owl2rules.logic.rules import CQ, Atom, Rule, Signature
from owl2rules.logic.unification import unify
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import HELPER


def add_tables(encoding: Encoding) -> None:
    """`invented(before, after, K)`: K names the null that a term turns out to be, or is `none` if it is not one yet."""
    encoding.add(atom("invented", X, Y, NONE), atom("old", X), atom("old", Y))
    encoding.add(atom("invented", X, NEW, X), atom("position", X))
    encoding.add(atom("invented", NEW, NEW, NEW))
    encoding.add(atom("filled", NEW))
    encoding.add(atom("filled", X), atom("position", X))
    if encoding.constants:
        encoding.add(atom("filled", X), atom("constant", X))
    encoding.add(atom("either", NONE, NONE, NONE))
    encoding.add(atom("either", X, NONE, X), atom("filled", X))
    encoding.add(atom("either", NONE, X, X), atom("filled", X))


def sources(encoding: Encoding, derived: Container[Signature]) -> dict[Term, list[CQ]]:
    """For each predicate's tag, the queries that give its facts. Only they read the data."""
    read = [(name, arity) for name, arity in encoding.signatures if name not in HELPER or (name, arity) in derived]
    columns = tuple(Hidden.RULE_COPY.variable(number) for number in range(1, encoding.width + 1))
    stored = [Atom(name, columns[:arity]) for name, arity in read if arity != 1 or not is_datatype(name)]
    found: dict[Term, list[CQ]] = {encoding.tag(one.signature): [CQ(one.terms, (one,))] for one in stored}
    for name, arity in read:
        # A datatype cannot be listed, so it tests the terms of other facts.
        if (tag := encoding.tag((name, arity))) not in found:
            found[tag] = [CQ((term,), (one, Atom(name, (term,)))) for one in stored for term in one.terms]
    return found


def add_facts(encoding: Encoding, facts: Mapping[Term, Sequence[CQ]]) -> None:
    for tag, queries in facts.items():
        for terms, body in queries:
            encoding.add(atom("fact", tag, encoding.pad(terms)), *body)
    row = variables("D", encoding.width)
    encoding.add_lookup("fact_term", atom("fact", Y, row), row)


class PartProofs:
    """The proofs of one part of the query: atoms that may share nulls, which only `nullable` variables can be."""

    def __init__(self, encoding: Encoding, name: str, atoms: Sequence[Atom], nullable: Container[Term]) -> None:
        self._encoding, self._name, self._atoms = encoding, name, atoms
        self._places = [(number, term) for number, found in enumerate(atoms) for term in found.terms]
        self._nullable = [term for term in dict.fromkeys(term for _, term in self._places) if term in nullable]
        self._ties = [term for term in self._nullable if sum(term in found.terms for found in atoms) > 1]

    def add(self, reach: str) -> list[Atom]:
        """Define the part, and return the atoms that stand for it in the goal's body."""
        self._add_leaves(proves := f"{self._name}_leaf")
        for round_ in range(len(self._atoms)):
            self._add_ascent(above := f"{self._name}_above{round_}", proves, reach)
            if round_ + 1 < len(self._atoms):
                self._add_merge(proves := f"{self._name}_merged{round_}", above)
        self._add_witnesses(above)
        return [self._add_atom(number) for number in range(len(self._atoms))]

    def unfolded(self, tables: Mapping[Signature, Set[Row]], facts: Mapping[Term, Sequence[CQ]]) -> Iterator[Rule]:
        """The rules of the part's atoms, once the table of proofs is known: one for each proof, on one fact."""
        encoding, count = self._encoding, len(self._encoding.any_shape("S"))
        proves = atom(f"{self._name}_above{len(self._atoms) - 1}", encoding.any_shape("S"), self._row("O"))
        for row in sorted(tables.get(proves.signature, ())):
            tag, shape, names = row[0], row[1:count], row[count:]
            for terms, body in facts.get(tag, ()):
                named = dict(zip(encoding.positions, terms, strict=False))
                if (unifier := unify((named.get(n, n), t) for n, t in zip(shape, terms, strict=False))) is not None:
                    values, fitted = CQ(tuple(named.get(name, name) for name in names), body).substitute(unifier)
                    yield from (Rule(fitted, (head,)) for head in self._covered(values))

    def _covered(self, values: Row) -> Iterator[Atom]:
        """What `_add_atom` derives from this witness."""
        for number in range(len(self._atoms)):
            own = [place for place, (holder, _) in enumerate(self._places) if holder == number]
            if not own or values[own[0]] != NONE:
                ties = (values if values[place] == NEW else [NONE] * len(values) for _, place in self._tied_places(own))
                yield atom(f"{self._name}_atom{number + 1}", [values[place] for place in own], *ties)

    def _row(self, name: str) -> Row:
        return variables(name, len(self._places))

    def _add_leaves(self, name: str) -> None:
        """An atom proves itself."""
        encoding = self._encoding
        for number, found in enumerate(self._atoms):
            terms = (variables("S", encoding.width) if encoding.typed else encoding.positions)[: len(found.terms)]
            shape, own = encoding.shape(found.signature, terms), iter(terms)
            row = [next(own) if holder == number else NONE for holder, _ in self._places]
            encoding.add(atom(name, shape, row), *([atom("shape", shape)] if encoding.typed else []))

    def _add_ascent(self, name: str, proves: str, reach: str) -> None:
        """Move a proof up a path. A null that is invented on the way must be in every place of its variable."""
        encoding = self._encoding
        above, below, terms = encoding.any_shape("S"), encoding.any_shape("T"), variables("F", encoding.width)
        before, after = self._row("O"), self._row("N")
        nulls = dict(zip(self._nullable, variables("K", len(self._nullable)), strict=True))
        body = [atom(proves, below, before), atom(reach, above, below, terms)]
        for (_, term), old, new in zip(self._places, before, after, strict=True):
            body.append(atom(f"{reach}_term", terms, old, new))
            if encoding.invents:
                body.append(atom("invented", old, new, nulls.get(term, NONE)))
        encoding.add(atom(name, above, after), *body)

    def _add_merge(self, name: str, proves: str) -> None:
        """Two proofs from one atom, of different atoms of the query, become one if they may share a null."""
        encoding, holds = self._encoding, f"{name}_holds"
        shape = encoding.any_shape("S")
        left, right, both = map(self._row, "LRO")
        for (_, term), held in zip(self._places, both, strict=True):
            if term in self._ties:
                tie = HELPER[f"tie{self._ties.index(term) + 1}"]
                encoding.add(atom(holds, shape, tie, held, both), atom(proves, shape, both), atom("position", held))
        encoding.add(atom(name, shape, both), atom(proves, shape, both))
        encoding.add(
            atom(name, shape, both),
            atom(holds, shape, X, Y, left),
            atom(holds, shape, X, Y, right),
            *(atom("either", names) for names in zip(left, right, both, strict=True)),
        )

    def _add_witnesses(self, proves: str) -> None:
        """Root the proofs in facts, and put values for the names. Nulls stay `new`."""
        encoding = self._encoding
        shape, fact = encoding.any_shape("S"), variables("D", encoding.width)
        names, values = self._row("O"), self._row("V")
        has_shape = zip(shape[1:], fact, strict=False)
        encoding.add(
            witness := atom(f"{self._name}_witness", names, values),
            atom("fact", shape[0], fact),
            atom(proves, shape, names),
            *(atom("fact_term", fact, pair) for pair in (*has_shape, *zip(names, values, strict=True))),
        )
        encoding.add(atom(f"{self._name}_identity", values, NEW, values), witness)
        encoding.add(atom(f"{self._name}_identity", values, NONE, [NONE] * len(values)), witness)

    def _add_atom(self, number: int) -> Atom:
        """One atom of the query. A null that ties atoms is told from others by the values of its whole witness."""
        names, values = self._row("O"), self._row("V")
        own = [place for place, (holder, _) in enumerate(self._places) if holder == number]
        head, use = [values[place] for place in own], list(self._atoms[number].terms)
        body = [atom(f"{self._name}_witness", names, values), *(atom("filled", names[place]) for place in own[:1])]
        for tie, place in self._tied_places(own):
            is_null, identity = Variable(f"K{tie}"), self._row(f"I{tie}_")
            body.append(atom("invented", names[place], names[place], is_null))
            body.append(atom(f"{self._name}_identity", values, is_null, identity))
            head += identity
            use += self._row(Hidden.REWRITING.variable(f"{self._name}_{tie}_").name)
        self._encoding.add(atom(name := f"{self._name}_atom{number + 1}", head), *body)
        return atom(name, use)

    def _tied_places(self, places: Sequence[int]) -> Iterator[tuple[int, int]]:
        by_term = {self._places[place][1]: place for place in places}
        return ((tie, by_term[term]) for tie, term in enumerate(self._ties, 1) if term in by_term)
