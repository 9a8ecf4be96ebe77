"""The paper's climate study, on any ensemble: its three methods over all sites, in batches of 10% to 100%."""

from collections.abc import Iterable

import numpy as np

from ...common import Floats
from ...selection.design import Design
from ...selection.greedy import Greedy
from ...selection.mm import MinoriseMaximise
from ..analysis import Analysis
from .sweep import size_of

METHODS = ("greedy", "mm", "mm-reverse")
PERCENTS = (10, 20, 30, 40, 50, 100)
FIRST_SITES = 10


def study_sizes(candidates: int) -> dict[str, int]:
    return {f"{percent}%": size_of(percent, candidates) for percent in PERCENTS}


def one_shot_scores(plan: Analysis, algorithm: str) -> Floats:
    """Each site's score at the first step of greedy or mm, scaled to [0, 1]; NaN where no new site may go."""

    def score() -> Floats:
        problem = plan.rankings.problem()
        scorer = Greedy(problem.model, 1) if algorithm == "greedy" else MinoriseMaximise(problem.model, 1)
        _, scores = scorer.scores(np.ones(len(problem.sites), dtype=bool), 1)
        scaled = np.full(plan.model.n_sites, np.nan)
        scaled[problem.sites] = (scores - scores.min()) / (np.ptp(scores) or 1)
        return scaled

    return plan.rankings.array(("one shot", algorithm), (plan.model.n_sites,), score)


def widest_gap(designs: Iterable[Design]) -> Floats:
    """At each number of sensors, the best of these designs less the worst, as a share of what all the sites add."""
    gains = [design.information - design.existing_information for design in designs]
    curves = np.array([gain[: min(map(len, gains))] for gain in gains])  # (designs, sites)
    return np.ptp(curves, axis=0) / (curves.max() or 1)
