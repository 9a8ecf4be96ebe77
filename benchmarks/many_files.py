"""Time and memory against the number of files: python -m benchmarks.many_files [MEMBERS [MONTHS]].

Each member is a folder of monthly files, laid out as ELM's are. By default it writes 100 x 120 files, about 300 MB.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

import oedcore

from .timing import describe_machine, heading, row

ROWS, COLUMNS, OTHER_VARIABLES = 10, 20, 30
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def write_month(path: Path, month: int, values: np.ndarray) -> None:
    """One step, stamped at its end, with bounds and its own time origin."""
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as out:
        for name, size in {"time": None, "lat": ROWS, "lon": COLUMNS, "hist_interval": 2}.items():
            out.createDimension(name, size)
        lat, lon, stamp = (out.createVariable(name, "f4", (name,)) for name in ("lat", "lon", "time"))
        bounds = out.createVariable("time_bounds", "f8", ("time", "hist_interval"))
        origin = f"{2001 + month // 12}-{month % 12 + 1:02}-01"
        stamp.setncatts({"units": f"days since {origin}", "calendar": "noleap", "bounds": "time_bounds"})
        names = ["GPP", *(f"FLUX{number}" for number in range(OTHER_VARIABLES))]
        fields = [out.createVariable(name, "f4", ("time", "lat", "lon"), fill_value=1e36) for name in names]
        lat[:], lon[:] = 30 + np.arange(ROWS), 260 + np.arange(COLUMNS)
        stamp[0], bounds[0], fields[0][0] = MONTH_DAYS[month % 12], (0, MONTH_DAYS[month % 12]), values


def write_members(folder: Path, members: int, months: int) -> list[Path]:
    rng = np.random.default_rng(0)
    slope = rng.standard_normal((ROWS, COLUMNS))
    folders = [folder / f"g{member + 1:05}" for member in range(members)]
    for member, own in enumerate(folders):
        own.mkdir()
        for month in range(months):
            name = f"case.elm.h0.{2001 + month // 12}-{month % 12 + 1:02}.nc"
            write_month(own / name, month, 10 + np.sin(member) * slope + rng.standard_normal(slope.shape))
    return folders


def measure(folders: list[str]) -> dict[str, float]:
    """In CPU seconds. The floor is to open each file with netCDF4 and read its GPP."""
    two_files = [min(Path(folder).iterdir()) for folder in folders[:2]]
    oedcore.open_ensemble(two_files, parameters=pd.DataFrame({"p": [0.5, 1.5]}))  # so that imports are not counted
    started = time.process_time()
    for folder in folders:
        for path in Path(folder).iterdir():
            with netCDF4.Dataset(path) as file:
                file["GPP"][:]
    floor = time.process_time() - started
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    started = time.process_time()
    ensemble = oedcore.open_ensemble(folders, parameters=pd.DataFrame({"p": np.sin(np.arange(len(folders)))}))
    opening = time.process_time() - started
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    oedcore.fit(ensemble)
    return {"floor": floor, "open": opening, "fit": time.process_time() - started - opening, "kB": added}


def main(members: int = 100, months: int = 120) -> None:
    describe_machine()
    heading("Files", "Open (s)", "ms a file", "Open / bare read", "Fit / bare read", "Memory added (MB)", "kB a file")
    with tempfile.TemporaryDirectory() as scratch:
        folders = write_members(Path(scratch), members, months)
        for count in (members // 4, members // 2, members):
            command = [sys.executable, "-m", "benchmarks.many_files", "--measure", *map(str, folders[:count])]
            found = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
            files = count * months
            row(
                f"{count} x {months}",
                f"{found['open']:.1f}",
                f"{1000 * found['open'] / files:.1f}",
                f"{found['open'] / found['floor']:.1f}",
                f"{found['fit'] / found['floor']:.1f}",
                f"{found['kB'] / 1000:.0f}",
                f"{found['kB'] / files:.1f}",
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(sys.argv[2:])))
    else:
        main(*map(int, sys.argv[1:]))
