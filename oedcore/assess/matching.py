"""A second ensemble, set beside a model so that the model can be scored on it."""

from typing import Any

import numpy as np

from ..common import Floats, Ints
from ..errors import InputError, listing
from ..geometry import position_label
from ..model.fitting import FittedModel
from ..model.goals import member_means, per_member, total_weights
from ..model.learned import Learned
from ..model.moments.reduction import Reduction
from ..model.options import Goal

SAME_KM = 1


def learned_in(other: Reduction, model: FittedModel, goal_table: Any = None) -> Learned:
    """What the model learns about, for the other ensemble's members."""
    about, own, goals = other.about, model.reduction.about, model.options.goals
    if not goals and (absent := [name for name in model.parameter_names if name not in about.parameters]):
        raise InputError(f"{about.name} lacks the parameters {listing(absent)}. Give an ensemble of the same ones.")
    if _form(other) != _form(model.reduction):
        raise InputError(f"{about.name} differs from {own.name} in its units, months or samples. Give one like it.")
    if not goals:
        return Learned.parameters(other, model.parameter_names)
    numbers = [
        _numbers(other, goal, goal_table) if goal.sites is None else _totals(other, model, goal) for goal in goals
    ]
    return Learned.goals(other, [goal.name for goal in goals], np.column_stack(numbers))


def sites_in(other: Reduction, model: FittedModel, sites: Ints) -> Ints:
    matches, km = other.grid.nearest(model.lat[sites], model.lon[sites])
    if (km > SAME_KM).any():
        where = listing(
            (position_label(model.lat[site], model.lon[site]) for site in np.unique(sites[km > SAME_KM])), 3
        )
        raise InputError(f"{other.about.name} has no candidate cell at {where}. Give an ensemble on the same grid.")
    return matches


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


def _totals(other: Reduction, model: FittedModel, goal: Goal) -> Floats:
    """Over the model's own cells. One that is no candidate in the other ensemble keeps the model's mean."""
    own, weights = model.reduction, total_weights(model.reduction, goal)  # (sites, values held)
    if len(other.moments.stratum) > 1:
        raise InputError(f"A total needs one sample per member, and {other.about.name} has more. Use --samples mean.")
    matches, km = other.grid.nearest(model.lat, model.lon)
    found = km <= SAME_KM
    if weights[~found].sum() > 0.05 * weights.sum():
        raise InputError(f"{other.about.name} lacks part of the total's region. Give an ensemble on the same grid.")
    moved = np.zeros((len(other.grid), weights.shape[1]))
    np.add.at(moved, matches[found], weights[found])
    own_mean = (member_means(own).mean(axis=0) + own.moments.shift[0]).reshape(weights.shape)
    rest = (own_mean * weights)[~found].sum()
    return member_means(other) @ moved.ravel() + other.moments.shift[0] @ moved.ravel() + rest
