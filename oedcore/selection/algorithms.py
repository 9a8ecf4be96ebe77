"""The algorithms by name, and how each is run on a problem."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .. import limits
from ..batching import Batching
from ..common import Ints, Progress, silent, stage
from ..errors import InputError
from ..model.gaussian import LinearGaussian
from .backward import Backward
from .blockgains import GainsOnDemand
from .distributed import Job, Rounds, run_distributed
from .greedy import Greedy, fill, greedy
from .loop import Ranking, Scorer, run_batches, run_in_reverse
from .mm import MinoriseMaximise, ReverseMinoriseMaximise
from .rules import Rules
from .schedule import schedule_of
from .stochastic import Random, Sampled

REVERSE = ("mm-reverse", "backward")
NEED_DENSE = ("mm", *REVERSE)


@dataclass(frozen=True)
class Method:
    algorithm: str
    batching: Batching
    seed: int = 0
    tolerance: float | None = None
    sample_size: int | None = None
    rounds: Rounds = field(default_factory=Rounds)

    def rank(self, model: LinearGaussian, k: int, rules: Rules, progress: Progress = silent) -> Ranking:
        if self.algorithm in NEED_DENSE:
            check_matrices(model, self.algorithm)
        if self.algorithm in REVERSE and (rules.costs is not None or self.batching.share is not None):
            what = "a budget" if rules.costs is not None else "an adaptive batch size"
            raise InputError(
                f"{self.algorithm} discards sites, so it cannot use {what}. Use a forward method, as greedy."
            )
        if rules.costs is None or self.algorithm == "random":
            return self._one_pass(model, k, rules, progress)
        # Gain per cost can pass over one dear site that is worth the whole budget; plain gain can waste the budget.
        passes = [
            self._one_pass(model, k, replace(rules, per_cost=bool(index)), stage(progress, index, 2))
            for index in (0, 1)
        ]
        best = max(passes, key=lambda ranking: model.information(ranking.order))
        return replace(best, steps=sum(p.steps for p in passes), evaluations=sum(p.evaluations for p in passes))

    def _one_pass(self, model: LinearGaussian, k: int, rules: Rules, progress: Progress) -> Ranking:
        if self.algorithm == "distributed":
            return self._distributed(model, k, rules, progress)
        scorer = self._scorer(model, k)
        loop = run_in_reverse if self.algorithm in REVERSE else run_batches
        ranking = loop(scorer, k, schedule_of(self.batching, model, k), rules, progress)
        if isinstance(scorer, MinoriseMaximise):
            ranking.notes += scorer.notes()
        if isinstance(scorer, Random):
            ranking.evaluations = 0
        return ranking

    def _scorer(self, model: LinearGaussian, k: int) -> Scorer:
        match self.algorithm:
            case "greedy":
                return Greedy(model, k)
            case "mm":
                return MinoriseMaximise(model, k)
            case "mm-reverse":
                return ReverseMinoriseMaximise(model)
            case "backward":
                return Backward(model)
            case "stochastic":
                rng = np.random.default_rng(self.seed)
                return Sampled(GainsOnDemand(model, k), k, rng, self.tolerance, self.sample_size)
        return Random(model.n_sites, np.random.default_rng(self.seed))

    def _distributed(self, model: LinearGaussian, k: int, rules: Rules, progress: Progress) -> Ranking:
        def job(sites: Ints, count: int) -> Job:
            return partial(greedy, model.conditional(sites, sites[:0]), count, self.batching, rules.subset(sites))

        rng = np.random.default_rng(self.seed)
        ranking = run_distributed(job, model.n_sites, k, self.rounds, rng, progress, partial(check_size, model))
        return fill(model, rules, ranking, k, self.batching)  # the parts' choices may have clashed with each other


def check_matrices(model: LinearGaussian, what: str, advice: str = "Use greedy, stochastic or distributed.") -> None:
    """Refuse a model for which there is no sites-by-sites matrix to work on."""
    if model.values_per_site > 1:
        raise InputError(f"{what} needs one value at each site, and a record has {model.values_per_site}. {advice}")
    limits.check_dense(model.n_sites, what)


def refusal(algorithm: str, model: LinearGaussian) -> str | None:
    """Why this algorithm cannot run on this model, if it cannot."""
    try:
        if algorithm in NEED_DENSE:
            check_matrices(model, algorithm)
    except InputError as error:
        return str(error)
    return None


def check_size(model: LinearGaussian, count: int, among: int, what: str) -> None:
    """Refuse a run that takes `count` of `among` sites, if it is too large."""
    limits.check(count, limits.DENSE_SITES // model.values_per_site, what, "Ask for fewer.")
    limits.check_memory(count * among, f"Choosing {count:,} of {among:,} sites", "Ask for fewer.")
