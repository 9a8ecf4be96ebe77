"""The noise covariance of a fitted model: what the regression leaves, plus the error budget."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..common import Floats
from ..errors import InputError
from .covariance import NOT_DEFINITE, Covariance, Dense, LowRank, cholesky, root_of, solve_lower
from .errors.budget import ErrorBudget
from .moments.reduction import FEW_SITES
from .regression import PART_VALUES, Regression
from .structured import Structured


@dataclass(frozen=True, eq=False)
class Residual:
    """The regression's residual covariance, with its correlations shrunk."""

    variance: Floats
    """(values,), before shrinkage."""
    shrunk: Floats
    """The part of that variance which shrinkage made independent."""
    factor: Floats | None = None
    """(values, rank), a root of the rest; None if it is held as a matrix."""


def is_low_rank(regression: Regression, width: int, noiseless: bool) -> bool:
    moments = regression.learned.moments
    values = moments.shift.shape[1]
    if moments.rows is None or noiseless:
        return False
    return values > FEW_SITES if width == 1 else values > regression.rank


def check_noiseless(regression: Regression, width: int, has_error: bool) -> None:
    moments = regression.learned.moments
    values, samples = moments.shift.shape[1], regression.members * len(moments.stratum)
    needed = values + len(regression.counts) + len(regression.xx)
    if width > 1 and (values > FEW_SITES or (samples < needed and not has_error)):
        raise InputError(
            f"Records of {values:,} values from {samples:,} members need instrument noise above 0 in every variable. "
            "Give it with --noise-sd."
        )
    if samples < needed and not has_error:
        raise InputError(
            f"noise_sd=0 needs more samples than sites: there are {samples:,} samples for {values:,} sites, and "
            f"it takes {needed:,}. Give instrument noise above 0 (--noise-sd), or more members."
        )
    limits.check_memory(values**2, "A model without instrument noise", "Give --noise-sd above 0.")


def factored(regression: Regression, shrinkage: float) -> Residual:
    values = regression.slope.shape[1]
    factor, squares = np.empty((values, regression.rank)), np.empty(values)
    step = max(1, PART_VALUES // 16 // regression.rank)  # small enough to be transposed in cache
    for start in range(0, values, step):
        part = slice(start, start + step)
        rows = regression.residual_rows(part)
        squares[part] = np.einsum("ij,ij->j", rows, rows)
        rows *= np.sqrt((1 - shrinkage) / regression.divisor)
        factor[part] = rows.T
    return Residual(squares / regression.divisor, shrinkage * squares / regression.divisor, factor)


def residual_matrix(regression: Regression, shrinkage: float) -> tuple[Residual, Floats]:
    matrix = regression.residual_scatter()
    variance = np.maximum(matrix.diagonal(), 0) / regression.divisor
    matrix *= (1 - shrinkage) / regression.divisor
    matrix[np.diag_indices_from(matrix)] += shrinkage * variance
    return Residual(variance, shrinkage * variance), matrix


@dataclass(frozen=True, eq=False)
class SharedError:
    """What the real field's errors add to goals that are sums of that field."""

    cross: Floats
    """(observed values, n): to their covariance with the values."""
    prior: Floats
    """(n, n): to their own covariance."""

    def signals(self, forward: Floats, prior: Floats) -> tuple[Floats, Floats, Floats]:
        """From the ensemble's regression: the forward matrix with the errors, and G Γ^½ without them and with them.

        Γ_Y is the residual, the errors and the square of the first; Γ_N is that less the square of the second.
        """
        root = cholesky(prior + self.prior)
        signal = solve_lower(root, (forward @ prior + self.cross).T).T
        return signal @ np.linalg.inv(root), forward @ root_of(prior), signal


def low_rank_noise(residual: Residual, errors: ErrorBudget, added: Floats, taken: Floats) -> Covariance:
    """`added` and `taken` are as in `Structured`."""
    assert residual.factor is not None
    nugget, correlated = errors.split_diagonal()
    base = LowRank(residual.factor, nugget + residual.shrunk)
    if not base.nugget.all():
        raise InputError(NOT_DEFINITE)
    return Structured(base, correlated, added, taken) if len(correlated) else base


def dense_noise(matrix: Floats, residual: Residual, errors: ErrorBudget, added: Floats, taken: Floats) -> Covariance:
    """The same as one matrix. It uses up the residual's `matrix`."""
    nugget, correlated = errors.split_diagonal()
    matrix[np.diag_indices_from(matrix)] += nugget
    correlated.add_to(matrix)
    if taken.size:
        matrix += added @ added.T - taken @ taken.T
    if (nugget + residual.shrunk < 1e-10 * matrix.diagonal().max()).any():
        cholesky(matrix)  # too little noise to be sure that it is positive definite
    return Dense(matrix)
