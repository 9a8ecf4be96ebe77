"""A second ensemble, set beside a model so that the model can be scored on it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..common import Floats
from ..errors import InputError, listing
from ..geometry import position_label
from ..model.fitted_model import FittedModel
from ..model.goals import member_means, per_member
from ..model.measurements import Readings
from ..model.moments.reduction import Reduction
from ..model.options import Goal
from ..model.unknowns import Unknowns, column_names

SAME_KM = 1


def learned_in(other: Reduction, model: FittedModel, goal_table: Any = None) -> Unknowns:
    """What the model learns about, for the other ensemble's members."""
    about, own, goals = other.about, model.reduction.about, model.options.goals
    if not goals and (absent := [name for name in model.parameter_names if name not in about.parameters]):
        raise InputError(f"{about.name} lacks the parameters {listing(absent)}. Give an ensemble of the same ones.")
    if _form(other) != _form(model.reduction):
        raise InputError(f"{about.name} differs from {own.name} in its units, months or samples. Give one like it.")
    if not goals:
        return Unknowns.parameters(other, model.parameter_names)
    weights, numbers = model.goal_weights, np.zeros((other.members, len(goals)))
    if weights is not None:
        numbers = values_on(other, model) @ weights
    for column, goal in enumerate(goals):
        if goal.values is not None:
            numbers[:, column] = _numbers(other, goal, goal_table)
    return Unknowns.goals(other, column_names(goals, numbers), numbers)


def readings_in(other: Reduction, model: FittedModel, readings: Readings) -> Readings:
    """The same readings, with their sites numbered as in the other ensemble."""
    sites = readings.site
    matches, km = other.grid.nearest(model.lat[sites], model.lon[sites])
    if (km > SAME_KM).any():
        where = listing(
            (position_label(model.lat[site], model.lon[site]) for site in np.unique(sites[km > SAME_KM])), 3
        )
        raise InputError(f"{other.about.name} has no candidate cell at {where}. Give an ensemble on the same grid.")
    return replace(readings, site=matches)


def _form(reduction: Reduction) -> list[object]:
    about = reduction.about
    columns = np.array(about.columns)
    observed = columns[reduction.observed_columns].tolist()
    return [about.samples, list(about.strata), about.observed_units, columns.tolist(), observed]


def _numbers(other: Reduction, goal: Goal, table: Any) -> Floats:
    about = other.about
    if table is None and goal.name not in (*about.parameters, *about.member_columns):
        raise InputError(
            f"{about.name} has no {goal.name} for its members, so the goal cannot be checked on it. "
            "Add that column to its parameter table, or validate by folds."
        )
    return np.array(per_member(other, goal.name, table).values, dtype=float)


def values_on(other: Reduction, model: FittedModel) -> Floats:
    """(members, values held) on the model's own cells. One that is no candidate in the other keeps the model's mean."""
    if len(other.moments.stratum) > 1:
        raise InputError(f"A total needs one sample per member, and {other.about.name} has more. Use --samples mean.")
    assert model.goal_weights is not None
    matches, km = other.grid.nearest(model.lat, model.lon)
    found, weights = km <= SAME_KM, np.abs(model.goal_weights).reshape(model.n_sites, -1)
    if weights[~found].sum() > 0.05 * weights.sum():
        raise InputError(f"{other.about.name} lacks part of the goal's region. Give an ensemble on the same grid.")
    values = (member_means(other) + other.moments.shift[0]).reshape(other.members, len(other.grid), -1)[:, matches]
    own = member_means(model.reduction).mean(axis=0) + model.reduction.moments.shift[0]
    values[:, ~found] = own.reshape(model.n_sites, -1)[~found]
    return values.reshape(other.members, -1)
