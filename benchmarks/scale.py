"""Memory and time on large files: python -m benchmarks.scale. It writes about 11 GB to the temporary folder."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from scipy.linalg.blas import dsyrk

import oedcore
from oedcore.simulation.parameters import draw_parameters
from oedcore.simulation.region import LATITUDES, LONGITUDES, Region

from .timing import describe_machine, fastest, heading, met, row

STEPS = 360
MEMBER_BYTES = 3 * STEPS * len(LATITUDES) * len(LONGITUDES) * 4


def write_selm(path: Path, members: int) -> int:
    """sELM's layout at the paper's 360 months, filled with noise that depends on one parameter. Returns the sites."""
    rng, land = np.random.default_rng(0), Region.within(None).land
    parameters = draw_parameters(members, rng)
    noise = rng.random((3, 2 * STEPS, *land.shape), dtype=np.float32) * land
    with netCDF4.Dataset(path, "w") as out:
        for name, size in {
            "ensemble": members,
            "pft": 3,
            "time": STEPS,
            "lat": len(LATITUDES),
            "lon": len(LONGITUDES),
        }.items():
            out.createDimension(name, size)
        for name, values in {
            "lat": LATITUDES,
            "lon": LONGITUDES + 360,
            "time": (np.arange(STEPS) + 0.5) * 365 / 12,
        }.items():
            out.createVariable(name, "f8", (name,))[:] = values
        out["time"].units = "Days since 1980-01-01 00:00"
        for name, values in parameters.items():
            out.createVariable(name, "f8", ("ensemble",))[:] = values
        out.createVariable("pft_frac", "f4", ("lat", "lon", "pft"))[:] = land[..., None] * np.array([30, 30, 40])
        gpp = out.createVariable("gpp", "f4", ("ensemble", "pft", "time", "lat", "lon"), fill_value=False)
        for member in range(members):
            gpp[member] = noise[:, rng.choice(2 * STEPS, STEPS)] * np.float32(parameters["nue_tree"][member])
    return int(land.sum())


def write_wide(path: Path, members: int = 300, rows: int = 200, columns: int = 300) -> None:
    rng = np.random.default_rng(0)
    x, sites = rng.standard_normal((members, 30)), rows * columns
    values = (x @ rng.standard_normal((30, sites)) + rng.standard_normal((members, sites))).reshape(-1, rows, columns)
    variables = {f"p{index}": ("member", x[:, index]) for index in range(10)}
    coordinates = {"lat": np.linspace(-49.75, 49.75, rows), "lon": np.linspace(0.25, 149.75, columns)}
    xr.Dataset({"gpp": (("member", "lat", "lon"), values.astype("f4") + 50), **variables}, coordinates).to_netcdf(path)


def floor_seconds(path: Path, sites: int) -> tuple[float, float]:
    """One read of the variable, and one syrk of as many samples, in blocks of the best size."""

    def read() -> None:
        with netCDF4.Dataset(path) as dataset:
            dataset.set_auto_mask(False)
            for member in range(len(dataset.dimensions["ensemble"])):
                dataset["gpp"][member]

    block, total = np.random.default_rng(0).random((sites, 7200)).copy(order="F"), np.zeros((sites, sites), order="F")
    per_sample = fastest(lambda: dsyrk(1.0, block, beta=1.0, c=total, overwrite_c=True), 5) / block.shape[1]
    return fastest(read, 2, 30), per_sample * STEPS * (path.stat().st_size // MEMBER_BYTES)


def in_own_process(path: Path, *algorithms: str) -> dict[str, float]:
    command = [sys.executable, "-m", "benchmarks.scale", str(path), *algorithms]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def measure(path: str, algorithms: list[str]) -> None:
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:  # so that importing Dask and the readers is not timed as fitting
        write_wide(Path(folder, "tiny.nc"), 20, 3, 3)
        oedcore.fit(oedcore.open_ensemble(Path(folder, "tiny.nc")))
    imports, started = time.perf_counter() - started, time.perf_counter()
    model = oedcore.fit(oedcore.open_ensemble(path))
    result = {"imports": imports, "fit": time.perf_counter() - started}
    result |= {algorithm: oedcore.select(model, 100, algorithm).seconds for algorithm in algorithms}
    print(json.dumps(result | {"gb": peak_gb()}))


def peak_gb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would include the parent's peak
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def cluster_difference(path: Path) -> float:
    from dask.distributed import Client, LocalCluster

    ensemble = oedcore.open_ensemble(path)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        local, remote = oedcore.fit(ensemble), oedcore.fit(ensemble, client=client)
    return float(np.abs(local.data_cov - remote.data_cov).max() / np.abs(local.data_cov).max())


def main(folder: Path) -> None:
    describe_machine()
    heading("file", "fit (s)", "read + syrk (s)", "over the floor (at most 2)", "peak GB (under 2)", "")
    seconds = []
    for gigabytes in (1, 10):
        path = folder / f"{gigabytes}.nc"
        sites = write_selm(path, round(gigabytes * 1e9 / MEMBER_BYTES))
        read, syrk = floor_seconds(path, sites)
        result = min((in_own_process(path) for _ in range(2)), key=lambda each: each["fit"])
        ratio = result["fit"] / (read + syrk)
        row(
            f"{gigabytes} GB",
            f"{result['fit']:.1f}",
            f"{read:.1f} + {syrk:.1f}",
            f"{ratio:.2f}",
            f"{result['gb']:.2f}",
            met(ratio <= 2 and result["gb"] < 2),
        )
        seconds.append(result["fit"])
    print(f"\n10 GB takes {seconds[1] / seconds[0]:.1f} times as long as 1 GB: {met(seconds[1] <= 12 * seconds[0])}.")
    print(
        f"On a two-process cluster, the 1 GB model's covariance differs by {cluster_difference(folder / '1.nc'):.0e}."
    )
    write_wide(folder / "wide.nc")
    result = in_own_process(folder / "wide.nc", "greedy", "stochastic", "distributed", "random")
    peak = result.pop("gb")
    times = ", ".join(f"{name} {value:.2f} s" for name, value in result.items())
    print(f"60,000 sites by 300 members, k = 100: {times}; peak {peak:.2f} GB, {met(peak < 2)}.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1], sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
