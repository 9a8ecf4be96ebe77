"""Visitors in turn upload an ensemble, move controls and leave: python -m benchmarks.soak.

All of it is on loopback. It stops by itself, and its status is 1 if a bound is passed.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

import click
import netCDF4
import numpy as np
import psutil
from playwright.sync_api import Browser, sync_playwright

from oedcore.cli.serve import load_dashboard
from oedcore.limits import MB
from tests.browser import FLAGS, Visitor, chromium_path, dashboard

from .timing import describe_machine, heading, met, row

STEPS, ROWS, COLUMNS, PARAMETERS = 120, 25, 40, 6
MEMORY_MB, MEMORY_UPLOADS = 800, 4
"""The bound on resident memory between visitors: for the libraries and the demo, and per size of upload."""
GROWTH_MB = 50
"""What the allocator's own swings may add between the first third of the visitors and the last."""
REST_SECONDS, MOST_REST_SECONDS = 5, 90
"""After a visitor leaves, the server is measured once it is idle, since work in hand holds memory for a moment."""


def write_ensemble(path: Path, megabytes: int, seed: int) -> None:
    """Each visitor's values differ, so that no result is shared."""
    rng = np.random.default_rng(seed)
    members = -(-megabytes * MB // (4 * STEPS * ROWS * COLUMNS))
    x = rng.standard_normal((members, PARAMETERS))
    slopes = rng.standard_normal((PARAMETERS, ROWS * COLUMNS))
    axes = {
        "time": (15 + 30 * np.arange(STEPS), {"units": "days since 2001-01-01", "calendar": "360_day"}),
        "lat": (25 + np.arange(ROWS), {"units": "degrees_north"}),
        "lon": (-110 + np.arange(COLUMNS), {"units": "degrees_east"}),
    }
    with netCDF4.Dataset(path, "w") as out:
        out.createDimension("member", members)
        for name, (values, attributes) in axes.items():
            out.createDimension(name, len(values))
            out.createVariable(name, "f8", name).setncatts(attributes)
            out[name][:] = values
        for number in range(PARAMETERS):
            out.createVariable(f"p{number}", "f8", "member")[:] = x[:, number]
        gpp = out.createVariable("gpp", "f4", ("member", *axes))
        for member in range(members):
            noise = rng.standard_normal((STEPS, ROWS * COLUMNS), dtype=np.float32)
            gpp[member] = (20 + x[member] @ slopes + noise).reshape(STEPS, ROWS, COLUMNS)


def visit(browser: Browser, address: str, file: Path) -> None:
    visitor = Visitor(browser, address + "data").upload("ensemble", file).go("Place")
    visitor.sees(file.name)
    before = len(visitor.sites())
    for slider in ("k", "q", "k"):
        visitor.control(f"{slider}-slider").get_by_role("slider").press("ArrowRight")
        visitor.settle()
    assert len(visitor.sites()) > before and not visitor.errors and not visitor.outside
    visitor.context.close()


def measure(server: psutil.Process, temporary: Path) -> tuple[float, float]:
    """Resident memory and the size of the temporary folder, in MB."""
    time.sleep(REST_SECONDS)
    for _ in range(MOST_REST_SECONDS // 3):
        if server.cpu_percent(interval=3) < 2:
            break
    stored = sum(path.stat().st_size for path in temporary.rglob("*") if path.is_file())
    return server.memory_info().rss / MB, stored / MB


def judge(readings: list[tuple[float, float]], upload_mb: float, away_mb: float) -> bool:
    memory, stored = (list(column) for column in zip(*readings, strict=True))
    third = len(readings) // 3
    early = slice(max(0, third - 3), third)  # three readings up to the 10th of 30
    checks = {
        "memory, most": (max(memory), MEMORY_MB + MEMORY_UPLOADS * upload_mb),
        f"memory, growth from visitor {third}": (mean(memory[-3:]) - mean(memory[early]), GROWTH_MB),
        "temporary folder, most": (max(stored), max(away_mb, upload_mb)),
        f"temporary folder, growth from visitor {third}": (max(stored[-3:]) - max(stored[:third]), upload_mb / 2),
    }
    heading("measure", "MB", "bound", "")
    for name, (value, bound) in checks.items():
        row(name, f"{value:.0f}", f"{bound:.0f}", met(value <= bound))
    return all(value <= bound for value, bound in checks.values())


@click.command(context_settings={"show_default": True})
@click.option("--visitors", default=30, type=click.IntRange(3, 300))
@click.option("--megabytes", default=100, type=click.IntRange(10, 900), help="The size of each upload.")
@click.option("--minutes", default=45, type=click.IntRange(1, 240), help="Give up after this long.")
def main(visitors: int, megabytes: int, minutes: int) -> None:
    load_dashboard()
    from oedcore.dashboard.server.housekeeping import AWAY_BYTES, AWAY_SECONDS

    describe_machine()
    deadline = time.monotonic() + 60 * minutes
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file, temporary = Path(folder, "upload.nc"), Path(folder, "temporary")
        temporary.mkdir()
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        env = os.environ | dict.fromkeys(("TMPDIR", "TEMP"), str(temporary))
        with dashboard(env=env) as (address, process):
            server, readings = psutil.Process(process.pid), []
            heading("after visitor", "memory (MB)", "temporary folder (MB)")
            for number in range(1, visitors + 1):
                if time.monotonic() > deadline:
                    raise click.ClickException(f"Only {number - 1} visitors came within {minutes} minutes.")
                write_ensemble(file, megabytes, number)
                visit(browser, address, file)
                readings.append(measure(server, temporary))
                row(number, *(f"{value:.0f}" for value in readings[-1]))
            time.sleep(AWAY_SECONDS)
            memory, left = measure(server, temporary)
            row(f"all, {AWAY_SECONDS} s later", f"{memory:.0f}", f"{left:.0f}")
        within = judge(readings, file.stat().st_size / MB, AWAY_BYTES / MB)
        row("temporary folder, once all have left", f"{left:.0f}", 0, met(left == 0))
    sys.exit(0 if within and left == 0 else 1)


if __name__ == "__main__":
    main()
