"""Swap refinement: exchange one site for another for as long as the information rises."""

import numpy as np

from ..batching import Batching
from ..common import Ints, Progress
from .blockgains import BlockGains
from .gains import Gains, gains_of
from .greedy import fill, greedy
from .loop import Ranking
from .rules import Problem, Rules

LEAST_IMPROVEMENT = 1e-9
ONE_BY_ONE = Batching((1,))


def swap_refine(problem: Problem, start: Ints, asked: int, progress: Progress) -> Ranking:
    """A design that no single allowed swap improves, ranked by greedy among its own sites.

    While it has fewer than `asked` sites, it is filled from those that fit after the swaps, and swapped again.
    """
    sites, steps, evaluations = start, 0, 0
    while True:
        swapped = _swap(problem, sites, progress)
        filled = fill(problem.model, problem.rules, swapped, asked, ONE_BY_ONE)
        sites = np.sort(filled.order)
        steps += filled.steps
        evaluations += filled.evaluations
        if len(sites) == len(swapped.order):
            break
    k = len(sites)
    order = greedy(problem.model.conditional(sites, sites[:0]), k, ONE_BY_ONE, Rules(k)).order
    return Ranking(sites[order], [1] * k, steps, evaluations)


def _swap(problem: Problem, start: Ints, progress: Progress) -> Ranking:
    model, sites, k = problem.model, start.copy(), len(start)
    unchanged = steps = evaluations = 0
    gains: Gains | BlockGains | None = None
    while unchanged < k:
        position = steps % k
        others = np.delete(sites, position)
        state = problem.rules.start()
        for site in others.tolist():
            state.take(site)
        if isinstance(gains, BlockGains):  # two updates are cheaper than starting afresh
            gains.take(sites[[position - 1]])
            gains.give_back(sites[position])
        else:
            gains = gains_of(model, k)
            gains.take(others)
        nats = gains.nats()
        best = np.where(state.free, nats, -np.inf).argmax()
        unchanged += 1
        if state.free[best] and nats[best] > nats[sites[position]] + LEAST_IMPROVEMENT:
            sites[position], unchanged = best, 1
        steps += 1
        evaluations += int(state.free.sum())
        progress(unchanged / k)
    return Ranking(sites, [1] * k, steps, evaluations)
