"""Draws from the parameters' distribution, as the members show it, and the form in which the kernel sees them."""

import numpy as np

from ...common import Floats, Ints
from ..moments.screening import ranks

DRAWS = 4096
EVEN = 0.9
"""A parameter whose values correlate less than this with their ranks is skewed or long-tailed."""


def draw(x: Floats, shares: Floats, groups: list[Ints], seed: int) -> Ints:
    """(DRAWS, parameters): the member whose value each draw takes, by scrambled Sobol points through the quantiles.

    The parameters of a group take theirs from the same member, which keeps any dependence between them.
    """
    from scipy.stats import qmc

    points = qmc.Sobol(len(groups), seed=seed).random(DRAWS)
    source = np.empty((DRAWS, x.shape[1]), dtype=np.intp)
    for group, quantile in zip(groups, points.T, strict=True):
        order = np.argsort(x[:, group[0]], kind="stable")
        source[:, group] = order[shares[order].cumsum()[:-1].searchsorted(quantile), None]
    return source


def kernel_inputs(x: Floats) -> tuple[Floats, Ints]:
    """The standardised inputs, (members, inputs), and the parameter behind each.

    A skewed parameter, such as a log-uniform one, enters by its rank as well as its value: the fit weighs the two.
    """
    values, ranked = _standardised(x), _standardised(ranks(x))
    skewed = np.flatnonzero((values * ranked).mean(axis=0) < EVEN)
    return np.column_stack([values, ranked[:, skewed]]), np.concatenate([np.arange(x.shape[1]), skewed])


def _standardised(x: Floats) -> Floats:
    return (x - x.mean(axis=0)) / x.std(axis=0)
