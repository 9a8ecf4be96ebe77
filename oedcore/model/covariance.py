"""A covariance between sites, dense or low-rank plus diagonal, behind one interface.

Where a site observes d values, the indices here are those of the values, which lie site by site.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy.linalg

from ..common import Floats, Ints
from ..errors import InputError

NOT_DEFINITE = (
    "The noise covariance is not positive definite to working precision: some sites repeat others. "
    "Add instrument noise (noise_sd, --noise-sd)."
)


def cholesky(matrix: Floats) -> Floats:
    """The lower factor of a noise covariance, or of a stack of them."""
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise InputError(NOT_DEFINITE) from None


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


def own_blocks(factor: Floats, width: int) -> Floats:
    """The (width, width) blocks on the diagonal of `factor factorᵀ`."""
    if width == 1:
        return np.einsum("ij,ij->i", factor, factor)[:, None, None]
    by_site = factor.reshape(len(factor) // width, width, factor.shape[1])
    return by_site @ by_site.transpose(0, 2, 1)


def diagonal_blocks(diagonal: Floats, width: int) -> Floats:
    return diagonal.reshape(-1, width, 1) * np.eye(width)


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

    def conditional(self, keep: Ints, given: Ints) -> "Covariance":
        """The Schur complement: the covariance of `keep` once `given` is known."""

    def inverse_form(self, vectors: Floats) -> Floats:
        """`vectorsᵀ Γ⁻¹ vectors`."""

    def inverse_cost(self) -> float:
        """About how many floating-point operations `inverse_form` takes; infinite if it would refuse."""

    def floor(self, width: int) -> Floats:
        """Blocks for each site that can be taken from the matrix and leave it positive semi-definite."""


@dataclass(frozen=True, eq=False)
class Dense:
    matrix: Floats
    known_floor: Floats | None = None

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
        return self.matrix[sites].T @ vectors

    def dense(self) -> Floats:
        return self.matrix

    def conditional(self, keep: Ints, given: Ints) -> "Dense":
        matrix = self.block(keep, keep)
        if len(given):
            explained = solve_lower(cholesky(self.block(given, given)), self.block(given, keep))
            matrix -= explained.T @ explained
        return Dense(matrix, None if self.known_floor is None else self.known_floor[keep])

    def inverse_form(self, vectors: Floats) -> Floats:
        white = solve_lower(cholesky(self.matrix), vectors)
        return white.T @ white

    def inverse_cost(self) -> float:
        return len(self.matrix) ** 3 / 3

    def floor(self, width: int) -> Floats:
        # Instrument noise is a floor already. Searching for a higher one pays only if it is a small part of the noise.
        if self.known_floor is not None and np.median(self.known_floor / self.diagonal) > 1e-3:
            return diagonal_blocks(self.known_floor, width)
        scale = self.diagonal**-0.5
        smallest = scipy.linalg.eigvalsh(self.matrix * scale * scale[:, None], subset_by_index=(0, 0))[0]
        smallest -= len(scale) * np.finfo(float).eps
        if smallest <= 0:
            raise InputError(NOT_DEFINITE)
        return diagonal_blocks(0.999 * smallest * self.diagonal, width)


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
        return left @ right.T + (rows[:, None] == columns) * self.nugget[columns]

    def blocks(self, width: int) -> Floats:
        return own_blocks(self.factor, width) + diagonal_blocks(self.nugget, width)

    def times(self, sites: Ints, vectors: Floats) -> Floats:
        product = self.factor @ (self.factor[sites].T @ vectors)
        product[sites] += self.nugget[sites, None] * vectors
        return product

    def dense(self) -> Floats:
        matrix = self.factor @ self.factor.T
        matrix[np.diag_indices_from(matrix)] += self.nugget
        return matrix

    def conditional(self, keep: Ints, given: Ints) -> "LowRank":
        factor = self.factor[keep]
        if len(given):
            _, singular, directions = np.linalg.svd(self._scaled(given), full_matrices=False)
            factor -= (factor @ directions.T * (1 - (1 + singular**2) ** -0.5)) @ directions
        return LowRank(factor, self.nugget[keep])

    def inverse_form(self, vectors: Floats) -> Floats:
        # Woodbury's identity as a ridge regression: a sum of squares, where the usual difference would cancel.
        factor, scaled = self._scaled(slice(None)), vectors / np.sqrt(self.nugget)[:, None]
        fitted = np.linalg.solve(factor.T @ factor + np.eye(factor.shape[1]), factor.T @ scaled)
        residual = scaled - factor @ fitted
        return residual.T @ residual + fitted.T @ fitted

    def inverse_cost(self) -> float:
        values, rank = self.factor.shape
        return float(values * rank**2 + rank**3)

    def floor(self, width: int) -> Floats:
        return diagonal_blocks(self.nugget, width)

    def _scaled(self, sites: Ints | slice) -> Floats:
        return self.factor[sites] / np.sqrt(self.nugget[sites])[:, None]
