"""The empirical linear-Gaussian model of an ensemble."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..common import Floats
from ..errors import InputError, counted, listing
from ..geometry import Grid
from ..notes import Kind, Note, as_notes
from .caveats import error_notes
from .covariance import Covariance, Dense, RoundOffError, diagonal_blocks
from .emulator.weightings import Emulation
from .errors.budget import ErrorBudget
from .errors.sizes import Sizes
from .field import Field
from .gaussian import LinearGaussian
from .goals import resolve_goals, total_weights
from .kriging import Joint, Kriging
from .measurements import Readings
from .moments.reduction import Reduction
from .noise import (
    Residual,
    SharedError,
    check_noiseless,
    dense_noise,
    factored,
    is_low_rank,
    low_rank_noise,
    residual_matrix,
)
from .options import FitOptions, settled
from .regression import (
    Emulated,
    EmulatedRegression,
    Regression,
    SampleRegression,
    fit_emulator,
    in_own_units,
    member_rows,
)
from .structured import LEAST_SHARE_LEFT, Structured
from .unknowns import Unknowns, known_units

GOAL_OPTIONS = ("goal", "goal_box", "goal_region", "goal_table")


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
    held_errors: ErrorBudget
    """Of every value held for a site, observed or not."""
    errors: ErrorBudget
    """Of the observed values."""
    goal_weights: Floats | None
    """(values held, n): what turns the real field into the goals that are sums of it. None if no goal is."""
    shared_error: SharedError | None

    def __init__(
        self,
        reduction: Reduction,
        options: FitOptions,
        weights: Floats | None = None,
        previous: "FittedModel | None" = None,
    ) -> None:
        """For a fold or a resample, `weights` says how often each member counts, or each group if only sums are held.

        What is unchanged from the model `previous`, such as its regression, is reused.
        """
        self.reduction, self.grid, width = reduction, reduction.grid, len(reduction.observed_columns)
        check_block_size(len(self.grid), width)
        self.options = options = settled(reduction, options)
        self.parameter_names, self.noise_sd = tuple(options.targets or ()), options.noise_sd
        self.weights = np.ones(reduction.moments.units) if weights is None else weights
        previous = previous if previous is not None and previous.reduction is reduction else None
        counted, self.emulated = self.weights * known_units(reduction, options), None
        if options.estimator == "emulator":
            self.emulated = fit_emulator(reduction, options, counted, previous.emulated if previous else None)
        self.sizes = Sizes(reduction, counted, self._ensemble_mean(counted))
        self.held_errors = ErrorBudget.of(options, self.sizes)
        self.errors = self.held_errors.observing(reduction.observed_columns)
        self.goal_weights = self._goal_weights()
        self.regression = regression = self._regression(previous)

        forward, prior = in_own_units(regression)
        self.explained = np.einsum("ij,ij->i", forward @ prior, forward)
        self.shared_error, added, taken = self.shared_error_of(self.held_errors), forward[:, :0], forward[:, :0]
        if self.shared_error is not None:
            forward, added, taken = self.shared_error.signals(forward, prior)
            prior = prior + self.shared_error.prior
        super().__init__(forward, prior, self._noise(added, taken, previous), width)
        self.data_variance = self.explained + self.residual.variance + self.errors.diagonal

        learned, site_mean = regression.learned, self.sizes.mean[:, reduction.observed_columns].ravel()
        self.parameter_mean = learned.centre + learned.scale * regression.x_mean
        self.stratum_mean = regression.y_mean + learned.moments.shift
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
    def notes(self) -> tuple[Note, ...]:
        """What was dropped or assumed on the way from the file, and why."""
        notes, varying = list(self.reduction.about.notes), self.reduction.varying
        if constant := [name for name in self.reduction.about.parameters if name not in varying]:
            notes.append(f"Constant parameters, which cannot be targets: {listing(constant)}.")
        for goal in self.options.goals:
            notes += as_notes(goal.notes, Kind.GOAL)
        if unknown := int((~self.regression.learned.known).sum()):
            notes.append(Note(f"Left out {counted(unknown, 'member')} with no number for the goal.", Kind.MEMBERS))
        notes += error_notes(self.reduction, self.options)
        if self.emulation is not None:
            notes += self.emulation.notes
        return as_notes(notes)

    @property
    def variance(self) -> Floats:
        """Each site's variance over the samples, without instrument noise or model error."""
        return self.by_site(self.explained + self.residual.variance)

    @property
    def goals(self) -> tuple[GoalPrior, ...]:
        if self.goal_is_map:
            field, (goal,) = self.field, self.options.goals
            mean, variance = float(field.areas @ field.mean), float(field.areas @ field.variance)
            return (GoalPrior(goal.name, goal.units, mean, variance**0.5),)
        sd = np.sqrt(self.prior_cov.diagonal())
        return tuple(
            GoalPrior(goal.name, goal.units, float(self.parameter_mean[number]), float(sd[number]))
            for number, goal in enumerate(self.options.goals)
        )

    @property
    def goal_is_map(self) -> bool:
        """Its patterns then stand where the parameters do, and its standard deviation is that of the whole field."""
        return any(goal.is_map for goal in self.options.goals)

    @property
    def goal_is_one_number(self) -> bool:
        """Its standard deviation then follows from the information."""
        return len(self.options.goals) == 1 and not self.goal_is_map

    @cached_property
    def field(self) -> Field:
        rows = partial(member_rows, self.reduction.moments, self.sizes.weights, self.emulation)
        return Field(self.sizes, self.held_errors, rows)

    @property
    def field_joint(self) -> Joint:
        return self.field.joint(self._spread_between)

    def field_given(self, towers: ArrayLike | Readings) -> Kriging:
        """Every cell of the real field, given these towers. The last few are kept."""
        readings = self.readings(towers)
        return self.cache.get(("field", readings.key), lambda: Kriging(self.field_joint, readings))

    def goal_summary(self, indices: ArrayLike) -> list[dict[str, Any]]:
        """Each goal's `name`, `units`, `mean` and `prior_sd`, and its `posterior_sd` once these sites are observed."""
        if self.goal_is_map:
            sd = np.sqrt([self.field.areas @ self.field_given(indices).variance])
        else:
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
        if changes.get("errors") == "fit":
            raise InputError("refit has no observations to fit the errors to. Give them to fit, or to plan.")
        return FittedModel(self.reduction, self.options.changed(changes), previous=self)

    def resampled(self, weights: Floats) -> "FittedModel":
        return FittedModel(self.reduction, self.options, weights, previous=self)

    def regress(self, learned: Unknowns) -> Regression:
        """Any values against any columns, by this model's estimator and members."""
        weights = self.weights * learned.known
        if self.emulation is None:
            return SampleRegression(learned, weights)
        return EmulatedRegression(learned, weights, self.emulation)

    def noise_between(self, first: Readings, second: Readings) -> Floats:
        """The noise covariance between two sets of readings.

        Γ_N assumes one new tower in each cell. Towers that share a cell each have errors of their own, and those with
        data have their own count of years, so that part is replaced.
        """
        noise = super().noise_between(first, second)
        if first is second and not first.is_plain:
            own = self.errors.only(lambda term: term.is_each_towers_own)
            noise -= own.between(by_cell := first.as_cells(), by_cell)
            noise += own.between(first, first)
        return noise

    def independent_noise(self) -> Floats:
        is_in_goal = self.shared_error is not None
        local = self.errors.only(lambda term: term.is_local and not (is_in_goal and term.in_field))
        return local.blocks() + diagonal_blocks(self.residual.shrunk, self.values_per_site)

    def independent_data(self) -> Floats | None:
        if not len(self.errors.split_diagonal()[1]):
            return None
        return self.errors.independent_blocks() + diagonal_blocks(self.residual.shrunk, self.values_per_site)

    def shared_error_of(self, errors: ErrorBudget) -> SharedError | None:
        """What these errors, of every value held, add to the goals that are sums of the field."""
        weights = self.goal_weights
        if weights is None or not len(errors.in_field):
            return None
        summed = np.flatnonzero(weights.any(axis=1))
        cross = errors.in_field.times(summed, weights[summed])
        return SharedError(cross[self.reduction.values_at(np.arange(len(self.grid)))], weights.T @ cross)

    @cached_property
    def total_information(self) -> float:
        """The information of all sites together, in nats.

        With little noise they give a sum of the field almost exactly, and the prior less what is explained would be
        round-off. But the goal less the same sum of the readings is only their errors, Z − WᵀY = −Wᵀν, and has the
        same posterior. So that is conditioned in its place, wherever it is the smaller.
        """
        width, columns = len(self.reduction.about.columns), self.reduction.observed_columns
        if self.shared_error is None or self.goal_weights is None:
            return super().total_information
        by_site = self.goal_weights.reshape(self.n_sites, width, -1)
        weights = by_site[:, columns].reshape(len(self.signal), -1)
        noise = self.errors.only(lambda term: not term.in_field).times(np.arange(len(weights)), weights)
        noise += self.residual.shrunk[:, None] * weights
        of_sum, is_seen = weights.T @ noise, ~np.delete(by_site, columns, axis=1).any(axis=(0, 1))
        swapped = weights.any(axis=0) & is_seen & (of_sum.diagonal() < self.prior_cov.diagonal())
        if not swapped.any():
            return super().total_information
        prior = of_sum * np.outer(swapped, swapped) + self.prior_cov * np.outer(~swapped, ~swapped)
        cross = np.where(swapped, -noise, self.forward @ self.prior_cov) / np.sqrt(prior.diagonal())
        left = np.linalg.eigvalsh(prior / np.sqrt(np.outer(*[prior.diagonal()] * 2)) - self._data().inverse_form(cross))
        if not left[0] > LEAST_SHARE_LEFT:
            raise RoundOffError
        return float(np.linalg.slogdet(self.prior_cov)[1] - np.log(prior.diagonal()).sum() - np.log(left).sum()) / 2

    def _data(self) -> Covariance:
        """Γ_Y, for a model whose goal shares its errors."""
        if isinstance(self.noise, Structured):
            return replace(self.noise, taken=self.noise.taken[:, :0])
        return Dense(self.data_cov)

    def _ensemble_mean(self, counted: Floats) -> Floats:
        """(sites, values held), by this model's estimator."""
        moments = self.reduction.moments
        weights = counted if self.emulation is None else self.emulation.mean
        return moments.mean(weights).reshape(len(self.grid), -1)

    def _goal_weights(self) -> Floats | None:
        goals = self.options.goals
        if self.goal_is_map:
            return self.field.pattern_weights()
        if all(goal.sites is None for goal in goals):
            return None
        weights = np.zeros((self.sizes.mean.size, len(goals)))
        for column, goal in enumerate(goals):
            if goal.sites is not None:
                weights[:, column] = total_weights(self.reduction, goal).ravel()
        return weights

    def _regression(self, previous: "FittedModel | None") -> Regression:
        """Regress the values on what is learned, reusing the regression of `previous` if only the errors differ."""
        options, learned = self.options, self.options.goals or self.options.targets
        is_same = previous is not None and learned == (previous.options.goals or previous.options.targets)
        if previous is None or not is_same or self.goal_is_map:  # the map's patterns change with the errors
            return self.regress(Unknowns.of(self.reduction, options, self.goal_weights))
        if self.emulated is previous.emulated and np.array_equal(previous.weights, self.weights):
            return previous.regression
        return self.regress(previous.regression.learned)

    def _spread_between(self, first: Readings, second: Readings) -> Floats:
        """The ensemble's covariance between two sets of readings, without shrinkage."""
        learned = self.regression.learned
        if len(learned.moments.stratum) == 1 or not (len(first) and len(second)):
            return self.field.rows_of(first).T @ self.field.rows_of(second)
        both = first if first is second else first + second
        part = self.regress(replace(learned, moments=learned.moments.of_readings(both)))
        matrix = (part.residual_scatter() + part.slope.T @ part.xx @ part.slope) / part.divisor
        return matrix[: len(first), len(both) - len(second) :]

    def _noise(self, added: Floats, taken: Floats, previous: "FittedModel | None") -> Covariance:
        """It sets `residual` too, which is that of `previous` if the regression and the shrinkage are."""
        regression, shrinkage, errors = self.regression, self.options.shrinkage, self.errors
        nugget, correlated = errors.split_diagonal()
        noiseless = not (nugget.all() or (shrinkage and errors.width == 1))
        if noiseless and self.goal_weights is not None:
            raise InputError(
                "A total or a map needs instrument noise: without any, sensors in every cell would give it "
                "exactly, and the information would be infinite. Give --noise-sd above 0."
            )
        if noiseless:
            check_noiseless(regression, errors.width, len(correlated) > 0)
        if not is_low_rank(regression, errors.width, noiseless):
            self.residual, matrix = residual_matrix(regression, shrinkage)
            return dense_noise(matrix, self.residual, errors, added, taken)
        is_same = previous is not None and previous.regression is regression and previous.options.shrinkage == shrinkage
        if previous is not None and is_same and previous.residual.factor is not None:
            self.residual = previous.residual
        else:
            self.residual = factored(regression, shrinkage)
        return low_rank_noise(self.residual, errors, added, taken)


def check_block_size(sites: int, width: int) -> None:
    """Each site keeps the covariance of its own values twice: before any site is chosen, and as they are."""
    what = f"The covariances within {sites:,} sites of {width:,} values each"
    limits.check_memory(2 * sites * width**2, what, "Use fewer variables or months, or a smaller region.")
