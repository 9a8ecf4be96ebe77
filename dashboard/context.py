"""From the visitor's state to the engine's results, with progress shown on the way."""

from typing import Any

import streamlit as st

from oedcore.model.fitting import FittedModel
from oedcore.planning.outcome import Outcome

from .visit import Visit
from .widgets import literal, working
from .workspace import Opened, Sited, start_reading


def opened(visit: Visit, slot: Any = None) -> Opened:
    with working("Reading the ensemble", slot) as progress:
        return start_reading(visit.source, visit.settings).result(progress)


def sited(visit: Visit, slot: Any = None) -> Sited:
    return opened(visit, slot).workspace(visit.settings).sited(visit.settings, visit.attachments)


def designed(visit: Visit) -> tuple[Sited, Outcome]:
    """The visitor's design, under a line that says which data it comes from."""
    heading, status = st.empty(), st.empty()
    work = sited(visit, status)
    describe(work.model, heading)
    with working("Choosing sites", status) as progress:
        design = work.design(visit.settings, progress)
    outcome = Outcome(work.model, visit.settings, visit.inputs, work.siting, design)
    if mismatch := visit.reopened and visit.reopened.mismatch(outcome):
        status.warning(literal(mismatch))
    return work, outcome


def describe(model: FittedModel, slot: Any) -> None:
    about = model.reduction.about
    counts = f"{model.n_sites} candidates · {model.n_parameters} parameters · {model.reduction.members} members"
    slot.caption(
        f"**{literal(about.name)}** · {literal(about.variable)} · {counts}"
        + f" · {literal(about.disclaimer)}" * bool(about.disclaimer),
        help="Parameters to learn: " + literal(", ".join(model.parameter_names)),
    )
