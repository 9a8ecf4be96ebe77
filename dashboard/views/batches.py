"""Batch size: what a larger batch saves, and what it loses."""

import time
from dataclasses import replace

import streamlit as st

from oedcore import Plan, limits
from oedcore.common import stage
from oedcore.figures import curves, maps, sweeps
from oedcore.figures.layers import mean_layer
from oedcore.figures.plans import canvas_of
from oedcore.figures.style import LABELS
from oedcore.planning.choosing import usable
from oedcore.planning.settings import Settings
from oedcore.planning.sweep import batch_sizes, verdict, verdict_sizes
from oedcore.planning.verdicts import below_random, why_worse_than_random
from oedcore.selection.algorithms import ALGORITHMS, REVERSE
from oedcore.selection.design import Design

from ..charts import chart
from ..context import describe, planned
from ..visit import Visit
from ..widgets import unit_switch, working

QUICKEST_FIRST = ("greedy", "random", "stochastic", "distributed", "backward", "mm", "mm-reverse")
SHOWN_FIRST = ("greedy", "mm", "mm-reverse", "backward")
REDRAW_SECONDS = 1.0


class Runs:
    """Hands out the designs that are ready, and notes the others to be worked out once the page is drawn."""

    def __init__(self, plan: Plan, settings: Settings) -> None:
        self.plan, self.settings = plan, settings
        self.wanted: dict[Settings, bool] = {}

    def get(self, algorithm: str, size: int, k: int) -> Design | None:
        size = size if algorithm in REVERSE else min(size, k)  # a forward batch is cut to k
        run = self.settings.using(algorithm, batch_size=str(size), k=k, refine=False)
        if k != self.settings.k:
            run = replace(run, first_round=None, second_round=None)
        self.wanted[run] = self.plan.rankings.has(run)
        return self.plan.rankings.design(run) if self.wanted[run] else None

    def over_sizes(self, algorithm: str, sizes: list[int], k: int) -> dict[int, Design]:
        return {size: design for size in sizes if (design := self.get(algorithm, size, k))}

    def finish(self, slot: object) -> None:
        missing = [run for run, ready in self.wanted.items() if not ready]
        missing.sort(key=lambda run: (QUICKEST_FIRST.index(run.algorithm), -int(run.batch_size)))
        started = time.monotonic()
        for done, run in enumerate(missing, start=len(self.wanted) - len(missing)):
            label = f"Design {done + 1} of {len(self.wanted)}: {LABELS[run.algorithm]}, batch size {run.batch_size}"
            with working(label, slot, at_once=True) as progress:
                self.plan.rankings.design(run, stage(progress, done, len(self.wanted)))
            if time.monotonic() - started > REDRAW_SECONDS:
                break
        if missing:
            st.rerun()


def show(visit: Visit) -> None:
    heading, sentence = st.empty(), st.empty()
    plan, settings = planned(visit, sentence), visit.settings
    describe(plan, heading)
    model, k, runs = plan.model, settings.k, Runs(plan, settings)
    labels = batch_sizes(model.n_sites)
    tried = verdict_sizes(settings.algorithm, k, model.n_sites)
    own = runs.over_sizes(settings.algorithm, tried, k)
    if len(own) == len(tried):
        information = {size: design.information[-1] for size, design in own.items()}
        sentence.info(verdict(settings.algorithm, k, information, own[1].existing_information))
    else:
        sentence.info("Trying each batch size…")

    offered = usable(ALGORITHMS[:-1], model, settings)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        first = [name for name in SHOWN_FIRST if name in offered]
        names = st.pills(
            "Algorithms",
            offered,
            default=first,
            format_func=LABELS.__getitem__,
            selection_mode="multi",
            key="swept",
            label_visibility="collapsed",
        )
        scale = curves.Scale.of(unit_switch(), model.total_information, plan.siting.constraints)
    names = [name for name in offered if name in names] or ["greedy"]
    tabs = st.tabs(
        ["Trade-off", "Curves by batch size", "Algorithms compared", "Two maps"], key="batch-tab", on_change="rerun"
    )
    status = st.empty()
    views = (_trade_off, _curves, _compared, _two_maps)
    for tab, view in zip(tabs, views, strict=True):
        if tab.open:
            with tab:
                view(runs, offered if view is _two_maps else names, labels, scale)
    runs.finish(status)


def _trade_off(runs: Runs, names: list[str], labels: dict[int, str], scale: curves.Scale) -> None:
    k = runs.settings.k
    band = runs.plan.rankings.band(k)
    sweep = {name: designs for name in names if (designs := runs.over_sizes(name, list(labels), k))}
    left, right = st.columns(2)
    with left:
        chart(
            sweeps.trade_off(sweep, scale, band, runs.plan.model.n_sites, k),
            "trade-off",
            "Information by batch size",
        )
    with right:
        slot = st.container()
        cost = st.segmented_control(
            "Cost",
            list(sweeps.COSTS),
            default="steps",
            format_func=str.title,
            required=True,
            key="cost",
            label_visibility="collapsed",
        )
        with slot:
            chart(sweeps.against_cost(sweep, scale, cost), "cost", "Information against cost")
    reasons = {
        why_worse_than_random(
            replace(runs.settings, algorithm=name, batch_size=str(size)), design, runs.plan.model.n_sites
        )
        for name, designs in sweep.items()
        for size, design in designs.items()
        if below_random(design, band)
    }
    left.caption(" ".join(sorted(reasons)) or "Sites in one batch are scored alone, so they crowd together.")


def _horizon(runs: Runs) -> int:
    k, sites = runs.settings.k, runs.plan.model.n_sites
    return (
        sites
        if sites <= limits.DENSE_SITES and st.toggle(f"Rank all {sites:,} sites, as the paper does", key="all-sites")
        else k
    )


def _curves(runs: Runs, names: list[str], labels: dict[int, str], scale: curves.Scale) -> None:
    k = _horizon(runs)
    with working("Drawing random designs") as progress:
        band = runs.plan.rankings.band(k, progress)
    columns = st.columns(2)
    for number, name in enumerate(names):
        if designs := runs.over_sizes(name, list(labels), k):
            with columns[number % 2]:
                chart(
                    sweeps.by_batch_size(name, designs, labels, scale, band),
                    f"sizes-{name}",
                    f"{LABELS[name]} by batch size",
                )


def _compared(runs: Runs, names: list[str], labels: dict[int, str], scale: curves.Scale) -> None:
    left, right = st.columns(2, vertical_alignment="center")
    size = left.select_slider(
        "Batch size", list(labels), value=list(labels)[len(labels) // 2], format_func=labels.get, key="compared-size"
    )
    with right:
        k = _horizon(runs)
    designs = {name: design for name in dict.fromkeys(["greedy", *names]) if (design := runs.get(name, size, k))}
    if "greedy" not in designs:
        return
    with working("Drawing random designs") as progress:
        band = runs.plan.rankings.band(k, progress)
    left, right = st.columns(2)
    with left:
        chart(
            sweeps.compared(designs, scale, band, f"Batch size {labels[size]}"),
            "compared",
            "Algorithms at one batch size",
        )
    with right:
        others = {name: design for name, design in designs.items() if name != "greedy"}
        chart(sweeps.differences(others, designs["greedy"], scale), "differences", "Difference from greedy")


def _two_maps(runs: Runs, names: list[str], labels: dict[int, str], scale: curves.Scale) -> None:
    plan, sizes = runs.plan, list(labels)
    for column, side, start in zip(st.columns(2), ("left", "right"), (0, len(sizes) // 2), strict=True):
        with column:
            with st.container(horizontal=True):
                name = st.selectbox(
                    "Algorithm",
                    [*names, "random"],
                    format_func=LABELS.__getitem__,
                    key=f"{side}-algorithm",
                    label_visibility="collapsed",
                )
                size = st.selectbox(
                    "Batch size",
                    sizes,
                    start,
                    format_func=lambda size: f"Batch size {labels[size]}",
                    key=f"{side}-size",
                    label_visibility="collapsed",
                )
            if design := runs.get(name, size, runs.settings.k):
                title = (
                    f"{design.information[-1]:.3f} nats, in {design.steps:,} {'step' if design.steps == 1 else 'steps'}"
                )
                figure = maps.site_map(
                    canvas_of(plan.model.grid),
                    mean_layer(plan.model),
                    design,
                    plan.siting,
                    title=title,
                    height=curves.HEIGHT,
                )
                chart(figure, f"{side}-map", f"Sites of {LABELS[name]}")
