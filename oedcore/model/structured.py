"""The noise covariance under model error, held by its parts and never as a values-by-values matrix."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits
from ..common import Floats, Ints
from ..errors import InputError
from .covariance import NOT_DEFINITE, LowRank, cholesky, own_blocks, solve_lower
from .discrepancy import ModelError

TOLERANCE = 1e-14
"""Of conjugate gradients, on the squared residual."""
MOST_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Structured:
    """`base + error + extra diag(signs) extraᵀ`.

    The signed term holds what conditioning takes away: on a total, which shares the error, or on existing towers.
    """

    base: LowRank
    error: ModelError
    extra: Floats
    """(values, a few)."""
    signs: Floats
    error_is_noise: bool = True
    """False if the error is part of what is learned."""

    @cached_property
    def diagonal(self) -> Floats:
        return self.base.diagonal + self.error.diagonal + self.extra**2 @ self.signs

    def rows(self, values: Ints | int) -> Floats:
        chosen = np.atleast_1d(values)
        rows = self.base.rows(chosen) + (self.extra[chosen] * self.signs) @ self.extra.T
        rows += self.error.block(chosen, np.arange(len(self.extra)))
        return rows if np.ndim(values) else rows[0]

    def block(self, rows: Ints, columns: Ints) -> Floats:
        block = self.base.block(rows, columns) + self.error.block(rows, columns)
        block += (self.extra[rows] * self.signs) @ self.extra[columns].T
        return block

    def blocks(self, width: int) -> Floats:
        added, taken = (own_blocks(self.extra[:, self.signs == sign], width) for sign in (1, -1))
        return self.base.blocks(width) + self.error.blocks() + added - taken

    def times(self, values: Ints, vectors: Floats) -> Floats:
        product = self.base.times(values, vectors)
        product += self.error.times(values, vectors)
        if len(self.signs):
            product += self.extra @ ((self.extra[values] * self.signs).T @ vectors)
        return product

    def dense(self) -> Floats:
        matrix = self.base.dense()
        self.error.add_to(matrix)
        matrix += (self.extra * self.signs) @ self.extra.T
        return matrix

    def conditional(self, keep: Ints, given: Ints) -> "Structured":
        """`keep` must be all the values of some sites."""
        extra, signs, width = self.extra[keep], self.signs, self.error.width
        if len(given):
            inverse_root = solve_lower(cholesky(self.block(given, given)), np.eye(len(given)))
            extra = np.column_stack([extra, self.times(given, inverse_root.T)[keep]])
            signs = np.concatenate([signs, -np.ones(len(given))])
        base = self.base.conditional(keep, given[:0])
        return Structured(base, self.error.at(keep[::width] // width), extra, signs, self.error_is_noise)

    def inverse_form(self, vectors: Floats) -> Floats:
        count, both = vectors.shape[1], np.column_stack([vectors, self.extra])
        form = self._spatial_form(both) if self.error.km else self._local_form(both)
        shared = form[count:, :count]
        return form[:count, :count] - shared.T @ np.linalg.solve(np.diag(self.signs) + form[count:, count:], shared)

    def inverse_cost(self) -> float:
        sites, width = self.error.sd.shape
        if self.error.km == 0:
            return self.base.inverse_cost()
        if sites > limits.spatial_sites(width):
            return math.inf
        return self.base.inverse_cost() + 2 * width * sites**2 * (2 * sites + self.base.factor.shape[1])

    def floor(self, width: int) -> Floats:
        if self.error.km == 0 and self.error_is_noise:
            return self.base.floor(width) + self.error.blocks()
        return self.base.floor(width)

    def _local_form(self, vectors: Floats) -> Floats:
        """Whitening each site by its own error and noise leaves the identity plus the low-rank term."""
        sites, width = self.error.sd.shape
        whiten = np.linalg.inv(cholesky(self.base.floor(width) + self.error.blocks()))
        factor, vectors = (
            (whiten @ each.reshape(sites, width, -1)).reshape(each.shape) for each in (self.base.factor, vectors)
        )
        return LowRank(factor, np.ones(len(factor))).inverse_form(vectors)

    def _spatial_form(self, vectors: Floats) -> Floats:
        """By conjugate gradients, a run for each vector."""
        system = _Spatial(self.base, self.error)
        solved, residual = np.zeros_like(vectors), vectors.copy()
        direction = system.precondition(residual)
        first = size = np.einsum("ij,ij->j", residual, direction)
        for _ in range(MOST_ITERATIONS):
            if (size <= TOLERANCE * first).all():
                form = vectors.T @ solved + solved.T @ residual  # the second term makes the error second-order
                return (form + form.T) / 2
            image = system.times(direction)
            step = _ratio(size, np.einsum("ij,ij->j", direction, image))
            solved += step * direction
            residual -= step * image
            improved = system.precondition(residual)
            size, before = np.einsum("ij,ij->j", residual, improved), size
            direction = improved + _ratio(size, before) * direction
        raise InputError(NOT_DEFINITE)


class _Spatial:
    """`base + error`, and the inverse that it would have if months were independent.

    The two differ by a factor within the temporal kernel's spectrum, 1/4 to 4, so some 30 iterations are enough.
    """

    def __init__(self, base: LowRank, error: ModelError) -> None:
        (sites, width), rank = error.sd.shape, base.factor.shape[1]
        what = "The information of all sites under spatial model error"
        advice = "Use --model-error-km 0, or fewer months or a smaller region."
        limits.check(sites, limits.spatial_sites(width), f"Sites, for {what.lower()}", advice)
        limits.check_memory((width + 3) * sites**2 + sites * width * rank, what, advice)
        self.base, self.error = base, error
        self.kernel = error.spatial(np.arange(sites), np.arange(sites))
        self.whiten = np.empty((width, sites, sites))
        for column, sd in enumerate(error.sd.T):
            own = sd[:, None] * self.kernel * sd + np.diag(base.nugget[column::width])
            self.whiten[column] = solve_lower(cholesky(own), np.eye(sites))
        self.factor = self._by_column(self.whiten, base.factor)
        self.core = np.linalg.inv(np.eye(rank) + self.factor.T @ self.factor)

    def times(self, vectors: Floats) -> Floats:
        sd = self.error.sd[:, :, None]
        mixed = self.error.temporal @ (sd * vectors.reshape(*self.error.sd.shape, -1))
        product = (sd * (self.kernel @ mixed.reshape(len(sd), -1)).reshape(mixed.shape)).reshape(vectors.shape)
        return product + self.base.factor @ (self.base.factor.T @ vectors) + self.base.nugget[:, None] * vectors

    def precondition(self, vectors: Floats) -> Floats:
        white = self._by_column(self.whiten, vectors)
        white -= self.factor @ (self.core @ (self.factor.T @ white))
        return self._by_column(self.whiten.transpose(0, 2, 1), white)

    def _by_column(self, matrices: Floats, vectors: Floats) -> Floats:
        """Apply one sites-by-sites matrix to each of a site's values."""
        product = np.empty_like(vectors)
        for column, matrix in enumerate(matrices):
            product[column :: len(matrices)] = matrix @ vectors[column :: len(matrices)]
        return product


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
