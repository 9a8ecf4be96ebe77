"""Why this site? What the picked site teaches, what is lost without it, and the cells that could replace it."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from oedcore import Plan
from oedcore.assess.substitutes import ENOUGH
from oedcore.common import Ints
from oedcore.errors import counted
from oedcore.exports.formats import to_csv
from oedcore.gazetteer import place_names
from oedcore.geometry import Grid, distances_km, position_label
from oedcore.planning.analysis import unwatched
from oedcore.planning.results.goal_curves import GoalCurve
from oedcore.planning.results.kept import present_sites
from oedcore.planning.results.sentences import rounded
from oedcore.planning.results.substitutes import lesson_sentence, loss_sentence, sd_with, substitutes, vacancy_of
from oedcore.planning.verdicts import percent_down

from ...state import Visit
from ...widgets import explained
from ...words import literal
from .headline import shown_goals
from .kept import keep_button
from .site_table import pick

MOST_LISTED = 3


def show(visit: Visit, plan: Plan, rank: int) -> None:
    grid, site = plan.model.grid, plan.design.indices[rank - 1]
    lat, lon = float(grid.lat[site]), float(grid.lon[site])
    where = ", ".join(filter(None, [place_names(lat, lon)[0], position_label(lat, lon)]))
    with st.container(border=True, key="why"):
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            st.markdown(f"##### Why site {rank}?", anchors=False)
            st.button("Back to the curve", on_click=pick, args=(visit, plan, None), type="tertiary")
        st.caption(literal(where))
        goal = next(iter(shown_goals(plan)), None)
        with explained():
            st.markdown(literal(f"{lesson_sentence(plan, rank)} {loss_sentence(plan, rank, goal)}"))
        best, cells = substitutes(plan, rank, 0, MOST_LISTED), vacancy_of(plan, rank).substitutes()
        st.markdown(f"{_count(grid, site, cells, best)}\n\n{_listed(plan, rank, best, goal)}")
        if len(best) and best["share"][0] >= 1.01:
            st.caption("Over 100%: with all the other sites in place, that cell would now add more than this one.")
        with st.container(horizontal=True, gap="xsmall"):
            if len(best):
                sites = present_sites(plan)
                sites = np.where(sites == site, best["index"][0], sites)
                keep_button(visit, plan, "Keep a copy with the best swapped in", f"Site {rank} replaced", sites)
            ban = partial(_ban, visit, (lat, lon))
            st.button("Ban it, and choose all again", on_click=ban, help="Other sites may move too.")
            if len(cells):
                listing = partial(_as_csv, plan.watched(unwatched), rank)
                st.download_button("Substitutes (CSV)", listing, "substitutes.csv", "text/csv", on_click="ignore")


def _count(grid: Grid, site: int, cells: Ints, best: pd.DataFrame) -> str:
    if len(cells):
        found = f"**{counted(len(cells), 'cell')} could replace it** (shaded blue), making up at least {ENOUGH:.0%}"
        if len(cells) > len(grid) / 2:
            return f"{found} of the information lost. That is most of the map, as this site adds little to the others."
        nearest = distances_km(grid.points[cells], grid.points[site]).min()
        return f"{found} of the information lost. The nearest is {nearest:,.0f} km away."
    if len(best):
        return f"**No other cell** makes up {ENOUGH:.0%} of the information lost. These come closest."
    return "**No other cell** keeps to the constraints."


def _listed(plan: Plan, rank: int, best: pd.DataFrame, goal: GoalCurve | None) -> str:
    if best.empty:
        return ""
    columns = {
        "Best substitutes": [position_label(cell.lat, cell.lon) for cell in best.itertuples()],
        "Away": [f"{km:,.0f} km" for km in best["km"]],
        "Makes up": [percent_down(share) if share < 2 else f"{share:.1f} times" for share in best["share"]],
    }
    if goal:
        left = best["goal_sd"] if "goal_sd" in best else [sd_with(plan, rank, cell) for cell in best["index"]]
        columns["Leaves"] = [f"± {rounded(sd)}" for sd in left]
    rows = [list(columns), ["---", *["--:"] * (len(columns) - 1)], *zip(*columns.values(), strict=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _ban(visit: Visit, place: tuple[float, float]) -> None:
    visit.picked = None
    visit.change(ban=(*visit.settings.ban, place))


def _as_csv(plan: Plan, rank: int) -> bytes:
    return to_csv(plan.substitutes(rank))
