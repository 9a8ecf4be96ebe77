"""Real towers: python -m benchmarks.towers [many] [observed] [globe] [kernel].

With no argument it runs them all. It needs the reference data (OEDCORE_REFERENCE_DATA).
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import oedcore
from oedcore.model.errors.kernels import Exponential

from .timing import REFERENCE, describe_machine, eigh_seconds, fastest, heading, met, row, whole_command

TRENDY = "--units", "kg m-2 s-1", "--errors", "typical", "--observations", REFERENCE / "towers/annual_gpp.csv"


def many_towers(counts: tuple[int, ...] = (30, 300, 700)) -> None:
    path = REFERENCE / "selm/eastern_output.nc"
    grid = oedcore.open_ensemble(path).grid
    cells = np.random.default_rng(0).permutation(len(grid))
    options = "--samples", "record", "--goal", "total", "--model-error", "0.3", "-k", "10", "--json"
    heading("Towers on Eastern", "whole command (s)", "over the first (300: at most 3)", "GB (300: under 1.3)", "")
    times = []
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "towers.csv"
        for count in counts:
            pd.DataFrame({"lat": grid.lat[cells[:count]], "lon": grid.lon[cells[:count]]}).to_csv(table, index=False)
            seconds, gb, _ = whole_command("select", path, "--existing", table, *options)
            times.append(seconds)
            verdict = met(seconds <= 3 * times[0] and gb < 1.3) if count == 300 else ""
            row(count, f"{seconds:.1f}", f"{seconds / times[0]:.1f}", f"{gb:.2f}", verdict)


def observed() -> None:
    """From the demo's records in memory. No timing reuses the spatial kernel of another."""
    model, eigh = oedcore.fit(oedcore.open_ensemble(), "record"), eigh_seconds()
    heading("On the demo", "seconds", "in eigh", "at most", "")

    def report(name: str, most: int, work: Callable[[oedcore.Plan], object], **options: object) -> None:
        def run() -> None:
            vars(model.grid).pop("cache", None)
            work(oedcore.plan(model, **options))

        seconds = fastest(run, enough=10)
        row(name, f"{seconds:.2f}", f"{seconds / eigh:.1f}", most, met(seconds <= most * eigh))

    for name, most in (("annual", 3), ("monthly", 6)):
        towers = {"observations": REFERENCE / f"towers/{name}_gpp.csv", "snap_km": 40, "goal": "total"}
        report(f"the fit and the check, {name} towers", most, oedcore.Plan.check, errors="fit", **towers)
    for goal in (None, "total"):
        report(f"20 records for {goal or 'parameters'}", 3, lambda plan: plan.design, errors="typical", goal=goal, k=20)


def globe() -> None:
    eigh = eigh_seconds()
    heading("TRENDY's globe, k = 50", "degrees", "cells", "whole command (s)", "in eigh", "at most", "GB (under 2)", "")
    for goal, most in (("total", 50), ("map", 150)):
        for degrees in (0.5, 1.5):
            options = "--regrid", degrees, "--goal", goal, "-k", 50, "--json"
            seconds, gb, output = whole_command("select", REFERENCE / "trendy", *TRENDY, *options)
            figures = f"{json.loads(output)['candidates']:,}", f"{seconds:.1f}", f"{seconds / eigh:.0f}"
            row(goal, degrees, *figures, most, f"{gb:.2f}", met(seconds <= most * eigh and gb < 2))


def kernel(sampled: int = 2000) -> None:
    """The direct product is taken for a sample of its rows, each of which costs the same."""
    grid = oedcore.plan(REFERENCE / "trendy", units="kg m-2 s-1", regrid=0.5, goal="total").reduction.grid
    whole, rng, cells = Exponential.over(grid, 800).whole, np.random.default_rng(0), np.arange(len(grid))
    field, rows = rng.standard_normal((len(grid), 1)), rng.permutation(len(grid))[:sampled]
    started = time.perf_counter()
    product = whole.times(cells, cells, field)
    first, fast = time.perf_counter() - started, fastest(lambda: whole.times(cells, cells, field))
    started = time.perf_counter()
    direct = np.concatenate([whole.block(part, cells) @ field for part in np.array_split(rows, sampled // 40)])
    slow = (time.perf_counter() - started) * len(grid) / sampled
    error = np.abs(product[rows] - direct).max() / np.abs(direct).max()
    heading("Cells", "directly (s)", "by FFT (s)", "with its set-up (s)", "times as fast (at least 100)", "error", "")
    figures = f"{slow:.0f}", f"{fast:.3f}", f"{first:.1f}", f"{slow / fast:.0f}", f"{error:.0e}"
    row(f"{len(grid):,}", *figures, met(slow >= 100 * fast and error < 1e-9))


PARTS = {"many": many_towers, "globe": globe, "observed": observed, "kernel": kernel}
"""Whole commands come first: a child's peak memory is never counted as less than its parent's."""

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(__doc__)
    describe_machine()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
