"""Batch size: what a larger batch saves, and what it loses."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.errors import InputError, counted
from oedcore.figures.curves import HEIGHT
from oedcore.figures.style import LABELS
from oedcore.figures.sweeps import COSTS, Sweep, a_few, against_cost, by_batch_size, compared, differences, share_height
from oedcore.planning.results.sweep import SHOWN_FIRST, batch_sizes, is_slow, size_of, sizes_to_try, verdict
from oedcore.planning.selector import usable
from oedcore.planning.verdicts import below_random, why_worse_than_random
from oedcore.selection.algorithms import REVERSE
from oedcore.settings import ALGORITHMS

from ...charts import asset, chart
from ...plans import describe, planned
from ...state import Visit
from ...widgets import literal
from . import scrubber, study
from .designs import ReadyDesigns, choices, chosen_scale, controls_row, design_map, kept

STUDY_TAB = "The paper’s study"
CURVES_SHOWN = 5


@dataclass(frozen=True)
class Page:
    visit: Visit
    plan: Plan
    runs: ReadyDesigns
    offered: list[str]

    @property
    def labels(self) -> dict[int, str]:
        return batch_sizes(self.plan.model.n_sites)


def open_study() -> None:
    """Have this page open at the paper's study."""
    choices()["batch-tab"] = STUDY_TAB


def show(visit: Visit) -> None:
    heading, sentence = st.empty(), st.empty()
    plan = planned(visit, sentence)
    describe(plan, heading)
    st.html(f"<style>{asset('batches.css')}</style>")
    views = {
        "Trade-off": _trade_off,
        "What it saves": _savings,
        "Curves by batch size": _curves,
        "Algorithms compared": _compared,
        "Two maps": _two_maps,
        STUDY_TAB: lambda page: study.show(page.visit, page.runs),
    }
    tabs = _tabs(list(views))
    problems, status = st.container(), st.container(key="sweep-status").empty()
    page = Page(visit, plan, ReadyDesigns(plan, status), usable(ALGORITHMS, plan.model, plan.settings))
    for tab, (title, view) in zip(tabs, views.items(), strict=True):
        if tab.open:
            sentence.info(study.ABOUT if title == STUDY_TAB else _verdict(page))
            with tab:
                view(page)
    page.runs.finish(problems)


def _tabs(titles: list[str]) -> Any:
    def remember() -> None:
        choices()["batch-tab"] = st.session_state["batch-tab"]

    st.session_state["batch-tab"] = choices().get("batch-tab", titles[0])
    return st.tabs(titles, key="batch-tab", on_change=remember)


def _verdict(page: Page) -> str:
    runs, algorithm, k = page.runs, page.plan.settings.algorithm, page.plan.settings.k
    if algorithm not in page.offered:
        _ = page.plan.design  # which says why it cannot run here
    sizes = sizes_to_try(runs.plan, algorithm, slow=_wants_slow())
    designs = runs.over_sizes(algorithm, sizes, k)
    if algorithm in runs.refused:
        raise InputError(runs.refused[algorithm])
    if len(designs) < len(sizes):
        return "Trying each batch size…"
    information = {size: design.information[-1] for size, design in designs.items()}
    return verdict(algorithm, k, information, designs[sizes[0]].existing_information)


def _wants_slow() -> bool:
    return bool(choices().get("small-batches"))


def _algorithms(page: Page, k: int) -> list[str]:
    """The controls for which algorithms to show. The sidebar's is always among them."""
    offered = [name for name in page.offered if name != "random"]
    first = [name for name in SHOWN_FIRST if name in offered]
    style = {"format_func": LABELS.__getitem__, "selection_mode": "multi", "label_visibility": "collapsed"}
    chosen = kept(st.pills, "Algorithms", "swept", first, options=offered, **style)
    names = [name for name in page.offered if name in chosen or name == page.plan.settings.algorithm]
    if slow := [LABELS[name] for name in names if is_slow(name, 1, k, page.plan.model.n_sites)]:
        kept(st.toggle, f"{' and '.join(slow)} below 1% (slow)", "small-batches", False)
    return names


def _sweep(page: Page, names: list[str]) -> Sweep:
    k, slow = page.plan.settings.k, _wants_slow()
    any_reverse = any(name in REVERSE for name in names)
    sweep = {}
    for name in names:
        sizes = [size for size in sizes_to_try(page.plan, name, slow=slow) if any_reverse or size <= k]
        if not any_reverse:
            sizes = sorted({*sizes, k})
        if designs := page.runs.over_sizes(name, sizes, k):
            sweep[name] = designs
    return sweep


def _trade_off(page: Page) -> None:
    plan, k = page.plan, page.plan.settings.k
    figures = st.container()
    with controls_row():
        names, scale = _algorithms(page, k), chosen_scale(page.plan)
    sweep, band = _sweep(page, names), page.runs.band(k)
    if scrubber.stops(plan, sweep.get(plan.settings.algorithm, {})):
        with figures:
            scrubber.show(plan, sweep, scale, band, lambda size: page.visit.change(batch_size=str(size)))
    reasons = {
        why_worse_than_random(replace(plan.settings, algorithm=name, batch_size=str(size)), design, plan.model.n_sites)
        for name, designs in sweep.items()
        for size, design in designs.items()
        if below_random(design, band)
    }
    notes = ["Sites in one batch are scored alone, so they crowd together."] if not reasons else sorted(reasons)
    if plan.settings.refine:
        notes.append("Swaps are not applied on this page.")
    st.caption(literal(" ".join(notes)))


def _savings(page: Page) -> None:
    with controls_row():
        style = {"format_func": str.title, "required": True, "label_visibility": "collapsed"}
        cost = kept(st.segmented_control, "Cost", "cost", "steps", options=list(COSTS), **style)
        names, scale = _algorithms(page, page.plan.settings.k), chosen_scale(page.plan)
    usual = {*page.labels, page.plan.settings.k}
    sweep = {
        name: {size: design for size, design in designs.items() if size in usual}
        for name, designs in _sweep(page, names).items()
    }
    chart(against_cost(sweep, scale, cost), "cost", "Information against cost")
    note = "Each point is one batch size. The reverse methods discard every site, so their cost does not depend on k."
    if cost == "seconds":
        note += " Seconds are this machine’s, when the ranking was first made, with shared work charged to each run."
    st.caption(note)


def _horizon(page: Page) -> tuple[int, bool]:
    """How many sites the curves run to, and whether on a logarithmic axis."""
    model, k = page.plan.model, page.plan.settings.k
    if page.plan.rankings.is_light and kept(st.toggle, f"Rank all {model.n_sites:,} sites", "all-sites", False):
        k = model.n_sites
    return k, kept(st.toggle, "Logarithmic axis", "log-axis", False)


def _curves(page: Page) -> None:
    with controls_row():
        k, log = _horizon(page)
        names, scale = _algorithms(page, k), chosen_scale(page.plan)
    band, figures = page.runs.band(k), {}
    for name in names:
        labels = _few_sizes(page, name, k)
        if designs := page.runs.over_sizes(name, labels, k):
            labelled = {labels[size]: design for size, design in designs.items()}
            figures[name] = by_batch_size(name, labelled, scale, band, log=log)
    share_height(figures.values())
    with st.container(key="abreast-pairs-sizes"):
        for name, figure in figures.items():
            chart(figure, f"sizes-{name}", f"{LABELS[name]} by batch size")


def _few_sizes(page: Page, algorithm: str, k: int) -> dict[int, str]:
    """As many as can be told apart, with their labels."""
    labels, candidates = page.labels, page.plan.model.n_sites
    if algorithm not in REVERSE and k < candidates:
        labels = {size: label for size, label in labels.items() if size < k} | {k: f"{k:,} or more"}
    sizes = [size for size in labels if _wants_slow() or not is_slow(algorithm, size, k, candidates)]
    return {size: labels[size] for size in a_few(sizes, CURVES_SHOWN)}


def _compared(page: Page) -> None:
    labels, candidates = page.labels, page.plan.model.n_sites
    with controls_row():
        size = _choose("Batch size compared", "compared-size", size_of(10, candidates), _sizes(page), width=200)
        k, log = _horizon(page)
        names = list(dict.fromkeys(["greedy", *_algorithms(page, k)]))
        scale = chosen_scale(page.plan)
    names = [name for name in names if _wants_slow() or not is_slow(name, size, k, candidates)]
    designs = {name: design for name in names if (design := page.runs.get(name, size, k))}
    if "greedy" not in designs:
        return
    band = page.runs.band(k)
    with st.container(key="abreast-pairs-compared"):
        figure = compared(designs, scale, band, f"Batch size {labels[size]}", log=log)
        chart(figure, "compared", "Algorithms at one batch size")
        if others := {name: design for name, design in designs.items() if name != "greedy"}:
            figure = differences(others, designs["greedy"], scale, log=log)
            chart(figure, "differences", "Difference from greedy")


def _two_maps(page: Page) -> None:
    with st.container(key="abreast-pairs-maps"):
        for side, size in (("left", 1), ("right", size_of(10, page.plan.model.n_sites))):
            with st.container():
                _one_map(page, side, size)


def _sizes(page: Page) -> dict[int, str]:
    return {size: f"Batch size {label}" for size, label in page.labels.items()}


def _choose(label: str, key: str, default: Any, names: dict[Any, str], **options: Any) -> Any:
    options |= {"options": list(names), "format_func": names.get, "label_visibility": "collapsed"}
    return kept(st.selectbox, label, key, default, **options)


def _one_map(page: Page, side: str, first_size: int) -> None:
    with st.container(horizontal=True):
        name = _choose(
            f"Algorithm, {side}", f"{side}-algorithm", "greedy", {each: LABELS[each] for each in page.offered}
        )
        size = _choose(f"Batch size, {side}", f"{side}-size", first_size, _sizes(page))
    if design := page.runs.get(name, size, page.plan.settings.k):
        title = f"{design.information[-1]:.3f} nats, in {counted(design.steps, 'step')}"
        figure = design_map(page.plan, design, title=title, height=HEIGHT)
        chart(figure, f"{side}-map", f"Sites of {LABELS[name]}")
