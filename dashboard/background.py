"""Rankings worked out in the background, so that moving a control neither waits for one nor throws it away.

Those that a page is waiting for come first. Those prepared ahead run only while no visitor's script does.
"""

import threading
import time
from collections.abc import Hashable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import partial

from oedcore.cores import allowed_cores
from oedcore.errors import InputError
from oedcore.planning.rankings import Rankings
from oedcore.planning.settings import Settings
from oedcore.selection.shared import off_the_clock

SCRIPT_THREAD = "ScriptRunner.scriptThread"
"""Streamlit's name for the thread that exists while a visitor's script, or a fragment of it, runs."""
AWAITED_SECONDS = 2.0
"""A page that has not asked for a ranking for this long has stopped waiting for it."""
GRACE_SECONDS = 20.0
"""One that has begun goes on for this long as idle work, in case the page comes back."""
QUIET_SECONDS = 1.5
"""How long the scripts must have been still before idle work goes on: the browser is drawing, or a drag goes on."""
NAP_SECONDS = 0.03
MODEST_SITES = 2_500
"""With more, one decomposition is too long a step to give way to a control, and two at once take too much memory."""


@dataclass(eq=False)
class Task:
    run: Settings
    asked_at: float = -float("inf")
    done: float = 0.0
    running: bool = False
    finished: bool = False
    error: Exception | None = None

    @property
    def awaited(self) -> bool:
        return time.monotonic() - self.asked_at < AWAITED_SECONDS


class Worker:
    """For one model under one set of constraints. Its threads last only as long as there is work."""

    ahead: "Worker | None" = None
    """The only one that may work ahead: the last that was asked to."""
    busy_at = -float("inf")

    def __init__(self) -> None:
        self.tasks: dict[Hashable, Task] = {}
        self.refusals: dict[Hashable, InputError] = {}
        self.idle_runs: set[Hashable] = set()
        self.decomposed: set[str] = set()
        self.threads = 0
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
            # The server gives BLAS half the cores, and the browser needs few while its page waits.
            self._start(rankings, min(2 if is_modest(rankings) else 1, allowed_cores(), len(tasks)))
        return list(tasks.values())

    def prepare(self, rankings: Rankings, runs: Sequence[Settings]) -> None:
        """Work these out when there is time, in place of any that were being prepared."""
        Worker.ahead, Worker.busy_at = self, time.monotonic()
        with self.lock:
            tasks = self._queue(rankings, runs)
            self.idle_runs = set(tasks)
            self.tasks |= tasks
            self._start(rankings, min(1, len(tasks)))

    def _queue(self, rankings: Rankings, runs: Sequence[Settings]) -> dict[Hashable, Task]:
        tasks = {}
        for run in runs:
            name = rankings.name(run)
            tasks[name] = task = self.tasks.get(name) or Task(run)
            if run.k > task.run.k:
                task.run = run
        return tasks

    def _start(self, rankings: Rankings, threads: int) -> None:
        while self.threads < threads:
            threading.Thread(target=self._work, args=(rankings,), name="rankings", daemon=True).start()
            self.threads += 1

    def _work(self, rankings: Rankings) -> None:
        while following := self._next():
            name, task = following
            run = task.run
            try:
                self._give_way(name, task, 0.0)
                if not self.refusal(run):
                    rankings.design(run, partial(self._give_way, name, task), exact_cost=False)
            except CancelledError:
                task.running = False
                continue
            except Exception as error:  # handed to whoever waits, without the frames and their arrays
                error.__cause__ = error.__context__ = None
                task.error = error.with_traceback(None)
                if isinstance(error, InputError):
                    self.refusals[_at_any_size(run)] = error
            with self.lock:
                del self.tasks[name]
                self.decomposed.add(run.algorithm)
                task.finished = True

    def _next(self) -> tuple[Hashable, Task] | None:
        with self.lock:
            for name, task in list(self.tasks.items()):
                if not (task.running or task.awaited or self._is_ahead(name)):
                    del self.tasks[name]
                    task.finished = True
            # An algorithm's first runs would wait for the same decomposition, so a second thread takes another.
            begun = {task.run.algorithm for task in self.tasks.values() if task.running}
            ready = [
                (name, task) for name, task in self.tasks.items() if not task.running and (task.awaited or not begun)
            ]
            if not ready:
                self.threads -= 1
                return None
            waiting = begun - self.decomposed
            name, task = min(ready, key=lambda item: (not item[1].awaited, item[1].run.algorithm in waiting))
            task.running = True
            return name, task

    def _is_ahead(self, name: Hashable) -> bool:
        return Worker.ahead is self and name in self.idle_runs

    def _give_way(self, name: Hashable, task: Task, done: float) -> None:
        """Called between the steps of a run. It returns when the run may go on."""
        task.done = done
        with off_the_clock():
            while not task.awaited:
                with self.lock:
                    others_wait = any(other.awaited and not other.running for other in self.tasks.values())
                abandoned = time.monotonic() - task.asked_at > GRACE_SECONDS
                if others_wait or (abandoned and not self._is_ahead(name)):
                    raise CancelledError
                if any(thread.name == SCRIPT_THREAD for thread in threading.enumerate()):
                    Worker.busy_at = time.monotonic()
                elif time.monotonic() - Worker.busy_at >= QUIET_SECONDS:
                    return
                time.sleep(NAP_SECONDS)


def is_modest(rankings: Rankings) -> bool:
    return rankings.is_light and rankings.model.n_sites <= MODEST_SITES


def _at_any_size(run: Settings) -> Settings:
    return replace(run.only("select"), batch_size="1")
