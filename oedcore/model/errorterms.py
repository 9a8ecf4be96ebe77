"""The model error of a fitted model, and its share in a total."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..common import Floats
from .covariance import solve_lower
from .discrepancy import ModelError, month_correlation
from .goals import total_weights
from .options import FitOptions, Goal
from .reduced import Reduction


@dataclass(frozen=True, eq=False)
class ErrorTerms:
    whole: ModelError
    """Of every value held."""
    observed: ModelError
    cross: Floats
    """(observed values, n): its covariance with what is learned, which is 0 but for a total."""
    prior: Floats
    """(n, n): what it adds to the prior covariance."""

    @classmethod
    def of(cls, reduction: Reduction, options: FitOptions, weights: Floats, learned: int) -> "ErrorTerms":
        """Its size follows the members that `weights` counts, so that none held out has a say."""
        sites, columns = len(reduction.grid), reduction.observed_columns
        size = np.sqrt(reduction.moments.mean_square(weights)).reshape(sites, -1)
        temporal = month_correlation(*np.array(reduction.about.columns).T)
        whole = ModelError(options.model_error * size, reduction.grid.points, options.model_error_km, temporal)
        cross, prior = np.zeros((sites * len(columns), learned)), np.zeros((learned, learned))
        for number, goal in enumerate(options.goals):
            if goal.sites is not None:
                with_total, prior[number, number] = _with_total(whole, reduction, goal)
                cross[:, number] = with_total.reshape(sites, -1)[:, columns].ravel()
        return cls(whole, whole.observing(columns), cross, prior)

    def shared(self, forward: Floats, prior: Floats) -> tuple[Floats, Floats, Floats]:
        """The forward matrix and prior once the error is in the goal too, and the old and new signals side by side."""
        if not self.prior.any():
            return forward, prior, forward[:, :0]
        before = forward @ np.linalg.cholesky(prior)
        root = np.linalg.cholesky(prior + self.prior)
        after = solve_lower(root, (forward @ prior + self.cross).T).T
        return after @ np.linalg.inv(root), prior + self.prior, np.column_stack([before, after])


def _with_total(error: ModelError, reduction: Reduction, goal: Goal) -> tuple[Floats, float]:
    """The covariance of every value's error with the total's, and the variance of that."""
    if error.km:
        pairs = len(reduction.grid) * len(goal.sites or ())
        advice = "Use a smaller goal region, or --model-error-km 0."
        limits.check(pairs, limits.KERNEL_PAIRS, "Candidates times cells in the total", advice)
    weights = total_weights(reduction, goal).ravel()
    summed = np.flatnonzero(weights)
    cross = error.times(summed, weights[summed, None])[:, 0]
    return cross, float(weights @ cross)
