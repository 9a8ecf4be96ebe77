"""The curve beside the map, and playing the selection batch by batch."""

import time
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.errors import counted
from oedcore.figures.curves import MOST_BOUNDARIES
from oedcore.figures.plans import plan_curve, plan_goal_curve
from oedcore.planning.results.error_budget import towers_needed
from oedcore.planning.verdicts import below_random, why_worse_than_random

from ...charts import chart
from ...plans import showing
from ...state import Visit
from ...widgets import literal, unit_switch, view_option, yield_to_controls
from .headline import shown_goals

FRAME_SECONDS, MOST_FRAMES = 0.7, 20
HEIGHT = 430
"""So that the curve ends level with the map on a laptop."""


def show(visit: Visit, plan: Plan, alerts: Any) -> None:
    design = plan.design
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        unit = _goal_switch() if plan.model.goals else unit_switch(plan)
        _play_button(visit)
    slot = st.container()
    plan = showing(plan)
    with slot:
        if unit == "goal":
            chart(plan_goal_curve(plan, batches_shown=visit.frame, height=HEIGHT), "curve", "Uncertainty of the goal")
        else:
            chart(plan_curve(plan, unit, batches_shown=visit.frame, height=HEIGHT), "curve", "Information curve")
        if unit == "goal" and not visit.frame:
            _towers_needed(plan)
        else:
            st.caption(_batches(visit, int(design.batches[-1])))
    for note in design.notes:
        alerts.warning(literal(note))
    if below_random(design, plan.random_band()):
        alerts.info(why_worse_than_random(visit.settings, design, plan.model.n_sites))


def play_on(visit: Visit, plan: Plan) -> None:
    """While the selection plays, wait, and draw the page again with more batches."""
    if not visit.frame:
        return
    time.sleep(FRAME_SECONDS)
    yield_to_controls()
    batches = int(plan.design.batches[-1])
    visit.frame = min(visit.frame + -(-batches // MOST_FRAMES), batches) if visit.frame < batches else None
    st.rerun()


def _goal_switch() -> str:
    labels = {"goal": "Uncertainty", "information": "Nats"}
    return view_option(st.segmented_control, "Show", "curve", labels, required=True, label_visibility="collapsed")


def _towers_needed(plan: Plan) -> None:
    goal = shown_goals(plan)[0]
    units = f" {literal(goal.units)}" if goal.units else ""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sd = st.number_input(
            "Uncertainty to reach",
            min_value=0.0,
            value=None,
            step=float(f"{goal.sd[-1] / 10:.1g}") or None,
            format="%g",
            placeholder="How many towers?",
            key="reach",
            persist_state="session",
            width=170,
        )
        if sd is None:
            return
        needed = towers_needed(plan, sd)
        if needed.towers is None:
            st.markdown(literal(needed.why_not))
        else:
            tower = "new tower" if len(plan.design.existing) else "tower"
            st.markdown(f"{sd:g}{units} takes **{counted(needed.towers, tower)}**.")


def _batches(visit: Visit, batches: int) -> str:
    if visit.frame:
        return f"Batch {visit.frame} of {batches}"
    return f"Batches: {batches}; a dot ends each." if batches <= MOST_BOUNDARIES else f"Batches: {batches}."


def _play_button(visit: Visit) -> None:
    def toggle() -> None:
        visit.frame = None if visit.frame else 1

    st.button("Stop" if visit.frame else "Play", key="play", on_click=toggle, help="Show the selection batch by batch.")
