"""A certified upper bound on the information of any k sites, by the relaxation of Liu et al. (arXiv:1508.03690).

With Γ_N = B + Λ, Λ diagonal by site and B positive semi-definite, f(w) = ½ logdet(I + Hᵀ (B + Λ/w)⁻¹ H) is concave and
equals I(S) at the indicator of S. At any feasible w, its tangent plane bounds every design, so stopping early is safe.
"""

import math
from contextlib import suppress

import numpy as np
import scipy.linalg

from ..common import Floats, Ints, Progress, silent
from ..model.covariance import MOST_CONDITION, Dense, LowRank, RoundOffError, diagonal_blocks
from ..model.fitted_model import FittedModel
from ..model.gaussian import LinearGaussian
from ..model.structured import Structured, check_spatial_size
from ..selection.choose import check_count
from ..selection.rules import Constraints, Problem
from .goal_bound import most_explained, nats

GAP = 1e-3
"""Stop once the bound is within this share of the relaxation's value."""
ROUNDS, STEPS = 12, 12
MOST_WORKING = 1500
"""The most values in one solve."""
MOST_FOR_A_MAP = 4000


def upper_bound(
    model: LinearGaussian, k: int = 20, *, constraints: Constraints | None = None, progress: Progress = silent
) -> float:
    """Nats that no design of k new sites can exceed under this model, existing sites included.

    Allowed sites and existing ones tighten it. Spacing between new sites and a budget do not, though it still holds.
    """
    check_bound(model, k)
    problem = Problem.of(model, constraints)
    rest, width = problem.model, model.values_per_site
    if model.n_parameters == 1 and k < rest.n_sites and (own := model.independent_data()) is not None:
        found = nats(_explained(problem, own, np.ones(1), k, progress))
        if math.isfinite(found):
            return problem.network.information + min(found, _ceiling(model, problem, wait=False))
    floor = None if k >= rest.n_sites or k > MOST_WORKING // width else _independent_noise(model, problem)
    is_plain = width == 1 and not isinstance(rest.noise, Structured)
    ceiling = _ceiling(model, problem, wait=is_plain or floor is None)
    found = ceiling if floor is None else _relaxed(rest, floor, k, ceiling, progress)
    if math.isinf(found):
        raise RoundOffError
    return problem.network.information + found


def least_sd(model: FittedModel, constraints: Constraints | None = None, progress: Progress = silent) -> float:
    """The first goal's standard deviation with a new tower in every open cell. NaN if it cannot be worked out."""
    problem = Problem.of(model, constraints)
    if model.goal_is_map:
        everywhere = model.readings(problem.sites)
        if len(everywhere) > MOST_FOR_A_MAP:
            return math.nan
        return math.sqrt(model.field.areas @ model.field_given(problem.network.readings).variance_with(everywhere))
    goal = model.prior_root[0] @ problem.network.posterior_root
    before = float(np.linalg.norm(goal))
    with suppress(RoundOffError):
        if model.goal_is_one_number and math.isfinite(added := _ceiling(model, problem, wait=False)):
            return before * math.exp(-added)
        own = model.independent_data()
        if own is None:
            gain = problem.model.noise.inverse_form(problem.model.signal)
            return math.sqrt(goal @ np.linalg.solve(np.eye(len(gain)) + gain, goal))
        if (explained := _explained(problem, own, goal / before, len(problem.sites), progress)) < 1:
            return before * math.sqrt(1 - explained)
    return math.nan


def _explained(problem: Problem, own: Floats, goal: Floats, k: int, progress: Progress) -> float:
    """The share of one goal's variance, of what the existing towers leave, that no k new sites can pass; or 1.

    `own` is the part of Γ_Y that is independent between sites, and `goal` a unit vector among the problem's parameters.
    """
    rest, own = problem.model, own[problem.sites]
    variance = rest.noise.diagonal if rest.data_variance is None else rest.data_variance
    if not (MOST_CONDITION * np.einsum("ijj->ij", own).ravel() > 1e4 * variance).all():
        return 1.0
    return most_explained(rest, rest.signal @ goal, own, k, progress)


def check_bound(model: LinearGaussian, k: int) -> None:
    """Refuse, before any work, a bound that would need the information of more sites than it can be had for."""
    check_count(model, k)
    if (
        model.n_parameters > 1
        and k > MOST_WORKING // model.values_per_site
        and model.total_information_cost == "refused"
    ):
        check_spatial_size(model.n_sites, model.values_per_site)


def _ceiling(model: LinearGaussian, problem: Problem, wait: bool) -> float:
    """What all the open sites would add. It is infinite if that is round-off, or is slow and there is no `wait`."""
    ceiling, rest = math.inf, problem.model
    with suppress(RoundOffError):
        if wait or rest.total_information_cost == "quick":
            ceiling = rest.total_information
    with suppress(RoundOffError):  # the whole model may have a stable form that the conditional one lacks
        cost = model.total_information_cost
        if problem.network.readings.is_plain and (cost == "quick" or (wait and cost == "slow" and math.isinf(ceiling))):
            ceiling = min(ceiling, model.total_information - problem.network.information)
    return ceiling


def _independent_noise(model: LinearGaussian, problem: Problem) -> Floats | None:
    """Λ, as (open sites, d, d). None if it is so small beside the data that the relaxation would be round-off."""
    rest, width, floor = problem.model, model.values_per_site, model.independent_noise()
    if floor is not None:
        floor = floor[problem.sites]
    elif isinstance(rest.noise, LowRank):
        floor = diagonal_blocks(rest.noise.nugget, width)
    share = np.zeros(1) if floor is None else np.einsum("ijj->ij", floor).ravel() / rest.noise.diagonal
    # Searching for a higher floor pays only if the known one is a small part of the noise.
    if isinstance(rest.noise, Dense) and not (share.all() and np.median(share) > 1e-3):
        scale = rest.noise.diagonal**-0.5
        least = scipy.linalg.eigvalsh(rest.noise.matrix * scale * scale[:, None], subset_by_index=(0, 0))[0]
        floor = diagonal_blocks(0.999 * (least - len(scale) * np.finfo(float).eps) * rest.noise.diagonal, width)
    variance = rest.noise.diagonal if rest.data_variance is None else rest.data_variance
    assert floor is not None
    return floor if (MOST_CONDITION * np.einsum("ijj->ij", floor).ravel() > 10 * variance).all() else None


def _relaxed(model: LinearGaussian, floor: Floats, k: int, best: float, progress: Progress) -> float:
    """The relaxation's bound, or `best` if that is lower."""
    width, most = model.values_per_site, MOST_WORKING // model.values_per_site
    is_plain = width == 1 and not isinstance(model.noise, Structured)
    whiten = np.linalg.inv(np.linalg.cholesky(floor))
    weights = np.zeros(model.n_sites)
    signal = model.signal.reshape(model.n_sites, width, -1)
    gradient = (signal * np.linalg.solve(model.noise_blocks, signal)).sum(axis=(1, 2))
    for round_ in range(ROUNDS):
        # Only sites with weight enter a solve: work on those, and on the most promising of the rest.
        support = np.flatnonzero(weights)
        more = max(2 * k, 40) if round_ == 0 else max(k, 40)
        if width > 1:
            more = min(more, most - len(support))
        working = np.union1d(support, np.argsort(np.where(weights > 0, np.inf, -gradient))[:more])
        if round_ and (len(working) > most or more == 0):
            break
        relaxation = Relaxation(model, whiten, working)
        weights[working] = relaxation.ascend(weights[working] if round_ else np.full(len(working), k / len(working)), k)
        value, gradient = relaxation.over_all_sites(weights[working])
        gap = np.sort(gradient)[-k:].sum() - gradient @ weights
        if not is_plain or model.n_parameters == 1:
            # The precision is itself concave in w, and n eigenvalues of a given sum have a largest product.
            gap = model.n_parameters / 2 * math.log1p(2 * max(gap, 0) / model.n_parameters)
        best = min(best, (value + gap) * (1 + 1e-10))
        progress((round_ + 1) / ROUNDS)
        if best - value <= GAP * value:
            break
    return float(best)


class Relaxation:
    """f and its gradient for weights that are zero outside `sites`.

    `whiten` is Λ^-½ for every site, (m, d, d). Values are held times it, which makes Λ the identity.
    """

    def __init__(self, model: LinearGaussian, whiten: Floats, sites: Ints) -> None:
        self.model, self.whiten, self.sites, self.values = model, whiten, sites, model.values_of(sites)
        half = _by_site(whiten[sites], model.noise.block(self.values, self.values))
        self.shared = _by_site(whiten[sites], half.T) - np.eye(len(half))
        self.signal = _by_site(whiten[sites], model.signal[self.values])

    def solve(self, weights: Floats) -> tuple[float, Floats, Floats]:
        """f, then Z = (B + Λ/w)⁻¹ H and M = I + HᵀZ."""
        weights = np.repeat(weights, self.model.values_per_site)
        on = np.flatnonzero(weights > 1e-14)
        root = np.sqrt(weights[on])[:, None]
        system = self.shared[on].take(on, axis=1)
        system *= root
        system *= root.T
        system[np.diag_indices(len(on))] += 1
        solved = np.zeros_like(self.signal)
        solved[on] = root * np.linalg.solve(system, root * self.signal[on])
        gain = self.signal.T @ solved
        return float(np.log1p(np.linalg.eigvalsh(gain)).sum() / 2), solved, np.eye(len(gain)) + gain

    def evaluate(self, weights: Floats) -> tuple[float, Floats]:
        value, solved, precision = self.solve(weights)
        return value, self._gradient(self.signal - self.shared @ solved, precision)

    def over_all_sites(self, weights: Floats) -> tuple[float, Floats]:
        value, solved, precision = self.solve(weights)
        in_units = _by_site(self.whiten[self.sites].transpose(0, 2, 1), solved)
        residual = _by_site(self.whiten, self.model.signal - self.model.noise.times(self.values, in_units))
        residual[self.values] += solved
        return value, self._gradient(residual, precision)

    def _gradient(self, residual: Floats, precision: Floats) -> Floats:
        each = np.einsum("ij,ij->i", residual @ np.linalg.inv(precision), residual)
        return each.reshape(-1, self.model.values_per_site).sum(axis=1) / 2

    def ascend(self, weights: Floats, k: int) -> Floats:
        """Projected gradient ascent with Barzilai and Borwein's step length."""
        value, gradient = self.evaluate(weights)
        step = 0.5 / (float(np.ptp(gradient)) or 1)
        for _ in range(STEPS):
            move = _project(weights + step * gradient, k) - weights
            if gradient @ move <= 1e-6 * value:
                break
            for _ in range(30):
                new_value, new_gradient = self.evaluate(weights + move)
                if new_value >= value:
                    break
                move /= 4
            curvature = move @ (gradient - new_gradient)
            step = min(
                float(move @ move / curvature) if curvature > 0 else 10 * step, 1e6 / (float(np.ptp(new_gradient)) or 1)
            )
            weights, value, gradient = np.clip(weights + move, 0, 1), new_value, new_gradient
        return weights


def _by_site(matrices: Floats, rows: Floats) -> Floats:
    """Each site's (d, d) matrix times its d rows."""
    if matrices.shape[1] == 1:
        return matrices[:, 0] * rows
    return (matrices @ rows.reshape(*matrices.shape[:2], -1)).reshape(rows.shape)


def _project(point: Floats, k: int) -> Floats:
    """The nearest weights in [0, 1] that sum to k. Their sum is piecewise linear in a common shift."""
    ordered = np.sort(point)
    tails = np.append(ordered[::-1].cumsum()[::-1], 0)

    def excess(levels: Floats) -> Floats:
        above = np.searchsorted(ordered, levels)
        return tails[above] - (len(ordered) - above) * levels

    knots = np.sort(np.concatenate([point, point - 1]))[::-1]
    totals = np.maximum.accumulate(excess(knots) - excess(knots + 1))
    return np.clip(point - np.interp(k, totals, knots), 0, 1)
