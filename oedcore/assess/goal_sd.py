"""A goal's uncertainty, in its own units: as sites are added, and as each error is switched off.

For the map it is that of the whole field: the root of the cells' variances, averaged by area.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats, Ints, Progress, silent
from ..errors import InputError
from ..model.covariance import RoundOffError
from ..model.errors.budget import ErrorBudget
from ..model.fitted_model import FittedModel
from ..model.kriging import Joint, Kriging
from ..model.measurements import Readings
from ..selection.design import Design
from ..selection.rules import Constraints, Problem
from .baseline import QUANTILES, band_draws, random_band, random_designs

MAP_DRAWS = 30
"""Each takes a pass over every cell."""
TRACE = 1e-8


def sd_of(model: FittedModel, nats: ArrayLike) -> Floats:
    """The standard deviation that this much information leaves, for a model whose goal is one number."""
    if not model.goal_is_one_number:
        raise InputError("Information gives a standard deviation only if there is one goal. Use --goal with one name.")
    return model.goals[0].prior_sd * np.exp(-np.asarray(nats, dtype=float))


def sd_curve(model: FittedModel, design: Design) -> Floats:
    """(k + 1, goals): with the existing sites alone, then after each new one."""
    return sd_after_each(model, model.readings(design.indices), design.given)


def sd_after_each(model: FittedModel, new: Readings, given: Ints | Readings) -> Floats:
    """(towers + 1, goals): with the given towers alone, then after each new one."""
    if model.goal_is_map:
        field, areas = model.field_given(given), model.field.areas
        taken = (areas @ field.explained_by(new) ** 2).reshape(-1, model.values_per_site).sum(axis=1)
        return np.sqrt(areas @ field.variance - np.append(0, taken.cumsum()))[:, None]
    network, size = model.network(given), model.n_parameters
    white = model.white_signal(new, network) @ network.posterior_root
    by_tower, root = white.reshape(-1, model.values_per_site, size), model.prior_root @ network.posterior_root
    added = np.concatenate([np.eye(size)[None], by_tower.transpose(0, 2, 1) @ by_tower])
    return np.sqrt(np.einsum("kii->ki", root @ np.linalg.inv(added.cumsum(axis=0)) @ root.T))


def random_sd_band(
    model: FittedModel, k: int, constraints: Constraints | None = None, progress: Progress = silent
) -> Floats:
    """(3, k, goals): the 10%, 50% and 90% quantiles of the standard deviation that random sites leave."""
    if model.goal_is_one_number:
        return sd_of(model, random_band(model, k, constraints, progress))[::-1, :, None]
    problem, curves = Problem.of(model, constraints), []
    draws = min(band_draws(model, k), MAP_DRAWS) if model.goal_is_map else band_draws(model, k)
    for sites in random_designs(problem, k, draws, progress=progress):
        curve = sd_after_each(model, model.readings(problem.sites[sites]), problem.network.readings)[1:]
        curves.append(np.pad(curve, ((0, k - len(curve)), (0, 0)), mode="edge"))
    return np.quantile(curves, QUANTILES, axis=0)


def sd_without_each_error(model: FittedModel, towers: Readings, progress: Progress = silent) -> dict[str, float]:
    """The first goal's uncertainty given these towers, were each error term nil.

    A trace of the term stays, as some readings may have no other variance. A figure that is round-off is left out.
    """
    whole, found = goal_joint(model), {}
    for number, term in enumerate(model.held_errors):
        alone = goal_error_joint(model, replace(model.held_errors, terms=(replace(term, sd=term.sd * (1 - TRACE)),)))
        with suppress(RoundOffError):
            left = goal_shares(model) @ Kriging(whole.plus(alone, -1), towers).variance
            if left > 1e-9 * goal_shares(model) @ whole.variance:
                found[term.name] = float(np.sqrt(left))
        progress((number + 1) / len(model.held_errors))
    return found


def goal_joint(model: FittedModel) -> Joint:
    """Of the readings and the numbers that make up the first goal: itself, or every cell of the map."""
    if model.goal_is_map:
        return model.field_joint
    cross = model.forward @ model.prior_cov[:, :1]
    return Joint(model.prior_cov[0, :1], lambda readings: np.array(readings.of(cross).T), model.data_between)


def goal_error_joint(model: FittedModel, errors: ErrorBudget) -> Joint:
    """The part of `goal_joint` that is from these errors, of every value held."""
    if model.goal_is_map:
        return model.field.error_joint(errors)
    shared = model.shared_error_of(errors)
    cross = np.zeros((len(model.signal), 1)) if shared is None else shared.cross[:, :1]
    between = errors.observing(model.reduction.observed_columns).between
    variance = np.zeros(1) if shared is None else shared.prior[0, :1]
    return Joint(variance, lambda readings: np.array(readings.of(cross).T), between)


def goal_shares(model: FittedModel) -> Floats:
    """The weights that average over the numbers of `goal_joint`."""
    return model.field.areas if model.goal_is_map else np.ones(1)
