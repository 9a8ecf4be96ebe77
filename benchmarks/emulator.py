"""The emulator against the sample estimator: python -m benchmarks.emulator [PART ...].

The parts are demo, total, shuffled, real and time; by default, all. `real` reads the reference ensembles from the
folder that OEDCORE_REFERENCE_DATA names.
"""

import os
import sys
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import oedcore
from oedcore.assess import heldout
from oedcore.assess.learning import learning
from oedcore.common import Floats, Ints
from oedcore.files import demo_path
from oedcore.model.fitted_model import FittedModel
from oedcore.reading.ensemble import Ensemble

from .timing import describe_machine, fastest, heading, met, row

K = 20
SUBSETS = 5
ESTIMATORS = ("sample", "emulator")
NOISE_SD = 0.262
"""The whole demo's default, so that every subset has the same."""


@cache
def demo_data() -> xr.Dataset:
    return xr.load_dataset(demo_path(), decode_times=False)


def fit_to(members: Ints, data: xr.Dataset | None = None, **options: Any) -> FittedModel:
    data = demo_data() if data is None else data
    return oedcore.fit(oedcore.open_ensemble(data.isel(ensemble=members)), noise_sd=NOISE_SD, **options)


def subsets(size: int) -> Iterator[tuple[Ints, Ints]]:
    """Disjoint subsets of the demo's members, each with all the others."""
    everyone = np.arange(demo_data().sizes["ensemble"])
    for number in range(SUBSETS):
        chosen = everyone // size == number
        yield everyone[chosen], everyone[~chosen]


class Judge:
    """Scores designs on members that they were not fitted to."""

    def __init__(self, members: Ints, **options: Any) -> None:
        self.model = fit_to(members, **options)
        first_half = (np.arange(self.model.reduction.moments.units) % 2).astype(float)
        self.halves = [self.model.resampled(weights) for weights in (first_half, 1 - first_half)]

    def worth(self, sites: Ints) -> float:
        """A sample's information is too high by a term in 1/members, which the two halves' excess measures."""
        return 2 * self.model.information(sites) - float(np.mean([half.information(sites) for half in self.halves]))

    def score(self, model: FittedModel) -> list[float]:
        """Worth, claim and held-out figure of the model's greedy design."""
        assert np.array_equal(model.grid.points, self.model.grid.points)
        design = oedcore.select(model, K)
        held = heldout.against(model, design, self.model.reduction).information
        return [self.worth(design.indices), design.information[-1], held]


def arrow(pair: Floats, spec: str = ".2f") -> str:
    return f"{pair[0]:{spec}} → {pair[1]:{spec}}"


def both(members: Ints, data: xr.Dataset | None = None, **options: Any) -> list[FittedModel]:
    emulated = fit_to(members, data, estimator="emulator", **options)
    return [emulated.refit(estimator="sample"), emulated]


def control(model: FittedModel) -> float:
    """By what percentage the design claims to narrow soil4ci, which cannot affect GPP."""
    narrowed = learning(model, oedcore.select(model, K).indices).reduction
    return 100 * narrowed[model.parameter_names.index("soil4ci")]


def demo() -> None:
    heading("demo", "worth", "claimed", "held out", "claim over worth", "soil4ci narrowed, most (%)", "")
    for samples, size in (("pooled", 100), ("pooled", 200), ("record", 50), ("record", 100), ("record", 200)):
        found = []  # (subsets, estimators, 4)
        for members, others in subsets(size):
            judge = Judge(others, samples=samples)
            found.append([[*judge.score(model), control(model)] for model in both(members, samples=samples)])
        worth, claimed, held, _ = np.mean(found, axis=0).T
        narrowed = np.max(found, axis=0)[:, 3]
        verdict = met(abs(claimed[1] / worth[1] - 1) <= 0.15 and narrowed[1] < 2) if size >= 100 else ""
        cells = arrow(worth), arrow(claimed), arrow(held), arrow(claimed / worth), arrow(narrowed, ".1f")
        row(f"{samples}, {size} members", *cells, verdict)


def total() -> None:
    heading("regional total", "worth", "claimed", "held out", "s.d. before (PgC/yr)", "all members'", "s.d. after")
    for model_error, size in ((0.0, 100), (0.0, 200), (0.3, 100), (0.3, 200)):
        options: dict[str, Any] = {"samples": "record", "goal": "total", "model_error": model_error}
        found = []
        for members, others in subsets(size):
            judge = Judge(others, **options)
            found.append([[*judge.score(model), model.goals[0].prior_sd] for model in both(members, **options)])
        worth, claimed, held, before = np.mean(found, axis=0).T
        after = np.mean(np.array(found)[:, :, 3] * np.exp(-np.array(found)[:, :, 1]), axis=0)
        everyone = fit_to(np.arange(demo_data().sizes["ensemble"]), **options).goals[0].prior_sd
        cells = arrow(worth), arrow(claimed), arrow(held), arrow(before), f"{everyone:.2f}", arrow(after, ".3f")
        row(f"model error {model_error:g}, {size} members", *cells)


def shuffled() -> None:
    data = demo_data()
    slipped = data.assign(gpp=data.gpp.roll(ensemble=1, roll_coords=False))
    heading("shuffled parameters", "claimed", "highest claim", "")
    for samples in ("pooled", "record"):
        claims = [
            [oedcore.select(model, K).information[-1] for model in both(members, slipped, samples=samples)]
            for members, _ in subsets(100)
        ]
        highest = np.max(claims, axis=0)
        row(f"{samples}, 100 members", arrow(np.mean(claims, axis=0)), arrow(highest), met(highest[1] < 0.1))


def real() -> None:
    if "OEDCORE_REFERENCE_DATA" not in os.environ:
        print("\nSet OEDCORE_REFERENCE_DATA to the reference ensembles' folder to measure those.")
        return
    folder = Path(os.environ["OEDCORE_REFERENCE_DATA"])
    heading("ensemble", "claimed", "held out", "skill", "change held out")
    for name in ("eastern", "gulf"):
        ensemble = oedcore.open_ensemble(folder / f"selm/{name}_output.nc")
        for samples in ("pooled", "record"):
            _compare(
                f"{name}, {samples}, five folds", oedcore.fit(ensemble, samples, noise_sd=0.3, estimator="emulator")
            )
    first, second = (_clm5(folder, name, "gpp") for name in "ab")
    model = oedcore.fit(first, estimator="emulator")
    _compare("CLM5, 100 members, on the other set", model, second)
    _compare("CLM5, the first 30, on the other set", model, second, (np.arange(100) < 30).astype(float))
    warming = model.refit(goal="gpp_change", goal_table=folder / "clm5/warming_a.csv")
    _compare("CLM5, the change under warming, five folds", warming)
    first, second = (_clm5(folder, name, ["gpp", "lhf"]) for name in "ab")
    _compare("CLM5 with latent heat, on the other set", oedcore.fit(first, "record", estimator="emulator"), second)


def _clm5(folder: Path, name: str, variable: str | list[str]) -> Ensemble:
    return oedcore.open_ensemble(folder / f"clm5/fluxes_{name}.nc", variable, folder / f"clm5/parameters_{name}.csv")


def _compare(label: str, model: FittedModel, against: Ensemble | None = None, weights: Any = None) -> None:
    models = [model.refit(estimator=name) for name in ESTIMATORS]
    if weights is not None:
        models = [each.resampled(weights) for each in models]
    results = [oedcore.held_out(each, K, against=against) for each in models]
    claimed, held = np.array([[result.claimed[-1], result.information] for result in results]).T
    assert models[1].emulation is not None
    row(label, arrow(claimed), arrow(held), f"{models[1].emulation.skill:.2f}", f"{held[1] - held[0]:+.2f}")


def time() -> None:
    square = np.random.default_rng(0).standard_normal((1652, 1652))
    eigh = fastest(partial(np.linalg.eigh, square @ square.T))
    ensemble = oedcore.open_ensemble(demo_data().isel(ensemble=slice(200)))
    heading("fit to 200 members, from memory", "seconds", f"in eigh of order 1652 ({eigh:.2f} s)", "")
    for samples in ("pooled", "record"):
        seconds = fastest(partial(oedcore.fit, ensemble, samples, estimator="emulator"))
        row(samples, f"{seconds:.2f}", f"{seconds / eigh:.2f}", met(seconds <= 3 * eigh))


PARTS = {part.__name__: part for part in (demo, total, shuffled, real, time)}


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in PARTS]:
        sys.exit(f"Unknown part {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    describe_machine()
    print(f"k = {K}; each cell is sample → emulator; information is in nats.")
    for name in names or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
