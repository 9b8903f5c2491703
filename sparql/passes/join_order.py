"""The order of a pipeline of look-ups."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, Set
from typing import TypeVar

from owl2rules.rdf.terms import Variable

Part = TypeVar("Part")


def smallest_first(
    parts: Iterable[Part],
    bound: Iterable[Variable],
    variables_of: Callable[[Part], Collection[Variable]],
    sizes_of: Callable[[Sequence[Part], Set[Variable]], Sequence[float]],
) -> Iterator[tuple[Part, float]]:
    """Greedy: of the parts that share a variable with those before, the one that gives the fewest rows for each row.

    A part of infinite size cannot be read yet, so a cartesian product goes before it.

    >>> list(smallest_first(["ab", "cd", "bc"], "a", set, lambda parts, known: [len(set(p) - known) for p in parts]))
    [('ab', 1), ('bc', 1), ('cd', 1)]
    """
    waiting, known = list(parts), set(bound)
    while waiting:
        linked = [part for part in waiting if not (own := variables_of(part)) or not known.isdisjoint(own)] or waiting
        if min(sizes := sizes_of(linked, known)) == math.inf:
            linked, sizes = waiting, sizes_of(waiting, known)
        yield (part := linked[sizes.index(min(sizes))]), min(sizes)
        waiting.remove(part)
        known.update(variables_of(part))
