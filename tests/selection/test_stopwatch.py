import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import oedcore
from oedcore.selection.stopwatch import clock, off_the_clock, shared

from .. import oracle


@pytest.mark.parametrize("algorithm", ["mm", "mm-reverse", "backward"])
@pytest.mark.parametrize("parameters", [3, 30])
def test_runs_that_share_a_model_choose_the_dense_formulas_sites(algorithm, parameters):
    model, sizes = oracle.random_model(0, 90, parameters), (1, 4, 30, 90)
    with ThreadPoolExecutor(4) as pool:
        designs = list(pool.map(lambda size: oedcore.select(model, 90, algorithm, size), sizes))
    for size, design in zip(sizes, designs, strict=True):
        assert design.indices.tolist() == oracle.select(model, 90, algorithm, size)[0]


def test_a_sweep_decomposes_each_whole_matrix_once(monkeypatch):
    model, orders, eigh = oracle.random_model(1, 90), [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: orders.append(len(matrix)) or eigh(matrix))
    for size in (1, 9, 45, 90):
        oedcore.select(model, 20, "mm-reverse", size)
    assert orders.count(90) == 1
    for size in (1, 9, 45, 90):
        oedcore.select(model, 20, "mm", size)
    assert orders.count(90) == 2


def test_a_run_is_charged_for_what_it_borrows_but_not_for_a_pause(monkeypatch):
    now, model = [0.0], oracle.random_model(0)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])

    def take_five_seconds():
        now[0] += 5
        return "made"

    started = clock()
    assert [shared(model, "slow", take_five_seconds) for _ in range(2)] == ["made"] * 2
    with off_the_clock():
        take_five_seconds()
    assert (now[0], clock() - started) == (10, pytest.approx(10))
