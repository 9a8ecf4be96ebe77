"""The two estimators of the moments: the members as a sample, or an emulator's weighting of them.

Each regresses the observed values on what is learned, in standardised units. Nothing after that tells them apart.
"""

from dataclasses import dataclass

import numpy as np

from ..common import Floats
from ..errors import InputError
from .covariance import root_of
from .emulator.members import check_size, condense
from .emulator.weightings import Emulation, emulate
from .moments.reduction import FEW_SITES, Reduction
from .moments.sums import Moments
from .options import FitOptions, Goal
from .unknowns import Unknowns

PART_VALUES = 4_000_000
"""How many residuals are worked out at once."""


class SampleRegression:
    """Covariances are sums of products over `divisor`."""

    def __init__(self, learned: Unknowns, weights: Floats) -> None:
        self.learned, self.weights, moments = learned, weights, learned.moments
        self.summary = summary = moments.summary(weights, learned.columns)
        self.members = int((weights[moments.unit] > 0).sum())
        self.divisor = summary.count - 1
        self.x_mean, self.xx, self.y_mean = summary.x_mean, summary.xx, summary.y_mean
        self.slope = learned.solve(summary.xx, summary.xy, self.members)
        self.counts = summary.counts
        self.rank = self.members * len(moments.stratum)

    def residual_rows(self, part: slice) -> Floats:
        """(rank, values in `part`)."""
        return self.learned.moments.residual_rows(self.weights, self.summary, self.learned.columns, self.slope, part)

    def residual_scatter(self) -> Floats:
        return self.learned.moments.residual_scatter(self.weights, self.summary, self.learned.columns, self.slope)


class EmulatedRegression:
    """Moments are averaged over a member's samples, and the spread of those samples' means is added."""

    def __init__(self, learned: Unknowns, weights: Floats, emulation: Emulation) -> None:
        self.learned, self.emulation, moments = learned, emulation, learned.moments
        assert moments.rows is not None
        self.values, self.members, self.divisor = moments.rows, int((weights > 0).sum()), 1.0
        slope: Floats
        self.xx: Floats
        self.x_mean: Floats
        self.weighting: Floats
        self.kept: Floats | None = None
        if learned.are_goals:
            spread = emulation.root @ moments.x
            self.x_mean, self.xx = emulation.mean @ moments.x, spread.T @ spread
            slope = learned.solve(self.xx, spread.T @ emulation.root, self.members)
            self.weighting = emulation.root - spread @ slope
        else:
            self.x_mean = emulation.prior_mean[learned.columns]
            self.xx = emulation.prior_cov[np.ix_(learned.columns, learned.columns)]
            learned.check(self.xx, self.members)
            slope, self.weighting = emulation.regression(learned.columns)
        means = moments.member_means
        assert means is not None
        self.slope = slope @ means
        self.counts = np.bincount(moments.stratum).astype(float)
        sample_means = np.tensordot(emulation.mean, self.values, 1)
        self.y_mean = np.eye(len(self.counts))[:, moments.stratum] @ sample_means / self.counts[:, None]
        self.between = sample_means - self.y_mean[moments.stratum]
        # Where the response to the parameters changes from step to step, the change is noise to a pooled reading.
        self.varying = root_of(self.xx).T @ slope if len(moments.stratum) > 1 else slope[:0]
        self.rank = (len(self.weighting) + len(self.varying) + 1) * len(moments.stratum)

    def residual_rows(self, part: slice) -> Floats:
        return self._rows(slice(None), part)

    def residual_scatter(self) -> Floats:
        """It takes a pass over every member's samples, so a small one is kept for refits."""
        if self.values.shape[2] > FEW_SITES:
            return self._scatter()
        if self.kept is None:
            self.kept = self._scatter()
        return self.kept.copy()

    def _scatter(self) -> Floats:
        members, samples, values = self.values.shape
        scatter, step = np.zeros((values, values)), max(1, PART_VALUES // (members * values))
        for start in range(0, samples, step):
            rows = self._rows(slice(start, start + step), slice(None))
            scatter += rows.T @ rows
        return scatter

    def _rows(self, samples: slice, part: slice) -> Floats:
        values, means = self.values[:, samples, part], self.learned.moments.member_means
        assert means is not None
        changes = np.tensordot(self.varying, values, 1) - (self.varying @ means[:, part])[:, None]
        rows = np.concatenate([np.tensordot(self.weighting, values, 1), changes, self.between[None, samples, part]])
        return rows.reshape(-1, rows.shape[-1]) / np.sqrt(len(self.between))


Regression = SampleRegression | EmulatedRegression


def member_rows(moments: Moments, weights: Floats, emulation: Emulation | None, values: Floats) -> Floats:
    """Rows whose products are the covariances of numbers that each member has once, (members, any)."""
    if emulation is not None:
        return emulation.root @ values
    counts, samples = weights[moments.unit], len(moments.stratum)
    scale = np.sqrt(counts * samples / (counts.sum() * samples - 1))
    return scale[:, None] * (values - counts @ values / counts.sum())


def in_own_units(regression: Regression) -> tuple[Floats, Floats]:
    """The forward matrix, (values, n), and the prior covariance."""
    scale = regression.learned.scale
    return regression.slope.T / scale, regression.xx * np.outer(scale, scale) / regression.divisor


@dataclass(frozen=True, eq=False)
class Emulated:
    """An emulator, with what a refit can use again."""

    emulation: Emulation
    condensed: Floats
    scales: tuple[float, ...]
    """What each variable was divided by."""
    named: tuple[Goal, ...]
    weights: Floats


def fit_emulator(
    reduction: Reduction, options: FitOptions, weights: Floats, earlier: Emulated | None = None
) -> Emulated:
    """`earlier` is any emulator of the same reduction. `weights` of 0 keep a member out altogether."""
    about, rows = reduction.about, reduction.observed_moments.rows
    if not about.parameters:
        raise InputError(f"The emulator learns from parameters, and {about.name} has none. Use --estimator sample.")
    check_size(reduction.members, len(reduction.moments.stratum) * reduction.moments.shift.shape[1])
    if rows is None:
        raise InputError(
            f"The emulator needs each member's values, and only their sums were kept from {about.name}. "
            "Read the ensemble again with --estimator emulator (estimator='emulator')."
        )
    scales = _variable_scales(reduction, options)
    named = tuple(goal for goal in options.goals if goal.values is not None)
    if earlier is not None and earlier.scales == scales:
        if earlier.named == named and np.array_equal(earlier.weights, weights):
            return earlier
        condensed = earlier.condensed
    elif len(scales) == 1:
        condensed = condense([rows])
    else:
        by_site, variable = rows.reshape(len(rows), len(reduction.grid), -1), reduction.variable_of
        condensed = condense(by_site[:, :, variable == number] / scale for number, scale in enumerate(scales))
    inputs = [name not in [goal.name for goal in named] for name in about.parameters]
    numbers = np.nan_to_num(np.array([goal.values for goal in named], dtype=float).T) if named else None
    x = np.where(inputs, reduction.moments.x, 0)  # a goal is held constant, which keeps the columns' numbers
    emulation = emulate(x, condensed, about.parameters, counts=weights, goals=numbers)
    return Emulated(emulation, condensed, scales, named, weights)


def _variable_scales(reduction: Reduction, options: FitOptions) -> tuple[float, ...]:
    """Each variable's noise, or its size if any has none, relative to the first's."""
    scales = np.atleast_1d(np.array(options.noise_sd, dtype=float))
    if not scales.all():
        scales = np.array([reduction.mean_absolute, *reduction.about.other_sizes])
    scales = np.where(scales > 0, scales, 1)
    return tuple((scales / scales[0]).tolist())
