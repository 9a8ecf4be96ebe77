"""Rankings worked out in a thread, so that moving a control neither waits for one nor throws it away.

Those that a page is waiting for come first. Those prepared ahead run only while no visitor's script does.
"""

import threading
import time
from collections.abc import Hashable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import partial

from oedcore.errors import InputError
from oedcore.planning.rankings import Rankings
from oedcore.planning.settings import Settings
from oedcore.selection.shared import off_the_clock

SCRIPT_THREAD = "ScriptRunner.scriptThread"
"""Streamlit's name for the thread that exists while a visitor's script, or a fragment of it, runs."""
AWAITED_SECONDS = 2.0
"""A page that has not asked for a ranking for this long has stopped waiting for it."""
QUIET_SECONDS = 1.5
"""How long the scripts must have been still before idle work goes on: the browser is drawing, or a drag goes on."""
NAP_SECONDS = 0.03


@dataclass(eq=False)
class Task:
    run: Settings
    asked_at: float = -float("inf")
    done: float = 0.0
    finished: bool = False
    error: Exception | None = None

    @property
    def awaited(self) -> bool:
        return time.monotonic() - self.asked_at < AWAITED_SECONDS


class Worker:
    """For one model under one set of constraints. Its thread lasts only as long as there is work."""

    ahead: "Worker | None" = None
    """The only one that may work ahead: the last that was asked to."""
    busy_at = -float("inf")

    def __init__(self) -> None:
        self.tasks: dict[Hashable, Task] = {}
        self.refusals: dict[Hashable, InputError] = {}
        self.idle_runs: set[Hashable] = set()
        self.thread: threading.Thread | None = None
        self.lock = threading.Lock()

    @staticmethod
    def of(rankings: Rankings) -> "Worker":
        return rankings.fitted.keep((rankings.key, "worker"), Worker)

    def refusal(self, run: Settings) -> InputError | None:
        """Why this method failed at some batch size. It would take as long to fail at the others."""
        return self.refusals.get(_at_any_size(run))

    def ask(self, rankings: Rankings, runs: Sequence[Settings]) -> list[Task]:
        """Work these out now, in this order. Keep setting each task's `asked_at`, or it is dropped."""
        with self.lock:
            tasks = self._queue(rankings, runs)
            for task in tasks.values():
                task.asked_at = time.monotonic()
            self.tasks = tasks | self.tasks
        return list(tasks.values())

    def prepare(self, rankings: Rankings, runs: Sequence[Settings]) -> None:
        """Work these out when there is time, in place of any that were being prepared."""
        Worker.ahead, Worker.busy_at = self, time.monotonic()
        with self.lock:
            tasks = self._queue(rankings, runs)
            self.idle_runs = set(tasks)
            self.tasks |= tasks

    def _queue(self, rankings: Rankings, runs: Sequence[Settings]) -> dict[Hashable, Task]:
        tasks = {}
        for run in runs:
            name = rankings.name(run)
            tasks[name] = task = self.tasks.get(name) or Task(run)
            if run.k > task.run.k:
                task.run = run
        if tasks and self.thread is None:
            self.thread = threading.Thread(target=self._work, args=(rankings,), name="rankings", daemon=True)
            self.thread.start()
        return tasks

    def _work(self, rankings: Rankings) -> None:
        while following := self._next():
            name, task = following
            run = task.run
            try:
                self._give_way(name, task, 0.0)
                if not self.refusal(run):
                    rankings.design(run, partial(self._give_way, name, task), exact_cost=False)
            except CancelledError:
                continue
            except Exception as error:  # handed to whoever waits, without the frames and their arrays
                error.__cause__ = error.__context__ = None
                task.error = error.with_traceback(None)
                if isinstance(error, InputError):
                    self.refusals[_at_any_size(run)] = error
            with self.lock:
                del self.tasks[name]
                task.finished = True

    def _next(self) -> tuple[Hashable, Task] | None:
        with self.lock:
            for name, task in list(self.tasks.items()):
                if not (task.awaited or self._is_ahead(name)):
                    del self.tasks[name]
                    task.finished = True
            if not self.tasks:
                self.thread = None
                return None
            return min(self.tasks.items(), key=lambda item: not item[1].awaited)

    def _is_ahead(self, name: Hashable) -> bool:
        return Worker.ahead is self and name in self.idle_runs

    def _give_way(self, name: Hashable, task: Task, done: float) -> None:
        """Called between the steps of a run. It returns when the run may go on."""
        task.done = done
        with off_the_clock():
            while not task.awaited:
                with self.lock:
                    others_wait = any(other.awaited for other in self.tasks.values())
                if others_wait or not self._is_ahead(name):
                    raise CancelledError
                if any(thread.name == SCRIPT_THREAD for thread in threading.enumerate()):
                    Worker.busy_at = time.monotonic()
                elif time.monotonic() - Worker.busy_at >= QUIET_SECONDS:
                    return
                time.sleep(NAP_SECONDS)


def _at_any_size(run: Settings) -> Settings:
    return replace(run.only("select"), batch_size="1")
