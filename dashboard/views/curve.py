"""The curve beside the map, and playing the selection batch by batch."""

import time
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.figures.curves import MOST_BOUNDARIES
from oedcore.figures.plans import plan_curve
from oedcore.planning.verdicts import below_random, why_worse_than_random

from ..charts import chart
from ..context import showing
from ..visit import Visit
from ..widgets import literal, unit_switch, yield_to_controls

FRAME_SECONDS, MOST_FRAMES = 0.7, 20


def show(visit: Visit, plan: Plan, alerts: Any) -> None:
    design = plan.design
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        unit = unit_switch()
        _play_button(visit)
    slot = st.container()
    plan = showing(plan)
    with slot:
        chart(plan_curve(plan, unit, batches_shown=visit.frame), "curve", "Information curve")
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


def _batches(visit: Visit, batches: int) -> str:
    if visit.frame:
        return f"Batch {visit.frame} of {batches}"
    return f"Batches: {batches}; a dot ends each." if batches <= MOST_BOUNDARIES else f"Batches: {batches}."


def _play_button(visit: Visit) -> None:
    def toggle() -> None:
        visit.frame = None if visit.frame else 1

    st.button("Stop" if visit.frame else "Play", key="play", on_click=toggle, help="Show the selection batch by batch.")
