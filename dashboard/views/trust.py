"""Trust: whether a design holds beyond this ensemble, what it teaches, and how it compares."""

from dataclasses import replace
from typing import Any

import streamlit as st

from oedcore import limits
from oedcore.assess import heldout
from oedcore.assess.learning import explained_share, learning
from oedcore.figures import curves, diagnostics, maps
from oedcore.figures.layers import Layer, mean_layer
from oedcore.figures.style import LABELS
from oedcore.planning.handmade import read_sites
from oedcore.planning.loading import reading_like
from oedcore.planning.outcome import Outcome, compare
from oedcore.planning.siting import rank_towers
from oedcore.reading.blobs import Blob
from oedcore.selection.choose import score

from ..charts import chart
from ..context import designed
from ..sources import DataSource
from ..uploads import uploader
from ..visit import Visit
from ..widgets import explained, literal, table, unit_switch, working, yield_to_controls
from ..workspace import Sited, start_reading
from .data import choose_source

TOWERS: dict[str, tuple[str, str | None]] = {
    "name": ("Tower", None),
    "loss": ("Lost by closing (nats)", "%.4f"),
    "status": ("Status", None),
    "km": ("From its cell (km)", "%.0f"),
}


def show(visit: Visit) -> None:
    work, outcome = designed(visit)
    views = {
        "Held out": _held_out,
        "What is learned": _learned,
        "Stability": _stability,
        "Existing towers": _towers,
        "Your own design": _own,
    }
    for tab, view in zip(st.tabs(list(views), key="trust-tab", on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab, explained():
                view(visit, work, outcome)


def _held_out(visit: Visit, work: Sited, outcome: Outcome) -> None:
    model, settings = work.model, visit.settings
    left, right = st.columns([3, 2], gap="medium")
    with right:
        st.markdown(
            "A design can fit the quirks of its ensemble. Here the fit and the selection are repeated without a fifth "
            "of the members, and scored on that fifth."
        )
        findings = st.container()
        tune = st.button(
            "Find the best shrinkage",
            help="Shrinking the noise correlations can narrow the gap. This tries seven amounts.",
        )
        st.caption(f"Shrinkage is now {model.options.shrinkage:g}. Set it by hand under Data and model.")
        with st.expander("Score on a second ensemble instead", expanded=visit.second is not None):
            choose_source("second", visit.second or DataSource(), lambda source: setattr(visit, "second", source))
            if visit.second:
                st.button("Back to cross-validation", on_click=setattr, args=(visit, "second", None))
    with left:
        scale = curves.Scale.of(unit_switch(), model.total_information, work.siting.constraints)
        status = st.empty()
        if tune:
            with working("Trying each shrinkage", status) as progress:
                visit.change(
                    shrinkage=heldout.best_shrinkage(model, work.selector(settings, yield_to_controls), progress)
                )
            st.rerun()
        with working("Validating", status) as progress:
            if visit.second and visit.second.files:
                alike = reading_like(model.reduction, settings)
                result = heldout.against(
                    model, outcome.design, start_reading(visit.second, alike).result(progress).reduction
                )
            else:
                result = work.held_out(settings, progress)
        figure = curves.information_curve(outcome.design, scale, work.band(len(outcome.design)), result, height=480)
        chart(figure, "held-out", "Claimed and held-out information")
    with findings:
        claimed, held = st.columns(2)
        claimed.metric("Claimed (nats)", f"{outcome.information:.3f}")
        held.metric(
            "Held out (nats)", f"{result.information:.3f}" + f" ± {result.spread:.3f}" * (len(result.curves) > 1)
        )
        if result.warning:
            st.warning(result.warning)
        else:
            st.success(
                f"{result.information / (outcome.information or 1):.0%} of the claim holds "
                "on members that the model has not seen."
            )
        with working("Bounding the best design") as progress:
            certified = replace(outcome, bound=work.bound(settings.k, progress))
        st.markdown(f"The design has {certified.certificate}.")


def _learned(visit: Visit, work: Sited, outcome: Outcome) -> None:
    model, design = work.model, outcome.design
    learned = learning(model, design.network)
    left, right = st.columns(2)
    with left:
        chart(diagnostics.reduction_bars(model.parameter_names, learned), "reduction", "Uncertainty reduction")
    with right:
        chart(diagnostics.correlations(model.parameter_names, learned), "correlations", "Posterior correlations")
    if "soil4ci" in model.parameter_names and model.reduction.about.variable.lower() == "gpp":
        st.caption(
            "soil4ci cannot affect GPP, so it is a control: whatever the design claims to learn about it is overfit."
        )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        layer = Layer.of("Variance explained, R²", "%", 100 * explained_share(model))
        chart(maps.site_map(work.space.canvas, layer, design, work.siting), "fit", "How well the linear model fits")
    right.markdown(
        "**How well the linear model fits each cell.** The rest of the variance, from seasons, weather, other "
        "parameters and curvature, is treated as noise that the cells share."
    )


def _stability(visit: Visit, work: Sited, outcome: Outcome) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with right:
        st.markdown(
            "Members are redrawn with replacement, and the sites chosen again. Trust a district "
            "that keeps coming up more than any one cell."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            resamples = st.selectbox("Resamples", (10, 30, 100), 1, key="resamples", width=110)
            near = st.toggle("Count cells nearby", value=True, key="nearby")
    with left:
        with working("Resampling members") as progress:
            found = work.stability(visit.settings, resamples, progress)
        title = f"Chosen within {found.radius_km:.0f} km" if near else "This very cell chosen"
        layer = Layer.of(title, "% of resamples", 100 * (found.nearby if near else found.frequency))
        chart(
            maps.site_map(work.space.canvas, layer, outcome.design, work.siting, height=500),
            "stability",
            "How often each cell is chosen",
        )
    with right:
        sites = outcome.design.indices
        frame = outcome.design.to_frame().assign(cell=100 * found.frequency[sites], nearby=100 * found.nearby[sites])
        table(
            frame,
            {
                "rank": ("Site", "%d"),
                "cell": ("This cell", "%.0f%%"),
                "nearby": (f"Within {found.radius_km:.0f} km", "%.0f%%"),
            },
            330,
        )


def _towers(visit: Visit, work: Sited, outcome: Outcome) -> None:
    if work.siting.towers.empty:
        st.info(
            "Upload your towers under Existing towers in the sidebar, to rank them by what closing each would lose."
        )
        return
    left, right = st.columns(2)
    with left:
        chart(
            maps.site_map(work.space.canvas, mean_layer(work.model), outcome.design, work.siting),
            "towers",
            "Towers and new sites",
        )
    with right:
        table(work.keep("towers", lambda: rank_towers(work.model, work.siting)), TOWERS, 430)
    before = outcome.design.existing_information
    st.markdown(
        f"The existing sites give {before:.3f} nats, and the {len(outcome.design)} new "
        f"ones add {outcome.information - before:.3f}."
    )
    for note in work.siting.notes:
        st.caption(literal(note))


def _own(visit: Visit, work: Sited, outcome: Outcome) -> None:
    def receive(files: list[Any]) -> None:
        visit.hand_made = Blob(files[0].name, files[0].getvalue())

    left, right = st.columns([3, 2], gap="medium")
    with right:
        text = "A table with latitude and longitude, a point layer, or a saved design."
        uploader("A design to score", "own", receive, help=text, max_upload_size=limits.SIDE_FILE_BYTES // limits.MB)
    if (blob := visit.hand_made) is None:
        left.info("Upload a list of sites, to score it against the algorithms' designs of the same size.")
        return
    sites, notes = read_sites(blob, work.model.grid, visit.settings, work.siting)
    with left:
        title = f"Your {len(sites)} sites"
        chart(
            maps.site_map(
                work.space.canvas,
                mean_layer(work.model),
                score(work.model, sites),
                work.siting,
                title=title,
                height=480,
            ),
            "own",
            title,
        )
    with right:
        with working("Running the algorithms") as progress:
            scores = work.keep(
                ("compare", blob.digest), lambda: compare(work.model, visit.settings, work.siting, sites, progress)
            )
        named = scores.assign(design=[LABELS.get(name, name.capitalize()) for name in scores["design"]])
        table(
            named,
            {"design": ("Design", None), "sites": ("New sites", "%d"), "information": ("Information (nats)", "%.4f")},
        )
        for note in notes:
            st.caption(literal(note))
