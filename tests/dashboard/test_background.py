import inspect
import sys
import threading
import time

import pytest
from oedcore.dashboard import background
from oedcore.dashboard.background import SCRIPT_THREAD, Worker
from oedcore.dashboard.idle import prepare_sweep
from streamlit.runtime.scriptrunner import ScriptRunner

import oedcore
from oedcore.planning.sweep import first_runs, run_at

from ..browser import dashboard

BUSY = """
import threading, numpy
from oedcore.cli import main
def compute():
    while True:
        numpy.linalg.eigh(numpy.random.rand(300, 300))
for daemon in (True, False):
    threading.Thread(target=compute, daemon=daemon).start()
main()
"""


@pytest.fixture
def script(monkeypatch):
    """A visitor's script, which runs until the function that this gives is called."""
    monkeypatch.setattr(background, "QUIET_SECONDS", 0.05)
    stop = threading.Event()
    threading.Thread(target=stop.wait, name=SCRIPT_THREAD).start()
    yield stop.set
    stop.set()


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def ready(plan):
    return [plan.rankings.has(run) for run in first_runs(plan)]


def finish(plan, runs):
    worker = Worker.of(plan.rankings)
    tasks = worker.ask(plan.rankings, runs)

    def finished():
        for task in tasks:
            task.asked_at = time.monotonic()
        return all(task.finished for task in tasks)

    until(finished)
    return worker


def test_streamlit_names_its_scripts_threads_as_we_expect():
    assert f'name="{SCRIPT_THREAD}"' in inspect.getsource(ScriptRunner)


def test_idle_work_waits_for_scripts_but_what_a_page_asks_for_does_not(small_file, script):
    plan = oedcore.plan(small_file, k=5)
    prepare_sweep(plan)
    time.sleep(0.3)
    assert not any(ready(plan))
    worker = finish(plan, [run_at(plan, "backward", 2, 5)])
    assert sum(ready(plan)) == 1
    script()
    until(lambda: worker.threads == 0)
    assert all(ready(plan))


def test_only_the_latest_model_is_prepared(small_file, script):
    old = oedcore.plan(small_file, k=5)
    new = old.replace(noise_sd=0.5)
    prepare_sweep(old)
    prepare_sweep(new)
    script()
    until(lambda: all(Worker.of(plan.rankings).threads == 0 for plan in (old, new)))
    assert (any(ready(old)), all(ready(new))) == (False, True)


def test_a_refusal_is_kept_for_the_page_and_stops_nothing_else(small_file):
    plan = oedcore.plan(small_file, k=5, algorithm="distributed", second_round=2)
    refused, fine = run_at(plan, "distributed", 1, 5), run_at(plan, "mm", 1, 5)
    worker = finish(plan, [refused, fine])
    assert isinstance(worker.refusal(run_at(plan, "distributed", 3, 5)), oedcore.InputError)
    assert (worker.refusal(fine), plan.rankings.has(fine)) == (None, True)


def test_the_server_stops_cleanly_in_the_middle_of_a_decomposition(visit, small_file):
    with dashboard(small_file, program=(sys.executable, "-c", BUSY)) as (address, server):
        visit(address).settle().page.goto("about:blank")
        server.terminate()
        assert server.wait(60) == 0
