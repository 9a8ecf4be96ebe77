"""What the page offers when the data need one more choice: a goal, a grid size, years as members, or errors."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from oedcore import Plan
from oedcore.errors import InputError, RemediableError
from oedcore.model.goals import MAP, TOTAL
from oedcore.model.options import NoGoalError
from oedcore.notes import Kind, Note
from oedcore.planning.results.observations import check_warnings, tower_check

from .. import changes
from ..files.choosers import choose_parameters
from ..sidebar import errors
from ..state import Visit
from ..visit_plan import reduction_of
from ..words import literal, message

BUTTONS = {
    "regrid": "Put them on cells of {:g}°",
    "members": "Make each year a member",
    "samples": "Let a tower measure a record",
}
ABOUT = {
    TOTAL: "How much the whole region takes up or gives off in a year, and how well towers can pin that down.",
    MAP: "The mean in every cell, and where towers would sharpen it most.",
}


def has_offer(error: InputError) -> bool:
    return isinstance(error, NoGoalError | RemediableError)


def show(visit: Visit, error: InputError, *, with_table: bool = True) -> None:
    """Without `with_table`, for a page that has the upload of parameters already."""
    if isinstance(error, RemediableError):
        st.info(message(str(error)))
        for name, value in error.remedy.items():
            take = (
                partial(changes.measure, visit, str(value))
                if name == "samples"
                else partial(visit.change, **{name: value})
            )
            st.button(BUTTONS[name].format(value), on_click=take, type="primary")
        return
    reduction = reduction_of(visit)
    assert reduction is not None
    st.subheader("What do you want to learn?", anchor=False)
    st.markdown(f"These {reduction.members:,} members have no parameters. A total or a map needs none.")
    cards = st.columns(len(ABOUT) + with_table, border=True)
    for goal, column in zip(ABOUT, cards, strict=False):
        choose = partial(changes.choose_goal, visit, goal)
        column.button(f"Learn the {goal}", on_click=choose, type="primary")
        column.markdown(ABOUT[goal])
    if with_table:
        with cards[-1]:
            st.markdown("**Or the parameters**, if you have them in a table.")
            choose_parameters("ensemble", visit.source, visit.open)
    if columns := reduction.about.member_columns:
        st.caption(f"The sidebar also offers what each member has: {literal(', '.join(columns))}.")


def error_warnings(plan: Plan) -> list[Note]:
    return [note for note in plan.model.notes if note.is_warning and note.kind is Kind.ERRORS] + check_warnings(plan)


def warn_of_errors(visit: Visit, plan: Plan, warnings: Sequence[Note]) -> None:
    """With the next better errors one click away."""
    if not warnings:
        return
    options = plan.model.options
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(" ".join(map(message, warnings)))
        if not options.errors:
            st.button("Use typical errors", on_click=errors.choose, args=(visit, "typical"))
        elif options.errors == "typical" and plan.observed is not None and tower_check(plan).is_too_narrow:
            st.button("Fit the errors", on_click=errors.choose, args=(visit, "fit"))
