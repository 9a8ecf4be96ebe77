"""What towers tell about the real field: each cell's mean of the first variable, with the field's errors in it.

The mean is over the year for records, and otherwise over a member's samples. Nothing here depends on what the model
learns, nor on shrinkage.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..common import Floats, Ints
from ..model.covariance import cholesky, invert_lower, solve_lower
from ..model.fitting import FittedModel
from ..model.goals import member_means
from ..model.readings import Readings

STRIP_VALUES = 4_000_000


class FieldPosterior:
    """The field given the existing towers, and given further sites too."""

    def __init__(self, model: FittedModel, towers: Readings) -> None:
        self.model, self.towers, reduction = model, towers, model.reduction
        self.shares = reduction.year_shares(np.arange(len(reduction.about.columns)))
        means = member_means(reduction).reshape(reduction.members, model.n_sites, -1) @ self.shares
        self._cells = model.regression.member_rows(means)  # (rows, candidates)
        self.prior_mean = model.sizes.mean @ self.shares
        self.prior_variance = (self._cells**2).sum(axis=0) + model.held_errors.in_field.variance_of(self.shares)
        self._whiten = invert_lower(cholesky(self._between(towers, towers)))
        self._explained = self._with_cells(towers) @ self._whiten.T  # (candidates, readings)

    @classmethod
    def of(cls, model: FittedModel, towers: Ints | Readings) -> "FieldPosterior":
        readings = model.readings(towers)
        return model.cache.get(("field", readings.key), lambda: cls(model, readings))

    @cached_property
    def variance(self) -> Floats:
        """(candidates,), given the existing towers."""
        return self.prior_variance - np.einsum("ij,ij->i", self._explained, self._explained)

    def estimate(self) -> Floats:
        """(candidates,): the mean, given the towers' data. Each of their readings must have a value."""
        anomalies = self.towers.observed - self.towers.of(self.model.site_mean)
        return self.prior_mean + self._explained @ (self._whiten @ anomalies)

    def explained_by(self, new: Readings) -> Floats:
        """(candidates, readings): each column's square is the variance that its reading takes away, in turn."""
        return self._update(new)[0]

    def variance_with(self, new: Readings) -> Floats:
        return self.variance - (self.explained_by(new) ** 2).sum(axis=1)

    def gain(self, new: Readings) -> Floats:
        """(candidates, readings): the weights of the existing readings, then the new ones, in each cell's estimate."""
        explained, shared, root = self._update(new)
        of_new = explained @ invert_lower(root)
        return np.column_stack([(self._explained - of_new @ shared.T) @ self._whiten, of_new])

    def error_with_cells(self, readings: Readings) -> Floats:
        """(candidates, readings): the covariance of the field's errors in each cell's mean and in each reading."""
        model, reduction = self.model, self.model.reduction
        held = readings.widened(reduction.observed_columns, len(self.shares))
        cross, step = np.empty((model.n_sites, len(held))), max(1, STRIP_VALUES // max(1, len(held)))
        for start in range(0, model.n_sites, step):
            cells = Readings.weighted(np.arange(start, min(start + step, model.n_sites)), self.shares)
            cross[start : start + step] = model.held_errors.in_field.between(cells, held)
        return cross

    def _update(self, new: Readings) -> tuple[Floats, Floats, Floats]:
        """The next block of the Cholesky factor of Γ_Y: its rows for the cells, and its two parts for `new`."""
        shared = self._whiten @ self._between(self.towers, new)
        root = cholesky(self._between(new, new) - shared.T @ shared)
        return solve_lower(root, (self._with_cells(new) - self._explained @ shared).T).T, shared, root

    def _with_cells(self, readings: Readings) -> Floats:
        cross = self.error_with_cells(readings)
        cross += self._cells.T @ self._member_rows(readings)
        return cross

    def _member_rows(self, readings: Readings) -> Floats:
        means = self.model.regression.learned.moments.member_means
        assert means is not None
        return self.model.regression.member_rows(readings.of(means.T).T)

    def _between(self, first: Readings, second: Readings) -> Floats:
        """Γ_Y between two sets of readings."""
        model, learned = self.model, self.model.regression.learned
        errors = model.errors.between(first, second)
        if errors.size == 0:
            return errors
        if len(learned.moments.stratum) == 1:
            return errors + self._member_rows(first).T @ self._member_rows(second)
        both = first if first is second else first + second
        part = model.regress(replace(learned, moments=learned.moments.of_readings(both)))
        matrix = (part.residual_scatter() + part.slope.T @ part.xx @ part.slope) / part.divisor
        return errors + matrix[: len(first), len(both) - len(second) :]


def narrowing(model: FittedModel, sites: Ints, given: Ints | Readings | None = None) -> Floats:
    """(candidates,): the share of each cell's prior standard deviation that these sites and the `given` remove."""
    field = FieldPosterior.of(model, sites[:0] if given is None else given)
    left, prior = field.variance_with(model.readings(sites)), field.prior_variance
    return 1 - np.sqrt(np.divide(left, prior, out=np.ones_like(prior), where=(prior > 0)).clip(0))
