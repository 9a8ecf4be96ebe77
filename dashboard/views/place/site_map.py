"""The map of the Place page: its layers, and what the pointer does on it."""

import calendar
from functools import partial
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.figures.layers import months_with_data
from oedcore.figures.plan_figures import plan_map
from oedcore.figures.plan_layers import plan_layer
from oedcore.figures.seasons import with_season_cards
from oedcore.planning.constraints.marks import with_box, with_cell_toggled

from ...charts import chart
from ...state import Visit
from ...widgets import explained, view_option
from . import site_table

LAYERS = {
    "mean": "Mean",
    "variance": "Variance",
    "gain": "Single gain",
    "mm": "MM bound",
    "remaining": "Remaining gain",
    "narrowed": "Mean narrowed",
    "left": "Uncertainty left",
    "estimate": "Estimate",
    "sd": "Estimate’s s.d.",
    "fit": "Linear fit (R²)",
}
ABOUT = {
    "narrowed": "Colours show the share of each cell's uncertainty (one standard deviation) that the network removes.",
    "left": "Colours show each cell's uncertainty (one standard deviation) once the new sites are measured.",
    "estimate": "Colours show the ensemble's mean, corrected by the observations.",
    "sd": "Colours show each cell's uncertainty (one standard deviation) given the observations alone.",
}
TOOLS: dict[str, tuple[str, str | bool, str]] = {
    "zoom": (
        "site",
        "zoom",
        "Sites are numbered in the order chosen: click one to see why. Drag to zoom; double-click to undo.",
    ),
    "pin": ("cell", False, "Click a cell to fix a site there, and again to free it. The others are chosen around it."),
    "ban": ("cell", False, "Click a cell to rule it out, and again to allow it."),
    "allow": ("box", "select", "Drag out a region. New sites stay inside the regions that you allow."),
    "exclude": ("box", "select", "Drag out a region that new sites must stay out of."),
}


def show(visit: Visit, plan: Plan) -> None:
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        name, month, variable = _choose_layer(plan)
        tools = {name: name.capitalize() for name in TOOLS}
        tool = view_option(st.segmented_control, "Pointer", "tool", tools, label_visibility="collapsed")
    picking, dragmode, hint = TOOLS[tool]
    layer = None  # the mean, if the chosen one is refused
    with st.container(), explained():
        layer = plan_layer(plan, name, month=month, variable=variable, batches_shown=visit.frame)
    figure = plan_map(
        plan, layer, batches_shown=visit.frame, dragmode=dragmode, picked=site_table.picked_rank(visit, plan)
    )
    figure = with_season_cards(figure, plan.reduction, plan.design.indices, plan.siting.pinned)
    on_pick = partial(_picked, visit, plan, tool)
    chart(figure, "map", "Map of the chosen sites", picking=picking, on_pick=on_pick, leads=True)
    st.caption(f"{ABOUT[name]} {hint}" if name in ABOUT else hint)


def _choose_layer(plan: Plan) -> tuple[str, int, int]:
    """Its name and, for the mean, its month (or 0) and the number of its variable."""
    has_data = plan.observed is not None
    applies = {
        "mm": plan.model.values_per_site == 1,
        "fit": bool(plan.reduction.about.parameters),
        "estimate": has_data,
        "sd": has_data,
    }
    offered = {name: label for name, label in LAYERS.items() if applies.get(name, True)}
    usual = "left" if plan.model.goal_is_map else "mean"
    name = view_option(st.selectbox, "Map layer", "layer", offered, usual, label_visibility="collapsed", width=165)
    if name != "mean":
        return name, 0, 0
    month, about = "0", plan.reduction.about
    if months := months_with_data(plan.model):
        whole = "All year" if len(months) == 12 and not about.months else "Overall"
        labels = {"0": whole} | {str(number): calendar.month_abbr[number] for number in months}
        month = view_option(st.selectbox, "Month", "month", labels, label_visibility="collapsed", width=105)
    if not about.others:
        return name, int(month), 0
    names = dict(enumerate(about.observed))
    variable = view_option(st.selectbox, "Variable", "map_variable", names, label_visibility="collapsed", width=120)
    return name, int(month), variable


def _picked(visit: Visit, plan: Plan, tool: str, place: dict[str, Any]) -> None:
    if "rank" in place:
        again = place["rank"] == site_table.picked_rank(visit, plan)
        site_table.pick(visit, plan, None if again else place["rank"])
    elif tool in ("allow", "exclude") and isinstance(place["lat"], list):
        marked = with_box(visit.settings, f"{tool}_box", place["lat"], place["lon"])
        visit.change(allow_box=marked.allow_box, exclude_box=marked.exclude_box)
    elif tool in ("pin", "ban"):
        marked = with_cell_toggled(visit.settings, tool, plan.model.grid, place["lat"], place["lon"])
        visit.change(pin=marked.pin, ban=marked.ban)
