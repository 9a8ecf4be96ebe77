"""The spectra of a model's operators."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..common import Floats
from ..model.gaussian import LinearGaussian
from ..model.moments.reduction import FEW_SITES


@dataclass(frozen=True, eq=False)
class Spectra:
    """Each in descending order."""

    forward: Floats
    """Singular values of G."""
    prior: Floats
    noise: Floats
    """Empty if there are too many values for a dense matrix."""
    pencil: Floats
    """The min(m, n) leading eigenvalues ζ = 1 + σ of (Γ_Y, Γ_N), which (Γ_X, Γ_X|Y) shares. The rest are 1."""


def spectra(model: LinearGaussian) -> Spectra:
    most = limits.DENSE_SITES if model.values_per_site == 1 else FEW_SITES
    dense = len(model.signal) <= most
    return Spectra(
        np.linalg.svd(model.forward, compute_uv=False),
        np.linalg.svd(model.prior_root, compute_uv=False) ** 2,
        np.linalg.eigvalsh(model.noise_cov)[::-1] if dense else np.empty(0),
        1 + signal_to_noise(model),
    )


def signal_to_noise(model: LinearGaussian) -> Floats:
    """σ, the pencil's eigenvalues less 1."""
    values = np.linalg.eigvalsh(model.noise.inverse_form(model.signal))[::-1]
    return np.maximum(values[: len(model.signal)], 0)


def expected_symmetrised_kl(model: LinearGaussian, indices: ArrayLike) -> float:
    """E[KL(posterior ‖ prior) + KL(prior ‖ posterior)] for these sites, in nats: the sum of their σ."""
    return float((model.white_signal(model.sites(indices)) ** 2).sum())
