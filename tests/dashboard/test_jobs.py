import sys
import time
from contextlib import ExitStack

import pytest
from oedcore.dashboard import jobs
from oedcore.dashboard.views.batches.queue import RankingQueue, prepare_ahead

import oedcore
from oedcore.planning.results.sweep import first_runs, run_at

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
    monkeypatch.setattr(jobs, "QUIET_SECONDS", 0.05)
    with ExitStack() as running:
        running.enter_context(jobs.page_running())
        yield running.close


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def ready(plan):
    return [plan.rankings.has(run) for run in first_runs(plan)]


def finish(plan, runs):
    queue = RankingQueue.of(plan)
    for job in queue.runner.ask(queue.jobs(plan.rankings, runs)):
        job.result(lambda _: None)
    return queue


def test_a_job_that_nobody_waits_for_is_cancelled_and_worth_retrying(monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)

    def endless(progress):
        while True:
            progress(0.5)
            time.sleep(0.01)

    (job,) = jobs.Runner().ask({"endless": jobs.Job(endless, patience=0.05)})
    until(lambda: job.finished)
    assert (job.worth_retrying, job.value, job.error) == (True, None, None)


def test_idle_work_waits_for_scripts_but_what_a_page_asks_for_does_not(small_file, script):
    plan = oedcore.plan(small_file, k=5)
    prepare_ahead(plan)
    time.sleep(0.3)
    assert not any(ready(plan))
    queue = finish(plan, [run_at(plan, "backward", 2, 5)])
    assert sum(ready(plan)) == 1
    script()
    until(lambda: queue.runner.threads == 0)
    assert all(ready(plan))


def test_only_the_latest_model_is_prepared(small_file, script):
    old = oedcore.plan(small_file, k=5)
    new = old.replace(noise_sd=0.5)
    prepare_ahead(old)
    prepare_ahead(new)
    script()
    until(lambda: all(RankingQueue.of(plan).runner.threads == 0 for plan in (old, new)))
    assert (any(ready(old)), all(ready(new))) == (False, True)


def test_a_refusal_is_kept_for_the_page_and_stops_nothing_else(small_file):
    plan = oedcore.plan(small_file, k=5, algorithm="distributed", second_round=2)
    refused, fine = run_at(plan, "distributed", 1, 5), run_at(plan, "mm", 1, 5)
    with pytest.raises(oedcore.InputError) as raised:
        plan.rankings.design(refused)
    queue = finish(plan, [refused, fine])
    assert queue.refusal(run_at(plan, "distributed", 3, 5)) == str(raised.value)
    assert (queue.refusal(fine), plan.rankings.has(fine)) == (None, True)


def test_the_server_stops_cleanly_in_the_middle_of_a_decomposition(visit, small_file):
    with dashboard(small_file, program=(sys.executable, "-c", BUSY)) as (address, server):
        visit(address).settle().page.goto("about:blank")
        server.terminate()
        assert server.wait(60) == 0
