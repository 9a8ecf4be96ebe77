"""Data and model: which file, how it is read, and what was found in it."""

import calendar
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from oedcore import InputError, Plan
from oedcore.figures import diagnostics, maps
from oedcore.figures.layers import mean_layer, months_with_data, variance_layer
from oedcore.figures.plans import canvas_of
from oedcore.model.fitting import DEFAULT_NOISE_SHARE
from oedcore.model.reduction import Reduction
from oedcore.planning.describe import facts
from oedcore.reading.decoding.layout import fields
from oedcore.reading.decoding.timeaxis import CALENDARS, STAMPS
from oedcore.reading.finding.datasets import Source
from oedcore.theory import spectra

from .. import context, launch
from ..charts import chart
from ..sources import DataSource, folder_files, launch_source
from ..uploads import keep_uploads, uploader
from ..visit import Visit
from ..widgets import bound, literal, setting

SAMPLES = {
    "pooled": "Every time step",
    "anomaly": "Every step, less its month's mean",
    "annual": "Annual means",
    "mean": "The mean of the whole record",
}


def show(visit: Visit) -> None:
    status = st.empty()
    opened = plan = None
    try:
        asked = context.planned(visit, status)
        opened = asked.reduction
        context.describe(asked, status)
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
        _typed(visit, "Dimension names", "dim", "member=run lat=nav_lat")
        _typed(visit, "Slice of other dimensions", "index", "levgrnd=0")
        st.button("Reset the settings", on_click=visit.reset)


def _choice(visit: Visit, label: str, name: str, choices: Any, placeholder: str) -> None:
    options = list(dict.fromkeys(filter(None, [*choices, getattr(visit.settings, name)])))
    setting(st.selectbox, label, name, options=options, index=None, placeholder=placeholder)


def _typed(visit: Visit, label: str, name: str, example: str) -> None:
    def apply(text: str) -> None:
        visit.change(**{name: getattr(visit.settings.with_texts({name: text.split()}), name)})

    bound(st.text_input, label, name, " ".join(visit.settings.to_texts().get(name, [])), apply, placeholder=example)


def _variables(visit: Visit, opened: Reduction | None) -> list[str]:
    if opened:
        return list(opened.about.variables)
    try:
        with Source(visit.source.files[0].path).open() as dataset:
            return fields(dataset, dict(visit.settings.dim))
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
    samples = settings.samples or (about.samples if about else "pooled")
    text = "What one measurement is. Time means have less noise, but give far fewer samples."
    bound(
        st.selectbox,
        "Samples",
        "samples",
        samples,
        lambda name: visit.change(samples=name),
        options=list(SAMPLES),
        format_func=SAMPLES.get,
        help=text,
    )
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
    units = f" ({literal(about.units)})" if about and about.units else ""
    default = f"{plan.model.noise_sd:.3g}" if plan else f"{DEFAULT_NOISE_SHARE:.0%} of the mean"
    text = "The standard deviation of one measurement's error. Default: 10% of the mean absolute value."
    setting(
        st.number_input,
        f"Instrument noise{units}",
        "noise_sd",
        min_value=0.0,
        step=0.05,
        format="%g",
        placeholder=default,
        help=text,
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


def _found(opened: Reduction | None, plan: Plan | None) -> None:
    if opened is None:
        return
    about = opened.about
    found = facts(opened, plan.model if plan else None)
    st.markdown("  \n".join(f"**{name}:** {literal(value)}" for name, value in found.items()))
    notes = plan.model.notes if plan else about.notes
    st.markdown("**Dropped or assumed**\n" + "".join(f"\n- {literal(note)}" for note in notes or ["Nothing."]))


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
                maps.month_map(
                    canvas_of(plan.model.grid), mean_layer(model, month), name, with_scale=month == months[-1]
                ),
                f"month-{month}",
                name,
            )


def _operators(plan: Plan) -> None:
    left, right = st.columns(2)
    with left:
        chart(
            maps.site_map(canvas_of(plan.model.grid), variance_layer(plan.model), height=480),
            "variance",
            "Variance map",
        )
    with right:
        chart(diagnostics.spectra(vars(plan.fitted.keep("spectra", lambda: spectra(plan.model)))), "spectra", "Spectra")
        st.caption(
            "The pencil's eigenvalues, less 1, are the signal-to-noise ratios of independent directions among the "
            "parameters. Those below 1 are barely learned, even from all sites. G and "
            "the prior are in the parameters' own units."
        )
