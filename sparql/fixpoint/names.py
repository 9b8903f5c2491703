"""Which terms name one individual."""

from collections.abc import Sequence
from itertools import filterfalse
from typing import Any

from owl2rules.rdf.terms import Constant, Literal
from sparql.fixpoint.tables import Groups
from sparql.values.unnamed import is_unnamed


class Names:
    """Union-find. The smaller class takes the root of the larger, so a term moves a logarithmic number of times."""

    def __init__(self) -> None:
        self.roots: dict[Constant, Constant] = {}
        """For each term that is not its own root."""
        self.members: dict[Constant, list[Constant]] = {}
        self.representatives: dict[Constant, Constant] = {}
        """For the root of each class of several terms: its least IRI, or else its least blank node."""

    def root(self, term: Constant) -> Constant:
        return self.roots.get(term, term)

    def of(self, root: Constant) -> Sequence[Constant]:
        return self.members.get(root) or (root,)

    def merge(self, first: Constant, second: Constant) -> Constant | None:
        """The root that ceases to be one, if any. A literal is merged only with terms that have no name."""
        loser, winner = sorted(map(self.root, (first, second)), key=lambda t: (not is_unnamed(t), len(self.of(t))))
        if loser == winner or (not is_unnamed(loser) and (isinstance(loser, Literal) or isinstance(winner, Literal))):
            return None
        moved = self.members.pop(loser, None) or [loser]
        self.members.setdefault(winner, [winner]).extend(moved)
        self.roots.update(dict.fromkeys(moved, winner))
        candidates = [self.representatives.pop(root, root) for root in (loser, winner)]
        self.representatives[winner] = min(candidates, key=lambda term: (is_unnamed(term), term[0], term[:-1], term))
        return loser

    def normalise(self, batch: Groups, arity: int, verbatim: frozenset[int]) -> None:
        """Put roots in place of the other names."""
        roots, merged = self.roots, self.roots.keys()
        if arity - 1 not in verbatim:
            for values in filterfalse(merged.isdisjoint, batch.values()):
                names = merged & values
                values -= names
                values.update(map(self.root, names))
        if arity == 2:
            moved: dict[Any, Any] = {key: roots[key] for key in merged & batch.keys()} if 0 not in verbatim else {}
        else:
            touched = filterfalse(merged.isdisjoint, batch)
            moved = {key: tuple(t if i in verbatim else self.root(t) for i, t in enumerate(key)) for key in touched}
        for old, new in moved.items():
            values = batch.pop(old)
            batch.setdefault(new, set()).update(values)
