"""What a design does for a goal, in the goal's own units."""

from dataclasses import dataclass

import pandas as pd

from ...assess import goal_sd, records
from ...assess.heldout import all_readings
from ...common import Floats
from ...model.goals import MAP, TOTAL
from ..analysis import Analysis
from .observations import goal_estimates


@dataclass(frozen=True, eq=False)
class GoalCurve:
    label: str
    units: str
    mean: float
    prior_sd: float
    sd: Floats
    """(k + 1,): before the new sites, then after each."""


def goal_table(plan: Analysis) -> pd.DataFrame:
    rows = [
        {
            "name": goal.name,
            "units": goal.units,
            "mean": goal.mean,
            "prior_sd": goal.prior_sd,
            "posterior_sd": curve.sd[-1],
        }
        | ({"existing_sd": curve.sd[0]} if len(plan.design.existing) else {})
        for goal, curve in zip(plan.model.goals, goal_curves(plan), strict=True)
    ]
    table = pd.DataFrame(rows, columns=None if rows else ["name", "units", "mean", "prior_sd", "posterior_sd"])
    if (found := goal_estimates(plan)) is not None:
        table["estimate"], table["estimate_sd"] = found
    return table


def goal_curves(plan: Analysis) -> list[GoalCurve]:
    model = plan.model
    if not model.goals:
        return []
    curves = plan.keep(("goal curves", plan.selection), lambda: goal_sd.sd_curve(model, plan.design))
    variable = plan.reduction.about.variable
    labels = {TOTAL: f"total {variable}"} | ({MAP: f"the map of {variable}"} if model.goal_is_map else {})
    return [
        GoalCurve(labels.get(goal.name, goal.name), goal.units, goal.mean, goal.prior_sd, curves[:, number])
        for number, goal in enumerate(model.goals)
    ]


def random_sd(plan: Analysis) -> Floats:
    """(3, sites): the 10%, 50% and 90% quantiles of the first goal's uncertainty after random sites."""
    model, count = plan.model, len(plan.design)
    if model.goal_is_one_number:
        return goal_sd.sd_of(model, plan.random_band())[::-1]
    return plan.work(
        "Drawing random designs",
        ("random sd", count),
        lambda progress: goal_sd.random_sd_band(model, count, plan.siting.constraints, progress),
    )[..., 0]


def towers_against_years(plan: Analysis) -> pd.DataFrame:
    name = "years", plan.selection
    return plan.keep(name, lambda: records.towers_against_years(plan.model, plan.design)).copy()


def variable_worth(plan: Analysis) -> pd.DataFrame:
    name = "worth", plan.selection
    return plan.keep(name, lambda: records.variable_worth(plan.model, all_readings(plan.model, plan.design))).copy()
