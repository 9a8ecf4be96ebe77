"""What was found in an ensemble, and what a design achieves, as labelled facts."""

import calendar
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...assess.heldout_goal import HeldOutGoal
from ...errors import counted, listing
from ...model.emulator.weightings import Emulation
from ...model.fitted_model import FittedModel
from ...model.goals import total_account
from ...model.moments.reduction import Reduction
from ...model.options import FitOptions
from ...notes import as_notes
from ...reading.pairing.roster import roster_frame
from ...settings import ERROR_SIZES, SETTINGS
from ..analysis import Analysis
from .goal_curves import GoalCurve, goal_curves, towers_against_years
from .observations import goal_estimates, tower_check
from .tables import spent

MOST_RELEVANT = 5
ERROR_SOURCES = {None: "your assumption", "typical": "typical, unless given", "fit": "fitted, unless given"}


def facts(reduction: Reduction, model: FittedModel | None = None) -> dict[str, str]:
    about, grid = reduction.about, reduction.grid
    months = f" in {listing((calendar.month_abbr[month] for month in about.months), 12)}" if about.months else ""
    found = {
        "File": about.name,
        "Variable": ", ".join(
            f"{name} ({units})" if units else name
            for name, units in zip(about.observed, about.observed_units, strict=True)
        ),
        "Members": f"{reduction.members:,}",
        "Time": about.time,
        "Samples": f"{reduction.sample_count:,} ({about.samples}{months})",
        "Candidates": f"{len(grid):,} of {about.grid_cells:,} cells",
        "Extent": f"cell centres from latitude {grid.lat.min():g} to {grid.lat.max():g}, longitude "
        f"{grid.lon.min():g} to {grid.lon.max():g}",
        "Parameters": f"{len(about.parameters)}: {listing(about.parameters, 12)}" if about.parameters else "none",
    }
    if about.roster and about.roster["pairing"]:
        found["Pairing"] = about.roster["pairing"]
    totals = [goal.sites for goal in model.options.goals if goal.sites is not None] if model else []
    account, *remarks = total_account(reduction, totals[0] if totals else None)
    found["Total"] = " ".join([account, *(note for note in as_notes(remarks) if note.is_warning)])
    if model is not None:
        found |= _model_facts(model)
    return found | {"Fingerprint": about.fingerprint}


def pairing(reduction: Reduction) -> pd.DataFrame | None:
    """Which file went with which row of parameters; None if there was nothing to pair."""
    roster = reduction.about.roster
    return roster_frame(roster) if roster and any(roster["rows"]) else None


def errors_in_use(options: FitOptions) -> str:
    """Each term's size, and where the figures are from. It is empty if there is only the instruments' noise."""
    reach = f"shared over {options.model_error_km:,.0f} km" if options.model_error_km else "different in each cell"
    parts = [
        f"{SETTINGS[name].label.lower()} {100 * size:.3g}%" + (f", {reach}" if name == "model_error" else "")
        for name in ERROR_SIZES
        if (size := getattr(options, name))
    ]
    if parts and options.error_floor:
        parts.append(f"error floor {options.error_floor:g}")
    return f"{'; '.join(parts)} ({ERROR_SOURCES[options.errors]})" if parts else ""


def _model_facts(model: FittedModel) -> dict[str, str]:
    options, about = model.options, model.reduction.about
    sizes = zip(np.atleast_1d(np.array(model.noise_sd)), about.observed_units, strict=True)
    noise = ", ".join(f"{sd:.3g} {units}".strip() for sd, units in sizes)
    if options.noise_fraction:
        noise += f" and {100 * options.noise_fraction:g}% of each site's mean"
    if options.years != 1:
        noise += f", averaged over {options.years:g} years"
    names = model.parameter_names
    found = ({"Targets": f"{len(names)}: {listing(names, 50)}"} if about.parameters else {}) | {
        "Instrument noise": noise
    }
    if errors := errors_in_use(options):
        found["Errors"] = errors
    if model.goals:
        found["Goals"] = listing(f"{goal.name} ({goal.units})" if goal.units else goal.name for goal in model.goals)
    if model.emulation is not None:
        found["Estimator"] = emulator_facts(model.emulation)
    return found


def emulator_facts(emulation: Emulation) -> str:
    leading = np.array(emulation.names)[np.argsort(-emulation.relevance)[:MOST_RELEVANT]]
    return f"emulator, leave-one-out R² {emulation.skill:.2f}; these matter most: {listing(leading)}"


def rounded(value: float) -> str:
    """To three figures, without an exponent unless it is very large or very small."""
    if not 1e-4 <= abs(value) < 1e6:
        return f"{value:#.3g}" if value else "0"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def goal_sentence(plan: Analysis, goal: GoalCurve) -> str:
    count = len(plan.design)
    towers = "new tower" if len(plan.design.existing) else "tower"
    subject = f"This {towers} cuts" if count == 1 else f"These {count:,} {towers}s cut"
    units = f" {goal.units}" if goal.units else ""
    change = f"from {rounded(goal.sd[0])} to {rounded(goal.sd[-1])}{units}"
    context = []
    if goal_estimates(plan) is None:  # otherwise `estimate_sentences` has said these
        context += ["1 s.d. in a cell" if plan.model.goal_is_map else "1 s.d.", f"the mean is {rounded(goal.mean)}"]
        if len(plan.design.existing):
            context.append(f"{rounded(goal.prior_sd)} with no tower")
    if plan.model.options.errors:
        context.append("typical errors" if plan.model.options.errors == "typical" else "fitted errors")
    elif error := plan.model.options.model_error:
        context.append(f"{100 * error:g}% model error assumed")
    return f"{subject} the uncertainty of {goal.label} {change}" + (f" ({'; '.join(context)})." if context else ".")


def estimate_sentences(plan: Analysis, goals: Sequence[GoalCurve]) -> list[str]:
    """For each of the plan's goals, what the observations make it; none if there are no observations."""
    if plan.observed is None or (found := goal_estimates(plan)) is None:
        return []
    towers = counted(len(np.unique(plan.observed.readings.tower)), "tower")
    return [
        f"With the data of {towers}, {goal.label} is {rounded(mean)} ± {rounded(sd)} {goal.units}".rstrip()
        + f" (1 s.d.; without the towers, {rounded(goal.mean)} ± {rounded(goal.prior_sd)})."
        for goal, mean, sd in zip(goals, *found, strict=True)
    ]


def held_out_goal_sentence(plan: Analysis, goal: GoalCurve, held: HeldOutGoal) -> str:
    who = {"models": "models", "years": "years"}.get(plan.reduction.membership.kind, "members")
    return (
        f"For {who} left out, the error of {goal.label} is {rounded(held.rmse)} {goal.units}".rstrip()
        + f", against {rounded(held.random_rmse)} with random sites."
        + f" The 90% interval holds {held.coverage:.0%} of the time."
    )


def years_sentence(plan: Analysis) -> str:
    """Whether the last half of the towers, or a second year at the first half, teaches more."""
    table = towers_against_years(plan).set_index(["towers", "years"])
    column, half = "sd" if plan.model.goals else "information", len(plan.design) // 2
    if half == 0:
        return ""
    wide, long = (rounded(table[column][choice]) for choice in ((2 * half, 1), (half, 2)))
    result = "leave an uncertainty of" if plan.model.goals else "give"
    units = plan.model.goals[0].units if plan.model.goals else "nats"
    return (
        f"For {2 * half} tower-years: {2 * half} towers for one year {result} {wide} {units}".rstrip()
        + f", and {half} for two years, {long}."
    )


def parameter_sentence(plan: Analysis) -> str:
    names, narrowed = plan.model.parameter_names, plan.learning().reduction
    count = len(plan.design)
    if len(plan.design.existing):
        sites = f"With {counted(count, 'new site')}, the network narrows"
    else:
        sites = "This site narrows" if count == 1 else f"These {count:,} sites narrow"
    if len(names) == 1:
        return f"{sites} the uncertainty of {names[0]} by {narrowed[0]:.0%}."
    return (
        f"{sites} the uncertainty of {len(names)} model parameters by {narrowed.mean():.0%} on average, "
        f"and that of {names[narrowed.argmax()]} by {narrowed.max():.0%}."
    )


def findings(plan: Analysis) -> dict[str, str]:
    """The design's figures in words, with the checks that the options ask for."""
    model, design = plan.model, plan.design
    lines = {"Information": f"{plan.information:.4f} nats"}
    if (total := plan.quick_total) is not None:
        lines["Information"] += f", {plan.information / total if total else 1:.0%} of all sites' {total:.4f}"
    for number, goal in enumerate(goal_curves(plan)):
        lines["Goal" if number == 0 else f"Goal {number + 1}"] = goal_sentence(plan, goal)
    if plan.observed is not None:
        check, units = tower_check(plan), plan.reduction.about.units
        lines["Check"] = f"{check.sentence}; the r.m.s. error is {rounded(check.rmse)} {units}".rstrip()
    for number, sentence in enumerate(estimate_sentences(plan, goal_curves(plan))):
        lines["Estimate" if number == 0 else f"Estimate {number + 1}"] = sentence
    if model.options.errors:
        lines["Errors"] = errors_in_use(model.options)
    if len(design.existing):
        before, cells = design.existing_information, counted(len(design.existing), "existing cell")
        lines["Added"] = f"{plan.information - before:.4f} nats, to the {before:.4f} of {cells}"
    if (money := spent(plan)) is not None:
        lines["Spent"] = f"{money:,.10g} of a budget of {plan.settings.budget:,.10g}"
    if "bound" in plan.request.checks:
        lines["Certified"] = f"{plan.certificate()} (bound {plan.bound():.4f})"
    if plan.request.validated:
        held = plan.held_out()
        how = f"± {held.spread:.4f} between folds" if len(held.curves) > 1 else "on the second ensemble"
        lines["Held out"] = f"{held.information:.4f} nats {how}"
        if model.goals:
            lines["Held-out goal"] = held_out_goal_sentence(plan, goal_curves(plan)[0], plan.held_out_goal())
    if model.emulation is not None:
        lines["Estimator"] = emulator_facts(model.emulation)
    if model.options.shrinkage:
        lines["Shrinkage"] = f"{model.options.shrinkage:g}"
    return lines
