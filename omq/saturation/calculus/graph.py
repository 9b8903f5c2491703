"""Contexts, and the links between them."""

from collections.abc import Callable

from omq.saturation.forms.concepts import ANY, Edge, Existential


class Context:
    __slots__ = ("absorbed", "concepts", "core", "links", "loop", "nominals", "todo", "watchers")

    def __init__(self, core: frozenset[int]) -> None:
        self.core = core
        self.concepts: set[int] = set()
        self.links: dict[int, Link] = {}
        """By existential. One that was merged into another has none."""
        self.loop: Edge | None = None
        self.nominals: tuple[int, ...] = ()
        self.absorbed: tuple[Existential, ...] = ()
        """The existentials whose witness must be this individual's parent."""
        self.todo = [ANY, *core]
        self.watchers: list[Link | Callable[[set[int]], None]] | None = []
        """Those that hear of new concepts. None once the context is finished."""

    def successors(self) -> list["Context"]:
        return [link.target for link in self.links.values()]


class Link:
    __slots__ = ("back", "edge", "holders", "target")

    def __init__(self, edge: Edge, target: Context) -> None:
        self.edge, self.target = edge, target
        self.back: set[int] = set()
        """What the target sends to whoever holds the link."""
        self.holders: list[Context] = []
