"""A goal's uncertainty, in its own units, as sites are added."""

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats, Ints, Progress, silent
from ..errors import InputError, real_number
from ..model.fitting import FittedModel
from ..model.gaussian import LinearGaussian
from ..selection.design import Design
from ..selection.rules import Constraints, Problem
from .baseline import QUANTILES, band_draws, random_band, random_designs


def sd_of(model: FittedModel, nats: ArrayLike) -> Floats:
    """The standard deviation that this much information leaves, for a model with one goal."""
    if len(model.goals) != 1:
        raise InputError("Information gives a standard deviation only if there is one goal. Use --goal with one name.")
    return model.goals[0].prior_sd * np.exp(-np.asarray(nats, dtype=float))


def sd_curve(model: LinearGaussian, design: Design) -> Floats:
    """(k + 1, goals): with the existing sites alone, then after each new one."""
    return sd_after_each(model, design.network)[len(design.existing) :]


def sd_after_each(model: LinearGaussian, sites: Ints) -> Floats:
    """(sites + 1, n): the standard deviation of all that the model learns, from the prior on."""
    return running_sd(model, model.white_signal(sites))


def running_sd(model: LinearGaussian, white: Floats) -> Floats:
    size = model.n_parameters
    by_site = white.reshape(-1, model.values_per_site, size)
    added = np.concatenate([np.eye(size)[None], by_site.transpose(0, 2, 1) @ by_site])
    covariance = model.prior_root @ np.linalg.inv(added.cumsum(axis=0)) @ model.prior_root.T
    return np.sqrt(np.einsum("kii->ki", covariance))


def random_sd_band(
    model: FittedModel, k: int, constraints: Constraints | None = None, progress: Progress = silent
) -> Floats:
    """(3, k, goals): the 10%, 50% and 90% quantiles of the standard deviation that random sites leave."""
    if len(model.goals) == 1:
        return sd_of(model, random_band(model, k, constraints, progress))[::-1, :, None]
    problem, curves = Problem.of(model, constraints), []
    for sites in random_designs(problem, k, band_draws(model, k), progress=progress):
        curve = sd_after_each(model, np.concatenate([problem.existing, problem.sites[sites]]))[-len(sites) :]
        curves.append(np.pad(curve, ((0, k - len(curve)), (0, 0)), mode="edge"))
    return np.quantile(curves, QUANTILES, axis=0)


def towers_needed(model: LinearGaussian, design: Design, sd: float, goal: int = 0) -> int | None:
    """How many of the design's new sites bring the goal's standard deviation down to `sd`; None if all do not."""
    reached = sd_curve(model, design)[:, goal] <= real_number(sd, "The uncertainty to reach")
    return int(reached.argmax()) if reached.any() else None
