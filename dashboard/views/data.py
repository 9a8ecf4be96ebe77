"""Data and model: which file, how it is read, and what was found in it."""

import calendar
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from oedcore import InputError, Plan
from oedcore.figures.diagnostics import spectra_chart
from oedcore.figures.layers import mean_layer, months_with_data, variance_layer
from oedcore.figures.maps import month_map, site_map
from oedcore.figures.plans import canvas_of
from oedcore.model.moments.reduction import Reduction
from oedcore.notes import Note, as_notes
from oedcore.planning.results.wording import facts, pairing
from oedcore.reading.contents.headers import output_variables
from oedcore.reading.finding.paths import find_sources
from oedcore.settings import CALENDARS, SETTINGS, STAMPS
from oedcore.theory import spectra

from .. import changes, plans
from ..charts import chart
from ..files.sources import DataSource, folder_files, launch_source
from ..files.uploads import keep_uploads, uploader
from ..server import launch
from ..state import Visit
from ..widgets import bound, table, typed, view_tabs
from ..words import ESTIMATORS, literal, message

AS_FOUND = "as found"


def show(visit: Visit) -> None:
    status = st.empty()
    opened = plan = None
    try:
        opened = plans.planned(visit, status).reduction
        plan = plans.fitted(visit, status)
        plans.describe(plan, status)
    except InputError as error:  # the controls below are how to put it right
        status.error(message(str(error)))
    titles = {"setup": "File and model", "months": "Monthly means", "spectra": "Variance and spectra"}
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


def choose_source(name: str, source: DataSource, use: Callable[[DataSource], None]) -> None:
    """Upload an ensemble and its parameters, or pick them from the launch folder."""
    folder = launch.current.folder
    text = "NetCDF: one file, one for each member, or a saved model."
    uploader("Upload an ensemble", name, lambda files: use(DataSource(keep_uploads(files))), several=True, help=text)
    if listed := folder_files(folder):
        picked = [file.listed_as for file in source.files if file.listed_as in listed]
        bound(
            st.multiselect,
            "Or pick from the folder",
            f"{name}-files",
            picked,
            lambda names: use(DataSource(tuple(listed[each] for each in names))),
            options=list(listed),
        )
    if not source.files:
        return
    text = "Only if they are not in the ensemble's file: a table with a row for each member, or NetCDF."
    uploader(
        "Upload its parameters",
        f"{name}-parameters",
        lambda files: use(replace(source, parameters=keep_uploads(files)[0])),
        help=text,
    )
    if tables := folder_files(folder, tables=True):
        chosen = source.parameters.listed_as if source.parameters and source.parameters.listed_as in tables else ""
        bound(
            st.selectbox,
            "Or pick them from the folder",
            f"{name}-table",
            chosen,
            lambda each: use(replace(source, parameters=tables.get(each))),
            options=["", *tables],
            format_func=lambda each: each or "None",
        )
    if source.parameters:
        st.button(
            f"Remove {literal(source.parameters.path.name)}",
            key=f"{name}-remove",
            on_click=use,
            args=(replace(source, parameters=None),),
        )


def _files(visit: Visit) -> None:
    choose_source("ensemble", visit.source, visit.open)
    first = launch_source(launch.current)
    with st.container(horizontal=True):
        if visit.source.files:
            st.button("Open the demo", on_click=visit.open, args=(DataSource(),))
        if first.files and visit.source != first:
            st.button(f"Open {literal(first.files[0].path.name)}", on_click=visit.open, args=(first,))
    with st.expander("If the file is misread"):
        typed("units", "as in the file", help="They replace the file's, such as kg m-2 s-1.")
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
    several(
        "months",
        settings.months or (about and about.months) or (),
        range(1, 13),
        None,
        format_func=calendar.month_abbr.__getitem__,
        placeholder="All",
    )
    targets = plan.model.parameter_names if plan else settings.targets or ()
    several(
        "targets",
        targets,
        opened.varying if opened else (),
        None,
        help="The others act as noise that the cells share.",
    )
    _noise(plan)
    bound(
        st.selectbox,
        "Estimator",
        "estimator",
        settings.estimator or (plan.model.options.estimator if plan else "sample"),
        lambda name: visit.change(estimator=name),
        options=list(ESTIMATORS),
        format_func=ESTIMATORS.get,
        help="With a few hundred members or fewer, the emulator gives a truer claim. Trust compares the two.",
    )
    with st.expander("More"):
        typed("noise_fraction", "0")
        typed("shrinkage", "0")
        several(
            "leave_out",
            settings.leave_out,
            about.parameters if about else (),
            (),
            placeholder="None",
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
    with right:
        chart(spectra_chart(vars(plan.fitted.keep("spectra", lambda: spectra(plan.model)))), "spectra", "Spectra")
        st.caption(
            "The pencil's eigenvalues, less 1, are the signal-to-noise ratios of independent directions among the "
            "parameters. Those below 1 are barely learned, even from all sites. G and "
            "the prior are in the parameters' own units."
        )
