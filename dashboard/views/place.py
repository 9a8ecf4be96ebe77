"""Place: the sites on a map, beside the information that they bring."""

import calendar
import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from oedcore.assess.learning import explained_share, mm_bound, remaining_gain
from oedcore.errors import InputError, counted
from oedcore.figures import curves, maps
from oedcore.figures.layers import Layer, mean_layer, months_with_data, variance_layer
from oedcore.geometry import wrap_longitude
from oedcore.planning.outcome import Outcome, below_random, percent_down, why_worse_than_random

from ..charts import chart
from ..context import designed
from ..visit import Visit
from ..widgets import explained, literal, table, unit_switch, view_option, working, yield_to_controls
from ..workspace import Sited

LAYERS = {
    "mean": "Mean",
    "variance": "Variance",
    "gain": "Single gain",
    "mm": "MM bound",
    "remaining": "Remaining gain",
    "fit": "Linear fit (R²)",
}
TOOLS: dict[str, tuple[str | None, str | bool, str]] = {
    "Zoom": (None, "zoom", "Drag to zoom in; double-click to zoom out."),
    "Pin": ("cell", False, "Click a cell to fix a site there, and again to free it. The others are chosen around it."),
    "Ban": ("cell", False, "Click a cell to rule it out, and again to allow it."),
    "Allow": ("box", "select", "Drag out a region. New sites stay inside the regions that you allow."),
    "Exclude": ("box", "select", "Drag out a region that new sites must stay out of."),
}
SITES: dict[str, tuple[str, str | None]] = {
    "rank": ("Rank", "%d"),
    "lat": ("Latitude (°N)", "%.2f"),
    "lon": ("Longitude (°E)", "%.2f"),
    "batch": ("Batch", "%d"),
    "gain": ("Gain (nats)", "%.4f"),
    "information": ("Total (nats)", "%.4f"),
}
FRAME_SECONDS, MOST_FRAMES = 0.7, 20
PAINT_SECONDS = 0.25
QUICK_SECONDS = 2.0
"""A slower selection is not repeated in five folds unasked."""


def show(visit: Visit) -> None:
    work, outcome = designed(visit)
    design, model = outcome.design, work.model
    headline, alerts = st.columns(4), st.container()
    left, right = st.columns([8, 5])
    with left:
        _map(visit, work, outcome)
    headline[0].metric(
        "Information",
        f"{outcome.information:.3f} nats",
        help="The mutual information between the parameters and the sites' "
        "measurements, existing towers included. 0.69 nats is as much as halving the uncertainty of one parameter.",
    )
    share = outcome.information / (model.total_information or 1)
    headline[1].metric(
        "Share of all sites'", f"{share:.0%}", help=f"A sensor in every cell gives {model.total_information:.3f} nats."
    )
    with right:
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            scale = curves.Scale.of(unit_switch(), model.total_information, work.siting.constraints)
            _play_button(visit)
        slot = st.container()
        with working("Drawing random designs") as progress:
            band = work.band(len(design), progress)
        with slot:
            chart(
                curves.information_curve(design, scale, band, batches_shown=visit.frame), "curve", "Information curve"
            )
            batches = int(design.batches[-1])
            dots = "; a dot ends each" * (batches <= curves.MOST_BOUNDARIES)
            st.caption(f"Batch {visit.frame} of {batches}" if visit.frame else f"Batches: {batches}{dots}.")
    for note in design.notes:
        alerts.warning(literal(note))
    if below_random(design, band):
        alerts.info(why_worse_than_random(visit.settings, design, model.n_sites))
    table(design.to_frame(), SITES)
    with st.container():
        about_members = [note for note in model.notes if "member" in note]  # the rest are under Data and model
        for note in [*work.siting.notes, *about_members]:
            st.caption(literal(note))
    _trust_figures(work, outcome, headline[2], headline[3], alerts)
    if visit.frame:
        time.sleep(FRAME_SECONDS)
        yield_to_controls()
        visit.frame = min(visit.frame + -(-batches // MOST_FRAMES), batches) if visit.frame < batches else None
        st.rerun()


def _map(visit: Visit, work: Sited, outcome: Outcome) -> None:
    settings = visit.settings
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        name = view_option(st.selectbox, "Map layer", "layer", LAYERS, label_visibility="collapsed", width=155)
        month = "0"
        if name == "mean" and (months := months_with_data(work.model)):
            labels = {"0": "All year"} | {str(number): calendar.month_abbr[number] for number in months}
            month = view_option(st.selectbox, "Month", "month", labels, label_visibility="collapsed", width=105)
        tool = st.segmented_control(
            "Pointer", list(TOOLS), default="Zoom", required=True, key="tool", label_visibility="collapsed"
        )
    picking, dragmode, hint = TOOLS[tool]
    layer = mean_layer(work.model, int(month))
    with st.container(), explained():
        layer = layer if name == "mean" else _layer(name, work, outcome, visit.frame)
    boxes = settings.allow_box + settings.exclude_box
    figure = maps.site_map(
        work.space.canvas, layer, outcome.design, work.siting, boxes=boxes, batches_shown=visit.frame, dragmode=dragmode
    )
    chart(figure, "map", "Map of the chosen sites", picking=picking, on_pick=partial(_picked, visit, work, tool))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(hint)
        if marks := len(settings.pin + settings.ban + boxes):
            clear = partial(visit.change, pin=(), ban=(), allow_box=(), exclude_box=())
            st.button(f"Clear {counted(marks, 'mark')}", on_click=clear, type="tertiary")


def _layer(name: str, work: Sited, outcome: Outcome, frame: int | None) -> Layer:
    model, design = work.model, outcome.design
    if name == "variance":
        return variance_layer(model)
    if name == "fit":
        return Layer.of("Variance explained, R²", "%", 100 * explained_share(model))
    if name == "mm":
        return Layer.of("MM lower bound of one site", "nats", work.space.keep("mm bound", lambda: mm_bound(model)))
    if name == "gain":
        return Layer.of("Gain of one site alone", "nats", remaining_gain(model, design.indices[:0]))
    taken = np.concatenate([design.existing, design.indices[design.batches <= (frame or len(design))]])
    return Layer.of("Gain of one more site", "nats", remaining_gain(model, taken))


def _picked(visit: Visit, work: Sited, tool: str, place: dict[str, Any]) -> None:
    settings, grid = visit.settings, work.model.grid
    if tool in ("Allow", "Exclude") and isinstance(place["lat"], list):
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


def _play_button(visit: Visit) -> None:
    def toggle() -> None:
        visit.frame = None if visit.frame else 1

    st.button("Stop" if visit.frame else "Play", key="play", on_click=toggle, help="Show the selection batch by batch.")


def _trust_figures(work: Sited, outcome: Outcome, certified: Any, held: Any, alerts: Any) -> None:
    """The slower headline figures come last, so that they never hold up the map."""
    settings = outcome.settings
    certified, held = certified.empty(), held.empty()
    about = (
        "What the sites teach about ensemble members that the model was not fitted "
        "to, with the spread between five folds."
    )
    certified.metric("Certified share of the best", "…")
    held.metric("Held out", "…", help=about)
    if not work.has_bound(settings.k):
        time.sleep(PAINT_SECONDS)  # on a laptop, the browser needs the same cores to draw the map
        yield_to_controls()
    try:
        with working("Bounding the best design", certified) as progress:
            outcome = replace(outcome, bound=work.bound(settings.k, progress))
        certified.metric(
            "Certified share of the best",
            f"at least {percent_down(outcome.certified or 0)}",
            help=f"This design has {outcome.certificate}.",
        )
    except InputError as error:
        certified.metric("Certified share of the best", "none", help=literal(str(error)))
    if outcome.design.seconds > QUICK_SECONDS:
        held.metric(
            "Held out", "see Trust", help="This method is slow, so its five folds are run only on the Trust page."
        )
        return
    try:
        with working("Cross-validating", held) as progress:
            result = work.held_out(settings, progress)
    except InputError as error:
        held.metric("Held out", "none", help=literal(str(error)))
        return
    held.metric("Held out", f"{result.information:.2f} ± {result.spread:.2f} nats", help=about)
    if result.warning:
        alerts.warning(result.warning)
