"""The sidebar's two questions, what a tower measures and what to learn, and the details folded under them."""

from functools import partial

import streamlit as st

from oedcore import InputError
from oedcore.model.goals import TOTAL, goal_columns
from oedcore.model.moments.reduction import Reduction
from oedcore.selection.algorithms import NEED_DENSE
from oedcore.settings import SETTINGS

from ..state import Visit
from ..widgets import bound, setting, typed
from .side_files import side_file

MEASURES = {
    "pooled": "One reading",
    "record": "A monthly record",
    "anomaly": "One monthly anomaly",
    "annual": "One annual mean",
    "mean": "One long-term mean",
}
PARAMETERS = ""
"""The choice of no goal."""


def show(visit: Visit, reduction: Reduction | None) -> None:
    settings = visit.settings
    samples = settings.samples or (reduction.about.samples if reduction else "pooled")
    bound(
        st.selectbox,
        "What does a tower measure?",
        "samples",
        samples,
        partial(measure, visit),
        options=list(MEASURES),
        format_func=MEASURES.get,
        help="One reading, at a time not known, is the paper's set-up. A record is the twelve monthly means.",
    )
    goal = ",".join(settings.goal or ())
    labels = {PARAMETERS: "The parameters", TOTAL: "The regional total"}
    bound(
        st.selectbox,
        "What do you want to learn?",
        "goal",
        goal,
        partial(_learn, visit, samples),
        options=list(dict.fromkeys([*labels, *_numbers(visit, reduction), goal])),
        format_func=lambda name: labels.get(name, name),
        help="The sites are chosen for this. Besides the total, it can be any number that each member has.",
    )


def details(visit: Visit, reduction: Reduction | None) -> None:
    settings = visit.settings
    if settings.samples == "record":
        _variables(visit, reduction)
    number = partial(setting, st.number_input, format="%g")
    text = "Instrument noise averages out over the years. Model error does not."
    number("Years of measurement", "years", min_value=1.0, max_value=1e6, step=1.0, placeholder="1", help=text)
    text = "How wrong the model is, as a share of each value: 0.3 is 30%. It is your assumption, not a finding."
    number("Model error", "model_error", min_value=0.0, max_value=10.0, step=0.05, placeholder="0", help=text)
    text = "Errors this far apart have a correlation of 0.37. At 0, each site has its own."
    number(
        "Shared over (km)",
        "model_error_km",
        min_value=0.0,
        step=100.0,
        placeholder=f"{SETTINGS['model_error_km'].usual:g}",
        help=text,
    )
    if TOTAL in (settings.goal or ()):
        typed("Total inside a box", "goal_box", "south,north,west,east", help="In degrees, such as 30,35,-90,-80.")
        side_file(visit, "goal_region")
    side_file(visit, "goal_table", partial(_learn_from_table, visit, reduction))


def _variables(visit: Visit, reduction: Reduction | None) -> None:
    """It stays while another variable is read: if it went and came back, its open list could not be closed."""
    named = visit.settings.variable
    if reduction:
        st.session_state["variables/offered"] = reduction.about.variables
    observed = list(reduction.about.observed) if reduction else named.split(",") if named else []
    options = list(dict.fromkeys([*st.session_state.get("variables/offered", ()), *observed]))
    if observed and len(options) > 1:
        bound(
            st.multiselect,
            "Variables measured",
            "variables",
            observed,
            lambda names: visit.change(variable=",".join(names) or named, noise_sd=None),
            options=options,
            help="A total is of the first.",
        )


def measure(visit: Visit, samples: str) -> None:
    """What the new choice rules out goes back to its default, with a notice."""
    settings, notices = visit.settings, []
    if samples == "record" and settings.algorithm in NEED_DENSE:
        visit.settings = settings.using("greedy")
        notices.append(f"{settings.algorithm} needs one value at each site, so greedy is used for records.")
    if samples != "record" and settings.samples == "record" and "," in (settings.variable or ""):
        visit.change(variable=(settings.variable or "").split(",")[0], noise_sd=None)
    if samples in ("pooled", "anomaly") and TOTAL in (settings.goal or ()):
        _aim(visit, None)
        notices.append("A total needs a record or a mean from each tower, so the parameters are learned instead.")
    visit.change(samples=samples)
    visit.notices = notices


def _learn(visit: Visit, samples: str, goal: str) -> None:
    _aim(visit, tuple(goal.split(",")) if goal else None)
    if goal == TOTAL and samples not in ("record", "mean"):
        measure(visit, "record")


def _aim(visit: Visit, goal: tuple[str, ...] | None) -> None:
    """Another goal drops what only the old one used."""
    if TOTAL not in (goal or ()):
        visit.change(goal_box=())
        visit.detach("goal_region")
    if not set(goal or ()) - {TOTAL}:
        visit.detach("goal_table")
    visit.change(goal=goal)


def _learn_from_table(visit: Visit, reduction: Reduction | None) -> None:
    tables = visit.request.files("goal_table")
    try:
        columns = goal_columns(reduction, tables[0]) if reduction and tables else []
    except InputError:
        visit.detach("goal_table")
        raise
    kept = tables and set(visit.settings.goal or ()) & set(columns)  # as when a link named the column
    if not kept:
        _aim(visit, tuple(columns[:1]) or None)


def _numbers(visit: Visit, reduction: Reduction | None) -> list[str]:
    tables = visit.request.files("goal_table")
    try:
        return goal_columns(reduction, tables[0] if tables else None) if reduction else []
    except InputError:  # the page says why
        return []
