"""Backward elimination: discard the sites whose exact loss is least. Greedy's recurrence on the precision matrices."""

import numpy as np

from ..common import Floats, Ints, Mask
from ..model.covariance import Dense, cholesky, invert_lower, solve_lower
from ..model.gaussian import LinearGaussian
from .gains import Gains
from .stopwatch import shared


class Backward:
    def __init__(self, model: LinearGaussian) -> None:
        precision, vectors = shared(model, "precisions", lambda: _precisions(model))
        self.gains = Gains(Dense(precision), vectors, model.n_sites, sign=-1)

    def losses(self) -> Floats:
        """The nats that discarding each site would lose."""
        return -0.5 * np.log1p(-np.minimum(self.gains.ratios(), 1 - 1e-16))

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        sites = free.nonzero()[0]
        return sites, -self.losses()[sites]

    def take(self, sites: Ints) -> None:
        self.gains.take(sites)


def _precisions(model: LinearGaussian) -> tuple[Floats, Floats]:
    """Γ_N⁻¹, and the (m, n) V of Woodbury's identity: Γ_Y⁻¹ = Γ_N⁻¹ − V Vᵀ."""
    inverse_root = invert_lower(cholesky(model.noise_cov))
    white = inverse_root @ model.signal
    posterior_root = np.linalg.cholesky(np.eye(white.shape[1]) + white.T @ white)
    return inverse_root.T @ inverse_root, inverse_root.T @ solve_lower(posterior_root, white.T).T
