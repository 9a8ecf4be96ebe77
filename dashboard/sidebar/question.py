"""The sidebar's two questions, what a tower measures and what to learn, and the details folded under them."""

from functools import partial

import numpy as np
import streamlit as st

from oedcore import InputError
from oedcore.model.goals import TOTAL, goal_columns
from oedcore.model.moments.reduction import Reduction

from .. import changes
from ..state import Visit
from ..widgets import bound, typed
from ..words import GOALS, MEASURES
from . import errors
from .side_files import side_file


def measures(reduction: Reduction | None) -> dict[str, str]:
    """In data that have no months, a record is not monthly."""
    has_months = reduction is None or np.isfinite(reduction.monthly_mean[:, 0]).any()
    return MEASURES if has_months else MEASURES | {"record": "One mean of each variable"}


def show(visit: Visit, reduction: Reduction | None) -> None:
    settings = visit.in_effect.settings
    samples = settings.samples or (reduction.about.samples if reduction else "pooled")
    bound(
        st.selectbox,
        "What does a tower measure?",
        "samples",
        samples,
        partial(changes.measure, visit),
        options=list(MEASURES),
        format_func=measures(reduction).get,
        help="A flux tower gives a record: twelve monthly means. One reading, at a time not known, is the simpler "
        "set-up of Jagalur-Mohan and Marzouk, whose methods these are.",
    )
    goal = ",".join(settings.goal or ())
    goals = list(dict.fromkeys([*GOALS, *_numbers(visit, reduction), goal]))
    if reduction and not reduction.about.parameters:
        goals.remove("")
    bound(
        st.selectbox,
        "What do you want to learn?",
        "goal",
        goal if goal in goals else None,
        partial(changes.choose_goal, visit),
        options=goals,
        format_func=lambda name: GOALS.get(name, name),
        help="The sites are chosen for this. Besides the total and the map, it can be any number that each member has.",
    )


def details(visit: Visit, reduction: Reduction | None) -> None:
    settings = visit.settings
    errors.show(visit)
    _variables(visit, reduction)
    text = "Instrument noise averages out over the years. The other errors do not."
    typed("years", "1", help=text)
    if TOTAL in (settings.goal or ()):
        typed("goal_box", "south,north,west,east", help="In degrees, such as 30,35,-90,-80.")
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
            lambda names: changes.observe(visit, names or observed),
            options=options,
            help="A total is of the first.",
        )


def _learn_from_table(visit: Visit, reduction: Reduction | None) -> None:
    tables = visit.request.files("goal_table")
    try:
        columns = goal_columns(reduction, tables[0]) if reduction and tables else []
    except InputError:
        visit.detach("goal_table")
        raise
    if columns and not set(visit.settings.goal or ()) & set(columns):  # a link may have named one already
        changes.learn(visit, (columns[0],))


def _numbers(visit: Visit, reduction: Reduction | None) -> list[str]:
    tables = visit.request.files("goal_table")
    try:
        return goal_columns(reduction, tables[0] if tables else None) if reduction else []
    except InputError:  # the page says why
        return []
