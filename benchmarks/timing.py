"""Timing and printing that the benchmarks share."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

REFERENCE = Path(os.environ.get("OEDCORE_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))


def fastest(work: Callable[[], object], repeats: int = 3, enough: float = 4.0) -> float:
    """The least of several timings, in seconds. It stops repeating once `enough` seconds are spent."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < enough:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def eigh_seconds(order: int = 1652) -> float:
    """The unit of work: one symmetric eigendecomposition, by default of the demo's size."""
    matrix = np.cov(np.random.default_rng(0).standard_normal((order, 2 * order)))
    return fastest(lambda: np.linalg.eigh(matrix))


def whole_command(*arguments: object) -> tuple[float, float, str]:
    """The seconds, the peak memory in GB and the output of an `oedcore` command, in a process of its own."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "oedcore", *map(str, arguments)], stdout=subprocess.PIPE, text=True
    )
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"oedcore {arguments} failed")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9, output


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def met(condition: bool) -> str:
    return "met" if condition else "MISSED"


def describe_machine() -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
