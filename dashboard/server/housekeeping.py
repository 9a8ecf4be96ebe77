"""Giving back the memory and the temporary files of uploads that were replaced, and of visitors who have left."""

import asyncio
import ctypes
import gc
import math
import shutil
import sys
import tempfile
import threading
import time
import weakref
from contextlib import suppress

from oedcore import limits

from .. import streamlit_compat

AWAY_SECONDS = 60
"""How long a visitor who lost the connection can come back to the same state."""
AWAY_BYTES = 256 * limits.MB
"""The most that is kept of such visitors' uploads. Those who left first lose theirs first, and the last never does."""
LOOK_SECONDS, COLLECT_SECONDS, WIND_DOWN_SECONDS = 1.0, 10.0, 300.0
IDLE_CPU_SECONDS, BUSY_CPU_SECONDS = 0.03, 0.5
M_ARENA_MAX = -8  # from malloc.h

_scratches: list["weakref.ref[Scratch]"] = []
_uploaded = threading.Event()


class Scratch:
    """A private folder for one upload. It is deleted when nothing refers to it any more, or at exit."""

    def __init__(self, session: str | None, size: int) -> None:
        from oedcore.cache import Cache  # it brings NumPy, which the server starts without

        self.name, self.session, self.size = tempfile.mkdtemp(prefix="oedcore-"), session, size
        self.cleanup = weakref.finalize(self, shutil.rmtree, self.name, ignore_errors=True)
        self.ensembles = Cache(4)
        """The ways in which it has been read."""
        _scratches.append(weakref.ref(self, _scratches.remove))
        _uploaded.set()


def _upload_sizes() -> list[tuple[str | None, int]]:
    return [(scratch.session, scratch.size) for each in _scratches.copy() if (scratch := each())]


class Housekeeper:
    """Streamlit keeps a visitor who has left until another leaves, and then until the garbage collector comes by."""

    def __init__(self) -> None:
        self.away_since: dict[str, float] = {}
        self.collect_at, self.watch_until = math.inf, -math.inf
        self.cpu_seen = self.cpu_collected = 0.0

    def look(self, now: float) -> None:
        """Call this on the server's event loop."""
        if self._close_sessions(now) or _uploaded.is_set():
            _uploaded.clear()
            self.collect_at = now + LOOK_SECONDS
            self.watch_until = now + WIND_DOWN_SECONDS
        # Work in hand lets go of its memory only when it ends, and opening other data also replaces an upload.
        cpu = time.process_time()
        came_to_rest = cpu - self.cpu_seen < IDLE_CPU_SECONDS and cpu - self.cpu_collected > BUSY_CPU_SECONDS
        watching = bool(_scratches) or now < self.watch_until
        if now >= self.collect_at or (watching and came_to_rest):
            release_memory()
            self.collect_at = now + COLLECT_SECONDS if _scratches else math.inf
            self.cpu_collected = time.process_time()
        self.cpu_seen = time.process_time()

    def _close_sessions(self, now: float) -> bool:
        away = streamlit_compat.disconnected_sessions()
        self.away_since = {session: self.away_since.get(session, now) for session in away}
        uploads, kept, closed = _upload_sizes(), 0, False
        for session in sorted(away, key=self.away_since.__getitem__, reverse=True):
            size = sum(size for owner, size in uploads if owner == session)
            no_room = size > 0 and kept > 0 and kept + size > AWAY_BYTES
            if no_room or now - self.away_since[session] >= AWAY_SECONDS:
                streamlit_compat.close_session(session)
                closed = True
            else:
                kept += size
        return closed


def release_memory() -> None:
    gc.collect()
    _ask_glibc("malloc_trim", 0)


def share_one_heap() -> None:
    """Call this before any thread starts. Else each gets its own heap, of which glibc keeps up to 64 MB when freed."""
    _ask_glibc("mallopt", M_ARENA_MAX, 1)


def _ask_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            getattr(ctypes.CDLL(None), function)(*arguments)


async def keep_house() -> None:
    """Look round now and then, for as long as the server runs."""
    streamlit_compat.drop_stale_callbacks(lambda: bool(_scratches))
    housekeeper = Housekeeper()
    while True:
        await asyncio.sleep(LOOK_SECONDS)
        housekeeper.look(time.monotonic())
