"""Trust: whether a design holds beyond this ensemble, what it teaches, and how it compares."""

from pathlib import Path
from typing import Any

import streamlit as st

from oedcore import Plan, limits
from oedcore.figures.diagnostics import correlations, reduction_bars
from oedcore.figures.goal_errors import held_out_chart
from oedcore.figures.goals import towers_and_years, variables_worth
from oedcore.figures.layers import Layer, mean_layer
from oedcore.figures.maps import site_map
from oedcore.figures.plan_figures import canvas_of, plan_curve, plan_map
from oedcore.figures.plan_layers import plan_layer
from oedcore.figures.style import LABELS
from oedcore.model.moments.reduction import Reduction
from oedcore.planning.results.goal_curves import goal_curves
from oedcore.planning.results.sentences import held_out_goal_sentence, years_sentence
from oedcore.reading.blobs import Blob

from ..charts import chart
from ..files.choosers import choose_source
from ..files.sources import DataSource
from ..files.uploads import uploader
from ..state import Visit
from ..visit_plan import describe, designed, held_out_goal, opened, showing
from ..widgets import explained, table, unit_switch, view_option, view_switch, view_tabs
from ..words import literal, message, with_exponents
from . import error_bars, estimators
from .place.headline import overfit_warning, shown_goals
from .place.kept import keep_button

TOWERS: dict[str, tuple[str, str | None]] = {
    "name": ("Tower", None),
    "loss": ("Lost by closing (nats)", "%.4f"),
    "status": ("Status", None),
    "km": ("From its cell (km)", "%.0f"),
}
MEANS: dict[str, tuple[str, str | None]] = {
    "parameter": ("Parameter", None),
    "prior_mean": ("Ensemble’s mean", "%.4g"),
    "prior_sd": ("Its s.d.", "%.3g"),
    "posterior_mean": ("Posterior mean", "%.4g"),
    "posterior_sd": ("S.d., with the new sites too", "%.3g"),
}
LEFT_OUT = {
    "parameters": "a fifth of the members",
    "models": "each model in turn",
    "years": "each stretch of years, or each model, in turn",
}


def show(visit: Visit) -> None:
    plan = designed(visit)
    model, has_parameters = plan.model, bool(plan.reduction.about.parameters)
    every = {
        "held-out": ("Held out", _held_out, True),
        "check": ("Real towers", error_bars.check, True),
        "budget": ("Sources of error", error_bars.budget, bool(model.goals)),
        "runs": ("More runs?", estimators.show, has_parameters),
        "learned": ("What is learned", _learned, bool(model.parameter_names)),
        "years": ("Towers or years", _years, True),
        "stability": ("Stability", _stability, True),
        "towers": ("Existing towers", _towers, not plan.siting.towers.empty),
        "own": ("Your own design", _own, True),
    }
    views = {key: (title, view) for key, (title, view, applies) in every.items() if applies}
    shown, tab = view_tabs("trust_tab", {key: title for key, (title, _) in views.items()})
    with tab, explained():
        views[shown][1](visit, plan)
    describe(plan)


def _held_out(visit: Visit, plan: Plan) -> None:
    model = plan.model
    left, right = st.columns([3, 2], gap="medium")
    with right:
        st.markdown(
            "A design can fit the quirks of its ensemble. Here the fit and the selection are repeated without "
            f"{LEFT_OUT[plan.reduction.membership.kind]}, and scored on what was left out."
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
        with st.container(horizontal=True):
            units = {"goal": "In its units", "information": "As information"}
            in_units = (
                bool(model.goals)
                and view_option(st.segmented_control, "Show", "curve", units, label_visibility="collapsed") == "goal"
            )
            unit = "" if in_units else unit_switch(plan)
        status = st.empty()
        plan = showing(plan, status)
        if tune:
            visit.change(shrinkage=plan.best_shrinkage())
            st.rerun()
        other = None
        if visit.second and visit.second.files:
            other = opened(visit.second, plan.second_reading(), status).load()[0]
        if in_units:
            _held_out_in_units(plan, other, findings)
        else:
            _held_out_in_nats(visit, plan, other, unit, findings)
    with findings:
        st.markdown(f"The design has {showing(plan).certificate()}.")


def _held_out_in_units(plan: Plan, other: Reduction | None, findings: Any) -> None:
    held, goal = held_out_goal(plan, other), shown_goals(plan)[0]
    chart(held_out_chart(plan, held), "held-out-goal", "Claimed and held-out error")
    findings.markdown(f"**{literal(held_out_goal_sentence(plan, goal, held))}**")
    for note in held.notes:
        (findings.warning if note.is_warning else findings.info)(message(note))


def _held_out_in_nats(visit: Visit, plan: Plan, other: Reduction | None, unit: str, findings: Any) -> None:
    result = plan.held_out() if other is None else plan.held_out_on(other)
    chart(plan_curve(plan, unit, result, height=480), "held-out", "Claimed and held-out information")
    with findings:
        spread = f" ± {result.spread:.3f}" if len(result.curves) > 1 else ""
        claimed, held = st.columns(2)
        claimed.metric("Claimed (nats)", f"{plan.information:.3f}")
        held.metric("Held out (nats)", f"{result.information:.3f}{spread}")
        if result.warning:
            overfit_warning(visit, plan, result.warning, "emulate")
        else:
            st.success(
                f"{result.information / (plan.information or 1):.0%} of the claim holds "
                "on members that the model has not seen."
            )


def _learned(visit: Visit, plan: Plan) -> None:
    model, learned = plan.model, plan.learning()
    left, right = st.columns(2)
    with left:
        chart(reduction_bars(model.parameter_names, learned), "reduction", "Uncertainty reduction")
    with right:
        chart(correlations(model.parameter_names, learned), "correlations", "Posterior correlations")
    if plan.observed is not None:
        st.markdown("**The parameters’ means,** in the ensemble and given the observations.")
        table(plan.learned(), MEANS)
    if "soil4ci" in model.parameter_names and model.reduction.about.variable.lower() == "gpp":
        st.caption(
            "soil4ci cannot affect GPP, so it is a control: whatever the design claims to learn about it is overfit."
        )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart(plan_map(plan, plan_layer(plan, "fit")), "fit", "How well the linear model fits")
    right.markdown(
        "**How well the linear model fits each cell.** The rest of the variance, from seasons, weather, other "
        "parameters and curvature, is treated as noise that the cells share."
    )


def _years(visit: Visit, plan: Plan) -> None:
    goal = next(iter(goal_curves(plan)), None)
    left, right = st.columns(2, gap="medium")
    with left:
        figure = towers_and_years(plan.towers_against_years(), plan.design, goal)
        chart(figure, "years", "More towers against more years")
    with right:
        units = goal.units if goal else "nats"
        st.markdown(literal(years_sentence(plan).replace(units, with_exponents(units))))
        st.caption(
            "The same sites, measured for longer. Years average out instrument noise, but no other error. "
            "The sidebar sets the number of sensors. To compare any two networks, press Keep on the Place page."
        )
        if len(plan.reduction.about.observed) > 1:
            chart(variables_worth(plan.variable_worth()), "variables", "What each variable is worth")
        else:
            st.caption(
                "To see what each variable is worth, choose several variables under Records, model error and goal."
            )


def _stability(visit: Visit, plan: Plan) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with right:
        st.markdown(
            "Members are redrawn with replacement, and the sites chosen again. Trust a district "
            "that keeps coming up more than any one cell."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            counts = {count: str(count) for count in (10, 30, 100)}
            resamples = view_option(st.selectbox, "Resamples", "resamples", counts, 30, width=110)
            near = view_switch("Count cells nearby", "nearby", default=True)
    with left:
        plan = showing(plan)
        found = plan.resampled(resamples)
        title = f"Chosen within {found.radius_km:.0f} km" if near else "This very cell chosen"
        layer = Layer.of(title, "% of resamples", 100 * (found.nearby if near else found.frequency))
        chart(
            plan_map(plan, layer, height=500),
            "stability",
            "How often each cell is chosen",
        )
    with right:
        sites = plan.design.indices
        frame = plan.design.to_frame().assign(cell=100 * found.frequency[sites], nearby=100 * found.nearby[sites])
        table(
            frame,
            {
                "rank": ("Site", "%d"),
                "cell": ("This cell", "%.0f%%"),
                "nearby": (f"Within {found.radius_km:.0f} km", "%.0f%%"),
            },
            330,
        )


def _towers(visit: Visit, plan: Plan) -> None:
    left, right = st.columns(2)
    with left:
        chart(
            plan_map(plan),
            "towers",
            "Towers and new sites",
        )
    with right:
        table(plan.towers(), TOWERS, 430)
    before = plan.design.existing_information
    st.markdown(
        f"The existing sites give {before:.3f} nats, and the {len(plan.design)} new "
        f"ones add {plan.information - before:.3f}."
    )
    for note in plan.siting.notes:
        st.caption(message(note))


def _own(visit: Visit, plan: Plan) -> None:
    def receive(files: list[Any]) -> None:
        visit.hand_made = Blob(files[0].name, files[0].getvalue(), limits.DESIGN_BYTES)

    left, right = st.columns([3, 2], gap="medium")
    with right:
        text = "A table with latitude and longitude, a point layer, or a saved design."
        uploader("A design to score", "own", receive, help=text, max_upload_size=limits.DESIGN_BYTES // limits.MB)
    if (blob := visit.hand_made) is None:
        left.info("Upload a list of sites, to score it against the algorithms' designs of the same size.")
        return
    own, notes = plan.scored(blob)
    with left:
        title = f"Your {len(own)} sites"
        canvas = canvas_of(plan.model.grid)
        chart(site_map(canvas, mean_layer(plan.model), own, plan.siting, title=title, height=480), "own", title)
    with right:
        scores = showing(plan).comparison(blob)
        named = scores.assign(design=[LABELS.get(name, name.capitalize()) for name in scores["design"]])
        table(
            named,
            {"design": ("Design", None), "sites": ("New sites", "%d"), "information": ("Information (nats)", "%.4f")},
        )
        keep_button(visit, plan, "Keep it, to compare on the Place page", Path(blob.name).stem, own.indices)
        for note in notes:
            st.caption(message(note))
