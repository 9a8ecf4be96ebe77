"""The real field: each cell's mean of the first variable, with the field's errors in it.

The mean is over the year for records, and otherwise over a member's samples. Nothing here depends on what a model
learns, nor on shrinkage.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..common import Floats
from .errors.budget import ErrorBudget
from .errors.sizes import Sizes
from .goals import member_means
from .kriging import Joint
from .measurements import Readings

PATTERNS = 12
"""Greedy on this many came within 4% of greedy on the field's summed variance."""
FEW_CELLS = 100
STRIP_VALUES = 4_000_000


class Field:
    def __init__(self, sizes: Sizes, errors: ErrorBudget, member_rows: Callable[[Floats], Floats]) -> None:
        """`errors` are of every value held. `member_rows` is the estimator's: see `regression.member_rows`."""
        self.reduction = reduction = sizes.reduction
        self.errors, self.member_rows = errors, member_rows
        self.shares = reduction.year_shares(np.arange(len(reduction.about.columns)))
        self.mean = sizes.mean @ self.shares
        self._rows = member_rows(self.of_values(member_means(reduction)))  # (rows, candidates)
        self.variance = (self._rows**2).sum(axis=0) + errors.in_field.variance_of(self.shares)

    @cached_property
    def areas(self) -> Floats:
        """(candidates,): each cell's share of the area. They are equal if the areas are not known."""
        area = self.reduction.area
        return np.full(len(self.mean), 1 / len(self.mean)) if area is None else area / area.sum()

    def of_values(self, values: Floats) -> Floats:
        """(any, candidates), from (any, values held)."""
        return values.reshape(len(values), len(self.mean), -1) @ self.shares

    def joint(self, spread: Callable[[Readings, Readings], Floats]) -> Joint:
        """Of the cells and any readings. `spread` is the ensemble's covariance between readings."""
        ensemble = Joint((self._rows**2).sum(axis=0), lambda readings: self._rows.T @ self.rows_of(readings), spread)
        return self.error_joint(self.errors).plus(ensemble)

    def rows_of(self, readings: Readings) -> Floats:
        """Rows whose products are the covariances of the members' mean readings."""
        return self.member_rows(self.held(readings).of(member_means(self.reduction).T).T)

    def error_joint(self, errors: ErrorBudget) -> Joint:
        """What these errors, of every value held, add."""
        in_field, observed = errors.in_field, errors.observing(self.reduction.observed_columns)

        def cross(readings: Readings) -> Floats:
            held, count = self.held(readings), len(self.mean)
            block, step = np.empty((count, len(held))), max(1, STRIP_VALUES // max(1, len(held)))
            for start in range(0, count, step):
                cells = Readings.weighted(np.arange(start, min(start + step, count)), self.shares)
                block[start : start + step] = in_field.between(cells, held)
            return block

        return Joint(in_field.variance_of(self.shares), cross, observed.between)

    def held(self, readings: Readings) -> Readings:
        return readings.widened(self.reduction.observed_columns, len(self.shares))

    def times(self, maps: Floats) -> Floats:
        """The cells' covariance times (candidates, any)."""
        values = np.kron(maps, self.shares[:, None])
        error = self.errors.in_field.times(np.arange(len(values)), values)
        return self._rows.T @ (self._rows @ maps) + self.of_values(error.T).T

    def pattern_weights(self) -> Floats:
        """(values held, up to `PATTERNS`): what projects the field on its leading patterns, weighted by area."""
        from scipy.sparse.linalg import LinearOperator, eigsh

        root, count = np.sqrt(self.areas)[:, None], len(self.mean)
        mean_variance = float(self.areas @ self.variance)  # ARPACK's tolerance is not relative for tiny values

        def product(maps: Floats) -> Floats:
            return root * self.times(root * maps.reshape(count, -1)) / mean_variance

        if count <= FEW_CELLS:
            variances, patterns = np.linalg.eigh(product(np.eye(count)))
        elif not len(self.errors.in_field):
            patterns, sizes, _ = np.linalg.svd(root * self._rows.T, full_matrices=False)
            variances = sizes**2
        else:
            operator = LinearOperator((count, count), product, dtype=float)
            start = np.random.default_rng(0).standard_normal(count)
            variances, patterns = eigsh(operator, PATTERNS, which="LA", v0=start, tol=1e-8)
        leading = np.argsort(-variances)[:PATTERNS]
        leading = leading[variances[leading] > 1e-9 * variances.max()]  # few members have fewer patterns
        return np.kron(root * patterns[:, leading], self.shares[:, None])
