"""The individuals that must differ, because being one would break a constraint."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from owl2rules.base.components import shared_members
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL

_ONE, _OTHER = Hidden.REWRITING.variable("one"), Hidden.REWRITING.variable("other")
_MAX_PLACES = 4
"""Enough for every constraint of OWL 2 QL. The queries grow exponentially with it."""


def clashes_if_equal(body: Sequence[Atom]) -> Iterator[CQ]:
    """Queries for the pairs of individuals that, merged, would match this body of a constraint.

    If the merged individual matches some terms of the body, each place of those terms holds one of the two before the
    merge. So `! :- A(X), B(X)` gives `A(one), B(other)` and its mirror image.
    """
    if sum(len(atom.terms) for atom in body) > _MAX_PLACES:
        return
    terms = list({term: None for atom in body for term in atom.terms if not isinstance(term, Literal)})
    for merged in (chosen for size in range(len(terms)) for chosen in combinations(terms, size + 1)):
        constants: list[Term] = [term for term in merged if not isinstance(term, Variable)]
        if len(constants) > 1:
            continue
        one = constants[0] if constants else _ONE
        for atoms in product(*(_split(atom, merged, one) for atom in body)):
            present = {term for atom in atoms for term in atom.terms}
            if _OTHER in present and (constants or one in present):
                marked = tuple(dict.fromkeys((*atoms, Atom(OWL.Thing, (one,)), Atom(OWL.Thing, (_OTHER,)))))
                yield CQ((one, _OTHER), marked)
                if constants:  # otherwise the mirror image is among the splits
                    yield CQ((_OTHER, one), marked)


def differing_by_function(equality: Rule) -> Iterator[CQ]:
    """If the rule makes a property functional, the query for two individuals whose values of it are known to differ."""
    if len(equality.body) == 2 and len(shared := shared_members(atom.terms for atom in equality.body)) == 1:
        (owner,), (first, second), values = shared, equality.body, equality.head[0].terms
        if isinstance(owner, Variable) and owner not in values and len(variables_of(equality.body)) == 3:
            atoms = (
                first.substitute({owner: _ONE}),
                second.substitute({owner: _OTHER}),
                Atom(OWL.differentFrom, values),
            )
            yield CQ((_ONE, _OTHER), atoms)


def _split(atom: Atom, merged: Sequence[Term], one: Term) -> list[Atom]:
    """Each way to put one individual or the other in the places of the merged terms."""
    choices = [(one, _OTHER) if term in merged else (term,) for term in atom.terms]
    return [Atom(atom.predicate, terms) for terms in product(*choices)]
