import ctypes
import os
from types import SimpleNamespace

import numpy as np
import pytest
import threadpoolctl

from oedcore import cores
from oedcore.model.moments import blas


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Sixteen cores, no batch system, and control groups under tmp_path."""
    monkeypatch.setattr(os, "cpu_count", lambda: 16)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(cores, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(cores, "ALL_GROUPS", tmp_path)
    for name in cores.BATCH_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    return monkeypatch


def blas_threads():
    return {each["num_threads"] for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"}


def test_affinity_and_the_batch_system_count(machine):
    assert cores.allowed_cores() == 16
    machine.setattr(os, "sched_getaffinity", lambda _: {0, 3, 5, 7})
    machine.setenv("NSLOTS", "many")
    machine.setenv("NCPUS", "0")
    assert cores.allowed_cores() == 4
    machine.setenv("SLURM_CPUS_PER_TASK", "3")
    assert cores.allowed_cores() == 3


@pytest.mark.parametrize(
    ("files", "allowed"),
    [
        ({"own": "0::/", "cpu.max": "250000 100000"}, 3),
        ({"own": "0::/", "cpu.max": "max 100000"}, 16),
        ({"own": "0::/job/step", "job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}, 1),
        (
            {
                "own": "5:memory:/a\n4:cpu,cpuacct:/outside/the/container",
                "cpu,cpuacct/cpu.cfs_quota_us": "200000\n",
                "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
            },
            2,
        ),
        ({"own": "4:cpu:/", "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_quotas_count(files, allowed, machine, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.allowed_cores() == allowed


@pytest.mark.parametrize(
    ("set_by_user", "allowed", "callers", "each"), [(1, 16, 2, 1), (4, 1, 1, 1), (4, 16, 2, 2), (4, 3, 1, 3)]
)
def test_blas_is_only_ever_lowered_and_then_put_back(set_by_user, allowed, callers, each, machine):
    import scipy.linalg  # noqa: F401

    machine.setattr(os, "sched_getaffinity", lambda _: set(range(allowed)))
    with threadpoolctl.threadpool_limits(set_by_user, "blas"):
        with blas.cores_shared(callers):
            assert blas_threads() == {each}
        assert blas_threads() == {set_by_user}


@pytest.mark.parametrize(("declared", "integer"), [("int", ctypes.c_int), ("int64_t", ctypes.c_int64), ("new", None)])
def test_sizes_are_passed_as_scipy_declares_them(declared, integer, monkeypatch):
    import scipy.linalg

    rows, total, seen = np.random.default_rng(0).random((7, 3)), np.eye(3), []

    @ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 10)
    def dsyrk(*pointers):
        seen.extend(integer.from_address(pointers[place]).value for place in (2, 3, 6, 9))

    signature = f"void (char *, char *, {declared} *, {declared} *, double *)".encode()
    wrap = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
    capsule = wrap(("PyCapsule_New", ctypes.pythonapi))(ctypes.cast(dsyrk, ctypes.c_void_p), signature, None)
    monkeypatch.setattr(scipy.linalg, "cython_blas", SimpleNamespace(__pyx_capi__={"dsyrk": capsule}))
    monkeypatch.setattr(blas, "_dsyrk", blas._dsyrk.__wrapped__)
    assert blas._dsyrk()[1] is integer
    blas.add_gram(total, rows)
    if integer:
        assert seen == [3, 7, 3, 3]
    else:
        np.testing.assert_allclose(total, np.eye(3) + np.tril(rows.T @ rows))
