"""Records, model error and goals: python -m benchmarks.records [pyemu] [demo] [bound] [wide] [large].

With no argument it runs them all. `pyemu` needs the bench extra and the reference data (OEDCORE_REFERENCE_DATA).
`large` writes 10 GB to the temporary folder; `large:1` writes 1 GB.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np

import oedcore
from oedcore.model.fitted_model import FittedModel
from oedcore.model.goals import member_means, resolve_goals, total_weights
from oedcore.model.moments.one_pass import reduce_ensemble
from oedcore.model.options import FitOptions

from .scale import MEMBER_BYTES, peak_gb, write_selm
from .timing import REFERENCE, describe_machine, fastest, heading, met, row

ERRORS = {"none": (0.0, 0.0), "30%, local": (0.3, 0.0), "30% over 500 km": (0.3, 500.0)}


def against_pyemu(k: int = 4, noise_sd: float = 0.3) -> None:
    """Both start from the members' records in memory. pyEMU is given their anomalies as its Jacobian."""
    import pyemu

    reduction = reduce_ensemble(oedcore.open_ensemble(REFERENCE / "selm/gulf_output.nc"), "record")
    goals = resolve_goals(reduction, "total")
    values = member_means(reduction)
    jacobian = (values - values.mean(axis=0)).T / np.sqrt(len(values) - 1)  # (values, members)
    total = total_weights(reduction, goals[0]).ravel() @ jacobian
    members = [f"m{member}" for member in range(len(values))]
    sites = {f"s{site}": [f"s{site}_{month}" for month in range(12)] for site in range(len(reduction.grid))}
    names = [name for months in sites.values() for name in months]
    found: dict[str, list[int]] = {}

    def theirs() -> None:
        control = pyemu.Pst.from_par_obs_names(members, [*names, "total"])
        control.observation_data["weight"] = 0.0
        schur = pyemu.Schur(
            jco=pyemu.Jco(np.vstack([jacobian, total]), [*names, "total"], members),
            pst=control,
            parcov=pyemu.Cov(np.ones((len(members), 1)), names=members, isdiagonal=True),
            forecasts=["total"],
            verbose=False,
        )
        steps = schur.next_most_important_added_obs("total", k, dict(sites), reset_zero_weight=1 / noise_sd)
        found["pyEMU"] = [int(name[1:]) for name in steps["best_obs"]]

    def ours() -> None:
        model = FittedModel(reduction, FitOptions(noise_sd=noise_sd, goals=goals))
        found["oedcore"] = oedcore.select(model, k).indices.tolist()

    slow, fast = fastest(theirs, 2, 20), fastest(ours, 10)
    same = found["pyEMU"] == found["oedcore"]
    heading(f"Gulf's total, k = {k}", "pyEMU (s)", "fit and select (s)", "times as fast (at least 100)", "")
    row(
        "the same sites" if same else found,
        f"{slow:.2f}",
        f"{fast:.4f}",
        f"{slow / fast:.0f}",
        met(same and slow >= 100 * fast),
    )


def on_the_demo() -> None:
    reduction = reduce_ensemble(oedcore.open_ensemble(), "record")
    matrix = np.cov(np.random.default_rng(0).standard_normal((len(reduction.grid), 2 * len(reduction.grid))))
    heading("20 records, 30% error over 500 km", "fit (s)", "select (s)", "eigh (s)", "both, in eigh (at most 3)", "")
    for goal in (None, "total"):
        options = FitOptions(model_error=0.3, goals=resolve_goals(reduction, goal))
        eigh, runs = fastest(lambda: np.linalg.eigh(matrix)), []
        for _ in range(3):
            started = time.perf_counter()
            model = FittedModel(reduction, options)
            runs.append((time.perf_counter() - started, oedcore.select(model, 20).seconds))
        fit, select = min(runs, key=sum)
        ratio = (fit + select) / eigh
        row(goal or "parameters", f"{fit:.2f}", f"{select:.2f}", f"{eigh:.2f}", f"{ratio:.2f}", met(ratio <= 3))


def tightness() -> None:
    model = oedcore.fit(oedcore.open_ensemble(), "record")
    heading("learning, 20 records", "model error", "greedy (nats)", "bound (nats)", "certified", "the bound took (s)")
    for goal in (None, "total"):
        for name, (error, km) in ERRORS.items():
            model = model.refit(goal=goal, model_error=error, model_error_km=km)
            information, started = oedcore.select(model, 20).information[-1], time.perf_counter()
            bound = oedcore.upper_bound(model, 20)
            figures = f"{information:.3f}", f"{bound:.3f}", f"{information / bound:.0%}"
            row(goal or "parameters", name, *figures, f"{time.perf_counter() - started:.1f}")


def write_months(path: Path, members: int = 300, rows: int = 100, columns: int = 200) -> None:
    rng = np.random.default_rng(0)
    x, patterns = rng.standard_normal((members, 30)), rng.standard_normal((30, 12 * rows * columns))
    axes = {"time": 15.0 + 30 * np.arange(12), "lat": np.arange(rows) / 2, "lon": np.arange(columns) / 2}
    with netCDF4.Dataset(path, "w") as out:
        out.createDimension("member", members)
        for name, values in axes.items():
            out.createDimension(name, len(values))
            out.createVariable(name, "f8", (name,))[:] = values
        out["time"].setncatts({"units": "days since 2001-01-01", "calendar": "360_day"})
        for index in range(10):
            out.createVariable(f"p{index}", "f8", ("member",))[:] = x[:, index]
        gpp = out.createVariable("gpp", "f4", ("member", *axes))
        gpp.units = "gC m-2 d-1"
        for member in range(members):
            gpp[member] = (50 + x[member] @ patterns + rng.standard_normal(patterns.shape[1])).reshape(12, rows, -1)


def in_own_process(path: Path, k: int, **options: object) -> dict[str, float]:
    command = [sys.executable, "-m", "benchmarks.records", "--measure", json.dumps([str(path), k, options])]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def measure(request: str) -> None:
    path, k, options = json.loads(request)
    started = time.perf_counter()
    model = oedcore.fit(oedcore.open_ensemble(path), "record", **options)
    fit = time.perf_counter() - started
    print(json.dumps({"fit": fit, "select": oedcore.select(model, k).seconds, "gb": peak_gb()}))


def wide(folder: Path) -> None:
    write_months(folder / "wide.nc")
    heading("20,000 sites by 12 months by 300 members, k = 50", "fit (s)", "select (s)", "peak GB (under 3)", "")
    for name, options in {"parameters": {}, "total, 30% over 500 km": {"goal": "total", "model_error": 0.3}}.items():
        result = in_own_process(folder / "wide.nc", 50, **options)
        row(name, f"{result['fit']:.1f}", f"{result['select']:.1f}", f"{result['gb']:.2f}", met(result["gb"] < 3))


def large(folder: Path, gigabytes: float) -> None:
    write_selm(folder / "large.nc", round(gigabytes * 1e9 / MEMBER_BYTES))
    result = in_own_process(folder / "large.nc", 20)
    heading("file, to records", "fit (s)", "peak GB (under 2)", "")
    row(f"{gigabytes:g} GB", f"{result['fit']:.1f}", f"{result['gb']:.2f}", met(result["gb"] < 2))


def main(wanted: list[str]) -> None:
    describe_machine()
    for part in wanted:
        name, _, size = part.partition(":")
        with tempfile.TemporaryDirectory() as scratch:
            match name:
                case "pyemu":
                    against_pyemu()
                case "demo":
                    on_the_demo()
                case "bound":
                    tightness()
                case "wide":
                    wide(Path(scratch))
                case "large":
                    large(Path(scratch), float(size or 10))
                case _:
                    sys.exit(__doc__)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2])
    else:
        main(sys.argv[1:] or ["pyemu", "demo", "bound", "wide", "large"])
