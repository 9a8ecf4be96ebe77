"""Theory: the paper's synthetic study, and its guarantees."""

import time

import streamlit as st

from oedcore import theory
from oedcore.batching import Batching
from oedcore.figures.diagnostics import guarantee_surface
from oedcore.figures.study import study_at_size, study_by_size, study_differences, study_spectra
from oedcore.figures.style import LABELS
from oedcore.planning.memo import Cache
from oedcore.theory.synthetic import PERCENTS, STUDIED, VARIANTS, Instance, run_instance

from ..charts import chart
from ..plans import planned
from ..state import Visit
from ..widgets import explained, working

INSTANCES = Cache(2_000)
REDRAW_SECONDS = 1.5


def show(visit: Visit) -> None:
    synthetic, guarantees = st.tabs(["Synthetic study", "Guarantees"], key="theory-tab", on_change="rerun")
    if synthetic.open:
        with synthetic:
            _study()
    else:
        with guarantees:
            _guarantees(visit)


def _study() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        variant = st.selectbox(
            "Problem",
            list(VARIANTS),
            format_func=lambda name: VARIANTS[name].title,
            key="variant",
            persist_state="session",
            width=240,
        )
        count = st.selectbox("Instances", (12, 50, 200, 1000), key="instances", persist_state="session", width=100)
        seed = st.number_input("First seed", 0, 10**9, key="study-seed", persist_state="session", width=100)
        view = st.segmented_control(
            "Show",
            ("Batch sizes", "Algorithms", "Spectra"),
            default="Batch sizes",
            required=True,
            key="study-view",
            persist_state="session",
        )
        if view == "Algorithms":
            percent = st.selectbox(
                "Batch size",
                PERCENTS,
                2,
                format_func="{}%".format,
                key="study-size",
                persist_state="session",
                width=100,
            )
    seeds = range(seed, seed + count)
    ready: list[Instance] = [found for each in seeds if (found := INSTANCES.peek((variant, each)))]
    setup = VARIANTS[variant]
    st.caption(
        f"Random problems with {setup.parameters} parameters and {setup.sites} "
        "possible observations. Lines are medians "
        f"over {len(ready)} instances, and bands run from 10% to 90%. The sidebar does not apply here."
    )
    status, columns = st.empty(), st.columns(2)
    figures = {}
    if ready and view == "Batch sizes":
        figures = {LABELS[name]: study_by_size(ready, name) for name in STUDIED}
    elif ready and view == "Algorithms":
        figures = {"Algorithms": study_at_size(ready, percent), "Differences": study_differences(ready, percent)}
    elif ready:
        figures = {"Spectra": study_spectra(ready)}
    for number, (label, figure) in enumerate(figures.items()):
        with columns[number % 2]:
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


def _guarantees(visit: Visit) -> None:
    left, right = st.columns(2, gap="medium")
    with right:
        first, second, third = st.columns(3)
        gamma = first.slider(
            "γ",
            0.0,
            1.0,
            0.8,
            0.05,
            key="gamma",
            persist_state="session",
            help="The submodularity ratio: 1 if sites are never worth more together than apart.",
        )
        eta = second.slider(
            "η",
            0.0,
            1.0,
            0.6,
            0.05,
            key="eta",
            persist_state="session",
            help="The supermodularity ratio: 1 if the sites of a batch never repeat each other.",
        )
        tau = third.slider(
            "τ",
            0.0,
            10.0,
            1.0,
            0.5,
            key="tau",
            persist_state="session",
            help="The slack of MM's lower bound: 0 if it is exact.",
        )
    with left:
        slot = st.container()
        solid = st.toggle("In three dimensions", key="solid", persist_state="session")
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
        deviation = plan.fitted.keep("deviation", lambda: theory.deviation_from_submodularity(model))
        st.markdown(f"Its deviation from submodularity is {deviation:,.1f} nats; with independent noise it would be 0.")
