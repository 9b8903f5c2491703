"""Which terms name one individual."""

from collections import defaultdict
from collections.abc import Sequence

from owl2rules.rdf.terms import Constant, Literal
from sparql.fixpoint.tables import Batch, Groups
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

    def normalised(self, batch: Groups, arity: int, verbatim: frozenset[int]) -> Batch:
        """The rows with roots in place of other names."""
        roots, result = self.roots, defaultdict[object, set[Constant]](set)
        merged = roots.keys()
        for key, values in batch.items():
            if arity != 2:
                key = tuple(term if column in verbatim else roots.get(term, term) for column, term in enumerate(key))
            elif 0 not in verbatim:
                key = roots.get(key, key)
            if arity - 1 not in verbatim and not merged.isdisjoint(values):
                values = set(map(roots.get, values, values))
            result[key] |= values
        return result
