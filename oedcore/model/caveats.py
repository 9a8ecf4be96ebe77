"""Warnings and remarks on a model's errors: where its claims will be too good, or rest on an assumption."""

import numpy as np

from ..notes import Kind, Note, warning
from .moments.reduction import Reduction
from .options import FitOptions

LOUD = 100
"""Instrument noise of more than this many times a variable's size was probably given in other units."""
FEW_MEMBERS = 50
"""Without model error, fewer members leave the field so few ways to vary that a handful of towers seem to fix it."""


def error_notes(reduction: Reduction, options: FitOptions) -> list[Note]:
    return [*_optimism(reduction, options), *_presets(reduction, options), *_loud_noise(reduction, options)]


def _optimism(reduction: Reduction, options: FitOptions) -> list[Note]:
    what = next((goal.name for goal in options.goals if goal.values is None), None)
    if what is None:
        return []
    if not options.model_error and reduction.members < FEW_MEMBERS:
        text = (
            f"with only {reduction.members} members and no model error, the {what}'s uncertainty is optimistic, and "
            "the claim far too good: it takes the real field to be a blend of those members. Use --errors typical."
        )
    elif not options.model_error:
        text = (
            f"with no model error, the {what}'s uncertainty is optimistic: it takes the model to be perfect but for "
            "its parameters, and a tower to measure its whole cell. Use --errors typical."
        )
    elif not options.site_error:
        text = (
            f"with no site error, a tower is taken to measure its whole cell, so the {what}'s uncertainty is too "
            "small. Most real towers fall outside such error bars. Use --errors typical."
        )
    else:
        return []
    return [warning(text, Kind.ERRORS)]


def _presets(reduction: Reduction, options: FitOptions) -> list[Note]:
    texts = []
    if options.errors == "fit":
        texts.append(
            "The errors were fitted on the same towers that the check and the estimate use, so the check flatters "
            "them. The shared bias and the floor are assumed: towers cannot reveal a bias that they all share."
        )
    if options.errors and not all("gpp" in name.lower() for name in reduction.about.observed):
        texts.append("The typical errors were set from towers' GPP. For any other variable they are only a guess.")
    return [Note(text, Kind.ERRORS) for text in texts]


def _loud_noise(reduction: Reduction, options: FitOptions) -> list[Note]:
    about, noise_sd = reduction.about, np.atleast_1d(np.array(options.noise_sd))
    sizes = (reduction.mean_absolute, *about.other_sizes)
    return [
        warning(
            f"the instrument noise of {name}, {sd:.3g}, is {sd / size:.0e} times its mean size, so the sites "
            f"teach next to nothing and scores may be round-off. Give --noise-sd in its units ({units or 'none'}).",
            Kind.ERRORS,
        )
        for name, units, sd, size in zip(about.observed, about.observed_units, noise_sd, sizes, strict=True)
        if sd > LOUD * size > 0
    ]
