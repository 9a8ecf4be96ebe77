"""Data and model: which file, how it is read, and what was found in it."""

import calendar
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from oedcore import InputError, Plan
from oedcore.figures.diagnostics import spectra_chart
from oedcore.figures.layers import mean_layer, months_with_data, variance_layer
from oedcore.figures.maps import month_map, site_map
from oedcore.figures.plan_figures import canvas_of
from oedcore.model.moments.reduction import Reduction
from oedcore.notes import Note, as_notes
from oedcore.planning.results.sentences import facts, pairing
from oedcore.reading.contents.headers import output_variables
from oedcore.reading.finding.paths import find_sources
from oedcore.settings import CALENDARS, SETTINGS, STAMPS
from oedcore.theory import spectra

from .. import changes, visit_plan
from ..charts import chart
from ..files.choosers import choose_source
from ..files.sources import DataSource, launch_source
from ..server import launch
from ..state import Visit
from ..widgets import bound, table, typed, view_tabs
from ..words import ESTIMATORS, literal, message
from . import offers

AS_FOUND = "as found"


def show(visit: Visit) -> None:
    status = st.empty()
    opened = plan = None
    try:
        opened = visit_plan.planned(visit, status).reduction
        plan = visit_plan.fitted(visit, status)
    except InputError as error:  # the controls below are how to put it right
        with status.container():
            if offers.has_offer(error):
                offers.show(visit, error, with_table=False)
            else:
                st.error(message(str(error)))
    titles = {"setup": "File and model", "months": "Monthly means", "spectra": "Variance and spectra"}
    if opened and not opened.about.parameters:
        titles["spectra"] = "Variance"
    shown, tab = view_tabs("data_tab", titles)
    with tab:
        if shown == "setup":
            files, options, found = st.columns([3, 5, 5], gap="medium")
            with files:
                _files(visit)
            with options:
                _options(visit, opened, plan)
            with found:
                _found(opened, plan)
        elif plan:
            (_months if shown == "months" else _operators)(plan)
    if plan:
        visit_plan.describe(plan)


def _files(visit: Visit) -> None:
    choose_source("ensemble", visit.source, visit.open)
    first = launch_source(launch.current)
    with st.container(horizontal=True):
        if visit.source.files:
            st.button("Open the demo", on_click=visit.open, args=(DataSource(),))
        if first.files and visit.source != first:
            st.button(f"Open {literal(first.files[0].path.name)}", on_click=visit.open, args=(first,))
    with st.expander("If the file is misread"):
        _choice(visit, "calendar", CALENDARS)
        _choice(visit, "time_stamps", STAMPS)
        typed("dim", "member=run lat=nav_lat")
        typed("index", "levgrnd=0")
        typed("pair_by", "position, id, id+1 or a column")
        st.button("Reset the settings", on_click=visit.reset)


def _choice(visit: Visit, name: str, choices: Any) -> None:
    options = list(dict.fromkeys(filter(None, [*choices, getattr(visit.settings, name)])))
    bound(
        st.selectbox,
        SETTINGS[name].label,
        name,
        getattr(visit.settings, name) or AS_FOUND,
        lambda value: visit.change(**{name: None if value == AS_FOUND else value}),
        options=[AS_FOUND, *options],
    )


def _variables(visit: Visit, opened: Reduction | None) -> list[str]:
    if opened:
        return list(opened.about.variables)
    try:
        return output_variables(find_sources(visit.source.files[0].path)[0], dict(visit.settings.dim))
    except (InputError, IndexError):  # the page already says what is wrong
        return []


def _options(visit: Visit, opened: Reduction | None, plan: Plan | None) -> None:
    settings, about = visit.settings, opened.about if opened else None

    def several(name: str, shown: Any, options: Any, empty: Any, **more: Any) -> None:
        choices = list(dict.fromkeys([*options, *shown]))
        bound(
            st.multiselect,
            SETTINGS[name].label,
            name,
            list(shown),
            lambda picked: visit.change(**{name: tuple(picked) or empty}),
            options=choices,
            wrap=True,
            **more,
        )

    variable = settings.variable or (about.variable if about else None)
    variables = list(dict.fromkeys(filter(None, [*_variables(visit, opened), variable])))
    bound(
        st.selectbox,
        "Variable",
        "variable",
        variable,
        lambda name: changes.observe(visit, name.split(",")),
        options=variables,
    )
    _region(visit)
    several(
        "months",
        settings.months or (about and about.months) or (),
        range(1, 13),
        None,
        format_func=calendar.month_abbr.__getitem__,
        placeholder="All",
    )
    has_parameters = about is None or bool(about.parameters)
    if has_parameters:
        targets = plan.model.parameter_names if plan else settings.targets or ()
        text = "The others act as noise that the cells share."
        several("targets", targets, opened.varying if opened else (), None, help=text)
    _noise(plan)
    if has_parameters:
        _estimator(visit, plan)
    with st.expander("More"):
        typed("noise_fraction", "0")
        typed("shrinkage", "0")
        text = "For one long run, or several. Years show variability, not how wrong the model is."
        years = partial(_years_as_members, visit)
        bound(st.checkbox, "Each year is a member", "members", settings.members == "years", years, help=text)
        if has_parameters:
            several("leave_out", settings.leave_out, about.parameters if about else (), (), placeholder="None")


def _years_as_members(visit: Visit, wanted: bool) -> None:
    visit.change(members="years" if wanted else None)


def _region(visit: Visit) -> None:
    typed("units", "as in the file", help="They replace the file's, such as kg m-2 s-1.")
    domain, size = st.columns([3, 2], gap="xsmall")
    with domain:
        typed("domain", "south,north,west,east", help="Only these cells are read. In degrees, such as 28,49,-97,-66.")
    with size:
        typed("regrid", "as it is", help="Every member is put on cells of this size, conserving totals.")


def _estimator(visit: Visit, plan: Plan | None) -> None:
    bound(
        st.selectbox,
        "Estimator",
        "estimator",
        visit.settings.estimator or (plan.model.options.estimator if plan else "sample"),
        lambda name: visit.change(estimator=name),
        options=list(ESTIMATORS),
        format_func=ESTIMATORS.get,
        help="With a few hundred members or fewer, the emulator gives a truer claim. Trust compares the two.",
    )


def _noise(plan: Plan | None) -> None:
    text = "The standard deviation of one measurement's error, for each variable. Default: 10% of the mean size."
    used = np.atleast_1d(np.array(plan.model.noise_sd if plan else ()))
    default = ",".join(f"{sd:.3g}" for sd in used) or "10% of the mean"
    units = ", ".join(filter(None, plan.reduction.about.observed_units)) if plan else ""
    typed("noise_sd", default, label=f"Instrument noise ({literal(units)})" if units else "", help=text)


def _found(opened: Reduction | None, plan: Plan | None) -> None:
    if opened is None:
        return
    about = opened.about
    found = facts(opened, plan.model if plan else None)
    st.markdown("  \n".join(f"**{name}:** {message(value)}" for name, value in found.items()))
    notes = plan.model.notes if plan else about.notes
    st.markdown("**Dropped or assumed**\n" + "".join(f"\n- {_note(note)}" for note in as_notes(notes or ["Nothing."])))
    if (pairs := pairing(opened)) is not None:
        with st.expander("Which file went with which row"):
            table(pairs, {"member": ("Member", None), "file": ("File", None), "row": ("Parameters", None)})


def _note(note: Note) -> str:
    return f"**Warning:** {message(note)}" if note.is_warning else message(note)


def _months(plan: Plan) -> None:
    model, months = plan.model, months_with_data(plan.model)
    if not months:
        st.info(
            literal(f"There are no monthly means: the data have {model.reduction.about.time}, without certain months.")
        )
        return
    st.caption(literal(f"Mean {model.reduction.about.variable} over members and years, on one colour scale."))
    columns = st.columns(4, gap="xsmall")
    for number, month in enumerate(months):
        with columns[number % 4]:
            name = calendar.month_name[month]
            chart(
                month_map(canvas_of(plan.model.grid), mean_layer(model, month), name, with_scale=month == months[-1]),
                f"month-{month}",
                name,
            )


def _operators(plan: Plan) -> None:
    left, right = st.columns(2)
    with left:
        chart(
            site_map(canvas_of(plan.model.grid), variance_layer(plan.model), height=480),
            "variance",
            "Variance map",
        )
    if not plan.reduction.about.parameters:
        return
    with right:
        chart(spectra_chart(vars(plan.fitted.keep("spectra", lambda: spectra(plan.model)))), "spectra", "Spectra")
        st.caption(
            "The pencil's eigenvalues, less 1, are the signal-to-noise ratios of independent directions among the "
            "parameters. Those below 1 are barely learned, even from all sites. G and "
            "the prior are in the parameters' own units."
        )
