"""A covariance with correlated errors, held by its parts and never as a values-by-values matrix."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits
from ..common import Floats, Ints
from .covariance import LowRank, RoundOffError, cholesky, diagonal_blocks, invert_lower, own_blocks, rows_at
from .errors.budget import ErrorBudget
from .errors.kernels import Common
from .errors.term import Term

TOLERANCE = 1e-14
"""Of conjugate gradients, on the squared residual."""
MOST_ITERATIONS = 200
LEAST_SHARE_LEFT = 1e-8
"""A difference that leaves a smaller share of a variance than this has too few digits left to be used."""
STRIP_VALUES = 8_000_000


@dataclass(frozen=True, eq=False)
class Structured:
    """`base + errors + added addedᵀ − taken takenᵀ`."""

    base: LowRank
    errors: ErrorBudget
    added: Floats
    """(values, a few): the ensemble's covariance through a goal, which the regression took out of `base`."""
    taken: Floats
    """(values, any): what conditioning takes away: on a goal that shares the errors, and on existing towers."""

    @cached_property
    def diagonal(self) -> Floats:
        added, taken = (own_blocks(each, 1).ravel() for each in (self.added, self.taken))
        return self.base.diagonal + self.errors.diagonal + added - taken

    def rows(self, values: Ints | int) -> Floats:
        chosen = np.atleast_1d(values)
        rows = self.base.rows(chosen) + self.added[chosen] @ self.added.T - self.taken[chosen] @ self.taken.T
        rows += self.errors.block(chosen, np.arange(len(self.added)))
        return rows if np.ndim(values) else rows[0]

    def block(self, rows: Ints, columns: Ints) -> Floats:
        block = self.base.block(rows, columns)
        block += self.errors.block(rows, columns)
        if self.taken.size or self.added.size:
            block += self.added[rows] @ self.added[columns].T
            block -= self.taken[rows] @ self.taken[columns].T
        return block

    def blocks(self, width: int) -> Floats:
        blocks = self.base.blocks(width)
        blocks += self.errors.blocks()
        blocks += own_blocks(self.added, width)
        blocks -= own_blocks(self.taken, width)
        return blocks

    def times(self, values: Ints, vectors: Floats) -> Floats:
        product = self.base.times(values, vectors)
        product += self.errors.times(values, vectors)
        if self.added.size:
            product += self.added @ (self.added[values].T @ vectors)
        if self.taken.size:
            product -= self.taken @ (rows_at(self.taken, values).T @ vectors)
        return product

    def dense(self) -> Floats:
        matrix = self.base.dense()
        self.errors.add_to(matrix)
        matrix += self.added @ self.added.T - self.taken @ self.taken.T
        return matrix

    def at(self, keep: Ints) -> "Structured":
        """`keep` must be all the values of some sites."""
        width = self.errors.width
        return Structured(
            self.base.at(keep), self.errors.at(keep[::width] // width), self.added[keep], self.taken[keep]
        )

    def conditional(self, keep: Ints, given: Ints, whiten: Floats) -> "Structured":
        rest, before = self.at(keep), self.taken.shape[1]
        taken = np.empty((len(keep), before + len(whiten)))
        taken[:, :before] = rest.taken
        step = max(1, STRIP_VALUES // len(self.taken))
        for start in range(0, len(whiten), step):
            strip = whiten[start : start + step]
            used = np.flatnonzero(strip.any(axis=0))  # the factor is triangular, so early strips use few towers
            taken[:, before + start : before + start + step] = self.times(given[used], strip[:, used].T)[keep]
        return Structured(rest.base, rest.errors, rest.added, taken)

    def inverse_form(self, vectors: Floats) -> Floats:
        count, both = vectors.shape[1], np.column_stack([vectors, self.taken])
        common = [_common_root(term) for term in self.errors if isinstance(term.kernel, Common)]
        factor = np.column_stack([self.base.factor, self.added, *common])
        errors = self.errors.only(lambda term: not isinstance(term.kernel, Common))
        solve = _spatial_form if self._is_spatial else _local_form
        form = solve(LowRank(factor, self.base.nugget), errors, both)
        left, shared = np.eye(self.taken.shape[1]) - form[count:, count:], form[count:, :count]
        if not np.linalg.eigvalsh(left).min(initial=1) > LEAST_SHARE_LEFT:
            raise RoundOffError
        return form[:count, :count] + shared.T @ np.linalg.solve(left, shared)

    def inverse_cost(self) -> float:
        sites, width, vectors = self.errors.sites, self.errors.width, self.taken.shape[1]
        if not self._is_spatial:
            return self.base.inverse_cost() + sites * width * vectors**2
        if sites > limits.spatial_sites(width):
            return math.inf
        return self.base.inverse_cost() + 2 * width * sites**2 * (2 * sites + self.base.factor.shape[1] + 100 * vectors)

    @property
    def _is_spatial(self) -> bool:
        return any(not (term.is_local or isinstance(term.kernel, Common)) for term in self.errors)


def check_spatial_size(sites: int, width: int, rank: int = 0) -> None:
    what = "The information of all sites under spatial model error"
    advice = "Use --model-error-km 0, or fewer months or a smaller region."
    limits.check(sites, limits.spatial_sites(width), f"Sites, for {what.lower()}", advice)
    limits.check_memory((width + 3) * sites**2 + sites * width * rank, what, advice)


def _common_root(term: Term) -> Floats:
    """(values, at most d): a root of the covariance of a term that all sites share."""
    variances, vectors = np.linalg.eigh(term.within)
    kept = variances > 1e-12
    return (term.sd[:, :, None] * (vectors[:, kept] * np.sqrt(variances[kept]))).reshape(term.sd.size, -1)


def _local_form(base: LowRank, errors: ErrorBudget, vectors: Floats) -> Floats:
    """Whitening each site by its own errors leaves the identity plus the low-rank term."""
    sites, width = errors.sites, errors.width
    whiten = np.linalg.inv(cholesky(diagonal_blocks(base.nugget, width) + errors.blocks()))
    factor, vectors = (
        (whiten @ each.reshape(sites, width, each.shape[1])).reshape(each.shape) for each in (base.factor, vectors)
    )
    return LowRank(factor, np.ones(len(factor))).inverse_form(vectors)


def _spatial_form(base: LowRank, errors: ErrorBudget, vectors: Floats) -> Floats:
    """By conjugate gradients, a run for each vector."""
    precondition, values = _MonthsApart(base, errors), np.arange(len(vectors))
    solved, residual = np.zeros_like(vectors), vectors.copy()
    direction = precondition(residual)
    first = size = np.einsum("ij,ij->j", residual, direction)
    for _ in range(MOST_ITERATIONS):
        if (np.abs(size) <= TOLERANCE * first).all():
            form = vectors.T @ solved + solved.T @ residual  # the second term makes the error second-order
            return (form + form.T) / 2
        image = base.factor @ (base.factor.T @ direction) + base.nugget[:, None] * direction
        image += errors.times(values, direction)
        step = _ratio(size, np.einsum("ij,ij->j", direction, image))
        solved += step * direction
        residual -= step * image
        improved = precondition(residual)
        size, before = np.einsum("ij,ij->j", residual, improved), size
        direction = improved + _ratio(size, before) * direction
    raise RoundOffError


class _MonthsApart:
    """The inverse that `base + errors` would have if the errors of different months were independent.

    The two differ by a factor within the spectrum of the months' correlation, about 1/5 to 5, so some 40 iterations
    are enough.
    """

    def __init__(self, base: LowRank, errors: ErrorBudget) -> None:
        sites, width, rank = errors.sites, errors.width, base.factor.shape[1]
        check_spatial_size(sites, width, rank)
        kernels = [term.kernel.block(np.arange(sites), np.arange(sites)) for term in errors]
        self.whiten = np.empty((width, sites, sites))
        for column in range(width):
            own = np.diag(base.nugget[column::width])
            for term, kernel in zip(errors, kernels, strict=True):
                own += term.sd[:, column, None] * kernel * term.sd[:, column]
            self.whiten[column] = invert_lower(cholesky(own))
        self.factor = self._by_column(self.whiten, base.factor)
        self.core = np.linalg.inv(np.eye(rank) + self.factor.T @ self.factor)

    def __call__(self, vectors: Floats) -> Floats:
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
