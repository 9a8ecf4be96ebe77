"""A clock for selections that charges each run for the decompositions it shares with others, but not for waiting."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ..model.gaussian import LinearGaussian

T = TypeVar("T")


class _Ledger(threading.local):
    adjustment = 0.0


_ledger = _Ledger()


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


def shared(model: LinearGaussian, name: str, make: Callable[[], T]) -> T:
    """`make()`, worked out once for a model. Do not write to it."""

    def timed() -> tuple[T, float]:
        started = clock()
        return make(), clock() - started

    with off_the_clock():
        value, seconds = model.cache.get(name, timed)
    _ledger.adjustment += seconds
    return value
