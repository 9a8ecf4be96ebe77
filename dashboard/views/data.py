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
from oedcore.planning.results.wording import facts, pairing
from oedcore.reading.contents.headers import output_variables
from oedcore.reading.finding.paths import find_sources
from oedcore.settings import CALENDARS, STAMPS, Settings
from oedcore.theory import spectra

from .. import plans
from ..charts import chart
from ..files.sources import DataSource, folder_files, launch_source
from ..files.uploads import keep_uploads, uploader
from ..server import launch
from ..state import Visit
from ..widgets import bound, literal, setting, table, typed

ESTIMATORS = {"sample": "The members as they are", "emulator": "An emulator of the members"}


def show(visit: Visit) -> None:
    status = st.empty()
    opened = plan = None
    try:
        asked = plans.planned(visit, status)
        opened = asked.reduction
        plans.describe(asked, status)
        plan = asked
    except InputError as error:  # the controls below are how to put it right
        status.error(literal(str(error)))
    setup, months, operators = st.tabs(
        ["File and model", "Monthly means", "Variance and spectra"], key="data-tab", on_change="rerun"
    )
    if setup.open:
        with setup:
            files, options, found = st.columns([3, 5, 5], gap="medium")
            with files:
                _files(visit)
            with options:
                _options(visit, opened, plan)
            with found:
                _found(opened, plan)
    elif plan and months.open:
        with months:
            _months(plan)
    elif plan:
        with operators:
            _operators(plan)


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
        chosen = source.parameters.listed_as if source.parameters and source.parameters.listed_as in tables else None
        bound(
            st.selectbox,
            "Or pick them from the folder",
            f"{name}-table",
            chosen,
            lambda each: use(replace(source, parameters=tables.get(each))),
            options=list(tables),
            index=None,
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
        _choice(visit, "Calendar", "calendar", CALENDARS, "as found")
        _choice(visit, "A time stamp marks its step's", "time_stamps", STAMPS, "as found")
        typed("Dimension names", "dim", "member=run lat=nav_lat")
        typed("Slice of other dimensions", "index", "levgrnd=0")
        typed("Pair members with rows by", "pair_by", "position, id, id+1 or a column")
        st.button("Reset the settings", on_click=visit.reset)


def _choice(visit: Visit, label: str, name: str, choices: Any, placeholder: str) -> None:
    options = list(dict.fromkeys(filter(None, [*choices, getattr(visit.settings, name)])))
    setting(st.selectbox, label, name, options=options, index=None, placeholder=placeholder)


def _variables(visit: Visit, opened: Reduction | None) -> list[str]:
    if opened:
        return list(opened.about.variables)
    try:
        return output_variables(find_sources(visit.source.files[0].path)[0], dict(visit.settings.dim))
    except (InputError, IndexError):  # the page already says what is wrong
        return []


def _options(visit: Visit, opened: Reduction | None, plan: Plan | None) -> None:
    settings, about = visit.settings, opened.about if opened else None

    def several(label: str, name: str, shown: Any, options: Any, empty: Any, **more: Any) -> None:
        choices = list(dict.fromkeys([*options, *shown]))
        bound(
            st.multiselect,
            label,
            name,
            list(shown),
            lambda picked: visit.change(**{name: tuple(picked) or empty}),
            options=choices,
            wrap=True,
            **more,
        )

    variable = settings.variable or (about.variable if about else None)
    variables = list(dict.fromkeys(filter(None, [*_variables(visit, opened), variable])))
    bound(st.selectbox, "Variable", "variable", variable, lambda name: visit.change(variable=name), options=variables)
    several(
        "Months",
        "months",
        settings.months or (about and about.months) or (),
        range(1, 13),
        None,
        format_func=calendar.month_abbr.__getitem__,
        placeholder="All",
    )
    targets = plan.model.parameter_names if plan else settings.targets or ()
    several(
        "Parameters to learn",
        "targets",
        targets,
        opened.varying if opened else (),
        None,
        help="The others act as noise that the cells share.",
    )
    _noise(settings, plan)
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
        setting(
            st.number_input,
            "Noise as a share of each site's mean",
            "noise_fraction",
            min_value=0.0,
            step=0.05,
            format="%g",
            placeholder="0",
        )
        setting(
            st.number_input,
            "Shrinkage of noise correlations",
            "shrinkage",
            min_value=0.0,
            max_value=1.0,
            step=0.01,
            format="%g",
            placeholder="0",
        )
        several(
            "Columns that are not parameters",
            "leave_out",
            settings.leave_out,
            about.parameters if about else (),
            (),
            placeholder="None",
        )


def _noise(settings: Settings, plan: Plan | None) -> None:
    text = "The standard deviation of one measurement's error. Default: 10% of the mean absolute value."
    used = np.atleast_1d(np.array(plan.model.noise_sd if plan else ()))
    default = ",".join(f"{sd:.3g}" for sd in used) or "10% of the mean"
    if "," in (settings.variable or "") or isinstance(settings.noise_sd, tuple) or len(used) > 1:
        typed("Instrument noise of each variable", "noise_sd", default, help=text)
        return
    units = plan.reduction.about.units if plan else ""
    label = f"Instrument noise ({literal(units)})" if units else "Instrument noise"
    setting(st.number_input, label, "noise_sd", min_value=0.0, step=0.05, format="%g", placeholder=default, help=text)


def _found(opened: Reduction | None, plan: Plan | None) -> None:
    if opened is None:
        return
    about = opened.about
    found = facts(opened, plan.model if plan else None)
    st.markdown("  \n".join(f"**{name}:** {literal(value)}" for name, value in found.items()))
    notes = plan.model.notes if plan else about.notes
    st.markdown("**Dropped or assumed**\n" + "".join(f"\n- {literal(note)}" for note in notes or ["Nothing."]))
    if (pairs := pairing(opened)) is not None:
        with st.expander("Which file went with which row"):
            table(pairs, {"member": ("Member", None), "file": ("File", None), "row": ("Parameters", None)})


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
