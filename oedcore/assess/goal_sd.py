"""A goal's uncertainty, in its own units, as sites are added."""

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats, Ints, Progress, silent
from ..errors import InputError
from ..model.fitting import FittedModel
from ..model.readings import Readings
from ..selection.design import Design
from ..selection.rules import Constraints, Problem
from .baseline import QUANTILES, band_draws, random_band, random_designs


def sd_of(model: FittedModel, nats: ArrayLike) -> Floats:
    """The standard deviation that this much information leaves, for a model with one goal."""
    if len(model.goals) != 1:
        raise InputError("Information gives a standard deviation only if there is one goal. Use --goal with one name.")
    return model.goals[0].prior_sd * np.exp(-np.asarray(nats, dtype=float))


def sd_curve(model: FittedModel, design: Design) -> Floats:
    """(k + 1, goals): with the existing sites alone, then after each new one."""
    return sd_after_each(model, model.readings(design.indices), design.given)


def sd_after_each(model: FittedModel, new: Readings, given: Ints | Readings) -> Floats:
    """(towers + 1, goals): with the given towers alone, then after each new one."""
    network, size = model.network(given), model.n_parameters
    white = model.white_signal(new, network) @ network.posterior_root
    by_tower, root = white.reshape(-1, model.values_per_site, size), model.prior_root @ network.posterior_root
    added = np.concatenate([np.eye(size)[None], by_tower.transpose(0, 2, 1) @ by_tower])
    return np.sqrt(np.einsum("kii->ki", root @ np.linalg.inv(added.cumsum(axis=0)) @ root.T))


def random_sd_band(
    model: FittedModel, k: int, constraints: Constraints | None = None, progress: Progress = silent
) -> Floats:
    """(3, k, goals): the 10%, 50% and 90% quantiles of the standard deviation that random sites leave."""
    if len(model.goals) == 1:
        return sd_of(model, random_band(model, k, constraints, progress))[::-1, :, None]
    problem, curves = Problem.of(model, constraints), []
    for sites in random_designs(problem, k, band_draws(model, k), progress=progress):
        curve = sd_after_each(model, model.readings(problem.sites[sites]), problem.network.readings)[1:]
        curves.append(np.pad(curve, ((0, k - len(curve)), (0, 0)), mode="edge"))
    return np.quantile(curves, QUANTILES, axis=0)
