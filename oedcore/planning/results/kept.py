"""Kept designs: any sites for any years, each scored under a plan's question on top of its existing towers.

Pins are part of a design, not of the existing towers. So a kept design holds its own, and does not get the plan's.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...assess.goal_sd import sd_after_each
from ...assess.learning import learning
from ...common import Floats, Ints
from ...errors import InputError, counted
from ...model.gaussian import running_information
from ...model.measurements import Readings
from ..analysis import Analysis
from ..compare import placed, places_at
from ..inputs.saved import KeptDesign

PRESENT = "The present design"


@dataclass(frozen=True, eq=False)
class Scored:
    name: str
    sites: Ints
    years: float
    information: Floats
    """(sites + 1,): with the existing towers alone, then after each site."""
    goal_sd: Floats
    """(sites + 1, goals), likewise."""
    narrowed: float
    """Without a goal, the mean share of the parameters' standard deviations that is removed."""
    notes: tuple[str, ...] = ()


def pins(plan: Analysis) -> Ints:
    """The pinned cells that have no existing tower."""
    pinned = plan.siting.pinned
    return pinned[~np.isin(pinned, plan.siting.towers_used["index"])]


def present_sites(plan: Analysis) -> Ints:
    return np.concatenate([pins(plan), plan.design.indices])


def to_keep(plan: Analysis, name: str = "", sites: Ints | None = None, years: float | None = None) -> KeptDesign:
    """By default the plan's own sites and years, under a name that tells them."""
    grid, sites = plan.model.grid, present_sites(plan) if sites is None else sites
    years = plan.model.options.years if years is None else years
    lat, lon = (np.round(degrees[sites], 5).tolist() for degrees in (grid.lat, grid.lon))
    usual = counted(len(sites), "site") + (f" for {years:g} years" if years != 1 else "")
    return KeptDesign.of(name or usual, list(zip(lat, lon, strict=True)), years)


def scored_kept(plan: Analysis) -> list[Scored]:
    def score(kept: KeptDesign) -> Scored:
        return plan.keep(("kept", kept), lambda: _score_kept(plan, kept))

    return [score(kept) for kept in plan.request.kept]


def kept_table(plan: Analysis) -> pd.DataFrame:
    """A row for the present design, then one for each that is kept. Their notes are in `attrs`."""
    model, costs = plan.model, plan.siting.constraints.costs
    present = plan.keep(
        ("present", plan.selection), lambda: _score(plan, PRESENT, present_sites(plan), model.options.years)
    )
    designs, rows = [present, *scored_kept(plan)], []
    for each in designs:
        row = {"design": each.name, "sites": len(each.sites), "years": each.years, "information": each.information[-1]}
        for number, sd in enumerate(each.goal_sd[-1]):
            row["goal_sd" if number == 0 else f"goal_{number + 1}_sd"] = sd
        if not model.goals:
            row["narrowed"] = each.narrowed
        if costs is not None:
            cost = np.asarray(costs)[each.sites].sum()
            row["cost"] = cost if np.isfinite(cost) else np.nan
        rows.append(row)
    table = pd.DataFrame(rows)
    table.attrs["notes"] = [note for each in designs for note in each.notes]
    return table


def _existing(plan: Analysis) -> Readings:
    towers = plan.model.readings(plan.siting.constraints.existing)
    return towers.only(~np.isin(towers.site, pins(plan)) | np.isfinite(towers.observed))


def _score_kept(plan: Analysis, kept: KeptDesign) -> Scored:
    towers, siting = _existing(plan), plan.siting
    allowed = siting.allowed | np.isin(np.arange(plan.model.n_sites), siting.pinned)
    siting = replace(siting, constraints=replace(siting.constraints, existing=towers), allowed=allowed)
    try:
        sites, notes = placed(places_at(kept.name, np.array(kept.positions)), plan.model.grid, plan.settings, siting)
    except InputError:
        sites, notes = np.empty(0, dtype=np.intp), [f"{kept.name}: none of its sites lies on this grid."]
    return replace(_score(plan, kept.name, sites, kept.years), notes=tuple(notes))


def _score(plan: Analysis, name: str, sites: Ints, years: float) -> Scored:
    model, towers, width = plan.model, _existing(plan), plan.model.values_per_site
    sites = sites[~np.isin(sites, towers.cells)]
    network, new = model.network(towers), model.readings(sites)
    if years != model.options.years:
        new = new.lasting(years)
    added = running_information(model.white_signal(new, network) @ network.posterior_root)[width - 1 :: width]
    information = network.information + np.append(0.0, added)
    if model.goals:
        return Scored(name, sites, years, information, sd_after_each(model, new, towers), np.nan)
    narrowed = float(learning(model, new, towers).reduction.mean())
    return Scored(name, sites, years, information, np.empty((len(information), 0)), narrowed)
