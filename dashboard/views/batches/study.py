"""The figures of the paper's climate study, for the visitor's ensemble."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from oedcore import Plan
from oedcore.common import Floats
from oedcore.errors import InputError, counted
from oedcore.figures.comparisons import by_batch_size, compared, differences_by_size, share_height, shared_legend
from oedcore.figures.curves import Scale
from oedcore.figures.layers import Layer
from oedcore.figures.plan_figures import scale_of
from oedcore.figures.style import LABELS
from oedcore.planning.results.study import FIRST_SITES, METHODS, finding, one_shot_scores, study_sizes, widest_gap
from oedcore.planning.selector import usable
from oedcore.selection.design import Design

from ...charts import chart
from ...state import Visit
from ...visit_plan import fitted
from ...widgets import unit_switch, view_switch
from ...words import message
from .designs import ReadyDesigns, controls_row, design_map

ABOUT = (
    "Jagalur-Mohan and Marzouk’s climate study, repeated on this ensemble. These are not the paper’s data or figures."
)
MAP_HEIGHT = 400
ONE_SHOT = {"greedy": "Greedy: each site’s gain alone", "mm": "MM: each site’s term in the lower bound"}

Designs = dict[str, dict[str, Design]]
"""By method, and by batch size as a percentage."""


def show(visit: Visit, status: Any) -> ReadyDesigns:
    """It is drawn as its rankings arrive, the quickest first. They are still to be finished."""
    st.markdown(ABOUT)
    with st.container(key="story"):
        sentence = st.empty()
    sentence.info("Ranking every site by each of the paper’s three methods. The curves appear as they are ready.")
    plan = fitted(visit, status)
    if obstacle := _obstacle(plan):
        sentence.info(obstacle)
        return ReadyDesigns(plan, status)
    with controls_row():
        scale_slot, log = st.container(width="content"), view_switch("Logarithmic axis", "log_axis")
        if view_switch("No instrument noise, as in the paper", "noiseless", default=True):
            plan = _noiseless(plan)
    with scale_slot:
        scale = scale_of(plan, unit_switch(plan))
    runs, count = ReadyDesigns(plan, status), plan.model.n_sites
    sizes, designs = study_sizes(count), Designs()
    for name in METHODS:
        ready = {label: design for label, size in sizes.items() if (design := runs.get(name, size, count))}
        if len(ready) == len(sizes):
            designs[name] = ready
    single = runs.get("greedy", 1, count)
    if "greedy" in designs:
        band = runs.band(count)
        if single and len(designs) == len(METHODS):
            sentence.info(finding(single, {name: by_size["10%"] for name, by_size in designs.items()}, band[1]))
        _curves(designs, single, scale, band, log)
        _maps(plan, designs)
    if runs.refused:
        sentence.empty()
    for remark in dict.fromkeys(remark for by_size in designs.values() for remark in by_size["10%"].remarks):
        st.caption(message(remark))
    return runs


def _obstacle(plan: Plan) -> str | None:
    if plan.model.values_per_site > 1:
        return "The paper’s MM methods take one value at each site. Choose samples other than records to see its study."
    if plan.settings.budget is not None:
        return "The paper ranks every site, which a budget does not allow. Remove the budget to see its study."
    if len(usable(METHODS, plan.model, plan.settings)) < len(METHODS):
        return f"The paper ranks every site by a sites-by-sites matrix, and {plan.model.n_sites:,} sites are too many."
    return None


def _noiseless(plan: Plan) -> Plan:
    """For this tab only: the visitor's settings stay as they are."""
    noiseless = plan.replace(noise_sd=0.0, noise_fraction=0.0)
    try:
        _ = noiseless.model
    except InputError as error:
        st.caption(f"The instrument noise is kept, as there is no fit without it. {message(str(error))}")
        return plan
    return noiseless


def _curves(designs: Designs, single: Design | None, scale: Scale, band: Floats, log: bool) -> None:
    smallest = {name: by_size["10%"] for name, by_size in designs.items()}
    figure = compared(smallest, scale, band, "The methods, in batches of 10%", log=log, beside=single)
    chart(figure, "study-compared", "The methods in batches of 10%")
    curves = {name: by_batch_size(name, each, scale, band, log=log, beside=single) for name, each in designs.items()}
    gaps = {
        name: differences_by_size(name, by_size, designs["greedy"], scale, log=log)
        for name, by_size in designs.items()
        if name != "greedy"
    }
    share_height(gaps.values())
    st.html(f'<div class="oed-legend"><b>Batch size</b>{shared_legend([*gaps.values(), *curves.values()])}</div>')
    with st.container(key="abreast-study-sizes"):
        for name, figure in curves.items():
            chart(figure, f"study-{name}", f"{LABELS[name]} over all sites, by batch size")
    with st.container(key="abreast-pairs-differences"):
        for name, figure in gaps.items():
            chart(figure, f"study-difference-{name}", f"{LABELS[name]} minus greedy")
    if len(designs) == len(METHODS):
        spread = widest_gap(design for by_size in designs.values() for design in by_size.values())
        st.caption(
            f"Batch sizes are shares of the candidates. The best and worst of these curves typically differ by "
            f"{np.median(spread):.0%} of the information at their end, and at most by {spread.max():.0%}, with "
            f"{counted(int(spread.argmax()) + 1, 'sensor')}."
        )


def _maps(plan: Plan, designs: Designs) -> None:
    st.markdown("##### Each method’s first ten sites, in batches of 10%", anchors=False)
    with st.container(key="abreast-study-first"):
        for name, by_size in designs.items():
            first = by_size["10%"].head(FIRST_SITES)
            first = replace(first, batches=np.ones_like(first.batches))  # one colour, and no bar for it
            title = f"{LABELS[name]}: {first.information[-1]:.3g} nats"
            figure = design_map(plan, first, title=title, height=MAP_HEIGHT)
            chart(figure, f"study-first-{name}", f"The first ten sites of {LABELS[name]}")
    st.markdown("##### The one-shot rankings: the scores at the first step", anchors=False)
    with st.container(key="abreast-pairs-study"):
        for name, title in ONE_SHOT.items():
            if name in designs:
                layer = Layer.of("Score, scaled from 0 to 1", "", one_shot_scores(plan, name))
                figure = design_map(plan, None, layer, title=title, height=MAP_HEIGHT)
                chart(figure, f"study-ranking-{name}", title)
