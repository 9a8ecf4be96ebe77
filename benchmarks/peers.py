"""The map's error beside other packages': python -m benchmarks.peers [FOLDER].

The folder holds a file of mean GPP, in kg m-2 s-1, for each TRENDY model. It needs python-sensors and hydrosensenet.

Each model is left out in turn and taken as the truth. Every method here estimates the map as a linear function of the
readings, so their scatter enters its error in closed form, and only the random sites are drawn.
"""

import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas
import numpy as np
import pysensors
import xarray as xr
from hydrosensenet import SensorNetworkDesigner
from hydrosensenet.core import reconstruction_evaluation

import oedcore
from oedcore.common import Box, Floats, Ints
from oedcore.model.fitted_model import FittedModel

from .timing import REFERENCE, describe_machine, heading, row

REGIONS: dict[str, tuple[Box, float]] = {
    "28–49° N, 97–66° W, 1°": ((28, 49, -97, -66), 1),
    "36–70° N, 10° W–40° E, 2°": ((36, 70, -10, 40), 2),
}
SITES, DRAWS = 10, 30
SCATTERS = (0.23, 0.0)
"""The standard deviation of a reading, as a share of its cell's value."""
GRAMS_A_DAY = 1000 * 86400
OURS = "oedcore, `--goal map`"

Estimator = Callable[[Floats], Floats]
"""From readings (any, sites) to maps (any, cells)."""
Network = tuple[Ints, Estimator]


@dataclass
class Training:
    """The models that a method may see, in gC m-2 d-1."""

    maps: xr.Dataset
    scatter: float

    @property
    def values(self) -> Floats:
        return self.maps.gpp.values

    @cached_property
    def model(self) -> FittedModel:
        return oedcore.fit(oedcore.open_ensemble(self.maps), goal="map", errors="typical")

    def our_estimate(self, sites: Ints) -> Network:
        mean, given = self.model.field.mean, self.model.field_given(sites)
        return sites, lambda readings: mean + given.shift((readings - mean[sites]).T).T


def no_sites(training: Training) -> list[Network]:
    return [(np.arange(0), lambda readings: np.tile(training.values.mean(axis=0), (len(readings), 1)))]


def pysensors_default(training: Training) -> list[Network]:
    """As in its README: the examples are the basis, and the reconstruction is regularised by its own defaults."""
    model = pysensors.SSPOR(n_sensors=SITES).fit(training.values, seed=0)
    return [(model.selected_sensors, model.predict)]


def pysensors_svd(training: Training) -> list[Network]:
    """The leading patterns of the anomalies are the basis, and it is told the size of the readings' scatter."""
    mean = training.values.mean(axis=0)
    basis = pysensors.basis.SVD(n_basis_modes=SITES, random_state=0)
    model = pysensors.SSPOR(basis, n_sensors=SITES).fit(training.values - mean, seed=0)
    sites = model.selected_sensors
    noise = training.scatter * np.sqrt(np.mean(training.values[:, sites] ** 2))
    options = {"noise": noise} if noise else {"method": "unregularized"}
    return [(sites, lambda readings: mean + model.predict(readings - mean[sites], **options))]


def hydrosensenet_default(training: Training) -> list[Network]:
    places = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(training.maps.lon, training.maps.lat), crs=4326)
    design = SensorNetworkDesigner(training.values, places).design_network(SITES, evaluate=False, verbose=False)
    sites = np.asarray(design.selected_indices)

    def estimate(readings: Floats) -> Floats:
        seen = np.ones((len(readings), len(places)))
        seen[:, sites] = readings
        return reconstruction_evaluation(training.values, seen, sites, SITES)["X_test_reconstructed"]

    return [(sites, estimate)]


def with_our_estimate(method: Callable[[Training], list[Network]]) -> Callable[[Training], list[Network]]:
    return lambda training: [training.our_estimate(sites) for sites, _ in method(training)]


def random_sites(training: Training) -> list[Network]:
    rng = np.random.default_rng(0)
    return [training.our_estimate(rng.choice(training.values.shape[1], SITES, replace=False)) for _ in range(DRAWS)]


def summed_variance(training: Training) -> list[Network]:
    """Greedy on the variance of all the cells, weighted by area, with dense covariances."""
    model = training.model
    everywhere = model.readings(np.arange(model.n_sites))
    cross, between = model.field_joint.cross(everywhere), model.field_joint.between(everywhere, everywhere)
    sites: list[int] = []
    for _ in range(SITES):
        free = np.setdiff1d(np.arange(model.n_sites), sites)
        site = free[np.argmax(model.field.areas @ cross[:, free] ** 2 / between.diagonal()[free])]
        shared = between[site] / between[site, site]
        cross, between = cross - np.outer(cross[:, site], shared), between - np.outer(between[site], shared)
        sites.append(int(site))
    return [training.our_estimate(np.array(sites))]


def ours(training: Training) -> list[Network]:
    return [training.our_estimate(oedcore.select(training.model, SITES).indices)]


METHODS = {
    "no sites": no_sites,
    "PySensors, defaults": pysensors_default,
    "PySensors, SVD of anomalies": pysensors_svd,
    "hydrosensenet": hydrosensenet_default,
    "PySensors' default sites, our estimate": with_our_estimate(pysensors_default),
    "PySensors' SVD sites, our estimate": with_our_estimate(pysensors_svd),
    "hydrosensenet's sites, our estimate": with_our_estimate(hydrosensenet_default),
    "random sites, our estimate": random_sites,
    "greedy on the summed variance": summed_variance,
    OURS: ours,
}
TIMED = pysensors_default, pysensors_svd, hydrosensenet_default, ours
"""From maps in memory to sites and an estimator, with nothing fitted beforehand."""


def mean_square(network: Network, truth: Floats, scatter: float, areas: Floats) -> float:
    """The expected square error, averaged by area: that with exact readings, plus what each one's scatter adds."""
    sites, estimate = network
    exact, *moved = estimate(truth[sites] + np.vstack([np.zeros(len(sites)), np.diag(scatter * truth[sites])]))
    return float(((exact - truth) ** 2 + sum((each - exact) ** 2 for each in moved)) @ areas / areas.sum())


def read(folder: Path, domain: Box, degrees: float) -> xr.Dataset:
    """The same regridded maps for every method."""
    ensemble = oedcore.open_ensemble(folder, units="kg m-2 s-1", regrid=degrees, domain=domain)
    names, areas = list(ensemble.membership.names), ensemble.areas(np.arange(len(ensemble.grid)))
    values = ensemble.field.read(0, len(names))[:, 0] * GRAMS_A_DAY
    return xr.Dataset(
        {
            "gpp": (("member", "cell"), values, {"units": "gC m-2 d-1"}),
            "area": ("cell", areas.cell_m2, {"units": "m2"}),
            "landfrac": ("cell", areas.fraction),
        },
        {"member": names, "lat": ("cell", ensemble.grid.lat), "lon": ("cell", ensemble.grid.lon)},
    )


def compare(maps: xr.Dataset) -> None:
    names, areas = maps.member.values.tolist(), (maps.area * maps.landfrac).values
    errors: dict[tuple[str, float], list[float]] = defaultdict(list)
    seconds: dict[str, list[float]] = defaultdict(list)
    for name in names:
        truth, others = maps.gpp.sel(member=name).values, maps.drop_sel(member=name)
        for scatter in SCATTERS:
            training = Training(others, scatter)
            for label, method in METHODS.items():
                started = time.process_time()
                networks = method(Training(others, scatter) if method in TIMED else training)
                if method in TIMED:
                    seconds[label].append(time.process_time() - started)
                squares = [mean_square(each, truth, scatter, areas) for each in networks]
                errors[label, scatter].append(float(np.sqrt(np.mean(squares))))

    columns = [f"{scatter:.0%} scatter" if scatter else "exact readings" for scatter in SCATTERS]
    heading("Method", *columns, *(f"models on which it beats us, {each}" for each in columns), "CPU (ms)")
    for label in METHODS:
        means = (f"{np.sqrt(np.mean(np.square(errors[label, scatter]))):.3f}" for scatter in SCATTERS)
        wins = (np.less(errors[label, scatter], errors[OURS, scatter]).sum() for scatter in SCATTERS)
        row(label, *means, *wins, f"{1000 * np.median(seconds[label]):.0f}" if label in seconds else "")
    for scatter, column in zip(SCATTERS, columns, strict=True):
        heading(f"Left out, {column}", *METHODS)
        for number, name in enumerate(names):
            row(name, *(f"{errors[label, scatter][number]:.2f}" for label in METHODS))


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else REFERENCE / "trendy"
    warnings.filterwarnings("ignore", "noise is None")
    describe_machine()
    for region, (domain, degrees) in REGIONS.items():
        maps = read(folder, domain, degrees)
        print(f"\n{region}: {maps.sizes['cell']} cells, {SITES} sites; the map's error in gC m-2 d-1")
        compare(maps)


if __name__ == "__main__":
    main()
