"""Exact gains of sites that each observe d values, from the inverse factor of the noise at the sites taken.

A row of the Cholesky factor over all sites is one product with the covariance, so none of them is stored.
"""

import copy

import numpy as np

from ..common import Floats, Ints
from ..errors import InputError
from ..model.covariance import NOT_DEFINITE, cholesky, own_blocks, solve_lower
from ..model.gaussian import LinearGaussian

ROW_VALUES = 12_000_000
"""How many numbers of the factor's rows are held at once."""
BLOCK_VALUES = 1_000_000
"""And how many of the sites' blocks are factored at once."""


class GainsOnDemand:
    """Exact gains of the sites asked for, in O(k² d³) each, touching no other site."""

    def __init__(self, model: LinearGaussian, k: int) -> None:
        self.model, self.width = model, model.values_per_site
        self.inverse_root = np.zeros((k * self.width, k * self.width))
        self.taken = np.empty(0, dtype=np.intp)
        self.white = np.empty((0, model.n_parameters))
        self.posterior_root = np.eye(model.n_parameters)

    def gains(self, sites: Ints) -> Floats:
        values, noise = self.model.values_of(sites), self.model.noise
        shared, signal = self._given_taken(values)
        own = noise.diagonal[values, None, None] if self.width == 1 else self.model.noise_blocks[sites]
        return _nats(own - own_blocks(shared.T, self.width), signal @ self.posterior_root)

    def take(self, sites: Ints) -> None:
        values = self.model.values_of(sites)
        old, new = len(self.taken), len(self.taken) + len(values)
        if new > len(self.inverse_root):
            self.inverse_root = np.pad(self.inverse_root, (0, new - len(self.inverse_root)))
        shared, signal = self._given_taken(values)
        factor = cholesky(self.model.noise.block(values, values) - shared.T @ shared)
        inverse = solve_lower(factor, np.eye(len(values)))
        self.inverse_root[old:new, :old] = -inverse @ (shared.T @ self.inverse_root[:old, :old])
        self.inverse_root[old:new, old:new] = inverse
        self.taken = np.concatenate([self.taken, values])
        self.white = np.concatenate([self.white, inverse @ signal])
        precision = np.eye(self.model.n_parameters) + self.white.T @ self.white
        self.posterior_root = np.linalg.inv(np.linalg.cholesky(precision)).T

    def _given_taken(self, values: Ints) -> tuple[Floats, Floats]:
        count = len(self.taken)
        shared = self.inverse_root[:count, :count] @ self.model.noise.block(self.taken, values)
        return shared, self.model.signal[values] - shared.T @ self.white


class BlockGains:
    """Every site's gain, kept up to date: each keeps its (d, d) noise and (d, n) signal, given the sites taken."""

    def __init__(self, model: LinearGaussian, planned: int) -> None:
        self.model, self.width, self.planned = model, model.values_per_site, planned
        self.known = GainsOnDemand(model, planned)
        self.blocks, self.signal = model.noise_blocks.copy(), model.signal.copy()
        self.sites = np.empty(0, dtype=np.intp)

    def nats(self) -> Floats:
        """What each site would add; 0 at those taken."""
        nats, signal = np.zeros(len(self.blocks)), self.signal @ self.known.posterior_root
        free, step = np.delete(np.arange(len(nats)), self.sites), max(1, BLOCK_VALUES // self.width**2)
        for start in range(0, len(free), step):
            sites = free[start : start + step]
            nats[sites] = _nats(self.blocks[sites], signal[self.model.values_of(sites)])
        return nats

    def take(self, sites: Ints) -> None:
        step = max(1, ROW_VALUES // (self.width * len(self.signal)))
        for start in range(0, len(sites), step):
            self.known.take(sites[start : start + step])
            self._move(len(sites[start : start + step]), -1)
        self.sites = np.concatenate([self.sites, sites])

    def give_back(self, site: int) -> None:
        """Undo the taking of one site: take them all again with this one last, and restore its rows."""
        self.sites = self.sites[self.sites != site]
        self.known = GainsOnDemand(self.model, self.planned)
        if len(self.sites):
            self.known.take(self.sites)
        without = copy.copy(self.known)
        self.known.take(np.array([site]))
        self._move(1, 1)
        self.known = without

    def _move(self, last: int, sign: int) -> None:
        """Take away, or put back, what the last few sites taken explain."""
        known, count = self.known, len(self.known.taken)
        latest = slice(count - last * self.width, count)
        rows = self.model.noise.times(known.taken, known.inverse_root[latest, :count].T)  # (values, last · d)
        self.blocks += sign * own_blocks(rows, self.width)
        self.signal += sign * (rows @ known.white[latest])


def _nats(noise: Floats, signal: Floats) -> Floats:
    """½ logdet(I + Hᵀ N⁻¹ H) for each site's noise N, (sites, d, d), and signal H, (sites · d, n)."""
    if noise.shape[1] == 1:
        if not noise.min() > 0:
            raise InputError(NOT_DEFINITE)
        return 0.5 * np.log1p(np.einsum("ij,ij->i", signal, signal) / noise.ravel())
    before, after = (
        np.einsum("ijj->ij", cholesky(each)) for each in (noise, noise + own_blocks(signal, noise.shape[1]))
    )
    return np.maximum(np.log(after / before).sum(axis=1), 0)
