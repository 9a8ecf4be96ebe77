"""The paper's four greedy algorithms for any monotone set function."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..batching import Batching, BatchSize
from ..common import Floats, Ints, Mask
from ..errors import InputError, one_of, whole_number
from .algorithms import Method
from .choose import check_method
from .design import Design
from .distributed import Job, Rounds, run_distributed
from .loop import Ranking, Scorer, run_batches
from .rules import Rules
from .schedule import Schedule
from .stochastic import Sampled

SetFunction = Callable[[list[int]], float]
LowerBound = Callable[[list[int]], ArrayLike]


def maximize(
    function: SetFunction,
    size: int,
    k: int,
    *,
    algorithm: str = "greedy",
    batch_size: BatchSize = 1,
    seed: int = 0,
    lower_bound: LowerBound | None = None,
    tolerance: float | None = None,
    sample_size: int | None = None,
    parts: int | None = None,
    round_sizes: tuple[int | None, int | None] = (None, None),
    client: Any = None,
) -> Design:
    """Choose k of the elements 0 .. size - 1 to maximise `function`, which takes a list of them.

    `algorithm` is `greedy`, `stochastic` or `distributed`. With `lower_bound`, greedy ranks by that instead of by
    gains: given the chosen elements, it returns `size` weights whose sum over any batch is at most the batch's gain.
    The design's `information` holds the function's value after each element.
    """
    started = time.perf_counter()
    one_of(algorithm, "algorithm", ("greedy", "stochastic", "distributed"))
    if whole_number(k, "k") > whole_number(size, "size"):
        raise InputError(f"k = {k} is more than the {size} elements. Ask for {size} or fewer.")
    batching, rounds = Batching.parse(batch_size, size), Rounds(parts, *round_sizes, client)
    check_method(Method(algorithm, batching, seed, tolerance, sample_size, rounds))
    if batching.share is not None:
        raise InputError("An adaptive batch size needs a linear-Gaussian model. Give maximize a number or a list.")
    if lower_bound is not None and algorithm != "greedy":
        raise InputError(f"lower_bound applies to greedy, not to {algorithm}.")

    def job(elements: Ints, count: int) -> Job:
        return partial(_greedy, function, elements, count, batching.sizes)

    rng = np.random.default_rng(seed)
    if algorithm == "distributed":
        ranking = run_distributed(job, size, k, rounds, rng)
    else:
        evaluated = Evaluated(function, np.arange(size))
        scorer: Scorer = evaluated if lower_bound is None else Bounded(lower_bound)
        if algorithm == "stochastic":
            scorer = Sampled(evaluated, k, rng, tolerance, sample_size)
        ranking = run_batches(scorer, k, Schedule(batching.sizes), Rules(size))
    values = [evaluate(function, ranking.order[:count].tolist()) for count in range(k + 1)]
    return Design(
        indices=ranking.order,
        information=np.array(values[1:]),
        batches=ranking.batches,
        algorithm=algorithm,
        steps=ranking.steps,
        evaluations=ranking.evaluations,
        seconds=time.perf_counter() - started,
        existing_information=values[0],
    )


def evaluate(function: SetFunction, elements: list[int]) -> float:
    value = float(function(elements))
    if not math.isfinite(value):
        raise InputError(f"The set function returned {value} for {elements}. It must be finite on every set.")
    return value


class Evaluated:
    """Scores an element by the function's value with it added, which ranks them as their gains do."""

    def __init__(self, function: SetFunction, elements: Ints) -> None:
        self.function, self.elements = function, elements
        self.chosen: list[int] = []

    def gains(self, sites: Ints) -> Floats:
        return np.array([evaluate(self.function, [*self.chosen, new]) for new in self.elements[sites].tolist()])

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        sites = free.nonzero()[0]
        return sites, self.gains(sites)

    def take(self, sites: Ints) -> None:
        self.chosen += self.elements[sites].tolist()


class Bounded:
    def __init__(self, lower_bound: LowerBound) -> None:
        self.lower_bound = lower_bound
        self.chosen: list[int] = []

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        weights = np.asarray(self.lower_bound(list(self.chosen)), dtype=float)
        if weights.shape != free.shape or not np.isfinite(weights[free]).all():
            raise InputError(f"lower_bound must return {len(free)} weights, finite for the elements not yet chosen.")
        return free.nonzero()[0], weights[free]

    def take(self, sites: Ints) -> None:
        self.chosen += sites.tolist()


def _greedy(function: SetFunction, elements: Ints, k: int, sizes: Sequence[int]) -> Ranking:
    return run_batches(Evaluated(function, elements), k, Schedule(sizes), Rules(len(elements)))
