"""A covariance between sites, dense or low-rank plus diagonal, behind one interface.

Where a site observes d values, the indices here are those of the values, which lie site by site.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..common import Floats, Ints
from ..errors import InputError

NOT_DEFINITE = (
    "The noise covariance is not positive definite to working precision: some sites repeat others. "
    "Add instrument noise (noise_sd, --noise-sd)."
)
MOST_CONDITION = 1e13
"""Beyond this ratio of variances, a solve keeps fewer than three digits."""


class RoundOffError(InputError):
    """A figure would be mostly round-off, so it is not given."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "The noise is so small beside the data that this figure would be round-off. Give more instrument noise "
            "(--noise-sd, in the variable's units) or fewer --years."
        )


def cholesky(matrix: Floats) -> Floats:
    """The lower factor of a noise covariance, or of a stack of them."""
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise RoundOffError(NOT_DEFINITE) from None


def solve_lower(factor: Floats, right: Floats) -> Floats:
    """`factor⁻¹ right`, by blocks.

    SciPy has this, but with its own pool of BLAS threads, and alternating with NumPy's pool stalls both.
    """
    size = len(factor)
    if size <= 64:
        return np.linalg.inv(factor) @ right
    half = size // 2
    top = solve_lower(factor[:half, :half], right[:half])
    return np.concatenate([top, solve_lower(factor[half:, half:], right[half:] - factor[half:, :half] @ top)])


def invert_lower(factor: Floats) -> Floats:
    """The inverse of a lower triangular matrix, by blocks."""
    half = len(factor) // 2
    if half <= 32:
        return np.tril(np.linalg.inv(factor))
    inverse = np.zeros_like(factor)
    inverse[:half, :half] = top = invert_lower(factor[:half, :half])
    inverse[half:, half:] = bottom = invert_lower(factor[half:, half:])
    inverse[half:, :half] = -bottom @ factor[half:, :half] @ top
    return inverse


def root_of(matrix: Floats) -> Floats:
    """R, such that R Rᵀ is this covariance. It may be singular, and its variances of any size."""
    scale = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1))
    variances, vectors = np.linalg.eigh(matrix / scale / scale[:, None])
    return scale[:, None] * vectors * np.sqrt(np.where(variances > 1e-14 * variances[-1], variances, 0))


def own_blocks(factor: Floats, width: int) -> Floats:
    """The (width, width) blocks on the diagonal of `factor factorᵀ`."""
    if width == 1:
        return np.einsum("ij,ij->i", factor, factor)[:, None, None]
    by_site = factor.reshape(len(factor) // width, width, factor.shape[1])
    return by_site @ by_site.transpose(0, 2, 1)


def diagonal_blocks(diagonal: Floats, width: int) -> Floats:
    return diagonal.reshape(-1, width, 1) * np.eye(width)


def rows_at(array: Floats, sites: Ints) -> Floats:
    """`array[sites]`, without a copy if those are all its rows in order."""
    return array if len(sites) == len(array) and (np.diff(sites) > 0).all() else array[sites]


class Covariance(Protocol):
    @property
    def diagonal(self) -> Floats: ...

    def rows(self, sites: Ints | int) -> Floats:
        """The covariance of these sites with all sites. Do not write to it."""

    def block(self, rows: Ints, columns: Ints) -> Floats: ...

    def blocks(self, width: int) -> Floats:
        """(sites, width, width): the covariance within each site."""

    def times(self, sites: Ints, vectors: Floats) -> Floats:
        """`Γ[:, sites] @ vectors`."""

    def dense(self) -> Floats:
        """The whole matrix. Do not write to it."""

    def at(self, keep: Ints) -> "Covariance":
        """The covariance of these sites alone."""

    def conditional(self, keep: Ints, given: Ints, whiten: Floats) -> "Covariance":
        """The Schur complement: the covariance of `keep` once readings of `given` are known.

        `whiten` is (readings, given): it turns the given values into readings that are independent and of variance 1.
        """

    def inverse_form(self, vectors: Floats) -> Floats:
        """`vectorsᵀ Γ⁻¹ vectors`."""

    def inverse_cost(self) -> float:
        """About how many floating-point operations `inverse_form` takes; infinite if it would refuse."""


@dataclass(frozen=True, eq=False)
class Dense:
    matrix: Floats

    @cached_property
    def diagonal(self) -> Floats:
        return self.matrix.diagonal().copy()

    def rows(self, sites: Ints | int) -> Floats:
        return self.matrix[sites]

    def block(self, rows: Ints, columns: Ints) -> Floats:
        if 8 * len(columns) < len(self.matrix):
            return self.matrix[rows[:, None], columns]
        return self.matrix[rows].take(columns, axis=1)

    def blocks(self, width: int) -> Floats:
        sites = len(self.matrix) // width
        return np.einsum("iaib->iab", self.matrix.reshape(sites, width, sites, width)).copy()

    def times(self, sites: Ints, vectors: Floats) -> Floats:
        return rows_at(self.matrix, sites).T @ vectors

    def dense(self) -> Floats:
        return self.matrix

    def at(self, keep: Ints) -> "Dense":
        return Dense(self.block(keep, keep))

    def conditional(self, keep: Ints, given: Ints, whiten: Floats) -> "Dense":
        matrix, explained = self.block(keep, keep), whiten @ self.block(given, keep)
        matrix -= explained.T @ explained
        return Dense(matrix)

    def inverse_form(self, vectors: Floats) -> Floats:
        white = solve_lower(cholesky(self.matrix), vectors)
        return white.T @ white

    def inverse_cost(self) -> float:
        return len(self.matrix) ** 3 / 3


@dataclass(frozen=True, eq=False)
class LowRank:
    """`factor factorᵀ + diag(nugget)`, with `factor` of shape (sites, rank) and `nugget` positive."""

    factor: Floats
    nugget: Floats

    @cached_property
    def diagonal(self) -> Floats:
        return np.einsum("ij,ij->i", self.factor, self.factor) + self.nugget

    def rows(self, sites: Ints | int) -> Floats:
        rows = self.factor[sites] @ self.factor.T
        np.atleast_2d(rows)[np.arange(np.size(sites)), sites] += self.nugget[sites]
        return rows

    def block(self, rows: Ints, columns: Ints) -> Floats:
        left = self.factor[rows]
        right = left if columns is rows else self.factor[columns]
        block, same = left @ right.T, np.nonzero(rows[:, None] == columns)
        block[same] += self.nugget[columns[same[1]]]
        return block

    def blocks(self, width: int) -> Floats:
        blocks = own_blocks(self.factor, width)
        blocks[:, np.arange(width), np.arange(width)] += self.nugget.reshape(-1, width)
        return blocks

    def times(self, sites: Ints, vectors: Floats) -> Floats:
        product = self.factor @ (rows_at(self.factor, sites).T @ vectors)
        product[sites] += self.nugget[sites, None] * vectors
        return product

    def dense(self) -> Floats:
        matrix = self.factor @ self.factor.T
        matrix[np.diag_indices_from(matrix)] += self.nugget
        return matrix

    def at(self, keep: Ints) -> "LowRank":
        return LowRank(self.factor[keep], self.nugget[keep])

    def conditional(self, keep: Ints, given: Ints, whiten: Floats) -> "LowRank":
        """The factor shrinks along the directions that the readings see, and so needs no more columns."""
        _, seen, directions = np.linalg.svd(whiten @ self.factor[given], full_matrices=False)
        left = np.sqrt(np.where(seen < 1, 1 - seen**2, 0))
        factor = self.factor[keep]
        factor -= (factor @ directions.T * (1 - left)) @ directions
        return LowRank(factor, self.nugget[keep])

    def inverse_form(self, vectors: Floats) -> Floats:
        # Woodbury's identity as a ridge regression: a sum of squares, where the usual difference would cancel.
        factor, scaled = (each / np.sqrt(self.nugget)[:, None] for each in (self.factor, vectors))
        gram = factor.T @ factor
        if np.trace(gram) > MOST_CONDITION:
            raise RoundOffError
        fitted = np.linalg.solve(gram + np.eye(len(gram)), factor.T @ scaled)
        residual = scaled - factor @ fitted
        return residual.T @ residual + fitted.T @ fitted

    def inverse_cost(self) -> float:
        values, rank = self.factor.shape
        return float(values * rank**2 + rank**3)
