"""Spread the pass over an ensemble across Dask's local threads, or across a cluster."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...cluster import connected, count_workers, gathered
from ...common import Progress
from ...cores import allowed_cores
from .accumulate import DEALT, Tally, Task, tally_members
from .blas import cores_shared


def stream(task: Task, client: Any, progress: Progress) -> Tally:
    if client is not None:
        return _on_cluster(task, client, progress)
    from dask.threaded import get as compute  # dask.compute would spend a moment importing the cluster's code

    # Two threads are enough to overlap reading, which is serial, with BLAS, which has threads of its own.
    members, scatter = task.source.members, task.empty_scatter()
    runs = [(0, members)] if task.groups == DEALT else [(0, task.halfway), (task.halfway, members)]
    threads = min(len(runs), allowed_cores())
    done: list[int] = []
    abandoned = threading.Event()

    def advance(count: int) -> None:
        if abandoned.is_set():
            raise CancelledError
        done.append(count)

    jobs = {f"tally-{run[0]}": (partial(tally_members, task, *run, scatter, advance),) for run in runs}
    # Progress is reported from the caller's thread, where it may raise to stop the work.
    with cores_shared(threads), ThreadPoolExecutor(threads) as pool, ThreadPoolExecutor(1) as background:
        future = background.submit(compute, jobs, list(jobs), pool=pool)
        try:
            while not wait([future], timeout=0.1).done:
                progress(sum(done) / members)
            total, *others = future.result()
        finally:
            abandoned.set()
    for other in others:
        total.absorb(other)
    return total


def _on_cluster(task: Task, client: Any, progress: Progress) -> Tally:
    with connected(client) as cluster:
        jobs = [partial(tally_members, task, *run) for run in _runs(task, 2 * count_workers(cluster))]
        with closing(gathered(cluster, jobs, progress)) as tallies:
            total = next(tallies)
            for tally in tallies:
                total.absorb(tally)
        return total


def _runs(task: Task, most: int) -> list[tuple[int, int]]:
    """Consecutive runs of members that start where blocks do."""
    members, size = task.source.members, task.source.block_members
    blocks = -(-members // size)
    edges = np.linspace(0, blocks, max(1, min(most, blocks)) + 1).round().astype(int) * size
    return list(pairwise(np.minimum(edges, members).tolist()))
