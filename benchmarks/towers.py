"""Existing towers: python -m benchmarks.towers. It needs the reference data (OEDCORE_REFERENCE_DATA)."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import oedcore

from .timing import REFERENCE, describe_machine, heading, met, row, whole_command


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


if __name__ == "__main__":
    describe_machine()
    many_towers()
