"""The paper's four theorems. Each gives the share of the best k elements' value that an algorithm must reach.

`gamma` is the submodularity ratio for sets of k elements, `eta` the supermodularity ratio for the largest batch.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..batching import Batching
from ..errors import InputError, real_number, whole_number
from ..selection.schedule import Schedule


class Guarantee(NamedTuple):
    factor: float
    remark: str
    applies: bool = True
    """False if the theorem's conditions fail. `factor` is then only the value of its formula."""


def greedy_guarantee(gamma: float, eta: float, k: int, batch_size: int | Sequence[int] = 1) -> Guarantee:
    """Standard batch greedy: 1 − Π (1 − qᵢ η γ / k), which is at least 1 − exp(−η γ)."""
    product = _ratio(gamma) * _ratio(eta)
    return _worded(1 - float(np.prod(1 - _batches(k, batch_size) * product / k)))


def distributed_guarantee(
    gamma: float, eta: float, k: int, batch_size: int = 1, *, round_sizes: tuple[int, int] | None = None
) -> Guarantee:
    """Distributed batch greedy, for all the sites of its second round. `gamma` must hold for the first round's size."""
    product = _ratio(gamma) * _ratio(eta)
    whole_number(k, "k")
    first, second = (whole_number(size, "A round's size") for size in round_sizes or (k, k))
    factor = -math.expm1(-product * second / first) * -math.expm1(-product * first / k) * gamma / k
    if min(first, second) < k or any(size % whole_number(batch_size, "The batch size") for size in (k, first, second)):
        return Guarantee(factor, "Its conditions fail: both rounds must hold at least k, in whole batches.", False)
    return _worded(factor)


def stochastic_guarantee(
    gamma: float, eta: float, k: int, batch_size: int = 1, *, size: int, tolerance: float = 0.1
) -> Guarantee:
    """Stochastic batch greedy among `size` elements, in expectation: 1 − exp(−(1 − ε) γ η)."""
    factor = -math.expm1(-(1 - real_number(tolerance, "The tolerance", 1e-300, 1)) * _ratio(gamma) * _ratio(eta))
    most = math.floor(math.sqrt(whole_number(size, "size") / math.e) - 1 / math.e)
    q = whole_number(batch_size, "The batch size")
    if whole_number(k, "k") > most:
        return Guarantee(factor, f"Its conditions fail: k must be at most {most} for {size:,} candidates.", False)
    if k % q or (size - 2 * k) * math.log(q / tolerance) ** 2 < 2 * math.e * k**2 * (q - 1):
        return Guarantee(
            factor, "Its conditions fail: the batch is too large for this tolerance, or does not divide k.", False
        )
    if q > 1:
        remark = (
            "Do not rely on it: its conditions hold, but for batches above 1 the printed theorem has a counterexample."
        )
        return Guarantee(factor, remark, False)
    return _worded(factor)


def mm_guarantee(tau: float | Sequence[float], k: int, batch_size: int | Sequence[int] = 1) -> Guarantee:
    """Greedy on a modular lower bound: 1 − Π (1 − qᵢ / (k (1 + τᵢ))), where τᵢ is the bound's slack at step i."""
    sizes, slack = _batches(k, batch_size), np.atleast_1d(np.asarray(tau, dtype=float))
    if slack.shape not in ((1,), sizes.shape) or not (slack >= 0).all():
        raise InputError(f"tau must be one number, or one for each of the {len(sizes)} steps, none negative.")
    return _worded(1 - float(np.prod(1 - sizes / (k * (1 + slack)))))


def _ratio(value: float) -> float:
    return real_number(value, "A ratio", 0, 1)


def _batches(k: int, batch_size: int | Sequence[int]) -> np.ndarray:
    if isinstance(batch_size, str):
        raise InputError("A guarantee needs the batch size as a number of elements, or a list of them.")
    schedule = Schedule(Batching.parse(batch_size, k).sizes)
    ends = np.cumsum([0] + [schedule.open_batch(step) for step in range(whole_number(k, "k"))])
    return np.diff(np.unique(np.minimum(ends, k)))


def _worded(factor: float) -> Guarantee:
    if factor <= 0:
        return Guarantee(0.0, "Vacuous: a ratio is 0, or the bound's slack is unlimited, so it promises nothing.")
    return Guarantee(factor, f"At least {100 * factor:.3g}% of the best possible.")


def guarantee_floor(gamma: np.ndarray, eta: np.ndarray) -> np.ndarray:
    """1 − exp(−γ η): what standard batch greedy reaches whatever k and the batch sizes are."""
    return -np.expm1(-gamma * eta)
