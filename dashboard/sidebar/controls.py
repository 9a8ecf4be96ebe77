"""The sidebar: the controls that all pages share."""

from functools import partial
from typing import Any

import streamlit as st

from oedcore import limits
from oedcore.batching import DEFAULT_SHARE
from oedcore.figures.style import LABELS
from oedcore.model.moments.reduction import Reduction
from oedcore.selection.algorithms import NEED_DENSE, REVERSE
from oedcore.settings import ALGORITHMS

from .. import changes
from ..state import Visit
from ..visit_plan import reduction_of
from ..widgets import bound, setting, typed
from . import question
from .side_files import observations, side_file

ABOUT = {
    "greedy": "Takes the sites that add the most, given those already taken.",
    "mm": "Ranks by a lower bound that allows for overlap within a batch.",
    "mm-reverse": "Starts from all sites, and discards by a bound on the loss.",
    "stochastic": "Greedy, on a random sample of the sites at each step.",
    "distributed": "Greedy within separate parts, then among their winners.",
    "backward": "Starts from all sites, and discards those missed least.",
    "random": "The baseline: any sites at all.",
}
BATCH_MODES = {"Sites": "1", "Percent": "1%", "Adaptive": "adaptive"}
SLIDER_SITES = 100


def show(visit: Visit) -> Reduction | None:
    """Returns the ensemble that the controls were drawn for, if it had been read."""
    settings, reduction = visit.settings, reduction_of(visit)
    question.show(visit, reduction)
    bound(
        st.selectbox,
        "Algorithm",
        "algorithm",
        settings.algorithm,
        partial(changes.use_algorithm, visit),
        options=_algorithms(visit, reduction),
        format_func=LABELS.get,
        help=ABOUT[settings.algorithm],
    )
    top = min(len(reduction.grid), SLIDER_SITES) if reduction else SLIDER_SITES
    _count(
        "Number of sensors",
        "k",
        settings.k,
        top,
        lambda k: visit.change(k=k),
        "New sites to choose. Type a number for more.",
    )
    _batch_size(visit, top)
    with st.expander("Records, model error and goal"):
        question.details(visit, reduction)
    with st.expander("Existing towers"):
        side_file(visit, "existing")
        observations(visit)
        setting(st.checkbox, "open_only")
        typed("snap_km", "one cell")
    with st.expander("Constraints"):
        setting(st.number_input, "min_distance_km", min_value=0.0, step=50.0, format="%g")
        for role in ("allow", "exclude", "permitted"):
            side_file(visit, role)
        _budget(visit)
    with st.expander("Algorithm options"):
        _algorithm_options(visit)
    return reduction


def _algorithms(visit: Visit, reduction: Reduction | None) -> list[str]:
    """Those that can run with these settings, and the one that is chosen."""
    settings, barred = visit.in_effect.settings, set[str]()
    samples = settings.samples or (reduction and reduction.about.samples)
    if samples == "record" or (reduction and len(reduction.grid) > limits.DENSE_SITES):
        barred.update(NEED_DENSE)
    if settings.budget is not None:
        barred.update(REVERSE)
    return [name for name in ALGORITHMS if name not in barred or name == settings.algorithm]


def _budget(visit: Visit) -> None:
    keep_to_budget = partial(changes.keep_to_budget, visit)
    side_file(visit, "costs", keep_to_budget)
    typed("budget", "none", keep_to_budget)
    if (visit.settings.budget is None) == bool(visit.request.files("costs")):
        st.caption("Costs and a budget count once both are given.")


def _count(label: str, key: str, value: int, top: int, apply: Any, text: str) -> None:
    """A slider for the usual range, beside a box for any number."""
    slider, box = st.columns([5, 2], vertical_alignment="bottom", gap="xsmall")
    with slider:
        bound(st.slider, label, f"{key}-slider", value, apply, min_value=1, max_value=max(top, value, 2), help=text)
    with box:
        bound(st.number_input, f"{label}, typed", f"{key}-box", value, apply, min_value=1, label_visibility="collapsed")


def _batch_size(visit: Visit, top: int) -> None:
    text = visit.settings.batch_size
    mode = "Adaptive" if "adaptive" in text else "Percent" if text.endswith("%") else "Sites"

    def size(value: object) -> None:
        visit.change(batch_size=visit.settings.with_texts({"batch_size": [str(value)]}).batch_size)

    about = "How many sites are taken in each round of scoring. Larger batches need fewer rounds, but crowd together."
    if mode == "Percent":
        percent = float(text[:-1])
        options = sorted({0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 40.0, 50.0, 100.0, percent})
        label = "Batch size (% of candidates)"
        bound(
            st.select_slider,
            label,
            "q-percent",
            percent,
            lambda value: size(f"{value:g}%"),
            options=options,
            format_func="{:g}%".format,
            help=about,
        )
    elif mode == "Adaptive":
        share = float(text.partition(":")[2] or DEFAULT_SHARE)
        about = "A batch closes when its true gain would fall below this share of the sum of its sites' single gains."
        bound(
            st.slider,
            "Share that a batch must keep",
            "q-share",
            share,
            lambda value: size(f"adaptive:{value:g}"),
            min_value=0.0,
            max_value=1.0,
            step=0.05,
            help=about,
        )
    elif "," in text:
        st.caption(f"Batch sizes: {text}, as listed under Algorithm options.")
    else:
        _count("Batch size (sites)", "q", int(text), top, size, about)
    modes = [
        name for name in BATCH_MODES if name in ("Sites", "Percent", mode) or visit.settings.algorithm not in REVERSE
    ]
    bound(
        st.segmented_control,
        "Batch size as",
        "q-mode",
        mode,
        lambda new: size(BATCH_MODES[new]),
        options=modes,
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )


def _algorithm_options(visit: Visit) -> None:
    settings = visit.settings
    setting(st.checkbox, "refine", help="Swap one site for another while that helps.")

    def listed(text: str) -> None:
        visit.change(batch_size=settings.with_texts({"batch_size": [text or "1"]}).batch_size)

    sizes = settings.batch_size if "," in settings.batch_size else ""
    bound(
        st.text_input, "List of batch sizes", "q-list", sizes, listed, placeholder="1,2,4,8", help="The last repeats."
    )
    if settings.algorithm in ("stochastic", "distributed", "random"):
        setting(st.number_input, "seed", min_value=0, step=1)
    if settings.algorithm == "stochastic":
        typed("tolerance", "0.1")
        typed("sample_size", "from the tolerance")
    if settings.algorithm == "distributed":
        typed("parts", "4")
        typed("first_round", "as many as sensors")
        typed("second_round", "as many as sensors")
