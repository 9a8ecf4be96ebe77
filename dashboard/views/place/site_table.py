"""The table of sites, and the one site that is picked, in it or on the map."""

from functools import partial

import numpy as np
import streamlit as st

from oedcore import Plan
from oedcore.figures.seasons import has_seasons, season_chart

from ...charts import chart
from ...state import Visit
from .headline import shown_goals

COLUMNS = {
    "rank": st.column_config.NumberColumn("Rank", format="%d"),
    "place": st.column_config.TextColumn("Place"),
    "lat": st.column_config.NumberColumn("Lat (°N)", format="%.2f"),
    "lon": st.column_config.NumberColumn("Lon (°E)", format="%.2f"),
    "batch": st.column_config.NumberColumn("Batch", format="%d"),
    "gain": st.column_config.NumberColumn("Gain (nats)", format="%.4f"),
    "information": st.column_config.NumberColumn("Total (nats)", format="%.4f"),
    "cost": st.column_config.NumberColumn("Cost", format="localized"),
}
TABLE = "site-table"
ROW_PIXELS = 35


def picked_rank(visit: Visit, plan: Plan) -> int | None:
    lat, lon = visit.picked or (np.nan, np.nan)
    grid, sites = plan.model.grid, plan.design.indices
    rows = np.flatnonzero((grid.lat[sites] == lat) & (grid.lon[sites] == lon))
    return int(rows[0]) + 1 if len(rows) else None


def pick(visit: Visit, plan: Plan, rank: int | None) -> None:
    visit.picked = visit.frame = None
    if isinstance(rank, int) and 1 <= rank <= len(plan.design):
        site = plan.design.indices[rank - 1]
        visit.picked = float(plan.model.grid.lat[site]), float(plan.model.grid.lon[site])


def show(visit: Visit, plan: Plan, rows: int) -> None:
    """A table of more than `rows` scrolls. The picked site's seasons go beside it, or below."""
    rank, reduction = picked_rank(visit, plan), plan.reduction
    with st.container(horizontal=True, key="place-table"):
        _table(visit, plan, rank, rows)
        if rank and has_seasons(reduction):
            site = plan.design.indices[rank - 1]
            for number, name in enumerate(reduction.about.observed):
                chart(season_chart(reduction, site, rank, number), f"season-{number + 1}", f"Seasonal cycle of {name}")


def _table(visit: Visit, plan: Plan, rank: int | None, rows: int) -> None:
    wanted = {"rows": [rank - 1] if rank else [], "cells": []}
    if TABLE not in st.session_state or any(
        st.session_state[TABLE]["selection"][part] != wanted[part] for part in wanted
    ):
        st.session_state[TABLE] = {"selection": wanted}
    sites, columns = plan.sites(), dict(COLUMNS)
    for goal in shown_goals(plan)[:1]:
        label = f"Leaves ± ({goal.units})" if goal.units else "Leaves ±"
        del columns["information"]
        columns["goal_sd"] = st.column_config.NumberColumn(label, format="%.3g")
    st.dataframe(
        sites[[name for name in columns if name in sites]],
        key=TABLE,
        hide_index=True,
        column_config=columns,
        height=(rows + 1) * ROW_PIXELS + 2 if len(sites) > rows else "auto",
        placeholder="",
        on_select=partial(_row_picked, visit, plan),
        selection_mode=["single-row", "single-cell"],
    )


def _row_picked(visit: Visit, plan: Plan) -> None:
    """A click on any cell counts as one on its row."""
    selection = st.session_state[TABLE]["selection"]
    rows = [row for row, _ in selection["cells"]] or selection["rows"]
    pick(visit, plan, rows[0] + 1 if rows else None)
