"""The one cache policy: a bounded size, and the value that was used longest ago goes first.

A pure function of its arguments takes `functools.lru_cache`, which has the same policy.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Cache(Generic[K, V]):
    """Threads can share it, though two may both make a missing value. None cannot be a value.

    The weights of the values add up to at most `size`, but the newest stays whatever it weighs.

    >>> cache = Cache(4, weigh=len)
    >>> cache.put(1, "ab"), cache.put(2, "cd"), cache.find(1), cache.put(3, "e"), cache.find(2)
    ('ab', 'cd', 'ab', 'e', None)
    >>> cache.get(1, lambda: "new"), cache.get(1, lambda: "new", is_current=str.isupper)
    ('ab', 'new')
    """

    def __init__(self, size: int, weigh: Callable[[V], int] = lambda _: 1) -> None:
        self._room, self._weigh = size, weigh
        self._values: OrderedDict[K, V] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: K, make: Callable[[], V], is_current: Callable[[V], bool] | None = None) -> V:
        value = self.find(key)
        return self.put(key, make()) if value is None or (is_current and not is_current(value)) else value

    def find(self, key: K) -> V | None:
        with self._lock:
            if (value := self._values.get(key)) is not None:
                self._values.move_to_end(key)
            return value

    def put(self, key: K, value: V) -> V:
        """The value must keep its weight from now on."""
        with self._lock:
            if (old := self._values.pop(key, None)) is not None:
                self._room += self._weigh(old)
            self._room -= self._weigh(value)
            while self._room < 0 and self._values:
                self._room += self._weigh(self._values.popitem(last=False)[1])
            self._values[key] = value
        return value
