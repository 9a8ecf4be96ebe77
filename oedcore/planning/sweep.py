"""The batch-size trade-off: which sizes to try, and the largest that costs little."""

from collections.abc import Mapping, Sequence
from itertools import product

import pandas as pd

from .. import limits
from ..common import stage
from ..selection.algorithms import NEED_DENSE
from ..selection.schedule import Batching
from ..theory.synthetic import PERCENTS
from .analysis import Analysis
from .keywords import changed

KEPT_SHARE = 0.95
EVERY_SIZE_UP_TO = 50


def batch_sizes(candidates: int) -> dict[int, str]:
    """Sizes from one site to all, the paper's percentages among them, with a label for each."""
    labels = {size: str(size) for size in (1, 2, 3, 5, 8) if size <= candidates}
    for percent in PERCENTS:
        size = Batching.parse(f"{percent}%", candidates).sizes[0]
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


def verdict_sizes(algorithm: str, k: int, candidates: int) -> list[int]:
    """The sizes behind the verdict. Where a run is quick, that is every size up to k as well."""
    quick = algorithm not in NEED_DENSE and candidates <= limits.DENSE_SITES
    return sorted({*batch_sizes(candidates), *(range(1, min(k, EVERY_SIZE_UP_TO) + 1) if quick else ())})


def verdict(algorithm: str, k: int, information: Mapping[int, float], before: float = 0.0) -> str:
    """One sentence from the information at each batch size tried. `before` is what existing towers give."""
    gains = {size: value - before for size, value in information.items()}
    best = max(size for size, gain in gains.items() if gain >= KEPT_SHARE * gains[1])
    start = f"With {k:,} sensors and {algorithm},"
    if best == 1:
        return f"{start} no larger batch tried keeps {KEPT_SHARE:.0%} of the one-at-a-time information."
    kept = gains[best] / gains[1] if gains[1] else 1
    dips = [size for size, gain in gains.items() if size < best and gain < KEPT_SHARE * gains[1]]
    caveat = f", though a batch of {min(dips):,} does not" if dips else ""
    return (
        f"{start} the largest batch tried that keeps {KEPT_SHARE:.0%} of the one-at-a-time information is "
        f"{best:,} sites (it keeps {kept:.0%}){caveat}."
    )
