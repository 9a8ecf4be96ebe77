"""One variable's pass over the ensemble, and what was found on the way."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import limits
from ...common import Floats, Ints, Progress
from ...errors import InputError, counted, listing
from ...notes import Kind, as_notes, warning
from ...reading.ensemble import Ensemble
from .accumulate import DEALT, Tally, Task
from .blas import mirror_lower
from .parallel import stream
from .reduction import FEW_SITES
from .sampling import Sampling
from .sums import Moments

PROFILE_CELLS = 256


@dataclass(frozen=True, eq=False)
class Pass:
    ensemble: Ensemble
    task: Task
    tally: Tally

    @classmethod
    def over(
        cls, ensemble: Ensemble, sampling: Sampling, x: Floats, as_rows: bool, client: Any, progress: Progress
    ) -> "Pass":
        """`as_rows` keeps each member's samples even if their sums would take less room."""
        stratum, cells = np.unique(sampling.strata, return_inverse=True)[1], len(ensemble.grid)
        groups = _groups(len(x), len(stratum), cells, as_rows)
        room = limits.MEMBER_MEANS // len(x)
        profiled = spread(cells, cells if cells <= room else min(PROFILE_CELLS, room))
        task = Task(
            ensemble.field, ensemble.coverage, sampling, stratum, x, np.empty(0), groups, ensemble.time.month, profiled
        )
        task = replace(task, shift=_shift(task, ensemble.name))
        return cls(ensemble, task, stream(task, client, progress))

    def moments(self, members: Ints, sites: Ints) -> Moments:
        """It uses up the tally."""
        task, tally = self.task, self.tally
        if not task.groups:
            rows = np.empty((len(members), len(task.stratum), len(sites)))
            for index in reversed(range(len(members))):
                rows[index] = tally.rows.pop(members[index])[:, sites]
            unit = np.arange(len(members))
            return Moments(x=task.x[members], unit=unit, stratum=task.stratum, shift=task.shift[:, sites], rows=rows)
        for scatter in tally.scatter:
            mirror_lower(scatter)
        used, unit = np.unique(task.group(members), return_inverse=True)
        sums, cross, scatter = (
            each if len(used) == task.groups else each[used] for each in (tally.sums, tally.cross, tally.scatter)
        )
        whole = len(task.profiled) == task.shift.shape[1]
        means = np.stack([tally.means.pop(member) for member in members]) if whole else None
        moments = Moments(
            x=task.x[members],
            unit=unit,
            stratum=task.stratum,
            shift=task.shift,
            sums=sums,
            cross=cross,
            scatter=scatter,
            means=means,
        )
        return moments if len(sites) == task.shift.shape[1] else moments.at(sites)

    def profile(self, members: Ints, sites: Ints) -> Floats:
        """(members, a few of the sites): each member's mean over its samples."""
        task, tally = self.task, self.tally
        if not task.groups:
            cells = sites[spread(len(sites), PROFILE_CELLS)]
            means = np.stack([tally.rows[member][:, cells].mean(axis=0) for member in members])
        else:
            at = np.flatnonzero(np.isin(task.profiled, sites))
            at = at[spread(len(at), PROFILE_CELLS)]
            cells, means = task.profiled[at], np.stack([tally.means[member][at] for member in members])
        means += task.shift[:, cells][task.stratum].mean(axis=0)
        for row, member in zip(means, members, strict=True):
            if member in tally.constant:
                row[:] = tally.constant[member]  # exactly, which taking the shift off and on again is not
        return means

    def seasons(self, sites: Ints) -> tuple[Floats, Floats]:
        """The mean over members of each calendar month, and their standard deviation: (12, sites) each."""
        time, tally, count = self.ensemble.time, self.tally, len(self.tally.digests)
        steps = np.bincount(time.month[self.ensemble.coverage.steps], minlength=13)[1:, None]
        steps = np.where((steps > 0) & (time.doubt is None), steps, np.nan)
        mean = tally.month_sums[1:, sites] / (steps * count)
        variance = (tally.month_squares[1:, sites] / steps**2 - count * mean**2) / (count - 1)
        return mean, np.sqrt(np.maximum(variance, 0))

    def member_notes(self) -> list[str]:
        tally, labels = self.tally, list(self.ensemble.parameters.index)
        failed, copies = defaultdict(list), defaultdict(list)
        for member, reason in tally.failures.items():
            failed[reason].append(labels[member])
        for member, digest in tally.digests.items():
            copies[digest].append(labels[member])
        also = "" if self.ensemble.parameters.columns.empty else ", with their parameters"
        notes = [
            f"Dropped {counted(len(names), 'failed member')} ({listing(names)}){also}: {reason}."
            for reason, names in failed.items()
        ]
        if same := [" = ".join(names[:6]) for names in copies.values() if len(names) > 1]:
            notes.append(
                warning(f"some members are exact duplicates, and each copy counts: {listing(same)}.", Kind.MEMBERS)
            )
        if names := [labels[member] for member, value in tally.constant.items() if value == 0]:
            notes.append(
                warning(
                    f"the output of member {listing(names)} is all zero. It was kept; remove it if it failed.",
                    Kind.MEMBERS,
                )
            )
        return list(as_notes(notes, Kind.MEMBERS))


def spread(size: int, most: int) -> Ints:
    """Up to `most` evenly spaced positions among `size`."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.intp)


def _groups(members: int, samples: int, sites: int, as_rows: bool) -> int:
    """How many groups to keep sums for; 0 if the samples themselves are kept."""
    groups = DEALT * (2 if sites <= FEW_SITES else 1)
    as_rows = as_rows or members * samples <= sites * (1 if sites <= FEW_SITES else groups)
    limits.check_memory(
        members * samples * sites if as_rows else groups * sites**2,
        f"A model of {sites:,} sites from {members * samples:,} samples",
        "Use fewer samples (--samples mean or annual, --months), or a smaller region.",
    )
    return 0 if as_rows else groups


def _shift(task: Task, name: str) -> Floats:
    """The first good member's mean in each stratum."""
    reason = None
    for member in range(task.source.members):
        values = task.source.read(member, member + 1)[0]
        if not (reason := task.failure(member, values)):
            samples = task.samples(np.nan_to_num(values, copy=False))[1]
            return np.stack([samples[task.stratum == each].mean(axis=0) for each in range(task.stratum.max() + 1)])
    raise InputError(f"Every member of {name} has failed; in the last, {reason}. Check the run and its parameters.")
