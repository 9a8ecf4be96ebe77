"""The two estimators side by side, and whether more runs are needed."""

import streamlit as st

from oedcore import InputError, Plan
from oedcore.assess.ensemble_size import FITS, Runs, by_members
from oedcore.figures.emulator import ESTIMATORS, members_chart, relevance_bars
from oedcore.model.emulator.members import PLENTY_OF_MEMBERS

from ..charts import chart
from ..state import Visit
from ..visit_plan import planned, showing
from ..widgets import explained
from ..words import message

ABOUT = {
    "sample": "Takes the members as they are. With few of them, chance correlations inflate its claim.",
    "emulator": "Fits a smooth response to the members first, which removes most chance correlations.",
}
ASKED = "compare-emulator"


def show(visit: Visit, plan: Plan) -> None:
    cards = dict(zip(ESTIMATORS, st.columns(2, border=True), strict=True))
    plans = {}
    for estimator, card in cards.items():
        with card:
            if shown := _card(visit, plan, estimator):
                plans[estimator] = shown
    if not plans:
        return
    if "emulator" in plans:
        left, right = st.columns([3, 2], gap="medium")
        with right:
            _relevance(plans["emulator"])
    else:
        left = st.container()
    with left, explained():
        slot = st.empty()
        found = {estimator: _runs(showing(each, slot), estimator) for estimator, each in plans.items()}
        with slot.container():
            chart(members_chart(found), "members", "Claimed and held-out information against the number of members")
        st.caption(
            "Each point repeats the fit and the selection on that many members, and scores a fifth that was left "
            "out. Shading is the range of five such trials; very low values run off the chart."
        )
        for estimator, each in found.items():
            cards[estimator].markdown(each.verdict)


def _card(visit: Visit, plan: Plan, estimator: str) -> Plan | None:
    """One estimator's figures. Returns its plan, unless it is refused or has not been asked for."""
    label, in_use = ESTIMATORS[estimator][0], estimator == plan.model.options.estimator
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center", gap=None):
        st.markdown(f"**{label}**", help=ABOUT[estimator], width="content")
        action = st.empty()
    if in_use:
        action.button("In use", icon=":material/check:", disabled=True)
    if estimator == "emulator" and not in_use and not _wanted(plan):
        return None
    status = st.empty()
    try:
        plan = showing(plan, status) if in_use else planned(visit, estimator=estimator, slot=status)
        with st.spinner(f"Fitting the {label.lower()}, and again without each fifth of the members"):
            claimed, held = plan.information, plan.held_out()
    except InputError as error:
        status.info(message(str(error)))
        return None
    with st.container(horizontal=True):
        st.metric("Claimed (nats)", f"{claimed:.3f}", width="content")
        spread = f"On members left out of the fit and the selection; ± {held.spread:.3f} between the five folds."
        st.metric("Held out (nats)", f"{held.information:.3f}", help=spread, width="content")
        emulation = plan.model.emulation
        if emulation:
            meaning = "The share of the variance that the emulator predicts for a member left out of its fit."
            st.metric("Skill", f"{max(emulation.skill, 0):.0%}", help=meaning, width="content")
    for note in emulation.notes if emulation else ():
        if note.is_warning:
            st.warning(message(note))
        else:
            st.caption(message(note))
    if not in_use:
        action.button(f"Use the {label.lower()}", on_click=visit.change, kwargs={"estimator": estimator})
    return plan


def _wanted(plan: Plan) -> bool:
    """With many members the emulator is slow and adds little, so it waits to be asked for."""
    about, members = plan.reduction.about, plan.reduction.members
    if members <= PLENTY_OF_MEMBERS or st.session_state.get(ASKED) == about.fingerprint:
        return True
    st.markdown(f"With {members:,} members it is hardly needed, and comparing may take a minute.")
    st.button("Compare anyway", on_click=st.session_state.update, args=({ASKED: about.fingerprint},))
    return False


def _relevance(plan: Plan) -> None:
    model = plan.model
    assert model.emulation is not None
    targets = () if model.goals else model.parameter_names
    chart(relevance_bars(model.emulation, targets), "relevance", "Which parameters matter")
    st.caption("By the emulator, over all cells. Each bar includes the parameter's effects together with others.")


def _runs(plan: Plan, estimator: str) -> Runs:
    return plan.work(
        f"Trying the {estimator} with fewer members",
        ("runs", plan.selection),
        lambda progress: by_members(plan.model, plan.selector(progress, FITS)),
    )
