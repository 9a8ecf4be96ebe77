"""Work in the background, which all visitors may wait for."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Generic, TypeVar

from oedcore.common import Progress
from oedcore.errors import InputError, PassingError

T = TypeVar("T")
PATIENCE_SECONDS = 60


class Job(Generic[T]):
    """Work in its own thread, so that moving a control does not restart it. It stops if nobody is waiting for it."""

    def __init__(self, work: Callable[[Progress], T]) -> None:
        self.future: Future[T] = Future()
        self.done, self.last_wanted = 0.0, time.monotonic()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    @property
    def value(self) -> T | None:
        return self.future.result() if self.future.done() and not self.future.exception() else None

    @property
    def worth_retrying(self) -> bool:
        """It was abandoned, or failed for a reason that may have passed."""
        error = self.future.exception() if self.future.done() else None
        return isinstance(error, PassingError) or not (error is None or isinstance(error, InputError))

    def result(self, progress: Progress) -> T:
        while not wait([self.future], timeout=0.05).done:
            self.last_wanted = time.monotonic()
            progress(self.done)
        if error := self.future.exception():
            raise error.with_traceback(None)
        return self.future.result()

    def _run(self, work: Callable[[Progress], T]) -> None:
        try:
            self.future.set_result(work(self._report))
        except Exception as error:  # handed to whoever asks, without the frames and their arrays
            error.__cause__ = error.__context__ = None
            self.future.set_exception(error.with_traceback(None))

    def _report(self, done: float) -> None:
        self.done = done
        if time.monotonic() - self.last_wanted > PATIENCE_SECONDS:
            raise CancelledError
