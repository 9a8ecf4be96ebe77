"""Distributed batch greedy: greedy within each part of a random partition, then on the union of their choices."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cluster import results
from ..common import Ints, Progress, silent
from ..errors import InputError, whole_number
from .loop import Ranking

DEFAULT_PARTS = 4

Job = Callable[[], Ranking]
"""Greedy on some sites, holding all that it needs and nothing of the other sites."""


@dataclass(frozen=True)
class Rounds:
    parts: int | None = None
    first: int | None = None
    """Sites kept from each part (the paper's k̂); k by default."""
    second: int | None = None
    """Sites chosen from the union (the paper's k̃), of which the design is the first k."""
    client: Any = None


def run_distributed(
    job: Callable[[Ints, int], Job],
    size: int,
    k: int,
    rounds: Rounds,
    rng: np.random.Generator,
    progress: Progress = silent,
    check_size: Callable[[int, int, str], None] | None = None,
) -> Ranking:
    """`job(sites, count)` makes the job that picks `count` of `sites`, as positions in `sites`.

    `check_size(count, among, what)` may refuse a round, before either starts.
    """
    count = min(DEFAULT_PARTS, size) if rounds.parts is None else whole_number(rounds.parts, "The number of parts")
    if count > size:
        raise InputError(f"{count:,} parts are more than the {size:,} open sites. Use fewer parts.")
    first = k if rounds.first is None else whole_number(rounds.first, "The size of the first round")
    second = k if rounds.second is None else whole_number(rounds.second, "The size of the second round", k)
    parts = [np.sort(part) for part in np.array_split(rng.permutation(size), count)]
    supply = sum(min(first, len(part)) for part in parts)
    if supply < k:
        raise InputError(f"{count} parts of {first} sites each cannot supply k = {k}. Enlarge the first round.")
    if check_size is not None:
        check_size(min(first, len(parts[0])), len(parts[0]), "Sites in the first round")
        check_size(min(second, supply), supply, "Sites in the second round")

    local = []
    for ranking in _run((job(part, min(first, len(part))) for part in parts), rounds.client):
        local.append(ranking)
        progress(len(local) / (count + 1))
    union = np.sort(np.concatenate([part[ranking.order] for part, ranking in zip(parts, local, strict=True)]))
    final = job(union, min(second, len(union)))()
    ends = np.unique(np.minimum(np.cumsum(final.batch_sizes), k))
    return Ranking(
        union[final.order[:k]],
        np.diff(ends, prepend=0).tolist(),
        max(ranking.steps for ranking in local) + final.steps,
        sum(ranking.evaluations for ranking in local) + final.evaluations,
    )


def _run(jobs: Iterable[Job], client: Any) -> Iterable[Ranking]:
    if client is None:
        yield from (job() for job in jobs)
        return
    yield from results(client, jobs)
