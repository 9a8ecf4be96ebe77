"""Batch size: what a larger batch saves, and what it loses."""

from collections import defaultdict
from dataclasses import dataclass, replace

import streamlit as st

from oedcore import Plan
from oedcore.assess.repeats import LEAST_SHARE
from oedcore.common import Floats
from oedcore.errors import InputError, listing
from oedcore.figures.comparisons import Sweep, a_few, against_cost, by_batch_size, compared, differences, share_height
from oedcore.figures.curves import AnyScale
from oedcore.figures.style import LABELS
from oedcore.planning.results.sentences import rounded
from oedcore.planning.results.sweep import SHOWN_FIRST, batch_sizes, is_slow, size_of, sizes_to_try, verdict
from oedcore.planning.selector import usable
from oedcore.planning.verdicts import below_random, why_worse_than_random
from oedcore.selection.algorithms import REVERSE
from oedcore.selection.design import Design
from oedcore.settings import ALGORITHMS

from ...charts import asset, chart
from ...state import Visit
from ...visit_plan import describe, fitted
from ...widgets import view_option, view_switch, view_tabs, view_value
from ...words import literal
from . import scrubber, study
from .designs import ReadyDesigns, chosen_scale, controls_row

TABS = {
    "trade-off": "Trade-off",
    "curves": "Curves by batch size",
    "algorithms": "Algorithms compared",
    "study": "The paper’s study",
}
WHY = (
    "**Why take sites in batches?** Each round scores every cell. Those scores can be worked out in parallel, but the "
    "rounds must follow one another. Larger batches need fewer rounds, at the price of information: "
    "the sites of a batch are scored alone, so they crowd together."
)
REPEATS = f"A site is red if an earlier one of its batch gives at least {LEAST_SHARE:.0%} of its information too."
METHODS = (
    " Greedy adds the sites of most gain. MM, the paper's, ranks them by a lower bound on that gain. Backward and MM "
    "reverse start from every cell, and discard."
)
INSTANT_SECONDS = 1.0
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

    @property
    def wants_slow(self) -> bool:
        return self.visit.view.get("small_batches") == "1"


def show(visit: Visit) -> None:
    st.html(f"<style>{asset('batches.css')}</style>")
    shown, tab = view_tabs("batch_tab", TABS)
    problems, foot, status = st.container(), st.container(), st.container(key="sweep-status").empty()
    with tab:
        if shown == "study":
            runs = study.show(visit, status)
        else:
            plan = fitted(visit, status)
            runs = ReadyDesigns(plan, status)
            views = {"trade-off": _trade_off, "curves": _curves, "algorithms": _compared}
            views[shown](Page(visit, plan, runs, usable(ALGORITHMS, plan.model, plan.settings)))
    describe(runs.plan, foot)
    runs.finish(problems)


def _verdict(page: Page) -> str:
    runs, algorithm, k = page.runs, page.plan.settings.algorithm, page.plan.settings.k
    if algorithm not in page.offered:
        _ = page.plan.design  # which says why it cannot run here
    sizes = sizes_to_try(runs.plan, algorithm, slow=page.wants_slow)
    designs = runs.over_sizes(algorithm, sizes, k)
    if algorithm in runs.refused:
        raise InputError(runs.refused[algorithm])
    if len(designs) < len(sizes):
        return "Trying each batch size…"
    information = {size: design.information[-1] for size, design in designs.items()}
    first = designs[sizes[0]]
    return f"{verdict(algorithm, k, information, first.existing_information)} {_worth_it(first, sizes[0])}"


def _worth_it(design: Design, size: int) -> str:
    smallest = scrubber.in_batches(size)
    if design.seconds < INSTANT_SECONDS:
        return f"On these data, {smallest} is already instant: batches pay off where a round takes minutes."
    return (
        f"On these data, choosing {'them ' if size == 1 else 'in '}{smallest} takes {rounded(design.seconds)} seconds."
    )


def _algorithms(page: Page, k: int) -> list[str]:
    """The controls for which algorithms to show. The sidebar's is always among them."""
    offered = [name for name in page.offered if name != "random"]
    first = [name for name in SHOWN_FIRST if name in offered]
    style = {"format_func": LABELS.__getitem__, "selection_mode": "multi", "label_visibility": "collapsed"}

    def read(text: str) -> list[str]:
        return [name for name in dict.fromkeys(text.split(",")) if name in offered]

    chosen = view_value(st.pills, "Algorithms", "algorithms", first, read, options=offered, wrap=True, **style)
    names = [name for name in page.offered if name in chosen or name == page.plan.settings.algorithm]
    if slow := [LABELS[name] for name in names if is_slow(name, 1, k, page.plan.model.n_sites)]:
        view_switch(f"{' and '.join(slow)} below 1% (slow)", "small_batches")
    return names


def _sweep(page: Page, names: list[str]) -> Sweep:
    k, slow = page.plan.settings.k, page.wants_slow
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
    with st.container(key="story"):
        st.markdown(WHY)
        st.info(_verdict(page))
    figures = st.container()
    with controls_row():
        names, scale = _algorithms(page, k), chosen_scale(page.plan, k)
    sweep, band = _sweep(page, names), page.runs.band(k)
    if scrubber.stops(plan, sweep.get(plan.settings.algorithm, {})):
        with figures:
            scrubber.show(plan, sweep, scale, band, lambda size: page.visit.change(batch_size=str(size)))
    st.caption(REPEATS + METHODS + " Swaps are not applied on this page." * plan.settings.refine)
    for reason, labels in _worse_than_random(plan, sweep, band).items():
        st.caption(f"**{listing(dict.fromkeys(labels))}, at some batch sizes.** {literal(reason)}")


def _worse_than_random(plan: Plan, sweep: Sweep, band: Floats) -> dict[str, list[str]]:
    """For each reason, the algorithms that it holds for."""
    found = defaultdict(list)
    for name, designs in sweep.items():
        for size, design in designs.items():
            if below_random(design, band):
                settings = replace(plan.settings, algorithm=name, batch_size=str(size))
                found[why_worse_than_random(settings, design, plan.model.n_sites)].append(LABELS[name])
    return found


def _costs(page: Page, names: list[str], scale: AnyScale) -> None:
    labels = {"steps": "Rounds", "evaluations": "Scores", "seconds": "Seconds"}
    cost = view_option(st.segmented_control, "Cost", "cost", labels, label_visibility="collapsed")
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
    if page.plan.rankings.is_light and view_switch(f"Rank all {model.n_sites:,} sites", "all_sites"):
        k = model.n_sites
    return k, view_switch("Logarithmic axis", "log_axis")


def _curves(page: Page) -> None:
    with controls_row():
        k, log = _horizon(page)
        names, scale = _algorithms(page, k), chosen_scale(page.plan, k)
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
    sizes = [size for size in labels if page.wants_slow or not is_slow(algorithm, size, k, candidates)]
    return {size: labels[size] for size in a_few(sizes, CURVES_SHOWN)}


def _compared(page: Page) -> None:
    labels, candidates = page.labels, page.plan.model.n_sites
    with controls_row():
        sizes, style = (
            {size: f"Batch size {label}" for size, label in labels.items()},
            {"label_visibility": "collapsed", "width": 200},
        )
        size = view_option(
            st.selectbox, "Batch size compared", "compared_size", sizes, size_of(10, candidates), **style
        )
        k, log = _horizon(page)
        names = list(dict.fromkeys(["greedy", *_algorithms(page, k)]))
        scale = chosen_scale(page.plan, k)
    quick = [name for name in names if page.wants_slow or not is_slow(name, size, k, candidates)]
    designs = {name: design for name in quick if (design := page.runs.get(name, size, k))}
    if "greedy" not in designs:
        return
    band = page.runs.band(k)
    with st.container(key="abreast-pairs-compared"):
        figure = compared(designs, scale, band, f"Batch size {labels[size]}", log=log)
        chart(figure, "compared", "Algorithms at one batch size")
        if others := {name: design for name, design in designs.items() if name != "greedy"}:
            figure = differences(others, designs["greedy"], scale, log=log)
            chart(figure, "differences", "Difference from greedy")
    _costs(page, names, scale)
