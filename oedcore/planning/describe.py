"""What was found in an ensemble, as labelled facts."""

import calendar

from ..errors import listing
from ..model.fitting import FittedModel
from ..model.reduction import Reduction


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
