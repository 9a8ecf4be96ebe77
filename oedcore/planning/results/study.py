"""The paper's climate study, on any ensemble: its three methods over all sites, in batches of 10% to 100%."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...common import Floats
from ...errors import counted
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


def finding(single: Design, batched: Mapping[str, Design], random: Floats) -> str:
    """What the curves show, and why. `single` is greedy's one site at a time; `batched` are the methods' at 10%.

    `random` is the median information of random choice, by the number of sites.
    """
    count = min(len(random), *(len(design) for design in (single, *batched.values())))
    chance = random[:count] * (1 + 1e-9)
    best = np.max([design.information[:count] for design in batched.values()], axis=0)
    behind = np.flatnonzero(best * (1 + 1e-6) < chance)
    size = int(np.bincount(batched["greedy"].batches).max())
    at = int(behind[(chance - best)[behind].argmax()]) if len(behind) else min(size, count) - 1
    figures = (
        f"With {counted(at + 1, 'sensor')}, the best of the three gives {best[at]:.3g} nats, random sites "
        f"{random[at]:.3g}, and greedy one at a time {single.information[at]:.3g}."
    )
    if not len(behind):
        return f"In batches of 10% ({counted(size, 'site')}), the best method is never behind random sites. {figures}"
    seen = (
        f"Random sites beat all three methods at {len(behind) / count:.0%} of the network sizes, between "
        f"{behind[0] + 1:,} and {behind[-1] + 1:,} sensors."
    )
    if single.information[at] <= chance[at]:
        why = "Even one at a time falls behind: the sites are worth more together than a greedy step can see."
    else:
        why = (
            f"The {size:,} sites of a batch are each scored alone, so they crowd together and repeat each other, "
            "while random sites spread out. The MM methods also rank by a bound, not by the true gain."
        )
    return f"{seen} {figures} {why}"
