"""From the visitor's state to a plan, with progress shown on the way."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.errors import counted
from oedcore.planning.workspace import Workspace
from oedcore.settings import Settings

from .files.ensembles import start_reading
from .files.sources import DataSource
from .state import Visit
from .widgets import working
from .words import literal, message


def opened(source: DataSource, settings: Settings, slot: Any) -> Workspace:
    with working("Reading the ensemble", slot) as progress:
        return start_reading(source, settings).result(progress)


def planned(visit: Visit, slot: Any = None, **changes: Any) -> Plan:
    """The visitor's plan, with the ensemble read and nothing else worked out yet. It shows its progress in `slot`.

    `changes` are settings to try, which the visitor has not chosen.
    """
    slot, request = slot or st.empty(), visit.in_effect
    settings = replace(request.settings, **changes)
    workspace = opened(visit.source, settings, slot)
    request = replace(request, origin=workspace.origin, settings=settings)
    return showing(Plan(request, workspace, exact_cost=False), slot)


def showing(plan: Plan, slot: Any = None) -> Plan:
    """The same plan, with its progress in `slot`; by default, here."""
    return plan.watched(partial(working, slot=slot or st.empty()))


def fitted(visit: Visit, slot: Any = None) -> Plan:
    """The visitor's plan with its model ready."""
    slot = slot or st.empty()
    plan = planned(visit, slot)
    with slot, st.spinner("Fitting the emulator") if plan.settings.estimator == "emulator" else nullcontext():
        _ = plan.model
    return plan


def designed(visit: Visit) -> Plan:
    """The visitor's plan with its design ready."""
    status = st.empty()
    plan = fitted(visit, status)
    _ = plan.design
    if mismatch := plan.mismatch:
        status.warning(message(mismatch))
    return plan


def describe(plan: Plan, slot: Any = st) -> None:
    """One line on the data that the page comes from."""
    model, about = plan.model, plan.reduction.about
    parts = [f"**{literal(about.name)}**", literal(", ".join(about.observed)), f"{model.n_sites} candidates"]
    parts += [counted(len(model.parameter_names), "parameter"), f"{plan.reduction.members} members"]
    if model.emulation is not None:
        parts.append("fitted through the emulator")
    if about.disclaimer:
        parts.append(literal(about.disclaimer))
    slot.caption(" · ".join(parts), help="Parameters to learn: " + literal(", ".join(model.parameter_names)))
