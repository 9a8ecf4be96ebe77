"""Where a goal's uncertainty comes from, and how far more towers could bring it down."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...assess import goal_sd
from ...assess.bound import least_sd
from ...assess.heldout import all_readings
from ...errors import InputError, real_number
from ..analysis import Analysis
from .sentences import rounded

AS_PLANNED, FLOOR = "as planned", "a tower in every open cell"
FIRST_SEARCHED = 32


@dataclass(frozen=True)
class Needed:
    towers: int | None
    """None if no design reaches the uncertainty."""
    why_not: str = ""


def floor(plan: Analysis) -> float | None:
    """The first goal's uncertainty with a tower in every cell that is open; None if that cannot be worked out."""
    _check_goal(plan)
    found = plan.work(
        "Placing a tower in every cell",
        "floor",
        lambda progress: least_sd(plan.model, plan.siting.constraints, progress),
    )
    return None if math.isnan(found) else found


def error_budget(plan: Analysis) -> pd.DataFrame:
    """The first goal's uncertainty (`sd`) in each `case`: as planned, without each error in turn, and at the floor."""
    _check_goal(plan)
    model, design = plan.model, plan.design
    without = plan.work(
        "Switching off each error",
        ("without each error", plan.selection),
        lambda progress: goal_sd.sd_without_each_error(model, all_readings(model, design), progress),
    )
    rows = [(AS_PLANNED, float(goal_sd.sd_curve(model, design)[-1, 0]))]
    rows += [(f"no {name}", sd) for name, sd in without.items()]
    if (least := floor(plan)) is not None:
        rows.append((FLOOR, least))
    return pd.DataFrame(rows, columns=["case", "sd"])


def towers_needed(plan: Analysis, sd: float) -> Needed:
    """How many new towers bring the first goal's uncertainty down to `sd`, taken in the algorithm's order."""
    model, sd, count = plan.model, real_number(sd, "The uncertainty to reach"), FIRST_SEARCHED
    _check_goal(plan)
    units = f" {model.goals[0].units}".rstrip()
    while True:
        count = min(count, model.most_sites)
        longer = replace(plan.settings, k=count, refine=False, first_round=None, second_round=None)
        with plan.watch("Adding towers") as progress:
            design = plan.rankings.design(longer, progress)
        curve = goal_sd.sd_curve(model, design)[:, 0]
        if curve[-1] <= sd:
            return Needed(int(np.argmax(curve <= sd)))
        if (least := floor(plan)) is not None and sd < least:
            why = f"No number of towers reaches that: one in every open cell would leave {rounded(least)}{units}."
            return Needed(None, why)
        if len(design) < count or count == model.most_sites:
            most = f"{len(design):,} new towers, the most that {'fit' if len(design) < count else 'a design may have'}"
            beyond = "" if least is None else f" One in every open cell would leave {rounded(least)}."
            return Needed(None, f"{most}, leave {rounded(curve[-1])}{units}.{beyond}")
        count *= 4


def _check_goal(plan: Analysis) -> None:
    if not plan.model.goals:
        raise InputError("An uncertainty in units needs a goal. Set one, such as the total.")
