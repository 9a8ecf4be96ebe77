"""The submodularity ratio γ and the supermodularity ratio η."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import InputError, whole_number
from ..model.gaussian import LinearGaussian
from ..selection.setfunctions import evaluate
from .guarantees import Guarantee
from .spectral import signal_to_noise

MOST_ELEMENTS = 14
NEGLIGIBLE = 1e-12
"""Gains below this share of the function's range are round-off, and count as 0."""


class Ratios(NamedTuple):
    gamma: float
    eta: float


def ratio_bound(model: LinearGaussian) -> Guarantee:
    """log ζ_min / log ζ_max, a lower bound on both ratios."""
    if len(model.signal) > model.n_parameters:
        kind = "sites" if model.values_per_site == 1 else "observed values"
        return Guarantee(
            0.0,
            f"Vacuous: with more {kind} ({len(model.signal):,}) than parameters ({model.n_parameters}), the pencil "
            "has the eigenvalue 1, so the bound on both ratios is 0. That does not mean that greedy does badly.",
        )
    logs = np.log1p(signal_to_noise(model))
    if logs[-1] <= NEGLIGIBLE * logs[0]:
        return Guarantee(0.0, "Vacuous: the forward operator has numerically dependent rows, so the bound is 0.")
    return Guarantee(float(logs[-1] / logs[0]), "Both ratios are at least this.")


def exact_ratios(function: Callable[[list[int]], float], size: int, k: int | None = None) -> Ratios:
    """γ and η over every set B and every disjoint A of at most k elements. For a model, pass `model.information`."""
    if whole_number(size, "size") > MOST_ELEMENTS:
        raise InputError(f"Exact ratios take 3^size steps, so size is limited to {MOST_ELEMENTS}. Use ratio_bound.")
    k = size if k is None else whole_number(k, "k")
    sets, singles = np.arange(2**size), 1 << np.arange(size)
    members = (sets[:, None] & singles) > 0
    values = np.array([evaluate(function, np.flatnonzero(row).tolist()) for row in members])
    small = sets[members.sum(axis=1) <= k]
    zero = NEGLIGIBLE * np.ptp(values)
    gamma = eta = 1.0
    for base in sets:
        added = small[small & base == 0]
        joint = values[base | added] - values[base]
        summed = members[added] @ (values[base | singles] - values[base])
        if joint.min() < -1e3 * zero:
            raise InputError("The set function is not monotone: adding elements lowers it. The ratios are undefined.")
        gamma = (summed[joint > zero] / joint[joint > zero]).min(initial=gamma)
        eta = (joint[summed > zero] / summed[summed > zero]).min(initial=eta)
    return Ratios(max(float(gamma), 0.0), max(float(eta), 0.0))
