"""A design and its assessments as labelled tables and figures."""

from typing import Any

import numpy as np
import pandas as pd

from ...assess.learning import explained_share
from ...gazetteer import place_names
from ..analysis import Analysis
from .goal_curves import goal_curves
from .observations import check_remarks, check_warnings


def sites(plan: Analysis) -> pd.DataFrame:
    frame = plan.design.to_frame()
    frame["place"] = place_names(frame["lat"], frame["lon"])
    if plan.siting.constraints.costs is not None:
        frame["cost"] = np.asarray(plan.siting.constraints.costs)[plan.design.indices]
    for number, goal in enumerate(goal_curves(plan)):
        frame["goal_sd" if number == 0 else f"goal_{number + 1}_sd"] = goal.sd[1:]
    return frame


def spent(plan: Analysis) -> float | None:
    """What the new sites cost together, if they have costs."""
    costs = plan.siting.constraints.costs
    return None if costs is None else float(np.asarray(costs)[plan.design.indices].sum())


def learned(plan: Analysis) -> pd.DataFrame:
    found = plan.learning()
    means = {} if plan.observed is None else {"prior_mean": found.prior_mean, "posterior_mean": found.posterior_mean}
    return pd.DataFrame(
        {
            "parameter": plan.model.parameter_names,
            **means,
            "prior_sd": found.prior_sd,
            "posterior_sd": found.posterior_sd,
            "reduction": found.reduction,
            "correlations": found.correlation.tolist(),
        }
    )


def linear_fit(plan: Analysis) -> pd.DataFrame:
    return _where(plan).assign(r_squared=explained_share(plan.model)[plan.design.indices])


def stability(plan: Analysis, resamples: int = 30) -> pd.DataFrame:
    found, chosen = plan.resampled(resamples), plan.design.indices
    return _where(plan).assign(chosen=found.frequency[chosen], nearby=found.nearby[chosen], radius_km=found.radius_km)


def asked_tables(plan: Analysis) -> dict[str, pd.DataFrame]:
    """Those that the options ask for."""
    request = plan.request
    tables: dict[str, pd.DataFrame] = {}
    if "learned" in request.checks:
        tables |= {"learned": learned(plan), "linear_fit": linear_fit(plan)}
    elif plan.observed is not None and not plan.model.goals:
        tables["learned"] = learned(plan)
    if "stability" in request.checks:
        tables["stability"] = stability(plan)
    if request.hand_made is not None:
        tables["comparison"] = plan.comparison(request.hand_made)
    return tables


def headline(plan: Analysis) -> dict[str, Any]:
    """The design's figures, with the checks that the options ask for."""
    figures: dict[str, Any] = {
        "candidates": plan.model.n_sites,
        "information": plan.information,
        "total_information": plan.quick_total,
        "existing_information": plan.design.existing_information,
    }
    if (money := spent(plan)) is not None:
        figures |= {"spent": money, "budget": plan.settings.budget}
    if "bound" in plan.request.checks:
        figures |= {"upper_bound": plan.bound(), "certified_share": plan.certified_share()}
    if plan.request.validated:
        held = plan.held_out()
        figures |= {"held_out_information": held.information, "held_out_spread": held.spread}
    return figures


def notes(plan: Analysis) -> list[str]:
    """What was dropped or assumed, and any warnings."""
    found: list[str | None] = [*plan.model.notes, *plan.siting.notes, *plan.design.notes]
    found += [*check_warnings(plan), *check_remarks(plan)]
    if plan.request.validated:
        found.append(plan.held_out().warning)
        found += plan.held_out_goal().notes if plan.model.goals else []
    found.append(plan.mismatch)
    if plan.request.hand_made is not None:
        found += plan.scored(plan.request.hand_made)[1]
    return [note for note in found if note]


def _where(plan: Analysis) -> pd.DataFrame:
    return plan.design.to_frame()[["rank", "lat", "lon"]]
