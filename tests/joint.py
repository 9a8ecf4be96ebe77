"""Records, model error and goals as one dense joint Gaussian, worked out from the dataset alone."""

from dataclasses import dataclass

import numpy as np
import pyproj

import oedcore

from .ensembles import MONTH_DAYS, PARAMETERS, clean

RADIUS = 6371008.8
BOX = (31, 33, -90, -87)


def two_variables(members=30, seed=0, years=2):
    """`clean`, in carbon's units, with a second variable and a number for each member that is not linear."""
    data = clean(members, years, seed)
    data["gpp"].attrs = {"units": "gC m-2 d-1"}
    data["lhf"] = (5 * clean(members, years, seed + 100).gpp + 3 * data.gpp).assign_attrs(units="W m-2")
    return data.assign(change=data.gamma**2 + data.alpha / 100 + np.sin(np.arange(members)))


def fit(data, samples="record", variables=("gpp",), **options):
    ensemble = oedcore.open_ensemble(data, list(variables), leave_out=["change"])
    return oedcore.fit(ensemble, samples, **{"noise_sd": [0.5, 4.0][: len(variables)], **options})


@dataclass
class Joint:
    """Over every value held. `observed` is (sites, d): the values that each site sees."""

    y: np.ndarray
    z: np.ndarray
    """The samples themselves."""
    error: np.ndarray
    weights: np.ndarray
    """(values, n): the share of the error in z."""
    instrument: np.ndarray
    observed: np.ndarray
    site_error: np.ndarray
    bias: np.ndarray
    area: np.ndarray

    @property
    def reported(self):
        """The covariance of what one tower in each cell adds to the real field."""
        return np.diag(self.instrument) + self.site_error + self.bias

    def covariances(self):
        both, n = np.cov(np.column_stack([self.z, self.y]).T), self.z.shape[1]
        return (
            both[:n, :n] + self.weights.T @ self.error @ self.weights,
            both[n:, :n] + self.error @ self.weights,
            both[n:, n:] + self.error + self.reported,
        )

    def posterior(self, sites):
        zz, yz, yy = self.covariances()
        at = self.observed[list(sites)].ravel()
        return zz - yz[at].T @ np.linalg.solve(yy[np.ix_(at, at)], yz[at])

    def information(self, sites):
        return (np.linalg.slogdet(self.posterior([]))[1] - np.linalg.slogdet(self.posterior(sites))[1]) / 2


def joint(
    data, samples="record", variables=("gpp",), *, months=None, years=1, noise_fraction=0, model_error=0,
    model_error_km=500, site_error=0, tower_bias=0, error_floor=0, goal=None, goal_box=(-90, 90, -180, 180), whole=None,
):  # fmt: skip
    """`whole` is the ensemble of which `data` is a fold. The floor, like the default noise, is set from all of it."""
    members, land = data.sizes["member"], np.isfinite(data.gpp.values[0, 0]).ravel()
    lat, lon = (each.ravel()[land] for each in np.meshgrid(data.lat, data.lon, indexing="ij"))
    values = np.stack([data[name].values.reshape(members, -1, 12, 30)[..., land] for name in variables], axis=-1)
    apart, days = np.zeros((1, 1)), np.array([365.0])
    if samples == "record":
        y = values.mean(axis=1).transpose(0, 2, 3, 1).reshape(members, -1)
        apart = np.abs(np.arange(12) - np.arange(12)[:, None])
        apart = np.minimum(apart, 12 - apart)
        days = np.concatenate([MONTH_DAYS, np.zeros(12 * len(variables) - 12)])
    elif samples in ("mean", "annual"):
        y = np.einsum("eymc,m->eyc", values[..., 0], MONTH_DAYS / 365)
        y = y.mean(axis=1) if samples == "mean" else y.reshape(-1, len(lat))
    else:
        y = values.reshape(-1, len(lat))
    km = pyproj.Geod(a=RADIUS, f=0).inv(*np.broadcast_arrays(lon, lat, lon[:, None], lat[:, None]))[2] / 1000
    seen = np.stack([(whole or data)[name].values.reshape(-1, 1, 12, 30)[..., land] for name in variables], axis=-1)
    seen = seen[:, :, np.array(months or range(1, 13)) - 1]
    if samples in ("mean", "annual"):
        seen = np.average(seen, axis=2, weights=MONTH_DAYS, keepdims=True)
    size = np.tile(np.repeat(np.abs(seen).mean(axis=(0, 1, 2, 3)), len(apart)), len(lat))
    scale, own = np.sqrt((1 - error_floor) * (y**2).mean(axis=0) + error_floor * size**2), np.eye(len(lat))

    def term(sd, between_sites, monthly):
        return sd[:, None] * np.kron(between_sites, np.kron(np.eye(len(variables)), monthly**apart)) * sd

    error = term(model_error * scale, np.exp(-km / model_error_km) if model_error_km else own, 0.6)
    site, bias = term(site_error * scale, own, 0.7), term(tower_bias * y.mean(axis=0), np.ones_like(own), 1.0)
    noise_sd = np.tile(np.repeat([0.5, 4.0][: len(variables)], len(days) // len(variables)), len(lat))
    instrument = (noise_sd**2 + (noise_fraction * y.mean(axis=0)) ** 2) / years
    if samples == "anomaly":
        y = (values - values.mean(axis=(0, 1))).reshape(-1, len(lat))
    south, north, west, east = goal_box
    area = RADIUS**2 * np.radians(1) * (np.sin(np.radians(lat + 0.5)) - np.sin(np.radians(lat - 0.5)))
    total = np.outer(area * ((lat >= south) & (lat <= north) & (lon >= west) & (lon <= east)), days).ravel() / 1e15
    names = goal.split(",") if goal else PARAMETERS
    z = [y @ total if name == "total" else np.repeat(data[name].values, len(y) // members) for name in names]
    weights = np.column_stack([total * (name == "total") for name in names])
    columns = [column for column in range(len(days)) if not months or column % 12 + 1 in months]
    observed = np.arange(y.shape[1]).reshape(len(lat), -1)[:, columns]
    return Joint(y, np.column_stack(z), error, weights, instrument, observed, site, bias, area)


TOWERS = {"model_error": 0.1, "model_error_km": 300, "site_error": 0.08, "tower_bias": 0.05, "error_floor": 0.5}
CASES = {
    "records": {},
    "two variables": {"variables": ("gpp", "lhf"), "months": [1, 6, 12], "years": 3, "noise_fraction": 0.02},
    "spatial error": {"model_error": 0.1, "model_error_km": 300},
    "local error": {"model_error": 0.1, "model_error_km": 0, "variables": ("gpp", "lhf"), "months": [2, 3]},
    "total": {"goal": "total"},
    "total with error": {"goal": "total", "goal_box": BOX, "model_error": 0.1, "months": [6, 7, 8]},
    "total with local error": {"goal": "total", "model_error": 0.1, "model_error_km": 0, "months": [1, 12]},
    "two goals": {"goal": "change,total", "model_error": 0.05, "variables": ("gpp", "lhf"), "months": [5, 9]},
    "one month": {"goal": "total", "model_error": 0.1, "months": [7]},
    "mean": {"samples": "mean", "goal": "total", "model_error": 0.1},
    "annual": {"samples": "annual", "goal": "change", "model_error": 0.1, "model_error_km": 0},
    "pooled": {"samples": "pooled", "goal": "change", "model_error": 0.1, "years": 2},
    "anomaly": {"samples": "anomaly", "model_error": 0.1},
    "real towers": {**TOWERS, "goal": "total", "variables": ("gpp", "lhf"), "months": [1, 7], "years": 2},
    "site error alone": {"site_error": 0.1, "months": [4, 5, 6]},
    "bias alone": {"tower_bias": 0.1, "goal": "change,total", "months": [3, 9]},
    "pooled real towers": {**TOWERS, "samples": "pooled"},
    "real towers' means": {**TOWERS, "samples": "mean", "goal": "total", "goal_box": BOX},
}
