"""Decompositions that every run on one model starts from, and a clock that still charges each run for them."""

import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from .. import limits

T = TypeVar("T")
KEPT_BYTES = 400 * limits.MB
"""For all models together. A model's decompositions also go when it does."""


class _Ledger(threading.local):
    adjustment = 0.0


@dataclass
class _Entry:
    bytes: int
    making: threading.Lock = field(default_factory=threading.Lock)
    value: Any = None
    seconds: float = 0.0


_ledger = _Ledger()
_entries: OrderedDict[tuple[weakref.ref[Any], str], _Entry] = OrderedDict()
_lock = threading.RLock()


def clock() -> float:
    """Seconds, as they would pass for this thread if it shared no work and never waited. Time runs with it."""
    return time.perf_counter() + _ledger.adjustment


@contextmanager
def off_the_clock() -> Iterator[None]:
    started = clock()
    try:
        yield
    finally:
        _ledger.adjustment -= clock() - started


def shared(model: object, name: str, numbers: int, make: Callable[[], T]) -> T:
    """`make()`, which holds this many floats, worked out once for a model. Do not write to it."""
    if 8 * numbers > KEPT_BYTES:
        return make()
    entry = _entry(model, name, 8 * numbers)
    with off_the_clock(), entry.making:
        if entry.value is None:
            started = clock()
            entry.value = make()
            entry.seconds = clock() - started
    _ledger.adjustment += entry.seconds
    value: T = entry.value
    return value


def _entry(model: object, name: str, size: int) -> _Entry:
    def forget(gone: weakref.ref[Any]) -> None:
        with _lock:
            _entries.pop((gone, name), None)

    key = weakref.ref(model, forget), name
    with _lock:
        entry = _entries.setdefault(key, _Entry(size))
        _entries.move_to_end(key)
        while sum(each.bytes for each in list(_entries.values())) > KEPT_BYTES:
            _entries.popitem(last=False)
    return entry
