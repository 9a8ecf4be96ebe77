"""What was found in an ensemble, and what a design achieves, as labelled facts."""

import calendar

from ..errors import counted, listing
from ..model.fitting import FittedModel
from ..model.reduction import Reduction
from .analysis import Analysis
from .answers import spent


def facts(reduction: Reduction, model: FittedModel | None = None) -> dict[str, str]:
    about, grid = reduction.about, reduction.grid
    months = f" in {listing((calendar.month_abbr[month] for month in about.months), 12)}" if about.months else ""
    found = {
        "File": about.name,
        "Variable": about.variable + (f" ({about.units})" if about.units else ""),
        "Members": f"{reduction.members:,}",
        "Time": about.time,
        "Samples": f"{reduction.sample_count:,} ({about.samples}{months})",
        "Candidates": f"{len(grid):,} of {about.grid_cells:,} cells",
        "Extent": f"latitude {grid.lat.min():g} to {grid.lat.max():g}, longitude "
        f"{grid.lon.min():g} to {grid.lon.max():g}",
        "Parameters": f"{len(about.parameters)}: {listing(about.parameters, 12)}",
    }
    if model is not None:
        fraction = model.options.noise_fraction
        found["Targets"] = f"{model.n_parameters}: {listing(model.parameter_names, 50)}"
        found["Instrument noise"] = (
            f"{model.noise_sd:.3g} {about.units}" + f" and {100 * fraction:g}% of each site's mean" * bool(fraction)
        )
    return found | {"Fingerprint": about.fingerprint}


def findings(plan: Analysis) -> dict[str, str]:
    """The design's figures in words, with the checks that the options ask for."""
    model, design = plan.model, plan.design
    share = plan.information / model.total_information if model.total_information else 1
    lines = {"Information": f"{plan.information:.4f} nats, {share:.0%} of all sites' {model.total_information:.4f}"}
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
    if model.options.shrinkage:
        lines["Shrinkage"] = f"{model.options.shrinkage:g}"
    return lines
