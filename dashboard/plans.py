"""From the visitor's state to a plan, with progress shown on the way."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.errors import counted
from oedcore.planning.workspace import Workspace
from oedcore.settings import Settings

from .files.ensembles import ENSEMBLES, start_reading
from .files.sources import DataSource
from .state import Visit
from .widgets import literal, working


def opened(source: DataSource, settings: Settings, slot: Any) -> Workspace:
    with working("Reading the ensemble", slot) as progress:
        return start_reading(source, settings).result(progress)


def planned(visit: Visit, slot: Any = None, **changes: Any) -> Plan:
    """The visitor's plan, with the ensemble read and nothing else worked out yet. It shows its progress in `slot`.

    `changes` are settings to try, which the visitor has not chosen.
    """
    slot, settings = slot or st.empty(), replace(visit.settings, **changes)
    workspace = opened(visit.source, settings, slot)
    ENSEMBLES.trim()
    request = replace(visit.request, origin=workspace.origin, settings=settings)
    return showing(Plan(request, workspace, exact_cost=False), slot)


def showing(plan: Plan, slot: Any = None) -> Plan:
    """The same plan, with its progress in `slot`; by default, here."""
    return plan.watched(partial(working, slot=slot or st.empty()))


def designed(visit: Visit) -> Plan:
    """The visitor's plan with its design ready, under a line that says which data it comes from."""
    heading, status = st.empty(), st.empty()
    plan = planned(visit, status)
    describe(plan, heading)
    _ = plan.design
    if mismatch := plan.mismatch:
        status.warning(literal(mismatch))
    return plan


def describe(plan: Plan, slot: Any) -> None:
    if plan.settings.estimator == "emulator":
        with slot, st.spinner("Fitting the emulator"):
            _ = plan.model
    model, about = plan.model, plan.reduction.about
    parts = [f"**{literal(about.name)}**", literal(", ".join(about.observed)), f"{model.n_sites} candidates"]
    parts += [counted(len(model.parameter_names), "parameter"), f"{plan.reduction.members} members"]
    if about.disclaimer:
        parts.append(literal(about.disclaimer))
    slot.caption(" · ".join(parts), help="Parameters to learn: " + literal(", ".join(model.parameter_names)))
