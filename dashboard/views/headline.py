"""The figures above the map. The slower ones come last, so that they never hold it up."""

import time
from typing import Any

import streamlit as st

from oedcore import InputError, Plan
from oedcore.planning.verdicts import percent_down

from ..context import showing
from ..visit import Visit
from ..widgets import literal, yield_to_controls

PAINT_SECONDS = 0.25
QUICK_SECONDS = 2.0
"""A slower selection is not repeated in five folds unasked."""
CERTIFIED = "Certified share of the best"
HELD_OUT = (
    "What the sites teach about ensemble members that the model was not fitted to, with the spread between five folds."
)


def start(plan: Plan) -> list[Any]:
    """Draw the quick figures, and return the slots of all four."""
    with st.container(key="headline"):
        slots = [column.empty() for column in st.columns(4)]
    slots[0].metric(
        "Information",
        f"{plan.information:.3f} nats",
        help="The mutual information between the parameters and the sites' "
        "measurements, existing towers included. 0.69 nats is as much as halving the uncertainty of one parameter.",
    )
    slots[1].metric("Share of all sites'", "…")
    slots[2].metric(CERTIFIED, "…")
    slots[3].metric("Held out", "…", help=HELD_OUT)
    return slots


def finish(visit: Visit, plan: Plan, slots: list[Any], alerts: Any) -> None:
    _share(plan, slots[1])
    if not plan.has(("bound", plan.settings.k)):
        time.sleep(PAINT_SECONDS)  # on a laptop, the browser needs the same cores to draw the map
        yield_to_controls()
    _certified(showing(plan, slots[2]), slots[2])
    _held_out(visit, showing(plan, slots[3]), slots[3], alerts)


def remarks(plan: Plan) -> list[str]:
    """The notes that belong under the sites. The rest are under Data and model."""
    return [*plan.siting.notes, *(note for note in plan.model.notes if "member" in note)]


def _share(plan: Plan, slot: Any) -> None:
    total = plan.model.total_information
    share = plan.information / (total or 1)
    slot.metric("Share of all sites'", f"{share:.0%}", help=f"A sensor in every cell gives {total:.3f} nats.")


def _certified(plan: Plan, slot: Any) -> None:
    try:
        share = percent_down(plan.certified_share())
    except InputError as error:
        slot.metric(CERTIFIED, "none", help=literal(str(error)))
    else:
        slot.metric(CERTIFIED, f"at least {share}", help=f"This design has {plan.certificate()}.")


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
        alerts.warning(result.warning)
