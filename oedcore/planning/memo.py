"""Bounded caches, so that each result is worked out once without memory growing for ever."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """Drops the least recently used entries once there are too many, or they weigh too much together."""

    def __init__(self, entries: int, weight: float = float("inf"), weigh: Callable[[Any], float] = lambda _: 0) -> None:
        self.entries, self.weight, self.weigh = entries, weight, weigh
        self.items: OrderedDict[Hashable, Any] = OrderedDict()
        self.lock = threading.RLock()

    def peek(self, key: Hashable) -> Any:
        with self.lock:
            if key in self.items:
                self.items.move_to_end(key)
            return self.items.get(key)

    def put(self, key: Hashable, value: T) -> T:
        with self.lock:
            self.items[key] = value
            self.items.move_to_end(key)
            self.trim()
        return value

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        found = self.peek(key)
        return self.put(key, compute()) if found is None else found

    def drop(self, key: Hashable) -> None:
        with self.lock:
            self.items.pop(key, None)

    def trim(self) -> None:
        with self.lock:
            while len(self.items) > 1 and (
                len(self.items) > self.entries or sum(map(self.weigh, list(self.items.values()))) > self.weight
            ):
                self.items.popitem(last=False)
