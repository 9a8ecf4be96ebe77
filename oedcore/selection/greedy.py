"""Standard batch greedy (the paper's StdGreedy): a site's score is its exact gain. O(m k²) in all."""

from dataclasses import replace

import numpy as np

from ..batching import Batching
from ..common import Floats, Ints, Mask
from ..model.gaussian import LinearGaussian
from .gains import gains_of
from .loop import Ranking, run_batches
from .rules import Rules
from .schedule import schedule_of


class Greedy:
    def __init__(self, model: LinearGaussian, k: int) -> None:
        self.gains = gains_of(model, k)

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        sites = free.nonzero()[0]
        return sites, self.gains.nats()[sites]

    def take(self, sites: Ints) -> None:
        self.gains.take(sites)


def greedy(model: LinearGaussian, k: int, batching: Batching, rules: Rules) -> Ranking:
    return run_batches(Greedy(model, k), k, schedule_of(batching, model, k), rules)


def fill(model: LinearGaussian, rules: Rules, ranking: Ranking, k: int, batching: Batching) -> Ranking:
    """`ranking`, extended towards k sites by greedy among those that still fit."""
    if len(ranking.order) >= k:
        return ranking
    state = rules.start()
    for site in ranking.order:
        state.take(site)
    rest = state.free.nonzero()[0]
    if len(rest) == 0:
        return ranking
    left = replace(rules, budget=state.left).subset(rest)
    more = greedy(model.conditional(rest, ranking.order), k - len(ranking.order), batching, left)
    return Ranking(
        np.concatenate([ranking.order, rest[more.order]]),
        ranking.batch_sizes + more.batch_sizes,
        ranking.steps + more.steps,
        ranking.evaluations + more.evaluations,
    )
