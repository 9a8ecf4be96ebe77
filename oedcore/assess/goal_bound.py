"""A tighter bound for one goal, from splitting Γ_Y and not Γ_N.

Let c be the readings' covariance with the goal, in units of its standard deviation, and Γ_Y = B + Λ, with Λ
independent between sites and B positive semi-definite. The share of the goal's variance that sites S explain is

    e(S) = min over z of  zᵀ B z + Σ_{i in S} g_i(z),    g_i = v_iᵀ Λ_i⁻¹ v_i,    v = c − B z

So for any z at all, zᵀ B z plus the k largest g bounds every design, and stopping early is safe. The best z is
(B + Λ/w)⁻¹ c at the weights w that maximise the relaxation. They spread over hundreds of sites, so z is found by
conjugate gradients on them all, which need only products with Γ_Y.
"""

import math

import numpy as np

from ..common import Floats, Progress, silent
from ..model.gaussian import LinearGaussian

GAP = 1e-2
"""Stop once the bound's nats are within this share of the relaxation's."""
ROUNDS, MOST_STEPS = 60, 400
LEAST_LEFT = 1e-7
"""A smaller share of the variance left would be round-off."""


def most_explained(
    model: LinearGaussian, cross: Floats, independent: Floats, k: int, progress: Progress = silent
) -> float:
    """A share of a goal's variance that no k sites can pass; 1 if nothing less can be certified.

    `cross` is c, (values,), and `independent` is Λ, (sites, d, d).
    """
    system = _Whitened(model, cross, independent)
    weights = np.full(model.n_sites, min(k / model.n_sites, 1))
    z, image, best = np.zeros_like(system.cross), np.zeros_like(system.cross), 1.0
    for round_ in range(ROUNDS):
        z, image, reached = system.solve(weights, z, image, 1e-2 if k < model.n_sites else 1e-4)
        gradient = ((system.cross - image) ** 2).sum(axis=1)
        best = min(best, float(np.vdot(z, image) + np.sort(gradient)[-k:].sum()) + 1e-10)
        progress((round_ + 1) / ROUNDS)
        if reached > 1 - LEAST_LEFT or nats(best) <= (1 + GAP) * nats(reached):
            break
        weights = _capped(weights * gradient / gradient.max() + 1e-12, k)
    return best if best < 1 - LEAST_LEFT else 1.0


def nats(explained: float) -> float:
    return -math.log1p(-explained) / 2 if explained < 1 else math.inf


class _Whitened:
    """B and c, with each site's values times Λ^-½, which makes Λ the identity. Vectors are (sites, d)."""

    def __init__(self, model: LinearGaussian, cross: Floats, independent: Floats) -> None:
        self.model, self.values = model, np.arange(len(cross))
        self.whiten = np.linalg.inv(np.linalg.cholesky(independent))
        self.cross = self._white(cross)

    def _white(self, values: Floats) -> Floats:
        return np.einsum("iab,ib->ia", self.whiten, values.reshape(len(self.whiten), -1))

    def times(self, z: Floats) -> Floats:
        in_units, signal = np.einsum("iba,ib->ia", self.whiten, z).reshape(-1, 1), self.model.signal
        return self._white(self.model.noise.times(self.values, in_units) + signal @ (signal.T @ in_units)) - z

    def solve(self, weights: Floats, z: Floats, image: Floats, share: float) -> tuple[Floats, Floats, float]:
        """From an earlier z and its `image` B z, better ones for (B + 1/w) z = c; and a value below the relaxation's.

        It stops when the residual has shrunk to this `share`.
        """
        weights = weights[:, None]
        residual = self.cross - image - z / weights
        direction = weights * residual
        first = size = np.vdot(residual, direction)
        for _ in range(MOST_STEPS):
            if size <= share**2 * first:
                break
            product = self.times(direction)
            full = product + direction / weights
            step = size / np.vdot(direction, full)
            z, image, residual = z + step * direction, image + step * product, residual - step * full
            size, before = np.vdot(residual, weights * residual), size
            direction = weights * residual + size / before * direction
        return z, image, float(np.vdot(z, self.cross + residual))


def _capped(sizes: Floats, k: int) -> Floats:
    """Weights in proportion to these sizes, but at most 1, that sum to k."""
    if k >= len(sizes):
        return np.ones(len(sizes))
    falling = np.sort(sizes)[::-1]
    scales = (k - np.arange(k)) / falling[::-1].cumsum()[::-1][:k]  # with the first 0, 1, ... of them at 1
    return np.minimum(sizes * scales[np.argmax(scales * falling[:k] <= 1)], 1)
