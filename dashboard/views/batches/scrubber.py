"""The Batch size slider, which moves the map, the curve and a marker on the trade-off together."""

import html
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.assess.goal_sd import sd_of
from oedcore.common import Floats
from oedcore.errors import counted
from oedcore.figures.curves import Scale
from oedcore.figures.maps import sites_trace
from oedcore.figures.plans import canvas_of
from oedcore.figures.style import LABELS, pretty_units, to_json
from oedcore.figures.sweeps import Sweep, behind_shown, marker_at, shown_curve, trade_off
from oedcore.planning.results.sweep import batch_sizes, own_size
from oedcore.planning.results.wording import rounded
from oedcore.selection.algorithms import REVERSE
from oedcore.selection.design import Design

from ...charts import script, setup
from .designs import design_map

MAP_HEIGHT = 440
EVERY_STOP_UP_TO, SHORT_DESIGN = 20, 100
"""Every stop's sites are sent to the browser, so a long design has only the usual sizes as stops."""


def stops(plan: Plan, designs: Mapping[int, Design]) -> dict[int, Design]:
    """The sizes that the slider stops at. For a forward method, all from k up give one design."""
    k, usual = plan.settings.k, {*batch_sizes(plan.model.n_sites), own_size(plan), plan.settings.k}
    if k <= SHORT_DESIGN:
        usual.update(range(1, EVERY_STOP_UP_TO + 1))
    largest = plan.model.n_sites if plan.settings.algorithm in REVERSE else k
    return {size: design for size, design in designs.items() if size in usual and size <= largest}


def show(plan: Plan, sweep: Sweep, scale: Scale, band: Floats, on_choice: Callable[[int], None]) -> None:
    """`sweep` must hold the plan's own algorithm. `on_choice` is told the size at which the slider is left."""
    algorithm, k = plan.settings.algorithm, plan.settings.k
    designs, canvas = stops(plan, sweep[algorithm]), canvas_of(plan.model.grid)
    least = min(designs)
    base = design_map(plan, designs[least], height=MAP_HEIGHT)
    base["data"].pop()  # the sites
    figures = [
        base,
        trade_off(sweep, scale, band, k),
        behind_shown(algorithm, _in_batches(least).capitalize(), designs[least], scale, band),
    ]
    setups = [
        setup("batch-map", f"Sites of {LABELS[algorithm]} at this batch size"),
        setup("trade-off", "Information by batch size"),
        setup("batch-curve", "Information against the number of sensors, at this batch size"),
    ]
    scene: dict[str, Any] = {"figures": figures, "setups": setups, "size": own_size(plan) or least, "stops": []}
    for size, design in designs.items():
        traces = [
            sites_trace(canvas, design),
            marker_at(size, design, scale),
            shown_curve(algorithm, design, scale),
        ]
        words = _words(plan, size, design, least, designs[least], scale)
        scene["stops"].append({"size": size, "traces": traces, **words})

    def chosen() -> None:
        size = st.session_state["chart-scrubber"].get("chosen")
        if isinstance(size, int) and size >= 1:
            on_choice(size)

    if "scrub" not in st.session_state:
        st.session_state["scrub"] = st.components.v2.component(
            "oedcore_scrub", js=script("scrub.js"), isolate_styles=False
        )
    st.session_state["scrub"](
        key="chart-scrubber", data={"scene": to_json(scene)}, height="content", on_chosen_change=chosen
    )


def _in_batches(size: int) -> str:
    return "one at a time" if size == 1 else f"batches of {size:,}"


def _words(plan: Plan, size: int, design: Design, least: int, first: Design, scale: Scale) -> dict[str, str]:
    algorithm, nats = plan.settings.algorithm, design.information[-1]
    takes_all = algorithm not in REVERSE and size == plan.settings.k > 1
    batch = f"{size:,} or more" if takes_all else f"{size:,}"
    amount = f"{nats:.3g} nats" if scale.unit == "nats" else f"{scale(nats):.3g}% of all sites’ information"
    before = design.existing_information
    if size != least and first.information[-1] > before:
        amount += f", {(nats - before) / (first.information[-1] - before):.0%} of the gain from {_in_batches(least)}"
    if plan.model.goal_is_one_number:
        units = html.unescape(pretty_units(plan.model.goals[0].units))
        amount = f"Leaves ± {rounded(float(sd_of(plan.model, nats)))} {units}".rstrip() + f": {amount}"
    return {
        "tick": f"{size:,}+" if takes_all else f"{size:,}",
        "headline": f"{LABELS[algorithm]}, batch size {batch}: {counted(design.steps, 'step')}",
        "detail": amount,
    }
