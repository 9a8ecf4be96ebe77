"""The towers that are already there, with their covariance factored once for all who ask."""

from functools import cached_property

import numpy as np

from ..common import Floats
from .covariance import invert_lower
from .measurements import Readings


class Network:
    def __init__(self, readings: Readings, noise_root: Floats, signal: Floats) -> None:
        """`noise_root` is the Cholesky factor of the readings' Γ_N, and `signal` their rows of G Γ_X^½."""
        self.readings = readings
        self.whiten = invert_lower(noise_root)
        """Times anything with a row for each reading, it makes their noise independent, and of variance 1."""
        self.signal = self.whiten @ signal
        self.information = information_of(self.signal)
        """In nats."""

    @cached_property
    def posterior_root(self) -> Floats:
        """R, such that R Rᵀ is the whitened parameters' covariance given the readings."""
        size = self.signal.shape[1]
        return np.linalg.inv(np.linalg.qr(np.concatenate([self.signal, np.eye(size)]), mode="r"))

    def estimate(self, anomalies: Floats) -> Floats:
        """The whitened parameters' mean, given how far each reading is from the ensemble's mean."""
        return self.posterior_root @ (self.posterior_root.T @ (self.signal.T @ (self.whiten @ anomalies)))

    def solve(self, rows: Floats) -> Floats:
        """Γ_Y⁻¹ times `rows`."""
        return self.whiten.T @ (self.whiten @ rows) - self._woodbury @ (self._woodbury.T @ rows)

    def precisions(self) -> list[tuple[Floats, Floats]]:
        """Each tower's block on the diagonal of Γ_N⁻¹, and of Γ_Y⁻¹."""
        blocks: list[tuple[Floats, Floats]] = []
        for own in self.readings.by_tower:
            columns, taken = self.whiten[own.start :, own], self._woodbury[own]
            noise = columns.T @ columns
            blocks.append((noise, noise - taken @ taken.T))
        return blocks

    def closing_losses(self) -> Floats:
        """What closing each tower alone would lose, in nats."""
        losses = []
        for own, (noise, _) in zip(self.readings.by_tower, self.precisions(), strict=True):
            white = np.linalg.solve(np.linalg.cholesky(noise), self._woodbury[own])
            shares = np.linalg.svd(white, compute_uv=False) ** 2
            if shares.max() < 0.5:
                losses.append(-np.log1p(-shares).sum() / 2)
            else:  # 1 − share would lose its digits, so take what the other towers give
                only_it = np.linalg.qr(self.whiten[:, own])[0]
                losses.append(self.information - information_of(self.signal - only_it @ (only_it.T @ self.signal)))
        return np.array(losses)

    @cached_property
    def _woodbury(self) -> Floats:
        """The (readings, n) V of Woodbury's identity: Γ_Y⁻¹ = Γ_N⁻¹ − V Vᵀ."""
        return self.whiten.T @ (self.signal @ self.posterior_root)


def information_of(white: Floats) -> float:
    """½ logdet(I + WᵀW) of a whitened signal, from singular values, which keep small gains beside large ones."""
    return float(np.log1p(np.linalg.svd(white, compute_uv=False) ** 2).sum() / 2) if len(white) else 0.0
