"""Theory: the paper's synthetic study, and its guarantees."""

import time
from typing import Any

import streamlit as st

from oedcore import theory
from oedcore.batching import Batching
from oedcore.cache import Cache
from oedcore.figures.diagnostics import guarantee_surface
from oedcore.figures.study import study_at_size, study_by_size, study_differences, study_spectra
from oedcore.figures.style import LABELS
from oedcore.theory.synthetic import PERCENTS, STUDIED, VARIANTS, Instance, run_instance

from ..charts import chart
from ..state import Visit
from ..visit_plan import planned
from ..widgets import explained, view_option, view_switch, view_tabs, view_value, working

INSTANCES = Cache(2_000)
REDRAW_SECONDS = 1.5
RATIOS = {
    "gamma": ("γ", 0.8, 1.0, "The submodularity ratio: 1 if sites are never worth more together than apart."),
    "eta": ("η", 0.6, 1.0, "The supermodularity ratio: 1 if the sites of a batch never repeat each other."),
    "tau": ("τ", 1.0, 10.0, "The slack of MM's lower bound: 0 if it is exact."),
}
"""Each with its symbol, its default, its greatest value and its help."""


def show(visit: Visit) -> None:
    shown, tab = view_tabs("theory_tab", {"study": "Synthetic study", "guarantees": "Guarantees"})
    with tab:
        if shown == "study":
            _study()
        else:
            _guarantees(visit)


def _study() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        titles = {name: each.title for name, each in VARIANTS.items()}
        variant = view_option(st.selectbox, "Problem", "problem", titles, width=240)
        count = view_option(st.selectbox, "Instances", "instances", {n: str(n) for n in (12, 50, 200, 1000)}, width=100)
        seed = view_value(
            st.number_input, "First seed", "first_seed", 0, int, min_value=0, max_value=10**9 - 1, width=100
        )
        views = {"sizes": "Batch sizes", "algorithms": "Algorithms", "spectra": "Spectra"}
        view = view_option(st.segmented_control, "Show", "figures", views)
        if view == "algorithms":
            percents = {each: f"{each}%" for each in PERCENTS}
            percent = view_option(st.selectbox, "Batch size", "percent", percents, PERCENTS[2], width=100)
    seeds = range(seed, seed + count)
    ready: list[Instance] = [found for each in seeds if (found := INSTANCES.peek((variant, each)))]
    setup = VARIANTS[variant]
    st.caption(
        f"Random problems with {setup.parameters} parameters and {setup.sites} "
        "possible observations. Lines are medians "
        f"over {len(ready)} instances, and bands run from 10% to 90%. The sidebar does not apply here."
    )
    status = st.empty()
    figures = {}
    if ready and view == "sizes":
        figures = {LABELS[name]: study_by_size(ready, name) for name in STUDIED}
    elif ready and view == "algorithms":
        figures = {"Algorithms": study_at_size(ready, percent), "Differences": study_differences(ready, percent)}
    elif ready:
        figures = {"Spectra": study_spectra(ready)}
    cells = [column for _ in range(0, len(figures), 2) for column in st.columns(2)]  # by rows, so they stack in order
    for number, (label, figure) in enumerate(figures.items()):
        with cells[number]:
            chart(figure, f"study-{number}", label)
    if len(ready) < count:
        started = time.monotonic()
        with working("Running the study", status, at_once=True) as progress:
            for done, each in enumerate(
                (each for each in seeds if not INSTANCES.peek((variant, each))), start=len(ready)
            ):
                progress(done / count)
                INSTANCES.put((variant, each), run_instance(variant, each))
                if time.monotonic() - started > REDRAW_SECONDS:
                    break
        st.rerun()


def _ratio(column: Any, name: str) -> float:
    symbol, default, top, text = RATIOS[name]
    with column:
        return view_value(
            st.slider, symbol, name, default, float, min_value=0.0, max_value=top, step=top / 20, help=text
        )


def _guarantees(visit: Visit) -> None:
    left, right = st.columns(2, gap="medium")
    with right:
        gamma, eta, tau = (_ratio(column, name) for column, name in zip(st.columns(3), RATIOS, strict=True))
    with left:
        slot = st.container()
        solid = view_switch("In three dimensions", "solid")
        with slot:
            chart(
                guarantee_surface((gamma, eta), solid=solid),
                f"guarantee-{solid}",
                "The guarantee over the two ratios",
            )
    with right, explained():
        plan, k = planned(visit), visit.settings.k
        model = plan.model
        q = min((Batching.parse(visit.settings.batch_size, model.n_sites).sizes or (1,))[0], k)
        eta = eta if q > 1 else 1.0
        theorems = {
            "greedy": theory.greedy_guarantee(gamma, eta, k, q),
            "distributed": theory.distributed_guarantee(gamma, eta, k, q),
            "stochastic": theory.stochastic_guarantee(gamma, eta, k, q, size=model.n_sites),
            "mm": theory.mm_guarantee(tau, k, q),
        }
        st.markdown(
            f"With these ratios, {k} sensors and batches of {q}" + (", for which η is always 1:" if q == 1 else ":")
        )
        st.markdown("\n".join(f"- **{LABELS[name]}.** {result.remark}" for name, result in theorems.items()))
        ratios = plan.fitted.keep("ratios", lambda: theory.ratio_bound(model))
        st.markdown(
            "**For your model.** "
            + (f"{ratios.factor:.3g}. " if ratios.factor else "")
            + ratios.remark
            + " The Place page gives a certified share instead."
        )
        if model.goals:
            st.caption("Here the “parameters” are the goals; for the map, its leading patterns.")
        deviation = plan.fitted.keep("deviation", lambda: theory.deviation_from_submodularity(model))
        st.markdown(f"Its deviation from submodularity is {deviation:,.1f} nats; with independent noise it would be 0.")
