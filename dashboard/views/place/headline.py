"""The figures above the map. The slower ones come last, so that they never hold it up."""

import html
import time
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oedcore import InputError, Plan
from oedcore.figures.style import pretty_units
from oedcore.notes import Kind
from oedcore.planning.results.goal_curves import GoalCurve, goal_curves, random_sd
from oedcore.planning.results.wording import goal_sentence, parameter_sentence, rounded
from oedcore.planning.verdicts import percent_down

from ...plans import showing
from ...state import Visit
from ...widgets import literal, yield_to_controls

PAINT_SECONDS = 0.25
QUICK_SECONDS = 2.0
"""A slower selection is not repeated in five folds unasked."""
RANDOM = "With random sites"
ONE_SD = "One standard deviation of the goal, before the new towers and with them."
INFORMATION = (
    "The mutual information between the parameters and the sites' measurements, existing towers included. "
    "0.69 nats is as much as halving the uncertainty of one parameter."
)
LOOSE = "It is a guarantee, not an estimate: under model error, spacing or a budget it is well below the truth."
CERTIFIED = "Certified share of the best"
HELD_OUT = (
    "What the sites teach about ensemble members that the model was not fitted to, with the spread between five folds."
)


def start(plan: Plan) -> list[Any]:
    """Draw the quick figures, and return the slots of all four."""
    with st.container(key="headline"):
        slots = [column.empty() for column in st.columns(4)]
        goals = shown_goals(plan)
        sentences = [goal_sentence(plan, goal) for goal in goals] or [parameter_sentence(plan)]
        nats = f" {plan.information:.2f} nats." if goals else ""
        st.markdown(literal(" ".join(sentences)) + nats)
    if goals:
        _before_and_after(slots[0], "Uncertainty", goals[0], goals[0].sd[-1], ONE_SD)
    else:
        slots[0].metric("Information", f"{plan.information:.3f} nats", help=INFORMATION)
    slots[1].metric("Share of all sites'" if _has_share(plan) else RANDOM, "…")
    slots[2].metric(CERTIFIED, "…")
    slots[3].metric("Held out", "…", help=HELD_OUT)
    return slots


def finish(visit: Visit, plan: Plan, slots: list[Any], alerts: Any) -> None:
    for note in plan.model.notes:
        if note.is_warning:
            alerts.warning(literal(note.sentence))
    _yardstick(showing(plan, slots[1]), slots[1])
    if not plan.has(("bound", plan.settings.k)):
        time.sleep(PAINT_SECONDS)  # on a laptop, the browser needs the same cores to draw the map
        yield_to_controls()
    _certified(showing(plan, slots[2]), slots[2])
    _held_out(visit, showing(plan, slots[3]), slots[3], alerts)


def remarks(plan: Plan) -> list[str]:
    """The notes that belong under the sites. The rest are under Data and model."""
    about_members = [note for note in plan.model.notes if note.kind is Kind.MEMBERS and not note.is_warning]
    return [*plan.siting.notes, *about_members]


def shown_goals(plan: Plan) -> list[GoalCurve]:
    """With true exponents in their units."""
    return [replace(goal, units=html.unescape(pretty_units(goal.units))) for goal in goal_curves(plan)]


def _before_and_after(slot: Any, label: str, goal: GoalCurve, after: float, text: str) -> None:
    units = f" ({literal(goal.units)})" if goal.units else ""
    slot.metric(label + units, f"{rounded(goal.sd[0])} → {rounded(after)}", help=text)


def _has_share(plan: Plan) -> bool:
    return not plan.model.goals and plan.model.total_information_cost == "quick"


def _yardstick(plan: Plan, slot: Any) -> None:
    """What all sites would give or, if that is slow or there is a goal, what random ones do."""
    median = "The median over random designs of the same size, under the same constraints."
    if _has_share(plan):
        total = plan.model.total_information
        share = plan.information / (total or 1)
        slot.metric("Share of all sites'", f"{share:.0%}", help=f"A sensor in every cell gives {total:.3f} nats.")
    elif goals := goal_curves(plan):
        _before_and_after(slot, RANDOM, replace(goals[0], units=""), random_sd(plan)[1, -1], median)
    else:
        slot.metric(RANDOM, f"{plan.random_band()[1, -1]:.3f} nats", help=median)


def overfit_warning(visit: Visit, plan: Plan, warning: str, key: str) -> None:
    """With the remedy one click away."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(literal(warning.replace(" (--estimator emulator)", "")))
        if plan.model.emulation is None:
            st.button("Use the emulator", key=key, on_click=partial(visit.change, estimator="emulator"))


def _certified(plan: Plan, slot: Any) -> None:
    try:
        share = percent_down(plan.certified_share())
    except InputError as error:
        slot.metric(CERTIFIED, "none", help=literal(str(error)))
    else:
        slot.metric(CERTIFIED, f"at least {share}", help=f"This design has {plan.certificate()}. {LOOSE}")


def _held_out(visit: Visit, plan: Plan, slot: Any, alerts: Any) -> None:
    if plan.design.seconds > QUICK_SECONDS:
        slot.metric(
            "Held out", "see Trust", help="This method is slow, so its five folds are run only on the Trust page."
        )
        return
    try:
        result = plan.held_out()
    except InputError as error:
        slot.metric("Held out", "none", help=literal(str(error)))
        return
    slot.metric("Held out", f"{result.information:.2f} ± {result.spread:.2f} nats", help=HELD_OUT)
    if result.warning:
        with alerts:
            overfit_warning(visit, plan, result.warning, "emulate")
