"""Modular bounds: one weight per site, whose sum over any design brackets its information."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats
from ..errors import one_of
from ..model.gaussian import LinearGaussian
from ..selection.algorithms import check_matrices
from ..selection.logdiag import LogDiagonal

OTHER_SAMPLES = "Use another way of forming samples."


class ModularBounds(NamedTuple):
    lower: Floats
    upper: Floats


def modular_bounds(model: LinearGaussian, kind: str = "hadamard") -> ModularBounds:
    """The paper's main pair (`hadamard`), or its alternative from the range of each spectrum (`kantorovich`)."""
    one_of(kind, "pair of bounds", ("hadamard", "kantorovich"))
    check_matrices(model, "A modular bound", OTHER_SAMPLES)
    data_cov, noise_cov = model.data_cov, model.noise_cov
    data, noise = LogDiagonal(data_cov), LogDiagonal(noise_cov)
    if kind == "hadamard":
        return ModularBounds(
            (data.values - np.log(noise_cov.diagonal())) / 2, (np.log(data_cov.diagonal()) - noise.values) / 2
        )
    centre = data.values - noise.values
    return ModularBounds(
        (centre + _log_kantorovich(noise.condition)) / 2, (centre - _log_kantorovich(data.condition)) / 2
    )


def deviation_from_submodularity(model: LinearGaussian, indices: ArrayLike | None = None) -> float:
    """½ Σ (log diag Γ_N − dlog Γ_N) over these sites, or over all. It is 0 when the noise is independent."""
    check_matrices(model, "The deviation from submodularity", OTHER_SAMPLES)
    terms = np.maximum(np.log(model.noise.diagonal) - LogDiagonal(model.noise_cov).values, 0) / 2
    return float((terms if indices is None else terms[model.sites(indices)]).sum())


def _log_kantorovich(condition: float) -> float:
    return float(np.log(4 * condition / (1 + condition) ** 2))
