"""What sites chosen at random would give."""

from collections.abc import Iterator

import numpy as np

from ..common import Floats, Ints, Progress, silent
from ..model.gaussian import LinearGaussian
from ..selection.rules import Constraints, Problem

QUANTILES = (0.1, 0.5, 0.9)


def random_designs(problem: Problem, k: int, draws: int, seed: int = 0, progress: Progress = silent) -> Iterator[Ints]:
    """Up to k of the problem's sites that fit together, for each draw."""
    rng = np.random.default_rng(seed)
    for draw in range(draws):
        order = rng.permutation(len(problem.sites))
        yield order[problem.rules.first_that_fit(order, k)]
        progress((draw + 1) / draws)


def random_curves(
    model: LinearGaussian,
    k: int,
    draws: int,
    constraints: Constraints | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Floats:
    """(draws, k) cumulative nats within the constraints. A draw that runs out of room stays level."""
    problem = Problem.of(model, constraints)
    curves = np.empty((draws, k))
    for sites, curve in zip(random_designs(problem, k, draws, seed, progress), curves, strict=True):
        curve[: len(sites)] = problem.model.curve(sites)
        curve[len(sites) :] = curve[len(sites) - 1]
    return curves + problem.network.information


def random_band(
    model: LinearGaussian, k: int, constraints: Constraints | None = None, progress: Progress = silent
) -> Floats:
    """(3, k): the 10%, 50% and 90% quantiles of random choice."""
    return np.quantile(random_curves(model, k, band_draws(model, k), constraints, progress=progress), QUANTILES, axis=0)


def band_draws(model: LinearGaussian, k: int) -> int:
    """Fewer as designs get long."""
    values = k * model.values_per_site
    if values <= 128:
        return 200
    return 60 if values <= 512 else 20
