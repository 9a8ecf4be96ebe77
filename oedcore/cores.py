"""How many cores this process may use, and holding BLAS to them."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

BATCH_VARIABLES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")
"""Where Slurm, PBS, Torque, Grid Engine and LSF state a job's cores. Not every site also enforces them."""

OWN_GROUPS = Path("/proc/self/cgroup")
ALL_GROUPS = Path("/sys/fs/cgroup")


def allowed_cores() -> int:
    """The least of what the affinity mask, a container's quota and the batch system allow."""
    counts = [os.cpu_count() or 1, *_quotas()]
    if hasattr(os, "sched_getaffinity"):
        counts.append(len(os.sched_getaffinity(0)))
    for name in BATCH_VARIABLES:
        with suppress(ValueError):
            counts.append(int(os.environ.get(name, "")))
    return min(count for count in counts if count > 0)


def _quotas() -> Iterator[int]:
    """The CPU quota, in whole cores, of each control group that holds this process, and of the groups above it."""
    try:
        memberships = OWN_GROUPS.read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, name = membership.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]  # versions 1 and 2
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                text = " ".join((ALL_GROUPS / controllers / folder / file).read_text() for file in files)
                quota, period = map(int, text.split())
                yield math.ceil(quota / period)


@cache
def _blas_libraries() -> list[Any]:
    """NumPy's and SciPy's. They are looked for once, as that goes through every library that is loaded."""
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be limited
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def blas_limited(most: int, callers: int = 1) -> Iterator[None]:
    """Hold each BLAS to `most` threads, divided among `callers` that use it at once.

    It only ever lowers a count, so OPENBLAS_NUM_THREADS, its kin and the user's own threadpoolctl limit all hold.
    """
    before = [(library, library.num_threads) for library in _blas_libraries() if library.num_threads]
    try:
        for library, threads in before:
            library.set_num_threads(max(1, min(threads, most) // callers))
        yield
    finally:
        for library, threads in before:
            library.set_num_threads(threads)
