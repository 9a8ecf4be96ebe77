"""The error bars: whether they hold against real towers, and where a goal's comes from."""

import streamlit as st

from oedcore import Plan
from oedcore.figures.goal_errors import budget_chart
from oedcore.figures.tower_check import check_chart, misses_map
from oedcore.notes import Kind
from oedcore.planning.results.error_budget import error_budget
from oedcore.planning.results.error_words import budget_sentences, errors_sentence
from oedcore.planning.results.observations import check_remarks, check_warnings, tower_check
from oedcore.planning.results.sentences import estimate_sentences, rounded

from ..charts import chart
from ..sidebar import errors
from ..sidebar.side_files import upload_observations
from ..state import Visit
from ..visit_plan import as_job, showing
from ..widgets import table
from ..words import literal, message, with_exponents
from . import offers
from .place.headline import shown_goals

HEIGHT = 400
TOWERS: dict[str, tuple[str, str | None]] = {
    "name": ("Tower", None),
    "observed": ("Observed", "%.3g"),
    "predicted": ("Predicted", "%.3g"),
    "low": ("From", "%.3g"),
    "high": ("To", "%.3g"),
    "miss": ("Miss (s.d.)", "%+.1f"),
}


def check(visit: Visit, plan: Plan) -> None:
    if plan.observed is None:
        _invite(visit)
        return
    found = as_job(showing(plan), "Predicting each tower from the others", tower_check)
    error = f"{rounded(found.rmse)} {with_exponents(plan.reduction.about.units)}".rstrip()
    with st.container(key="result"):
        st.markdown(literal(f"{found.sentence}. The r.m.s. error is {error}."))
    offers.warn_of_errors(visit, plan, check_warnings(plan))
    for remark in check_remarks(plan):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(message(remark))
            if plan.model.options.errors != "fit":
                st.button("Fit the errors", on_click=errors.choose, args=(visit, "fit"))
    for sentence in estimate_sentences(plan, shown_goals(plan)):
        st.markdown(literal(sentence))
    if not plan.model.goals:
        st.markdown("The parameters’ posterior means are under What is learned.")
    left, right = st.columns(2, gap="medium")
    with left:
        chart(check_chart(plan, HEIGHT), "check", "Predicted against observed")
    with right:
        chart(misses_map(plan, HEIGHT), "misses", "Where the towers miss")
    st.caption("Higher and lower towers measured more, or less, than their interval allows.")
    _errors_in_use(plan)
    for note in plan.model.notes:
        if note.kind in (Kind.GOAL, Kind.MEMBERS):  # which land the estimate is of
            st.caption(message(note))
    with st.expander("Each tower, the worst miss first"):
        towers = plan.check().assign(miss=(found.observed - found.predicted) / found.sd)
        table(towers.sort_values("miss", key=abs, ascending=False), TOWERS, 300)
    with st.expander("What was dropped or assumed"):
        st.markdown("\n".join(f"- {message(note)}" for note in plan.observed.notes))


def budget(visit: Visit, plan: Plan) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        as_job(showing(plan), "Switching off each error", error_budget)
        chart(budget_chart(plan, HEIGHT), "budget", "Where the uncertainty comes from")
    with right:
        for sentence in budget_sentences(plan, shown_goals(plan)[0]):
            st.markdown(literal(sentence))
        st.caption("Each pale bar is what the same towers would leave without that one error. The bars do not add up.")
        _errors_in_use(plan)
        offers.warn_of_errors(visit, plan, offers.error_warnings(plan))


def _invite(visit: Visit) -> None:
    left, right = st.columns([3, 2], gap="medium")
    left.markdown(
        "**Do the error bars hold against real towers?** Upload what towers have measured. Each is predicted from the "
        "model and all the others, and nine in ten should fall inside their 90% interval. The observations also "
        "correct the total and the map.\n\nGive ONEFlux’s files or zips as downloaded, with a list of the sites under "
        "Existing towers for their positions. Or give a table with a row for each tower and year, or month:\n\n"
        "| site | lat | lon | year | gpp (gC m-2 yr-1) |\n|---|---|---|---|---|\n| Hill | 42.5 | -72.2 | 2019 | 1500 |"
    )
    with right:
        upload_observations(visit, "Observations", "checked")


def _errors_in_use(plan: Plan) -> None:
    remarks = [note for note in plan.model.notes if note.kind is Kind.ERRORS and not note.is_warning]
    st.caption(" ".join(map(message, [errors_sentence(plan.model.options), *remarks])))
