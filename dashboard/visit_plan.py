"""From the visitor's state to a plan, with progress shown on the way."""

from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from oedcore import Plan
from oedcore.assess.heldout_goal import HeldOutGoal
from oedcore.errors import InputError, counted, listing
from oedcore.model.moments.reduction import Reduction
from oedcore.model.options import FitOptions
from oedcore.planning.workspace import Workspace
from oedcore.settings import Settings

from .files.ensembles import start_reading
from .files.sources import DataSource
from .jobs import Job, Runner
from .state import Visit
from .widgets import working
from .words import literal, message

T = TypeVar("T")


def opened(source: DataSource, settings: Settings, slot: Any) -> Workspace:
    with working("Reading the ensemble", slot) as progress:
        return start_reading(source, settings).result(progress)


def loaded(visit: Visit) -> tuple[Reduction, FitOptions] | None:
    """The ensemble, and a saved model's options. None until it has been read: the controls do not wait for that."""
    try:
        workspace = start_reading(visit.source, visit.in_effect.settings).value
    except InputError:  # the page says why
        workspace = None
    return workspace.load() if workspace else None


def reduction_of(visit: Visit) -> Reduction | None:
    return found[0] if (found := loaded(visit)) else None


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


def as_job(plan: Plan, label: str, work: Callable[[Plan], T], inputs: Hashable = None) -> T:
    """Wait for slow work on this design, which a change of page or of view then does not throw away.

    `inputs` is whatever else than the plan the work depends on.
    """
    job = Job(lambda progress: work(plan.watched(lambda _: nullcontext(progress))))
    (job,) = plan.keep("jobs", Runner).ask({(label, plan.selection, inputs): job})
    with plan.watch(label) as progress:
        return job.result(progress)


def held_out_goal(plan: Plan, other: Reduction | None = None) -> HeldOutGoal:
    label = "Estimating the goal of members left out"
    return as_job(plan, label, lambda quiet: quiet.held_out_goal(other), other and other.about.fingerprint)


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
    parts += [counted(len(model.parameter_names), "parameter")] if about.parameters else []
    parts.append(f"{plan.reduction.members} members")
    if model.emulation is not None:
        parts.append("fitted through the emulator")
    if about.disclaimer:
        parts.append(literal(about.disclaimer))
    named, names = "Parameters to learn", model.parameter_names
    if not about.parameters:
        named, names = "Members", plan.reduction.membership.names
    slot.caption(" · ".join(parts), help=f"{named}: {literal(listing(names, 50))}")
