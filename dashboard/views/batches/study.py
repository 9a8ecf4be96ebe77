"""The figures of the paper's climate study, for the visitor's ensemble."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from oedcore import Plan
from oedcore.common import Floats
from oedcore.errors import counted
from oedcore.figures.curves import Scale
from oedcore.figures.layers import Layer
from oedcore.figures.style import LABELS
from oedcore.figures.sweeps import by_batch_size, compared, differences_by_size, share_height
from oedcore.planning.analysis import unwatched
from oedcore.planning.results.study import FIRST_SITES, METHODS, one_shot_scores, study_sizes, widest_gap
from oedcore.planning.selector import usable
from oedcore.selection.design import Design

from ...charts import chart
from ...state import Visit
from ...widgets import noticing
from .designs import ReadyDesigns, chosen_scale, controls_row, design_map, kept

ABOUT = (
    "Jagalur-Mohan and Marzouk’s climate study, repeated on this ensemble. These are not the paper’s data or figures."
)
MAP_HEIGHT = 400
ONE_SHOT = {"greedy": "Greedy: each site’s gain alone", "mm": "MM: each site’s term in the lower bound"}

Designs = dict[str, dict[str, Design]]
"""By method, and by batch size as a percentage."""


def show(visit: Visit, runs: ReadyDesigns) -> None:
    plan, count = runs.plan, runs.plan.model.n_sites
    if obstacle := _obstacle(plan):
        st.info(obstacle)
        return
    with controls_row():
        scale = chosen_scale(plan)
        log = kept(st.toggle, "Logarithmic axis", "log-axis", False)
        if plan.model.noise_sd or plan.model.options.noise_fraction:
            st.button(
                "Remove the instrument noise, as the paper does",
                on_click=noticing,
                args=(partial(remove_noise, visit), plan),
            )
    sizes = study_sizes(count)
    designs: Designs = {}
    for name in METHODS:
        ready = {label: design for label, size in sizes.items() if (design := runs.get(name, size, count))}
        if len(ready) == len(sizes):
            designs[name] = ready
    if "greedy" in designs:
        _curves(designs, scale, runs.band(count), log)
        _maps(plan, designs)
    for remark in dict.fromkeys(remark for by_size in designs.values() for remark in by_size["10%"].remarks):
        st.caption(remark)


def _obstacle(plan: Plan) -> str | None:
    if plan.model.values_per_site > 1:
        return "The paper’s MM methods take one value at each site. Choose samples other than records to see its study."
    if plan.settings.budget is not None:
        return "The paper ranks every site, which a budget does not allow. Remove the budget to see its study."
    if len(usable(METHODS, plan.model, plan.settings)) < len(METHODS):
        return f"The paper ranks every site by a sites-by-sites matrix, and {plan.model.n_sites:,} sites are too many."
    return None


def remove_noise(visit: Visit, plan: Plan) -> None:
    """With too few samples for that, the fit says so, and the settings stay as they are."""
    _ = plan.watched(unwatched).replace(noise_sd=0.0, noise_fraction=0.0).model
    visit.change(noise_sd=0.0, noise_fraction=0.0)


def _curves(designs: Designs, scale: Scale, band: Floats, log: bool) -> None:
    with st.container(key="abreast-study-sizes"):
        for name, by_size in designs.items():
            figure = by_batch_size(name, by_size, scale, band, log=log)
            chart(figure, f"study-{name}", f"{LABELS[name]} over all sites, by batch size")
    if len(designs) == len(METHODS):
        spread = widest_gap(design for by_size in designs.values() for design in by_size.values())
        st.caption(
            f"Batch sizes are shares of the candidates. The best and worst of these curves typically differ by "
            f"{np.median(spread):.0%} of the information at their end, and at most by {spread.max():.0%}, with "
            f"{counted(int(spread.argmax()) + 1, 'sensor')}."
        )
    with st.container(key="abreast-study-differences"):
        smallest = {name: by_size["10%"] for name, by_size in designs.items()}
        figure = compared(smallest, scale, band, "The methods, in batches of 10%", log=log)
        chart(figure, "study-compared", "The methods in batches of 10%")
        gaps = {
            name: differences_by_size(name, by_size, designs["greedy"], scale, log=log)
            for name, by_size in designs.items()
            if name != "greedy"
        }
        share_height(gaps.values())
        for name, figure in gaps.items():
            chart(figure, f"study-difference-{name}", f"{LABELS[name]} minus greedy")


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
