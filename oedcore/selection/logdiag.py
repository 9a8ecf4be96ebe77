"""The diagonal of log(A/S) as S grows, without an eigendecomposition at every step.

With K_t = (A⁻¹ + t)⁻¹, dlog(A/S) = dlog(A) − ∫₀^∞ (diag K_t − diag(K_t/S)) dt, and the integrand is the sum of
the squared rows of K_t's partial Cholesky factor. A's eigenvectors give a column of every K_t in one product.

Adding B Bᵀ of low rank to A adds W_t W_tᵀ to K_t, with W_t = M B (I + t Bᵀ M B)^-½ and M = (I + t A)⁻¹. That term
stays low-rank under a Schur complement, so the logarithm of the sum needs no decomposition of its own.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..common import Floats, Ints
from ..errors import InputError
from ..model.covariance import cholesky, solve_lower

TRUSTED_CONDITION = 1e8
MAX_CONDITION = 1e13
EIGH_FLOPS = 10
"""One eigendecomposition of order m takes about as long as this many m³ flops of matrix products."""
RESTART_SHARE = 0.25
"""Once this share of the sites is taken, a fresh decomposition of the smaller matrix pays for itself."""
STORED_NUMBERS = 30_000_000
LOG_STEP = 0.9
"""The trapezoid rule's error is 4π exp(−2π²/step): 4e-9."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A covariance, its eigendecomposition, and the diagonal of its logarithm. Runs share it, and never write to it."""

    matrix: Floats
    eigenvalues: Floats
    vectors: Floats
    log_diagonal: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Spectrum":
        eigenvalues, vectors = np.linalg.eigh(matrix)
        if not eigenvalues[0] * MAX_CONDITION > eigenvalues[-1]:
            raise InputError(
                f"The covariance's condition number is above {MAX_CONDITION:.0e}, so the matrix logarithm that the MM "
                "methods need would be round-off. Add instrument noise (noise_sd, --noise-sd), or use greedy."
            )
        return cls(matrix, eigenvalues, vectors, np.einsum("ij,ij,j->i", vectors, vectors, np.log(eigenvalues)))

    def ceiling(self, added: Floats) -> float:
        """No eigenvalue of the matrix plus `added addedᵀ` is above this."""
        return float(self.eigenvalues[-1] + np.linalg.eigvalsh(added.T @ added).max(initial=0))


class LogDiagonal:
    """dlog(A/S), and for an (m, n) `added` B, how much dlog((A + B Bᵀ)/S) exceeds it.

    Entries of taken sites mean nothing.
    """

    taken: Ints
    weights: Floats
    resolvents: Floats
    rows: Floats
    terms: Floats

    def __init__(self, start: Floats | Spectrum, added: Floats | None = None) -> None:
        spectrum = start if isinstance(start, Spectrum) else Spectrum.of(start)
        size = len(spectrum.matrix)
        self.values = np.zeros(size)
        self.excess = np.zeros(size)
        self.condition = float(spectrum.eigenvalues[-1] / spectrum.eigenvalues[0])
        """Of A. That of a Schur complement is no greater."""
        self._start(spectrum, np.empty((size, 0)) if added is None else added, np.arange(size))

    def take(self, sites: Ints) -> None:
        at = np.searchsorted(self.sites, sites)
        before, size, batch = len(self.taken), len(self.sites), len(sites)
        self.taken = np.concatenate([self.taken, at])
        nodes, vectors = len(self.weights), self.spectrum.vectors
        update_flops = 2 * nodes * batch * size * (size + before + batch)
        if len(self.taken) > self.rows.shape[1] or update_flops > EIGH_FLOPS * (size - len(self.taken)) ** 3:
            self._restart()
            return
        scaled = self.resolvents[:, None, :] * vectors[at]
        rows = (scaled.reshape(-1, size) @ vectors.T).reshape(nodes, batch, size)
        earlier = self.rows[:, :before]
        rows -= earlier[:, :, at].swapaxes(1, 2) @ earlier
        whiten = np.linalg.inv(cholesky(rows[:, :, at]))  # (nodes, batch, batch)
        new = np.matmul(whiten, rows, out=self.rows[:, before : before + batch])
        self.values[self.sites] -= self._integral(new)
        if self.added.size:
            self._set_terms(_conditioned(self.terms, whiten @ self.terms[:, :, at].swapaxes(1, 2), new))

    def _restart(self) -> None:
        matrix, taken = self.spectrum.matrix, self.taken
        keep = np.delete(np.arange(len(matrix)), taken)
        cross = matrix[taken]
        white = solve_lower(cholesky(cross[:, taken]), np.hstack([cross[:, keep], self.added[taken]]))
        explained, seen = white[:, : len(keep)], white[:, len(keep) :]
        rest = matrix[keep].take(keep, axis=1)
        rest -= explained.T @ explained
        self._start(Spectrum.of(rest), _conditioned(self.added[keep].T, seen, explained).T, self.sites[keep])

    def _start(self, spectrum: Spectrum, added: Floats, sites: Ints) -> None:
        self.spectrum, self.added, self.sites = spectrum, added, sites
        self.taken = sites[:0]
        self.values[sites] = spectrum.log_diagonal
        eigenvalues, size = spectrum.eigenvalues, len(sites)
        nodes, self.weights = quadrature(1 / spectrum.ceiling(added), 1 / eigenvalues[0])
        self.resolvents = 1 / (1 / eigenvalues + nodes[:, None])  # (nodes, eigenvalues)
        room = min(int(RESTART_SHARE * size), STORED_NUMBERS // (len(nodes) * size))
        self.rows = np.empty((len(nodes), room, size))  # of each K_t's partial Cholesky factor
        if added.size:
            turned = added.T @ spectrum.vectors  # (n, eigenvalues)
            damped = (self.resolvents / eigenvalues)[:, None, :] * turned  # (nodes, n, eigenvalues)
            roots = cholesky(np.eye(len(turned)) + nodes[:, None, None] * (damped @ turned.T))
            terms = (np.linalg.inv(roots) @ damped).reshape(-1, size) @ spectrum.vectors.T
            self._set_terms(terms.reshape(damped.shape))

    def _set_terms(self, terms: Floats) -> None:
        self.terms = terms  # each W_tᵀ, given the sites taken: (nodes, n, sites)
        self.excess[self.sites] = self._integral(terms)

    def _integral(self, rows: Floats) -> Floats:
        return self.weights @ np.einsum("tqm,tqm->tm", rows, rows)


def _conditioned(terms: Floats, seen: Floats, rows: Floats) -> Floats:
    """Wᵀ, (n, m), of a low-rank term after q more sites. `seen` is their whitened (q, n) part of W. Stacks work too."""
    across = seen.swapaxes(-1, -2)
    root = cholesky(np.eye(seen.shape[-1]) + across @ seen)
    return np.linalg.inv(root) @ (terms - across @ rows)


def quadrature(low: float, high: float) -> tuple[Floats, Floats]:
    """Nodes and weights for ∫₀^∞ (1/(a + t) − 1/(b + t)) dt, to about 1e-8 for all a and b in [low, high].

    It is the trapezoid rule in log t, but each infinite tail is replaced by its four-point Gauss rule.
    """
    middle = low * np.exp(LOG_STEP * np.arange(np.ceil(np.log(high / low) / LOG_STEP) + 1))
    tail, weights = _tail_rule()
    return (
        np.concatenate([middle[0] * tail, middle, middle[-1] / tail]),
        LOG_STEP * np.concatenate([middle[0] * weights, middle, middle[-1] * weights / tail**2]),
    )


@cache
def _tail_rule(points: int = 4) -> tuple[Floats, Floats]:
    """The Gauss rule for weights t at t = exp(−j · step), j = 1, 2, ..., by Golub and Welsch's method."""
    atoms = np.exp(-LOG_STEP * np.arange(1, 45))
    basis = np.linalg.qr(np.sqrt(atoms)[:, None] * atoms[:, None] ** np.arange(points))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (atoms[:, None] * basis))
    return nodes, atoms.sum() * vectors[0] ** 2
