"""The map of the Place page: its layers, and what the pointer does on it."""

import calendar
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from oedcore import Plan
from oedcore.errors import counted
from oedcore.figures.layers import months_with_data
from oedcore.figures.plan_layers import plan_layer
from oedcore.figures.plans import plan_map
from oedcore.figures.seasons import with_season_cards
from oedcore.geometry import wrap_longitude

from ..charts import chart
from ..visit import Visit
from ..widgets import explained, view_option
from . import place_table

LAYERS = {
    "mean": "Mean",
    "variance": "Variance",
    "gain": "Single gain",
    "mm": "MM bound",
    "remaining": "Remaining gain",
    "narrowed": "Mean narrowed",
    "fit": "Linear fit (R²)",
}
NARROWED = "Colours show the share of each cell's uncertainty (one standard deviation) that the network removes."
TOOLS: dict[str, tuple[str, str | bool, str]] = {
    "Zoom": ("site", "zoom", "Drag to zoom in; double-click to zoom out. Click a site, or its row, to pick it."),
    "Pin": ("cell", False, "Click a cell to fix a site there, and again to free it. The others are chosen around it."),
    "Ban": ("cell", False, "Click a cell to rule it out, and again to allow it."),
    "Allow": ("box", "select", "Drag out a region. New sites stay inside the regions that you allow."),
    "Exclude": ("box", "select", "Drag out a region that new sites must stay out of."),
}


def show(visit: Visit, plan: Plan) -> None:
    settings = visit.settings
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        name, month, variable = _choose_layer(plan)
        tool = st.segmented_control(
            "Pointer",
            list(TOOLS),
            default="Zoom",
            required=True,
            key="tool",
            persist_state="session",
            label_visibility="collapsed",
        )
    picking, dragmode, hint = TOOLS[tool]
    layer = None  # the mean, if the chosen one is refused
    with st.container(), explained():
        layer = plan_layer(plan, name, month=month, variable=variable, batches_shown=visit.frame)
    boxes = settings.allow_box + settings.exclude_box
    figure = plan_map(plan, layer, batches_shown=visit.frame, dragmode=dragmode, picked=place_table.picked_rank(plan))
    figure = with_season_cards(figure, plan.reduction, plan.design.indices)
    chart(figure, "map", "Map of the chosen sites", picking=picking, on_pick=partial(_picked, visit, plan, tool))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{NARROWED} {hint}" if name == "narrowed" else hint)
        if marks := len(settings.pin + settings.ban + boxes):
            clear = partial(visit.change, pin=(), ban=(), allow_box=(), exclude_box=())
            st.button(f"Clear {counted(marks, 'mark')}", on_click=clear, type="tertiary")


def _choose_layer(plan: Plan) -> tuple[str, int, int]:
    """Its name and, for the mean, its month (or 0) and the number of its variable."""
    offered = {name: label for name, label in LAYERS.items() if name != "mm" or plan.model.values_per_site == 1}
    name = view_option(st.selectbox, "Map layer", "layer", offered, label_visibility="collapsed", width=155)
    if name != "mean":
        return name, 0, 0
    month, about = "0", plan.reduction.about
    if months := months_with_data(plan.model):
        whole = "All year" if len(months) == 12 and not about.months else "Overall"
        labels = {"0": whole} | {str(number): calendar.month_abbr[number] for number in months}
        month = view_option(st.selectbox, "Month", "month", labels, label_visibility="collapsed", width=105)
    if not about.others:
        return name, int(month), 0
    variable = st.selectbox(
        "Variable", about.observed, key="map-variable", persist_state="session", label_visibility="collapsed", width=120
    )
    return name, int(month), about.observed.index(variable)


def _picked(visit: Visit, plan: Plan, tool: str, place: dict[str, Any]) -> None:
    settings, grid = visit.settings, plan.model.grid
    if "rank" in place:
        again = place["rank"] == place_table.picked_rank(plan)
        place_table.pick(plan, None if again else place["rank"])
    elif tool in ("Allow", "Exclude") and isinstance(place["lat"], list):
        south, north = np.clip(sorted(place["lat"]), -90, 90).round(2).tolist()
        west, east = (
            wrap_longitude(sorted(place["lon"])).round(2).tolist() if np.ptp(place["lon"]) < 360 else (-180.0, 180.0)
        )
        name = f"{tool.lower()}_box"
        visit.change(**{name: (*getattr(settings, name), (south, north, west, east))})
    elif tool in ("Pin", "Ban"):
        site = grid.nearest(place["lat"], place["lon"])[0][0]
        marks = {
            name: tuple(p for p in getattr(settings, name) if grid.nearest(*p)[0][0] != site) for name in ("pin", "ban")
        }
        if marks[tool.lower()] == getattr(settings, tool.lower()):
            marks[tool.lower()] += ((float(grid.lat[site]), float(grid.lon[site])),)
        visit.change(**marks)
