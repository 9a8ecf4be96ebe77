"""Whether more runs are needed: the claim and the held-out figure against the number of members."""

from dataclasses import dataclass

import numpy as np

from ..common import Floats, Ints, Progress, silent
from ..errors import InputError
from ..model.fitted_model import FittedModel
from .heldout import FOLDS, Selector, cross_validate, fold_numbers

SIZES = 4
FITS = SIZES * FOLDS
"""The most fits and selections that it takes."""
FEWEST_MEMBERS = 12
SETTLED_SHARE = 0.9
STILL_RISING = 0.15
"""A rise from the last size but one of this share of the held-out figure."""
NEXT_TO_NOTHING = 0.01


@dataclass(frozen=True, eq=False)
class Runs:
    members: Ints
    """The sizes tried, rising to four fifths of the ensemble."""
    claimed: Floats
    """(sizes, folds), in nats."""
    held_out: Floats
    """(sizes, folds), in nats. Every size is scored on the same fifths of the members."""

    @property
    def verdict(self) -> str:
        """The answer, from whether the claim holds at the largest size and whether the held-out figure still rises."""
        claimed, held = self.claimed[-1].mean(), self.held_out.mean(axis=1)
        share = max(held[-1], 0) / claimed if claimed else 0.0
        holding = "all" if share >= 0.995 else f"{share:.0%}"
        found = f"with {self.members[-1]:,} members, {holding} of the claim holds"
        rise = held[-1] - held[-2] if len(held) > 1 else 0.0
        if claimed < NEXT_TO_NOTHING:
            return "The sites teach next to nothing, so this cannot tell whether more runs would help."
        if share < SETTLED_SHARE:
            return f"More runs should help: {found}."
        if rise > STILL_RISING * held[-1]:
            return f"More runs may help: {found}, but the held-out figure is still rising."
        return f"More runs would change little: {found}."


def by_members(model: FittedModel, selector: Selector, progress: Progress = silent) -> Runs:
    """Repeat cross-validation with fewer members to fit to. The largest size is cross-validation itself."""
    moments = model.reduction.moments
    fold = fold_numbers(model) % FOLDS
    order = np.random.default_rng(0).permutation(moments.units)
    shares = _shares(model)
    found = []  # for each size, (folds, 3): members, claimed and held out
    for step, share in enumerate(shares):
        try:
            trials = []
            for number in np.unique(fold):
                training = order[fold[order] != number]
                weights = np.zeros(moments.units)
                weights[training[: round(share * len(training))]] = 1
                trials.append(_trial(model, selector, weights, (fold == number).astype(float)))
                progress((step * FOLDS + number + 1) / (len(shares) * FOLDS))
            found.append(trials)
        except InputError as error:
            if share == 1:  # a smaller size that cannot be fitted is only left out
                raise InputError(
                    f"Cannot try fewer members, as the fit fails without a fifth of them. {error}"
                ) from error
    members, claimed, held_out = np.moveaxis(np.array(found), -1, 0)
    return Runs(np.rint(members.mean(axis=1)).astype(int), claimed, held_out)


def _shares(model: FittedModel) -> Floats:
    """Shares of the training members, evenly spaced in the logarithm, each a different number of units."""
    members, units = model.reduction.members, model.reduction.moments.units
    kept = 1 - 1 / FOLDS
    fewest = max(FEWEST_MEMBERS, 2 * model.n_parameters + 4)
    least = np.clip(fewest / (kept * members), 2.0 ** (1 - SIZES), 1)
    counts = np.unique(np.maximum(np.rint(np.geomspace(least, 1, SIZES) * kept * units), 1))
    return counts / counts[-1]


def _trial(model: FittedModel, selector: Selector, weights: Floats, held: Floats) -> tuple[float, float, float]:
    trained = model.resampled(weights)
    design = selector(trained)
    scored = cross_validate(design, [(trained, held)], lambda _: design)
    return weights[model.reduction.moments.unit].sum(), design.information[-1], scored.information
