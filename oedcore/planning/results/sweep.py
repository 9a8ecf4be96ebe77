"""The batch-size trade-off: which sizes to try, and the largest that costs little."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import pandas as pd

from ...batching import Batching
from ...common import stage
from ...errors import counted
from ...selection.algorithms import NEED_DENSE, REVERSE
from ...settings import Settings
from ...theory.synthetic import PERCENTS
from ..analysis import Analysis
from ..inputs.keywords import changed
from ..rankings import USUAL_SITES
from ..selector import usable
from ..timed_run import NESTED

KEPT_SHARE = 0.95
EVERY_SIZE_UP_TO = 50
SHOWN_FIRST = ("greedy", "mm", "mm-reverse", "backward")
QUICKEST_FIRST = ("greedy", "random", "stochastic", "distributed", "backward", "mm", "mm-reverse")


def size_of(percent: int, candidates: int) -> int:
    return Batching.parse(f"{percent}%", candidates).sizes[0]


def batch_sizes(candidates: int) -> dict[int, str]:
    """Sizes from one site to all, the paper's percentages among them, with a label for each."""
    labels = {size: str(size) for size in (1, 2, 3, 5, 8) if size <= candidates}
    for percent in PERCENTS:
        size = size_of(percent, candidates)
        labels[size] = f"{size:,} ({percent}%)" if size > 1 else "1"
    return dict(sorted(labels.items()))


def sweep_table(
    plan: Analysis, algorithms: Sequence[str] | str | None = None, sizes: Sequence[int | str] | None = None
) -> pd.DataFrame:
    """A row for each algorithm and batch size: the design's information, and what choosing it cost."""
    names = [algorithms] if isinstance(algorithms, str) else list(algorithms or [plan.settings.algorithm])
    runs = list(product(names, batch_sizes(plan.model.n_sites) if sizes is None else sizes))
    rows = []
    with plan.watch("Trying each batch size") as progress:
        for number, (name, size) in enumerate(runs):
            settings = changed(plan.settings, {"algorithm": name, "batch_size": size, "refine": False})
            design = plan.rankings.design(settings, stage(progress, number, len(runs)))
            cost = design.steps, design.evaluations, design.seconds
            rows.append((name, size, len(design), float(design.information[-1]), *cost))
    columns = ["algorithm", "batch_size", "sites", "information", "steps", "evaluations", "seconds"]
    return pd.DataFrame(rows, columns=columns)


def own_size(plan: Analysis) -> int | None:
    """The plan's batch size, unless it is a list or adaptive."""
    sizes = Batching.parse(plan.settings.batch_size, plan.model.n_sites).sizes
    return min(sizes[0], plan.model.n_sites) if len(sizes) == 1 else None


def is_slow(algorithm: str, size: int, k: int, candidates: int) -> bool:
    """Whether it takes matrix logarithms over more than a hundred steps, and so waits until it is asked for."""
    goes_far = algorithm == "mm-reverse" or (algorithm == "mm" and 4 * k > candidates > 4 * USUAL_SITES)
    return goes_far and size < size_of(1, candidates)


def sizes_to_try(plan: Analysis, algorithm: str, *, slow: bool = False) -> list[int]:
    """The usual sizes; but without `slow`, none that is slow and yet to be ranked.

    The plan's own algorithm has its own size too, and where a run is quick, every size up to k.
    """
    k, candidates = plan.settings.k, plan.model.n_sites
    sizes = {
        size
        for size in batch_sizes(candidates)
        if slow or not is_slow(algorithm, size, k, candidates) or plan.rankings.has(run_at(plan, algorithm, size, k))
    }
    if algorithm == plan.settings.algorithm:
        sizes.add(own_size(plan) or max(sizes))
        if algorithm not in REVERSE:
            sizes.add(k)
        if algorithm not in NEED_DENSE and plan.rankings.is_light:
            sizes.update(range(1, min(k, EVERY_SIZE_UP_TO) + 1))
    return sorted(sizes)


def run_at(plan: Analysis, algorithm: str, size: int, k: int) -> Settings:
    """The plan's settings for one point of a sweep, without swaps."""
    furthest = max(k, USUAL_SITES) if plan.rankings.is_light else k
    only_for_this_k = size == k and size not in batch_sizes(plan.model.n_sites)
    if algorithm in NESTED and (only_for_this_k or size >= furthest):
        size = plan.model.n_sites  # one batch takes them all, so one ranking serves all such sizes, whatever k is
    run = plan.settings.using(algorithm, batch_size=str(size), k=k, refine=False)
    return run if k == plan.settings.k else replace(run, first_round=None, second_round=None)


def quickest_first(runs: Sequence[Settings]) -> list[Settings]:
    return sorted(runs, key=lambda run: (QUICKEST_FIRST.index(run.algorithm), -int(run.batch_size)))


def first_runs(plan: Analysis) -> list[Settings]:
    """All that lies behind the first view of the trade-off."""
    names = usable(dict.fromkeys([plan.settings.algorithm, *SHOWN_FIRST]), plan.model, plan.settings)
    k = plan.settings.k
    return quickest_first([run_at(plan, name, size, k) for name in names for size in sizes_to_try(plan, name)])


def baseline_name(size: int) -> str:
    return "the one-at-a-time information" if size == 1 else f"what batches of {size:,} give"


def verdict(algorithm: str, k: int, information: Mapping[int, float], before: float = 0.0) -> str:
    """One sentence from the information at each batch size tried. `before` is what existing towers give."""
    gains = {size: value - before for size, value in information.items()}
    least = min(gains)
    enough, goal = KEPT_SHARE * gains[least], f"{KEPT_SHARE:.0%} of {baseline_name(least)}"
    best = max((size for size, gain in gains.items() if gain >= enough), default=least)
    start = f"With {counted(k, 'sensor')} and {algorithm},"
    if best == least:
        return f"{start} no larger batch tried keeps {goal}."
    kept = gains[best] / gains[least] if gains[least] else 1
    dips = [size for size, gain in gains.items() if size < best and gain < enough]
    caveat = f", though a batch of {min(dips):,} does not" if dips else ""
    return f"{start} the largest batch tried that keeps {goal} is {best:,} sites (it keeps {kept:.0%}){caveat}."
