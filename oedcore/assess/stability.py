"""How often each cell is chosen when the members are resampled."""

from dataclasses import dataclass

import numpy as np

from ..common import Floats, Progress, silent
from ..errors import InputError, real_number, whole_number
from ..geometry import EARTH_RADIUS_KM
from ..model.fitted_model import FittedModel
from .heldout import Selector

NEIGHBOURHOOD_CELLS = 1.5
"""The default radius, in cell sizes: far enough to reach the eight cells around."""


@dataclass(frozen=True, eq=False)
class Stability:
    frequency: Floats
    """For each site, the share of resamples that chose it."""
    nearby: Floats
    """The share that chose it or any site within `radius_km`."""
    radius_km: float
    resamples: int


def resample(
    model: FittedModel,
    selector: Selector,
    resamples: int = 30,
    radius_km: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Stability:
    """Bootstrap the units of members, and repeat the fit and the selection on each draw."""
    whole_number(resamples, "The number of resamples")
    grid, units = model.grid, model.reduction.moments.units
    if radius_km is None:
        radius_km = NEIGHBOURHOOD_CELLS * float(np.median(grid.cell_km))
    chord = 2 * np.sin(min(real_number(radius_km, "The radius") / EARTH_RADIUS_KM, np.pi) / 2)
    rng = np.random.default_rng(seed)
    chosen, nearby = np.zeros((2, model.n_sites))
    for number in range(resamples):
        try:
            trained = model.resampled(rng.multinomial(units, np.full(units, 1 / units)).astype(float))
        except InputError as error:
            raise InputError(f"Cannot measure stability, as the fit fails on resampled members. {error}") from error
        sites = selector(trained).indices
        chosen[sites] += 1
        nearby[np.unique(np.concatenate(grid.tree.query_ball_point(grid.points[sites], chord)))] += 1
        progress((number + 1) / resamples)
    return Stability(chosen / resamples, nearby / resamples, radius_km, resamples)
