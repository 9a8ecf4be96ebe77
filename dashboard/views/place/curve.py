"""The curve beside the map, and playing the selection batch by batch."""

from functools import partial

import streamlit as st

from oedcore import Plan
from oedcore.errors import counted
from oedcore.figures.plan_figures import plan_curve, plan_goal_curve
from oedcore.planning.results.error_budget import towers_needed

from ...charts import chart
from ...state import Visit
from ...visit_plan import as_job, showing
from ...widgets import goal_switch, pause, unit_switch, view_value
from ...words import literal
from .headline import shown_goals
from .kept import keep_button

FRAME_SECONDS, MOST_FRAMES = 0.7, 20
HEIGHT = 400
"""So that the curve ends level with the map on a laptop."""


def show(visit: Visit, plan: Plan) -> None:
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", key="curve-controls"):
        unit = goal_switch() if plan.model.goals else unit_switch(plan)
        st.space("stretch")
        keep_button(visit, plan, "Keep")
        _play_button(visit)
    st.caption(_about(visit, plan, unit))
    slot = st.container()
    plan = showing(plan)
    with slot:
        if unit == "goal":
            chart(plan_goal_curve(plan, batches_shown=visit.frame, height=HEIGHT), "curve", "Uncertainty of the goal")
            _towers_needed(plan)
        else:
            chart(plan_curve(plan, unit, batches_shown=visit.frame, height=HEIGHT), "curve", "Information curve")


def play_on(visit: Visit, plan: Plan) -> None:
    """While the selection plays, wait, and draw the page again with more batches."""
    if not visit.frame:
        return
    pause(FRAME_SECONDS)
    batches = int(plan.design.batches[-1])
    visit.frame = min(visit.frame + -(-batches // MOST_FRAMES), batches) if visit.frame < batches else None
    st.rerun()


def _towers_needed(plan: Plan) -> None:
    goal = shown_goals(plan)[0]
    units = f" {literal(goal.units)}" if goal.units else ""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sd: float | None = view_value(
            st.number_input,
            "Uncertainty to reach",
            "reach",
            None,
            float,
            min_value=0.0,
            step=float(f"{goal.sd[-1] / 10:.1g}") or None,
            format="%g",
            placeholder="How many towers?",
            width=230,
        )
        if not sd:
            return
        needed = as_job(plan, "Adding towers", partial(towers_needed, sd=sd), sd)
        if needed.towers is None:
            st.markdown(literal(needed.why_not))
        else:
            tower = "new tower" if len(plan.design.existing) else "tower"
            st.markdown(f"{sd:g}{units} takes **{counted(needed.towers, tower)}**.")


def _about(visit: Visit, plan: Plan, unit: str) -> str:
    """Of about one length whatever it says, so that the curve under it stays where it is."""
    if visit.frame:
        return (
            f"**Batch {visit.frame} of {plan.design.batches[-1]}.** "
            "Every cell is scored afresh before each batch, given the sites that have been taken so far."
        )
    if unit == "goal":
        return (
            "The uncertainty that is left as towers are added, as one standard deviation. "
            f"{'With the existing ones' if len(plan.design.existing) else 'Together'} they give "
            f"{plan.information:.3f} nats of information."
        )
    learned = "the goal’s" if plan.model.goals else "one parameter’s"
    return (
        f"The sites give {plan.information:.3f} nats of information. "
        f"Every 0.69 nats is worth as much as halving {learned} uncertainty."
    )


def _play_button(visit: Visit) -> None:
    def toggle() -> None:
        visit.frame = None if visit.frame else 1

    st.button("Stop" if visit.frame else "Play", key="play", on_click=toggle, help="Show the selection batch by batch.")
