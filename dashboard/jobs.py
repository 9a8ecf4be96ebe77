"""Work in background threads, so that moving a control neither waits for it nor throws it away.

A job that a page is waiting for runs at once. One that is prepared ahead runs only while no page is being drawn, and
one that nobody wants any more is cancelled.
"""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

from oedcore.common import Progress
from oedcore.errors import InputError, PassingError
from oedcore.selection.stopwatch import off_the_clock

T = TypeVar("T")
GRACE_SECONDS = 20.0
"""A job that has begun goes on as idle work for this long after it was last asked for, in case the page comes back."""
QUIET_SECONDS = 1.5
"""How long the pages must have been still before idle work goes on: the browser is drawing, or a drag goes on."""
NAP_SECONDS = 0.03

_pages_running: set[int] = set()


@contextmanager
def page_running() -> Iterator[None]:
    """Idle work pauses for as long as any thread is inside this block."""
    _pages_running.add(threading.get_ident())
    try:
        yield
    finally:
        _pages_running.discard(threading.get_ident())


class Job(Generic[T]):
    """One piece of work, which any number of visitors may wait for."""

    def __init__(self, work: Callable[[Progress], T], *, group: str = "", patience: float = 2.0) -> None:
        """Jobs of one `group` share a costly first step. One that is not asked for during `patience` seconds idles."""
        self.work, self.group, self.patience = work, group, patience
        self.future: Future[T] = Future()
        self.done, self.asked_at, self.running = 0.0, -math.inf, False

    @property
    def awaited(self) -> bool:
        return time.monotonic() - self.asked_at < self.patience

    @property
    def finished(self) -> bool:
        return self.future.done()

    @property
    def error(self) -> BaseException | None:
        return self.future.exception() if self.finished and not self.future.cancelled() else None

    @property
    def value(self) -> T | None:
        """None unless the work has succeeded."""
        return self.future.result() if self.finished and not self.future.cancelled() and not self.error else None

    @property
    def worth_retrying(self) -> bool:
        """Whether it was cancelled, or failed for a reason that may have passed."""
        lasting = isinstance(self.error, InputError) and not isinstance(self.error, PassingError)
        return self.future.cancelled() or (self.error is not None and not lasting)

    def still_wanted(self) -> None:
        self.asked_at = time.monotonic()

    def result(self, progress: Progress) -> T:
        while not self.finished:
            self.still_wanted()
            if not wait([self.future], timeout=0.05).done:
                progress(self.done)
        if self.error:
            raise self.error.with_traceback(None)
        return self.future.result()


class Runner:
    """A queue of named jobs. Its threads last only as long as there is work."""

    ahead: ClassVar["Runner | None"] = None
    """The only runner that may work ahead: the last that was asked to."""
    busy_at: ClassVar[float] = -math.inf

    def __init__(self, most_threads: int = 1) -> None:
        self.most_threads, self.threads = most_threads, 0
        self.jobs: dict[Hashable, Job[Any]] = {}
        self.prepared: set[Hashable] = set()
        self.groups_begun: set[str] = set()
        self.lock = threading.Lock()

    def ask(self, jobs: Mapping[Hashable, Job[T]]) -> list[Job[T]]:
        """Run these now, in this order. Keep calling `still_wanted` on the jobs that come back, or they are dropped."""
        with self.lock:
            queued = self._merged(jobs)
            for job in queued.values():
                job.still_wanted()
            self.jobs = queued | self.jobs
            self._start(min(self.most_threads, len(queued)))
        return list(queued.values())

    def prepare(self, jobs: Mapping[Hashable, Job[Any]]) -> None:
        """Run these when there is time, in place of any that were being prepared."""
        Runner.ahead, Runner.busy_at = self, time.monotonic()
        with self.lock:
            self.prepared = set(jobs)
            self.jobs |= self._merged(jobs)
            self._start(min(1, len(jobs)))

    def _merged(self, jobs: Mapping[Hashable, Job[T]]) -> dict[Hashable, Job[T]]:
        """A job that is already queued under the same name stands for the new one, and takes over its work."""
        merged = {name: self.jobs.get(name, job) for name, job in jobs.items()}
        for name, job in merged.items():
            job.work = jobs[name].work
        return merged

    def _start(self, threads: int) -> None:
        while self.threads < threads:
            threading.Thread(target=self._work, name="jobs", daemon=True).start()
            self.threads += 1

    def _work(self) -> None:
        while following := self._next():
            name, job = following
            try:
                self._give_way(name, job, 0.0)
                finish = partial(job.future.set_result, job.work(partial(self._give_way, name, job)))
            except CancelledError:
                job.running = False
                continue
            except Exception as error:  # handed to whoever waits, without the frames and their arrays
                error.__cause__ = error.__context__ = None
                finish = partial(job.future.set_exception, error.with_traceback(None))
            with self.lock:
                del self.jobs[name]
                self.groups_begun.add(job.group)
                finish()

    def _next(self) -> tuple[Hashable, Job[Any]] | None:
        with self.lock:
            for name, job in list(self.jobs.items()):
                if not (job.running or job.awaited or self._is_ahead(name)):
                    self.jobs.pop(name).future.cancel()
            running = {job.group for job in self.jobs.values() if job.running}
            ready = [(name, job) for name, job in self.jobs.items() if not job.running and (job.awaited or not running)]
            if not ready:
                self.threads -= 1
                return None
            # A group's first jobs would all wait for the same first step, so a second thread takes another group.
            blocked = running - self.groups_begun
            name, job = min(ready, key=lambda item: (not item[1].awaited, item[1].group in blocked))
            job.running = True
            return name, job

    def _is_ahead(self, name: Hashable) -> bool:
        return Runner.ahead is self and name in self.prepared

    def _give_way(self, name: Hashable, job: Job[Any], done: float) -> None:
        """The job's progress callback. It returns when the job may go on, and raises if the job is to stop."""
        job.done = done
        with off_the_clock():
            while not job.awaited:
                with self.lock:
                    others_wait = any(other.awaited and not other.running for other in self.jobs.values())
                abandoned = time.monotonic() - job.asked_at > GRACE_SECONDS
                if others_wait or (abandoned and not self._is_ahead(name)):
                    raise CancelledError
                if _pages_running:
                    Runner.busy_at = time.monotonic()
                elif time.monotonic() - Runner.busy_at >= QUIET_SECONDS:
                    return
                time.sleep(NAP_SECONDS)
