"""What observations give: the check of the error bars, and the estimate of the goal and of every cell."""

import numpy as np
import pandas as pd

from ...assess.cells import cell_estimates
from ...assess.tower_check import REACH, TowerCheck, check_towers
from ...common import Floats
from ...errors import InputError
from ...notes import Note
from ..analysis import Analysis
from ..constraints.towers import Observed


def tower_check(plan: Analysis) -> TowerCheck:
    return plan.keep("check", lambda: check_towers(plan.model, _observed(plan).readings))


def check_table(plan: Analysis) -> pd.DataFrame:
    """A row for each tower. `low` and `high` are the ends of its 90% interval."""
    observed, check = _observed(plan), tower_check(plan)
    table = observed.table.loc[np.unique(observed.readings.tower), ["name", "lat", "lon"]].reset_index(drop=True)
    return table.assign(
        observed=check.observed,
        predicted=check.predicted,
        sd=check.sd,
        low=check.predicted - REACH * check.sd,
        high=check.predicted + REACH * check.sd,
        inside=check.inside,
    )


def check_warnings(plan: Analysis) -> list[Note]:
    return [] if plan.observed is None else tower_check(plan).warnings(plan.model.options.errors)


def check_remarks(plan: Analysis) -> list[Note]:
    return [] if plan.observed is None else tower_check(plan).remarks(plan.model.options.errors)


def goal_estimates(plan: Analysis) -> tuple[Floats, Floats] | None:
    """Each goal's mean given the observations, and its standard deviation. The map's are `cell_table`'s."""
    if plan.observed is None or not plan.model.goals or plan.model.goal_is_map:
        return None
    found = plan.model.estimate(plan.observed.readings)
    return found.mean, np.sqrt(found.covariance.diagonal())


def cell_table(plan: Analysis) -> pd.DataFrame:
    """For each candidate, the first variable's mean: the ensemble's, then its estimate and standard deviation."""
    model, readings = plan.model, _observed(plan).readings
    estimate, sd = plan.keep("cell estimates", lambda: cell_estimates(model, readings))
    prior = {"prior_mean": model.field.mean, "prior_sd": np.sqrt(model.field.variance)}
    return pd.DataFrame({"lat": model.lat, "lon": model.lon, **prior, "estimate": estimate, "sd": sd})


def _observed(plan: Analysis) -> Observed:
    if plan.observed is None:
        raise InputError("This needs what towers have measured. Give it with --observations.")
    return plan.observed
