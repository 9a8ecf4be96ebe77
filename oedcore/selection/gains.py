"""Every site's exact gain, kept up to date as sites are taken: a partial Cholesky factor and an n-column update."""

import math

import numpy as np

from ..common import Floats, Ints
from ..errors import InputError
from ..model.covariance import NOT_DEFINITE, Covariance, Dense, cholesky, solve_lower
from ..model.gaussian import LinearGaussian
from .blockgains import BlockGains

FOLD_EVERY = 128


class PartialCholesky:
    """Rows of the Cholesky factor of a covariance, one per eliminated site, and the diagonal that is left.

    A new row costs a pass over the earlier ones. On long runs with a dense matrix they are folded into it in
    blocks, and the eliminated sites dropped, so that the work is in matrix products and the rows stay in cache.
    """

    def __init__(self, covariance: Covariance, planned: int) -> None:
        self.covariance = covariance
        self.diagonal = covariance.diagonal.copy()
        self.size = len(self.diagonal)
        self.active = self.position = np.arange(self.size)
        self.to_come = planned
        self.rows = np.empty((min(planned, self.size), self.size))
        self.count = 0

    def eliminate_one(self, site: int) -> tuple[float, Floats]:
        """The site's pivot (a standard deviation) and its row over all sites."""
        self._make_room(1)
        at, earlier, row = self.position[site], self.rows[: self.count], self.rows[self.count]
        np.subtract(self.covariance.rows(at), earlier[:, at] @ earlier, out=row)
        if not row[at] > 0:
            raise InputError(NOT_DEFINITE)
        pivot = math.sqrt(row[at])
        row *= 1 / pivot
        self.count += 1
        row = self._spread(row)
        self.diagonal -= row * row
        self.diagonal[site] = np.inf
        return pivot, row

    def eliminate(self, sites: Ints) -> tuple[Floats, Floats]:
        """The sites' own (q, q) factor and their (q, m) rows."""
        self._make_room(len(sites))
        at, earlier = self.position[sites], self.rows[: self.count]
        rows = self.covariance.rows(at)
        if self.count:
            rows -= earlier[:, at].T @ earlier
        factor = cholesky(rows[:, at])
        self.rows[self.count : self.count + len(sites)] = rows = solve_lower(factor, rows)
        self.count += len(sites)
        rows = self._spread(rows)
        self.diagonal -= np.einsum("ij,ij->j", rows, rows)
        self.diagonal[sites] = np.inf
        return factor, rows

    def _make_room(self, more: int) -> None:
        worth_folding = more <= 32 and self.count >= FOLD_EVERY and 5 * self.to_come > len(self.active)
        if worth_folding and isinstance(self.covariance, Dense):
            keep = np.flatnonzero(np.isfinite(self.diagonal[self.active]))
            done = self.rows[: self.count].take(keep, axis=1)
            matrix = self.covariance.block(keep, keep)
            matrix -= done.T @ done
            self.covariance, self.active = Dense(matrix), self.active[keep]
            self.position = np.zeros(self.size, dtype=np.intp)
            self.position[self.active] = np.arange(len(keep))
            self.rows, self.count = np.empty((min(self.to_come, len(keep)), len(keep))), 0
        if self.count + more > len(self.rows):
            self.rows = np.concatenate([self.rows, np.empty((max(more, self.count), len(self.active)))])
        self.to_come -= more

    def _spread(self, rows: Floats) -> Floats:
        if len(self.active) == self.size:
            return rows
        full = np.zeros((*rows.shape[:-1], self.size))
        full[..., self.active] = rows
        return full


class Gains:
    """Tracks `log diag((A + sign · B Bᵀ)/S) − log diag(A/S)` as S grows, from the factor of A alone.

    The low-rank term stays low-rank under a Schur complement, so it is carried as `vectors`, (n, m).
    """

    def __init__(self, covariance: Covariance, vectors: Floats, planned: int, sign: int = 1) -> None:
        self.factor = PartialCholesky(covariance, planned)
        self.vectors = np.array(vectors.T, order="C")
        self.sign = sign

    def ratios(self) -> Floats:
        """Signal variance over noise variance at each site, given those taken; 0 at those taken."""
        if not self.factor.diagonal.min() > 0:
            raise InputError(NOT_DEFINITE)
        return np.einsum("ij,ij->j", self.vectors, self.vectors) / self.factor.diagonal

    def nats(self) -> Floats:
        return 0.5 * np.log1p(self.ratios())

    def take(self, sites: Ints) -> None:
        if len(sites) <= 2:
            for site in sites:
                self._take_one(site)
            return
        factor, rows = self.factor.eliminate(sites)
        white = solve_lower(factor, self.vectors[:, sites].T)
        root = cholesky(np.eye(len(self.vectors)) + self.sign * (white.T @ white))
        self.vectors = solve_lower(root, self.vectors - white.T @ rows)

    def _take_one(self, site: int) -> None:
        pivot, row = self.factor.eliminate_one(site)
        white = self.vectors[:, site] / pivot
        growth = 1 + self.sign * float(white @ white)
        if not growth > 0:
            raise InputError(NOT_DEFINITE)
        root = math.sqrt(growth)
        # (I + sign w wᵀ)^-½ (B − w rowᵀ), as one rank-one update.
        change = (white * (self.sign / (1 + root))) @ self.vectors
        change += row
        self.vectors -= np.dot((white / root)[:, None], change[None])


def gains_of(model: LinearGaussian, planned: int) -> Gains | BlockGains:
    """With one value at each site, blocks are numbers, and the scalar recurrence is several times as fast."""
    if model.values_per_site == 1:
        return Gains(model.noise, model.signal, planned)
    return BlockGains(model, planned)
