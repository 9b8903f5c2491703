"""Most general unifiers. There are no function symbols, so unifying is merging classes of terms."""

from collections.abc import Container, Iterable

from owl2rules.rdf.terms import Term, Variable


def unify(pairs: Iterable[tuple[Term, Term]], prefer: Container[Term] = ()) -> dict[Term, Term] | None:
    """The idempotent most general unifier of the pairs, or None if it would equate two constants.

    A class is represented by its constant, else by a member of `prefer`, else by the left side of the pair.

    >>> x, y, z = map(Variable, "xyz")
    >>> unify([(x, y), (y, z)], prefer={z})
    {?y: ?z, ?x: ?z}
    """
    parent: dict[Term, Term] = {}
    for left, right in pairs:
        if left in parent:
            left = _root(left, parent)
        if right in parent:
            right = _root(right, parent)
        if left == right:
            continue
        if type(right) is not Variable:
            if type(left) is not Variable:
                return None
            parent[left] = right
        elif right in prefer and type(left) is Variable and left not in prefer:
            parent[left] = right
        else:
            parent[right] = left
    for term, above in parent.items():
        if above in parent:
            _root(term, parent)
    return parent


def _root(term: Term, parent: dict[Term, Term]) -> Term:
    """Also points every term on the way straight at the root."""
    path = []
    while term in parent:
        path.append(term)
        term = parent[term]
    for member in path:
        parent[member] = term
    return term
