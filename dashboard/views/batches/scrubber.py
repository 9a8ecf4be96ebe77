"""The Batch size slider, which moves the map, the curve and a marker on the trade-off together."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.assess.repeats import MOST_SITES
from oedcore.common import Floats
from oedcore.errors import counted
from oedcore.figures import overlays
from oedcore.figures.comparisons import Sweep, behind_shown, marker_at, shown_curve, trade_off
from oedcore.figures.curves import AnyScale, Scale
from oedcore.figures.maps import dots_trace
from oedcore.figures.plan_figures import canvas_of, goal_scale, repeats_of
from oedcore.figures.style import LABELS, to_json
from oedcore.planning.results.sentences import rounded
from oedcore.planning.results.sweep import batch_sizes, own_size
from oedcore.selection.algorithms import REVERSE
from oedcore.selection.design import Design

from ...charts import script, setup
from ...words import with_exponents
from .designs import design_map

MAP_HEIGHT = 450
EVERY_STOP_UP_TO, SHORT_DESIGN = 20, 100
"""Every stop's sites are sent to the browser, so a long design has only the usual sizes as stops."""


def stops(plan: Plan, designs: Mapping[int, Design]) -> dict[int, Design]:
    """The sizes that the slider stops at. For a forward method, all from k up give one design."""
    k, usual = plan.settings.k, {*batch_sizes(plan.model.n_sites), own_size(plan), plan.settings.k}
    if k <= SHORT_DESIGN:
        usual.update(range(1, EVERY_STOP_UP_TO + 1))
    largest = plan.model.n_sites if plan.settings.algorithm in REVERSE else k
    return {size: design for size, design in designs.items() if size in usual and size <= largest}


def show(plan: Plan, sweep: Sweep, scale: AnyScale, band: Floats, on_choice: Callable[[int], None]) -> None:
    """`sweep` must hold the plan's own algorithm. `on_choice` is told the size at which the slider is left."""
    algorithm, k = plan.settings.algorithm, plan.settings.k
    designs, canvas = stops(plan, sweep[algorithm]), canvas_of(plan.model.grid)
    least = min(designs)
    base = design_map(plan, designs[least], height=MAP_HEIGHT)
    base["data"].pop()  # the sites
    figures = [
        base,
        trade_off(sweep, scale, band, k),
        behind_shown(algorithm, in_batches(least).capitalize(), designs[least], scale, band),
    ]
    setups = [
        setup("batch-map", f"Sites of {LABELS[algorithm]} at this batch size"),
        setup("trade-off", "Information by batch size"),
        setup("batch-curve", "Information against the number of sensors, at this batch size"),
    ]
    scene: dict[str, Any] = {"figures": figures, "setups": setups, "size": own_size(plan) or least, "stops": []}
    for size, design in designs.items():
        pairs = repeats_of(plan, design)
        traces = [
            [overlays.repeats(canvas, pairs), dots_trace(canvas, design)],
            [marker_at(size, design, scale)],
            [shown_curve(algorithm, design, scale)],
        ]
        detail = f"{_amount(plan, design, designs[least], scale)}. {_repeating(design, len(pairs))}"
        words = _words(plan, size, design, least, designs[least]) | {"detail": detail}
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


def in_batches(size: int) -> str:
    return "one at a time" if size == 1 else f"batches of {size:,}"


def _words(plan: Plan, size: int, design: Design, least: int, first: Design) -> dict[str, str]:
    """The saving beside the loss, against `first`, the design with the `least` batch."""
    takes_all = plan.settings.algorithm not in REVERSE and size == plan.settings.k > 1
    tick, name = f"{size:,}+" if takes_all else f"{size:,}", in_batches(size).capitalize()
    if size == least:
        return {"tick": tick, "headline": f"{name}: {counted(design.steps, 'round')} of scoring"}
    before = design.existing_information
    lost = 1 - (design.information[-1] - before) / ((first.information[-1] - before) or 1)
    saving = f"{counted(design.steps, 'round')} instead of {first.steps:,}"
    loss = f"{abs(lost):.0%} {'less' if lost > 0 else 'more'}" if abs(lost) >= 0.005 else "the same"
    return {"tick": tick, "headline": f"{name}: {saving}, for {loss} information"}


def _amount(plan: Plan, design: Design, first: Design, scale: AnyScale) -> str:
    if plan.model.goals:
        goal = goal_scale(plan)
        left = f"Leaves ± {rounded(goal.curve(design)[-1])} {with_exponents(goal.units)}".rstrip()
        return left if design is first else f"{left} instead of {rounded(goal.curve(first)[-1])}"
    is_share = isinstance(scale, Scale) and scale.unit == "share"
    return f"{scale.curve(design)[-1]:.3g}" + ("% of all sites’ information" if is_share else " nats")


def _repeating(design: Design, repeating: int) -> str:
    if not repeating:
        return "No site repeats another of its batch."
    sites = f"the first {MOST_SITES}" if len(design) > MOST_SITES else f"the {len(design)}"
    return f"{repeating} of {sites} sites repeat{'s' * (repeating == 1)} another of the same batch."
