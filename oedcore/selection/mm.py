"""The paper's two minorise-maximise methods, which score sites by modular bounds on the information."""

import numpy as np

from ..common import Floats, Ints, Mask
from ..errors import InputError
from ..model.covariance import NOT_DEFINITE, Dense
from ..model.gaussian import LinearGaussian
from .gains import PartialCholesky
from .logdiag import TRUSTED_CONDITION, LogDiagonal, Spectrum
from .stopwatch import shared

SITES_PER_PARAMETER = 20
"""With at least this many, carrying the signal as a low-rank term is cheaper than decomposing Γ_Y as well as Γ_N."""


class MinoriseMaximise:
    """MMGreedy: ½ (dlog(Γ_Y/S) − log diag(Γ_N/S)), whose sum over a batch is a lower bound on its gain."""

    def __init__(self, model: LinearGaussian, k: int) -> None:
        self.noise = PartialCholesky(Dense(model.noise_cov), k)
        self.logs = self._logarithms(model)

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        sites = free.nonzero()[0]
        variance = self.noise.diagonal[sites]
        if not variance.min() > 0:
            raise InputError(NOT_DEFINITE)
        data = self.logs[0]
        return sites, 0.5 * (data.values[sites] + data.excess[sites] - np.log(variance))

    def take(self, sites: Ints) -> None:
        self.noise.eliminate(sites)
        for log in self.logs:
            log.take(sites)

    def notes(self) -> list[str]:
        condition = max(log.condition for log in self.logs)
        if condition <= TRUSTED_CONDITION:
            return []
        return [
            f"The covariance's condition number is {condition:.0e}, so MM scores are good to about "
            f"{condition * 1e-15:.0e} only, and near ties may be ranked either way. Instrument noise would cure it."
        ]

    def _logarithms(self, model: LinearGaussian) -> list[LogDiagonal]:
        """The first gives dlog Γ_Y."""

        def decompose() -> Spectrum:
            return Spectrum.of(model.noise_cov + model.signal @ model.signal.T)

        return [LogDiagonal(shared(model, "data spectrum", decompose))]


class ReverseMinoriseMaximise(MinoriseMaximise):
    """MMReverseGreedy: with D discarded, discard the lowest of

    dlog(Γ_Y/D) + dlog(Γ_N/D) − log diag(Γ_N/D) − log diag Γ_N.
    """

    def __init__(self, model: LinearGaussian) -> None:
        super().__init__(model, model.n_sites)
        self.log_variance = np.log(self.noise.diagonal)

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        sites, forward = super().scores(free, wanted)
        return sites, -forward - 0.5 * (self.logs[-1].values - self.log_variance)[sites]

    def _logarithms(self, model: LinearGaussian) -> list[LogDiagonal]:
        """The first gives dlog Γ_Y and the last dlog Γ_N. Where it is safe and quicker, one does both."""
        noise = shared(model, "noise spectrum", lambda: Spectrum.of(model.noise_cov))
        is_low_rank = model.n_sites >= SITES_PER_PARAMETER * model.signal.shape[1]
        if is_low_rank and noise.ceiling(model.signal) <= TRUSTED_CONDITION * noise.eigenvalues[0]:
            return [LogDiagonal(noise, model.signal)]
        return [*super()._logarithms(model), LogDiagonal(noise)]
