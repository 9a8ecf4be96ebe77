"""One pass over a run of members: sort out failed members and unusable cells, and add up the moments."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress, pairwise

import numpy as np

from ...common import Floats, Ints, Mask
from ...reading.contents.field import Coverage, Output
from .blas import add_gram
from .sampling import Sampling

DEALT = 5


@dataclass(frozen=True, eq=False)
class Task:
    """All that a worker needs."""

    source: Output
    coverage: Coverage
    sampling: Sampling
    stratum: Ints
    x: Floats
    shift: Floats
    groups: int
    """How many groups of members to keep sums for: five, or five for each half. With 0, samples are kept as rows."""
    months: Ints
    """The month of each time step."""
    profiled: Ints
    """The cells at which each member's mean is kept, if its samples are not."""

    @property
    def halfway(self) -> int:
        return self.source.members // 2

    def group(self, members: Ints) -> Ints:
        """Members are dealt out in turn. The halves have groups of their own, so two threads can add at once."""
        if self.groups <= DEALT:
            return members % DEALT
        return members % DEALT + np.where(members >= self.halfway, DEALT, 0)

    def empty_scatter(self) -> Floats:
        return np.zeros((self.groups, self.shift.shape[1], self.shift.shape[1]))

    def samples(self, values: Floats) -> tuple[Floats, Floats]:
        """One member's values at the steps used, and its samples."""
        used = values if len(self.sampling.steps) == len(values) else values[self.sampling.steps]
        return used, used if self.sampling.weights is None else self.sampling.weights @ used

    def failure(self, member: int, values: Floats) -> str | None:
        if not np.isfinite(self.x[member]).all():
            return "a parameter is missing"
        if np.isnan(values.sum()):
            present = np.isfinite(values).sum(axis=1)[self.coverage.steps]
            if 2 * present.min() < self.coverage.typical_cells:
                return "its output is incomplete" if present.any() else "it has no output"
        if self.source.layout.has_cover and not values[-1].any() and not values.any():
            return "its output is all zero, as sELM leaves a run that failed"
        return None


@dataclass(eq=False)
class Tally:
    """The sums over some members. Tallies of different members add."""

    sums: Floats
    cross: Floats
    scatter: Floats
    """Lower triangles only."""
    month_sums: Floats
    month_squares: Floats
    """Of each member's own sums."""
    absolute: Floats
    low: Floats
    high: Floats
    finite: Mask
    rows: dict[int, Floats] = field(default_factory=dict)
    means: dict[int, Floats] = field(default_factory=dict)
    digests: dict[int, bytes] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    constant: dict[int, float] = field(default_factory=dict)
    """The members that hold one value throughout."""

    def absorb(self, later: "Tally") -> None:
        for name in ("sums", "cross", "month_sums", "month_squares", "absolute"):
            total = getattr(self, name)
            total += getattr(later, name)
        if later.scatter is not self.scatter:
            self.scatter += later.scatter
        self.low, self.high = np.minimum(self.low, later.low), np.maximum(self.high, later.high)
        self.finite &= later.finite
        for name in ("rows", "means", "digests", "failures", "constant"):
            getattr(self, name).update(getattr(later, name))


def tally_members(
    task: Task, start: int, stop: int, scatter: Floats | None = None, advance: Callable[[int], None] | None = None
) -> Tally:
    """`scatter` may be shared with a thread whose members are in other groups."""
    groups, (strata, sites) = task.groups, task.shift.shape
    tally = Tally(
        np.zeros((groups, strata, sites)),
        np.zeros((groups, task.x.shape[1], sites)),
        task.empty_scatter() if scatter is None else scatter,
        np.zeros((13, sites)),
        np.zeros((13, sites)),
        np.zeros(sites),
        np.full(sites, np.inf),
        np.full(sites, -np.inf),
        np.ones(sites, dtype=bool),
    )
    size = task.source.block_members
    for first, last in pairwise([start, *range(start - start % size + size, stop, size), stop]):
        block = task.source.read(first, last)
        samples = {first + offset: _inspect(task, tally, first + offset, values) for offset, values in enumerate(block)}
        good = {member: rows for member, rows in samples.items() if rows is not None}
        if not groups:
            tally.rows |= good
        labels = task.group(np.array(list(good), dtype=int))
        for group in range(groups):
            if members := list(compress(good, labels == group)):
                rows = np.stack([good[m] for m in members]) if len(members) > 1 else good[members[0]][None]
                _add_group(task, tally, group, members, rows)
        if advance:
            advance(len(block))
    return tally


def _inspect(task: Task, tally: Tally, member: int, values: Floats) -> Floats | None:
    """Add one member to the per-cell tallies, and return its shifted samples; None if it failed."""
    if reason := task.failure(member, values):
        tally.failures[member] = reason
        return None
    if np.isnan(values.sum()):
        missing = np.isnan(values)
        tally.finite &= ~missing[task.coverage.steps].any(axis=0)
        values[missing] = 0
    # Sums of the bit patterns along both axes tell members apart at a fraction of the cost of hashing every value.
    bits = values.view(np.uint64)
    tally.digests[member] = hashlib.sha256(bits.sum(axis=0).tobytes() + bits.sum(axis=1).tobytes()).digest()
    months, sums = _sums_by_label(task.months, values)
    tally.month_sums[months] += sums
    tally.month_squares[months] += sums * sums
    used, samples = task.samples(values)
    low, high = used.min(axis=0), used.max(axis=0)
    tally.low, tally.high = np.minimum(tally.low, low), np.maximum(tally.high, high)
    if low.min() == high.max():
        tally.constant[member] = float(low[0])
    tally.absolute += (samples if low.min() >= 0 else np.abs(samples)).sum(axis=0)
    if not task.groups:
        samples = samples.copy()  # so that the block can be freed
    samples -= task.shift[task.stratum] if len(task.shift) > 1 else task.shift
    return samples


def _sums_by_label(labels: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The distinct labels, and for each the sum of the rows of `values` that bear it."""
    if len(labels) % 12 == 0 and len(set(labels[:12])) == 12 and (labels.reshape(-1, 12) == labels[:12]).all():
        return labels[:12], values.reshape(-1, 12, values.shape[1]).sum(axis=0)
    distinct = np.unique(labels)
    if len(distinct) == 1:
        return distinct, values.sum(axis=0, keepdims=True)
    return distinct, np.stack([values[labels == label].sum(axis=0) for label in distinct])


def _add_group(task: Task, tally: Tally, group: int, members: list[int], rows: Floats) -> None:
    strata, sums = _sums_by_label(task.stratum, rows.sum(axis=0) if len(rows) > 1 else rows[0])
    tally.sums[group, strata] += sums
    by_member = rows.sum(axis=1)
    tally.cross[group] += np.einsum("ep,ec->pc", task.x[members], by_member)
    tally.means.update(zip(members, by_member[:, task.profiled] / rows.shape[1], strict=True))
    add_gram(tally.scatter[group], rows.reshape(-1, rows.shape[-1]))
