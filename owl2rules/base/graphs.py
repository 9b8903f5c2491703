"""Walks over a directed graph that is given by each node's successors. None recurses, so any depth will do."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node] | None]) -> dict[Node, None]:
    """The starts and all that they lead to, the nearest first. Each node is asked for its successors once.

    >>> list(reachable("a", {"a": "bc", "b": "ad", "e": "a"}.get))
    ['a', 'b', 'c', 'd']
    """
    found = dict.fromkeys(starts)
    queue = list(found)
    for node in queue:
        for successor in successors(node) or ():
            if successor not in found:
                found[successor] = None
                queue.append(successor)
    return found


def strongly_connected(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node] | None]) -> list[list[Node]]:
    """The reachable nodes, in groups that lie on common cycles. A group comes after those that it leads to.

    The search is path-based (Gabow 2000). `roots` holds where each group begins on the stack of open nodes; an edge
    back to an open node closes a cycle, and so merges all the groups that began after that node.

    >>> strongly_connected("a", {"a": "b", "b": "ac"}.get)
    [['c'], ['a', 'b']]
    """
    groups: list[list[Node]] = []
    stack: list[Node] = []
    roots: list[int] = []
    places: dict[Node, int | None] = {}  # None once the node's group is complete.
    path = [(-1, iter(starts))]
    while path:
        place, edges = path[-1]
        for node in edges:
            if node not in places:
                places[node] = len(stack)
                roots.append(len(stack))
                path.append((len(stack), iter(successors(node) or ())))
                stack.append(node)
                break
            while (earlier := places[node]) is not None and roots[-1] > earlier:
                roots.pop()
        else:
            path.pop()
            if roots and roots[-1] == place:
                groups.append(stack[roots.pop() :])
                del stack[place:]
                places.update(dict.fromkeys(groups[-1]))
    return groups
