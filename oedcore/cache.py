"""The one cache: each result is worked out once, and memory does not grow for ever.

Whatever has results to keep (an ensemble, a model) holds a `Cache`, so they go when it does. Each holds a limited
number of entries, and all share one budget of bytes. An entry may also be kept on disk, between launches.
"""

import itertools
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from . import disk, limits

T = TypeVar("T")
LIGHT_BYTES = limits.MB
"""Lighter entries are bounded by their number alone."""
DEPTH = 6
"""How many attributes deep an entry's arrays are looked for."""

_lock = threading.RLock()
_caches: "weakref.WeakSet[Cache]" = weakref.WeakSet()
_ticks = itertools.count()


@dataclass(frozen=True)
class OnDisk(Generic[T]):
    """How an entry is kept between launches."""

    key: str
    """All that the entry depends on, but for the code."""
    pack: Callable[[T], disk.Arrays]
    unpack: Callable[[disk.Arrays], T | None]
    """None if the arrays are not what `pack` gives."""


@dataclass
class _Entry:
    value: Any
    arrays: dict[int, int]
    """The bytes of each array, by its identity, so that one that entries share counts once. Empty if it is light."""
    used: int = field(default_factory=lambda: next(_ticks))


class Cache:
    """The least recently used entries go first. The latest always stays, however large it is."""

    def __init__(self, entries: int) -> None:
        self.entries = entries
        self._kept: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._working: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()
        with _lock:
            _caches.add(self)

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """A copy that is sent to another process starts empty."""
        return Cache, (self.entries,)

    def get(self, key: Hashable, compute: Callable[[], T], on_disk: OnDisk[T] | None = None) -> T:
        """The entry, worked out if need be. A thread that asks while another works it out waits for that one."""
        with _lock:
            working = self._working.setdefault(key, threading.RLock())
        with working:
            found = self.peek(key, on_disk)
            return self.put(key, compute(), on_disk) if found is None else found

    def peek(self, key: Hashable, on_disk: OnDisk[Any] | None = None) -> Any:
        """The entry, or None."""
        with _lock:
            if (entry := self._kept.get(key)) is not None:
                self._kept.move_to_end(key)
                entry.used = next(_ticks)
                return entry.value
        stored = on_disk and disk.read(on_disk.key)
        found = on_disk.unpack(stored) if on_disk and stored else None
        return None if found is None else self.put(key, found)

    def put(self, key: Hashable, value: T, on_disk: OnDisk[T] | None = None) -> T:
        """A value that has grown since it was put is weighed again by putting it again."""
        arrays = dict(_arrays(value, DEPTH))
        is_heavy = sum(arrays.values()) > LIGHT_BYTES
        with _lock:
            self._kept[key] = _Entry(value, arrays if is_heavy else {})
            self._kept.move_to_end(key)
            while len(self._kept) > self.entries:
                self._kept.popitem(last=False)
            if is_heavy:
                _keep_to_budget()
        if on_disk:
            disk.write(on_disk.key, on_disk.pack(value))
        return value

    def drop(self, key: Hashable) -> None:
        with _lock:
            self._kept.pop(key, None)

    def values(self) -> list[Any]:
        """The least recently used first."""
        with _lock:
            return [entry.value for entry in list(self._kept.values())]


def array_bytes(holder: Any) -> int:
    """The size of the arrays that an object holds."""
    return sum(dict(_arrays(holder, DEPTH)).values())


def _keep_to_budget() -> None:
    heavy = [(each, cache, key) for cache in list(_caches) for key, each in list(cache._kept.items()) if each.arrays]
    heavy.sort(key=lambda item: item[0].used)
    for item in list(heavy):
        held = {array: size for each, _, _ in heavy for array, size in each.arrays.items()}
        if sum(held.values()) <= limits.memory_bytes():
            return
        _, cache, key = item
        if key != next(reversed(cache._kept), None):
            cache.drop(key)
            heavy = [other for other in heavy if other is not item]


def _arrays(holder: Any, depth: int) -> Iterator[tuple[int, int]]:
    if isinstance(holder, np.ndarray):
        owner = holder.base if isinstance(holder.base, np.ndarray) else holder
        yield id(owner), owner.nbytes
    elif depth and isinstance(holder, list | tuple):
        for part in holder[:20]:  # longer lists hold names and numbers
            yield from _arrays(part, depth - 1)
    elif depth and type(holder).__module__.startswith("oedcore.") and not isinstance(holder, Cache):
        for part in list(getattr(holder, "__dict__", {}).values()):
            yield from _arrays(part, depth - 1)
