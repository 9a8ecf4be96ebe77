"""What a design does for a goal, in the goal's own units."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...assess import goal_sd, records
from ...assess.heldout import all_readings
from ...common import Floats
from ...errors import InputError, real_number
from ...model.goals import TOTAL
from ..analysis import Analysis

SEARCHED = (32, 128, 512)
"""The lengths of the rankings in which a given uncertainty is looked for."""


@dataclass(frozen=True, eq=False)
class GoalCurve:
    label: str
    units: str
    mean: float
    prior_sd: float
    sd: Floats
    """(k + 1,): before the new sites, then after each."""


@dataclass(frozen=True)
class Needed:
    towers: int | None
    """None if the longest ranking tried does not reach the uncertainty."""
    tried: int
    least_sd: float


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
    return pd.DataFrame(rows, columns=None if rows else ["name", "units", "mean", "prior_sd", "posterior_sd"])


def goal_curves(plan: Analysis) -> list[GoalCurve]:
    model = plan.model
    if not model.goals:
        return []
    curves = plan.keep(("goal curves", plan.selection), lambda: goal_sd.sd_curve(model, plan.design))
    total = f"total {plan.reduction.about.variable}"
    return [
        GoalCurve(total if goal.name == TOTAL else goal.name, goal.units, goal.mean, goal.prior_sd, curves[:, number])
        for number, goal in enumerate(model.goals)
    ]


def random_sd(plan: Analysis) -> Floats:
    """(3, sites): the 10%, 50% and 90% quantiles of the first goal's uncertainty after random sites."""
    model, count = plan.model, len(plan.design)
    if len(model.goals) == 1:
        return goal_sd.sd_of(model, plan.random_band())[::-1]
    return plan.work(
        "Drawing random designs",
        ("random sd", count),
        lambda progress: goal_sd.random_sd_band(model, count, plan.siting.constraints, progress),
    )[..., 0]


def towers_needed(plan: Analysis, sd: float) -> Needed:
    """How many new towers bring the first goal's uncertainty down to `sd`, taken in the algorithm's order."""
    model, sd = plan.model, real_number(sd, "The uncertainty to reach")
    if not model.goals:
        raise InputError("An uncertainty to reach needs a goal. Set one, such as the total.")
    for count in sorted({min(length, model.most_sites) for length in SEARCHED}):
        longer = replace(plan.settings, k=count, refine=False, first_round=None, second_round=None)
        with plan.watch("Adding towers") as progress:
            design = plan.rankings.design(longer, progress)
        curve = goal_sd.sd_curve(model, design)[:, 0]
        if curve[-1] <= sd or len(design) < count:
            break
    reached = np.flatnonzero(curve <= sd)
    return Needed(int(reached[0]) if len(reached) else None, len(design), float(curve[-1]))


def towers_against_years(plan: Analysis) -> pd.DataFrame:
    name = "years", plan.selection
    return plan.keep(name, lambda: records.towers_against_years(plan.model, plan.design)).copy()


def variable_worth(plan: Analysis) -> pd.DataFrame:
    name = "worth", plan.selection
    return plan.keep(name, lambda: records.variable_worth(plan.model, all_readings(plan.model, plan.design))).copy()
