"""The empirical linear-Gaussian model of an ensemble."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..common import Floats, Ints, Progress, silent
from ..errors import InputError, counted, listing
from ..geometry import Box, Grid
from ..reading.ensemble import Ensemble
from .covariance import Covariance, solve_lower
from .discrepancy import DEFAULT_KM, ModelError, month_correlation
from .emulator import Emulation
from .gaussian import LinearGaussian
from .goals import check_goal, resolve_goals, total_weights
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
    variable_scales,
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
        self._set_model_error()
        moved = forward[:, :0]
        if self.error_prior.any():
            forward, prior, moved = _with_shared_error(forward, prior, self.error_cross, self.error_prior)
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
            own = [goal.name for goal in self.options.goals]
            changes["goals"] = resolve_goals(self.reduction, **{"goal": own, **wanted})
        if unknown := [name for name in changes if name not in vars(self.options)]:
            raise InputError(f"refit cannot change {listing(unknown)}. Call fit again, or check the name.")
        return FittedModel(self.reduction, replace(self.options, **changes), like=self)

    def resampled(self, weights: Floats) -> "FittedModel":
        return FittedModel(self.reduction, self.options, weights, like=self)

    def _regress(self, like: "FittedModel | None") -> Residual | None:
        """Set the regression and its emulator. If they are `like`'s, so may the residual be: return it."""
        options, reduction = self.options, self.reduction
        if like is not None and like.reduction is not reduction:
            like = None
        same_goals = like is not None and like.options.goals == options.goals
        same_learned = (
            like is not None and same_goals and (bool(options.goals) or like.options.targets == options.targets)
        )
        learned = like.regression.learned if like and same_learned else Learned.of(reduction, options)
        weights = self.weights * learned.known
        same_members = like is not None and np.array_equal(like.weights, self.weights)
        earlier = like.emulated if like else None
        if options.estimator == "sample":
            self.emulated = None
        elif earlier and same_goals and same_members and earlier.scales == variable_scales(reduction, options):
            self.emulated = earlier
        else:
            self.emulated = fit_emulator(reduction, options, weights, earlier)
        if like and same_learned and same_members and self.emulated is earlier:
            self.regression = like.regression
            return like.residual if like.options.shrinkage == options.shrinkage else None
        self.regression = self.regress(learned)
        return None

    def regress(self, learned: Learned) -> Regression:
        """Any values against any columns, by this model's estimator and members."""
        weights = self.weights * learned.known
        if self.emulation is None:
            return SampleRegression(learned, weights)
        return EmulatedRegression(learned, weights, self.emulation)

    def _set_model_error(self) -> None:
        """The error of all values held and of those observed; its covariance with what is learned, and share in it."""
        options, reduction, learned = self.options, self.reduction, self.regression.learned
        self.error_cross = np.zeros_like(self.regression.slope.T)
        self.error_prior = np.zeros_like(self.regression.xx)
        self.whole_error: ModelError | None = None
        self.error: ModelError | None = None
        if not options.model_error:
            return
        sites = len(reduction.grid)
        size = np.sqrt(reduction.moments.mean_square(self.weights * learned.known)).reshape(sites, -1)
        temporal = month_correlation(*np.array(reduction.about.columns).T)
        self.whole_error = ModelError(options.model_error * size, self.grid.points, options.model_error_km, temporal)
        self.error = self.whole_error.observing(reduction.observed_columns)
        for number, goal in enumerate(options.goals):
            if goal.sites is None:
                continue
            if options.model_error_km:
                advice = "Use a smaller goal region, or --model-error-km 0."
                limits.check(
                    sites * len(goal.sites), limits.KERNEL_PAIRS, "Candidates times cells in the total", advice
                )
            weights = total_weights(reduction, goal).ravel()
            summed: Ints = np.flatnonzero(weights)
            cross = self.whole_error.times(summed, weights[summed, None])[:, 0]
            self.error_prior[number, number] = weights @ cross
            self.error_cross[:, number] = cross.reshape(sites, -1)[:, reduction.observed_columns].ravel()

    def _noise(self, moved: Floats, shared: Residual | None) -> Covariance:
        regression, shrinkage, instrument = self.regression, self.options.shrinkage, self.instrument_variance
        width = len(self.reduction.observed_columns)
        noiseless = not (instrument.all() or (shrinkage and width == 1))
        if noiseless:
            check_noiseless(regression, width, self.error is not None)
        if not is_low_rank(regression, width, noiseless):
            self.residual, noise = dense_noise(regression, shrinkage, instrument, self.error, moved)
            return noise
        self.residual = factored(regression, shrinkage) if shared is None or shared.factor is None else shared
        return low_rank_noise(self.residual, instrument, self.error, moved)


def _with_shared_error(forward: Floats, prior: Floats, cross: Floats, added: Floats) -> tuple[Floats, Floats, Floats]:
    """The regression once the model error is in the goal too, and the old and new signals side by side."""
    before = forward @ np.linalg.cholesky(prior)
    root = np.linalg.cholesky(prior + added)
    after = solve_lower(root, (forward @ prior + cross).T).T
    return after @ np.linalg.inv(root), prior + added, np.column_stack([before, after])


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
    check_goal(goal, goal_box, goal_region, goal_table)
    reduction = reduce_ensemble(ensemble, samples, months, client, progress, estimator)
    goals = resolve_goals(reduction, goal, goal_box, goal_region, goal_table)
    return FittedModel(reduction, replace(options, goals=goals))
