"""The empirical linear-Gaussian model of an ensemble."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats, Progress, silent
from ..errors import InputError, counted, listing
from ..geometry import Box, Grid
from ..reading.ensemble import Ensemble
from .covariance import Covariance
from .discrepancy import DEFAULT_KM, ModelError
from .emulator import Emulation
from .errorterms import ErrorTerms
from .gaussian import LinearGaussian
from .goals import check_before_reading, check_goal, resolve_goals
from .learned import Learned
from .noise import Residual, check_noiseless, dense_noise, factored, is_low_rank, low_rank_noise
from .options import DEFAULT_NOISE_SHARE, FitOptions, check_options, settled
from .reduced import Reduction
from .reduction import reduce_ensemble
from .regression import (
    Emulated,
    EmulatedRegression,
    Regression,
    SampleRegression,
    fit_emulator,
    in_own_units,
)

__all__ = ["DEFAULT_NOISE_SHARE", "FitOptions", "FittedModel", "check_options", "fit"]

GOAL_OPTIONS = ("goal", "goal_box", "goal_region", "goal_table")
OPTIMISTIC = (
    "Warning: with no model error, the total's uncertainty is optimistic: it takes the model to be perfect but for "
    "its parameters. Set --model-error; 0.3 means 30% of each value."
)


@dataclass(frozen=True)
class GoalPrior:
    name: str
    units: str
    mean: float
    prior_sd: float


class FittedModel(LinearGaussian):
    """A model that knows where its sites are, what it learns about, and what it was fitted to.

    With goals, they stand where the parameters do in `forward`, `prior_cov`, `posterior` and `n_parameters`.
    """

    grid: Grid
    regression: Regression
    residual: Residual
    emulated: Emulated | None
    error_terms: ErrorTerms | None

    def __init__(
        self,
        reduction: Reduction,
        options: FitOptions,
        weights: Floats | None = None,
        like: "FittedModel | None" = None,
    ) -> None:
        """`weights` counts each unit of members, for a fit to a resample. `like` lends what has not changed."""
        self.reduction, self.grid = reduction, reduction.grid
        self.options = options = settled(reduction, options)
        self.parameter_names, self.noise_sd = tuple(options.targets or ()), options.noise_sd
        self.weights = np.ones(reduction.moments.units) if weights is None else weights
        shared = self._regress(like)
        regression, learned = self.regression, self.regression.learned
        self.stratum_mean = regression.y_mean + learned.moments.shift
        site_mean = regression.counts @ self.stratum_mean / regression.counts.sum()
        noise_sd = np.tile(np.atleast_1d(np.array(self.noise_sd))[reduction.variable_of], len(self.grid))
        self.instrument_variance = (noise_sd**2 + (options.noise_fraction * site_mean) ** 2) / options.years
        forward, prior = in_own_units(regression)
        self.explained = np.einsum("ij,ij->i", forward @ prior, forward)
        self.error_terms, moved = None, forward[:, :0]
        if options.model_error:
            self.error_terms = ErrorTerms.of(reduction, options, self.weights * learned.known, len(prior))
            forward, prior, moved = self.error_terms.shared(forward, prior)
        super().__init__(forward, prior, self._noise(moved, shared), len(reduction.observed_columns))
        self.parameter_mean = learned.centre + learned.scale * regression.x_mean
        self.mean_field = self.by_site(site_mean)
        self.site_mean = np.zeros_like(site_mean) if reduction.about.samples == "anomaly" else site_mean

    @property
    def lat(self) -> Floats:
        return self.grid.lat

    @property
    def lon(self) -> Floats:
        return self.grid.lon

    @property
    def emulation(self) -> Emulation | None:
        return None if self.emulated is None else self.emulated.emulation

    @property
    def error(self) -> ModelError | None:
        """The model error of the observed values."""
        return None if self.error_terms is None else self.error_terms.observed

    @property
    def notes(self) -> tuple[str, ...]:
        """What was dropped or assumed on the way from the file, and why."""
        notes, varying = list(self.reduction.about.notes), self.reduction.varying
        if constant := [name for name in self.reduction.about.parameters if name not in varying]:
            notes.append(f"Constant parameters, which cannot be targets: {listing(constant)}.")
        for goal in self.options.goals:
            notes += goal.notes
            if goal.sites is not None and not self.options.model_error:
                notes.append(OPTIMISTIC)
        if unknown := int((~self.regression.learned.known).sum()):
            notes.append(f"Left out {counted(unknown, 'member')} with no number for the goal.")
        if self.emulation is not None:
            notes += self.emulation.notes
        return tuple(dict.fromkeys(notes))

    @property
    def variance(self) -> Floats:
        """Each site's variance over the samples, without instrument noise or model error."""
        return self.by_site(self.explained + self.residual.variance)

    @property
    def goals(self) -> tuple[GoalPrior, ...]:
        sd = np.sqrt(self.prior_cov.diagonal())
        return tuple(
            GoalPrior(goal.name, goal.units, float(self.parameter_mean[number]), float(sd[number]))
            for number, goal in enumerate(self.options.goals)
        )

    def goal_summary(self, indices: ArrayLike) -> list[dict[str, Any]]:
        """Each goal's `name`, `units`, `mean` and `prior_sd`, and its `posterior_sd` once these sites are observed."""
        sd = np.sqrt(self.posterior(indices).covariance.diagonal())
        return [{**vars(goal), "posterior_sd": float(sd[number])} for number, goal in enumerate(self.goals)]

    def by_site(self, values: Floats) -> Floats:
        """One number a site from one for each value: the mean over the first variable's observed months."""
        return values.reshape(len(self.grid), -1) @ self.reduction.year_shares(self.reduction.observed_columns)

    def refit(self, **changes: Any) -> "FittedModel":
        """This model with other fit options or goals. The file is not read again."""
        if wanted := {name: changes.pop(name) for name in GOAL_OPTIONS if name in changes}:
            wanted.setdefault("goal", [goal.name for goal in self.options.goals])
            changes["goals"] = resolve_goals(self.reduction, **wanted, known=self.options.goals)
        if unknown := [name for name in changes if name not in vars(self.options)]:
            raise InputError(f"refit cannot change {listing(unknown)}. Call fit again, or check the name.")
        return FittedModel(self.reduction, replace(self.options, **changes), like=self)

    def resampled(self, weights: Floats) -> "FittedModel":
        return FittedModel(self.reduction, self.options, weights, like=self)

    def regress(self, learned: Learned) -> Regression:
        """Any values against any columns, by this model's estimator and members."""
        weights = self.weights * learned.known
        if self.emulation is None:
            return SampleRegression(learned, weights)
        return EmulatedRegression(learned, weights, self.emulation)

    def _regress(self, like: "FittedModel | None") -> Residual | None:
        """Set the regression and its emulator. If they are `like`'s, so may the residual be: return it."""
        options = self.options
        if like is None or like.reduction is not self.reduction:
            learned = Learned.of(self.reduction, options)
            self.emulated = self._emulate(learned, None)
            self.regression = self.regress(learned)
            return None
        same_learned = (like.options.goals or like.options.targets) == (options.goals or options.targets)
        learned = like.regression.learned if same_learned else Learned.of(self.reduction, options)
        self.emulated = self._emulate(learned, like.emulated)
        if not (same_learned and self.emulated is like.emulated and np.array_equal(like.weights, self.weights)):
            self.regression = self.regress(learned)
            return None
        self.regression = like.regression
        return like.residual if like.options.shrinkage == options.shrinkage else None

    def _emulate(self, learned: Learned, earlier: Emulated | None) -> Emulated | None:
        if self.options.estimator == "sample":
            return None
        return fit_emulator(self.reduction, self.options, self.weights * learned.known, earlier)

    def _noise(self, moved: Floats, shared: Residual | None) -> Covariance:
        regression, shrinkage, instrument = self.regression, self.options.shrinkage, self.instrument_variance
        width = len(self.reduction.observed_columns)
        noiseless = not (instrument.all() or (shrinkage and width == 1))
        if noiseless and any(goal.sites is not None for goal in self.options.goals):
            raise InputError(
                "A total needs instrument noise: without any, sensors in every cell would give it exactly, and the "
                "information would be infinite. Give --noise-sd above 0."
            )
        if noiseless:
            check_noiseless(regression, width, self.error is not None)
        if not is_low_rank(regression, width, noiseless):
            self.residual, noise = dense_noise(regression, shrinkage, instrument, self.error, moved)
            return noise
        self.residual = factored(regression, shrinkage) if shared is None or shared.factor is None else shared
        return low_rank_noise(self.residual, instrument, self.error, moved)


def fit(
    ensemble: Ensemble,
    samples: str = "pooled",
    targets: Sequence[str] | None = None,
    noise_sd: float | Sequence[float] | None = None,
    noise_fraction: float = 0.0,
    *,
    months: Sequence[int] | None = None,
    shrinkage: float = 0.0,
    years: float = 1,
    model_error: float = 0.0,
    model_error_km: float = DEFAULT_KM,
    goal: str | Sequence[str] | None = None,
    goal_box: Box | Sequence[Box] | None = None,
    goal_region: Any = None,
    goal_table: Any = None,
    estimator: str = "sample",
    client: Any = None,
    progress: Progress = silent,
) -> FittedModel:
    """Regress every candidate site on the target parameters or the goals, reading a few members at a time.

    The noise covariance is the residual's, shrunk towards its diagonal by `shrinkage`, plus instrument noise of
    variance `(noise_sd² + (noise_fraction · mean)²) / years`, plus model error of `model_error` times each value's
    size. `client` is a Dask client or a scheduler's address.
    """
    if not isinstance(ensemble, Ensemble):
        raise InputError("fit takes an ensemble. Open the file with oedcore.open_ensemble first.")
    options = FitOptions(targets, noise_sd, noise_fraction, shrinkage, years, model_error, model_error_km, estimator)
    check_options(options, list(ensemble.parameters.columns), [each.variable for each in (ensemble, *ensemble.others)])
    check_before_reading(ensemble, samples, months, check_goal(goal, goal_box, goal_region, goal_table), goal_table)
    reduction = reduce_ensemble(ensemble, samples, months, client, progress, estimator)
    goals = resolve_goals(reduction, goal, goal_box, goal_region, goal_table)
    return FittedModel(reduction, replace(options, goals=goals))
