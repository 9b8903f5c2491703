"""One spelling for CQs that differ only in the names of their variables and the order of their atoms.

Sort the atoms by what does not depend on names, then number the variables as they come: `b(V), r(U,V)` and
`r(X,Y), b(Y)` both become `b(y1), r(y2,y1)`. The result is always a variant, so a tie that the sorting cannot break
costs only a second spelling, which the cover drops later.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from owl2rules.logic.homomorphism import Meter
from owl2rules.logic.rules import CQ, Atom
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term, Variable

_shared_atom = lru_cache(maxsize=1 << 16)(Atom)
"""Canonical CQs have few distinct atoms, so sharing them saves most of the memory."""


@cache
def _answer_variable(position: int) -> Variable:
    return Hidden.REWRITING.variable(f"a{position}")


@cache
def _other_variable(number: int) -> Variable:
    return Hidden.REWRITING.variable(f"y{number}")


def canonical(query: CQ, meter: Meter) -> CQ:
    """A variant of the query. Variants get the same one, except a few highly symmetric ones, which get one of few."""
    names: dict[Term, Term] = {}
    for position, term in enumerate(query.answer):
        if type(term) is Variable and term not in names:
            names[term] = _answer_variable(position)
    atoms = sorted(query.atoms)
    if len({atom.predicate for atom in atoms}) < len(atoms):
        atoms = _by_structure(atoms, names, meter)
    count = 0
    renamed = []
    for predicate, terms in atoms:
        for term in terms:
            if term not in names and type(term) is Variable:
                count += 1
                names[term] = _other_variable(count)
        renamed.append(_shared_atom(predicate, tuple(map(names.get, terms, terms))))
    return CQ(tuple(map(names.get, query.answer, query.answer)), tuple(renamed))


def _by_structure(atoms: list[Atom], names: dict[Term, Term], meter: Meter) -> list[Atom]:
    """Sort by colour refinement: an atom's colour is its last one and its terms'; a term's is where it occurs."""
    colours = _ranks(
        [
            (name, [names.get(t) or (str(terms.index(t)) if type(t) is Variable else t) for t in terms])
            for name, terms in atoms
        ]
    )
    distinct = 0
    while distinct < (distinct := len(set(colours))) < len(atoms):
        meter(len(atoms))
        places: dict[Term, list[tuple[int, int]]] = {}
        for colour, atom in zip(colours, atoms, strict=True):
            for position, term in enumerate(atom.terms):
                places.setdefault(term, []).append((colour, position))
        for found in places.values():
            found.sort()
        colours = _ranks([(c, [places[t] for t in atom.terms]) for c, atom in zip(colours, atoms, strict=True)])
    return [atom for _, atom in sorted(zip(colours, atoms, strict=True))]


def _ranks(keys: Sequence[tuple[object, object]]) -> list[int]:
    """Equal keys get equal numbers, in the keys' order."""
    ordered = sorted(keys)
    return [bisect_left(ordered, key) for key in keys]


def with_answer_names(queries: Iterable[CQ], answer: Sequence[Term]) -> list[CQ]:
    """Canonical CQs with the answer variables of the query that they rewrite."""
    names: dict[Term, Term] = {_answer_variable(position): term for position, term in enumerate(answer)}
    return [query.substitute(names) for query in queries]
