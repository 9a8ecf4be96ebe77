"""The noise covariance of a fitted model: what the regression leaves, instrument noise and model error."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..common import Floats
from ..errors import InputError
from .covariance import NOT_DEFINITE, Covariance, Dense, LowRank, cholesky
from .discrepancy import ModelError
from .reduced import FEW_SITES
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


def low_rank_noise(residual: Residual, instrument: Floats, error: ModelError | None, moved: Floats) -> Covariance:
    """`moved` is (values, 2 n) for a total that shares the model error: its first half is added, its second taken."""
    assert residual.factor is not None
    base = LowRank(residual.factor, instrument + residual.shrunk)
    if not base.nugget.all():
        raise InputError(NOT_DEFINITE)
    return base if error is None else Structured(base, error, moved, _signs(moved), error_is_noise=moved.size == 0)


def dense_noise(
    regression: Regression, shrinkage: float, instrument: Floats, error: ModelError | None, moved: Floats
) -> tuple[Residual, Covariance]:
    matrix = regression.residual_scatter()
    squares = np.maximum(matrix.diagonal(), 0)
    residual = Residual(squares / regression.divisor, shrinkage * squares / regression.divisor)
    nugget = instrument + residual.shrunk
    matrix *= (1 - shrinkage) / regression.divisor
    matrix[np.diag_indices_from(matrix)] += nugget
    if error is not None:
        error.add_to(matrix)
        if moved.size:
            matrix += (moved * _signs(moved)) @ moved.T
        elif error.km == 0:
            nugget = nugget + np.linalg.eigvalsh(error.temporal)[0] * error.diagonal
    if (nugget < 1e-10 * matrix.diagonal().max()).any():
        cholesky(matrix)  # too little noise to be sure that it is positive definite
    return residual, Dense(matrix, nugget if nugget.all() else None)


def _signs(moved: Floats) -> Floats:
    return np.repeat([1.0, -1.0], moved.shape[1] // 2)
