"""One count of time steps for all the files: from their stamps, or failing those from the dates in their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ..decoding.timeaxis import TimeAxis, join_times
from ..finding.datasets import Source
from .headers import ReadOptions, read_header
from .survey import OutputFile

MONTHS = 13
"""A month is keyed `MONTHS * year + month`, where month 0 stands for a step that is longer than one."""
SAME_INSTANT = 2e-3
"""In days."""
NAMED_DATE = re.compile(
    r"(?<!\d)(\d{4}(?=-\d\d(?!\d))|(?:1[89]|2[0-2])\d\d)(?:[-_]?(0[1-9]|1[0-2])(?:[-_]?([0-3]\d))?)?(?!\d)"
)


@dataclass(frozen=True, eq=False)
class Timeline:
    steps: dict[OutputFile, Ints]
    """Each file's steps, numbered alike for all files, in the order of time."""
    months: Ints | None = None
    """If the names gave each step a month: that month, counted from January of year 0."""
    from_names: bool = False

    def axis(self, files: Sequence[OutputFile], picked: Ints, steps: Ints) -> TimeAxis:
        """The time axis of the picked steps of these files, end to end; `steps` are their shared numbers."""
        if not self.from_names:
            return join_times([file.time for file in files], picked)
        if self.months is not None:
            axis = _monthly(self.months[steps])
            return replace(axis, notes=("The files hold no dates, so each one's month was taken from its name.",))
        doubt = "The files hold no dates. Give their time axes CF units, such as 'days since 2000-01-01'."
        note = "The files hold no dates, so they were put in the order of the dates in their names."
        return replace(TimeAxis.undated(len(steps), f"{len(steps)} undated steps", doubt), notes=(note,))


def find_timeline(entries: Sequence[OutputFile]) -> Timeline | None:
    """Number the time steps of all the files alike. Return None if all start together, or nothing dates them."""
    instants = [each for entry in entries if (each := entry.time.instants) is not None]
    if len(instants) < len(entries):
        return None if instants else _from_names(entries)
    spread = np.ptp([each.min() for each in instants])
    step = np.median(np.abs(np.diff(instants[0]))) if len(instants[0]) > 1 else 0
    if spread <= SAME_INSTANT or (spread < 0.9 * step and len(set(map(len, instants))) == 1):
        return None
    return by_instants(entries)


def by_instants(entries: Sequence[OutputFile]) -> Timeline:
    """Number the steps of files that all have dates."""
    instants = [each for entry in entries if (each := entry.time.instants) is not None]
    return Timeline(dict(zip(entries, _numbered(instants), strict=True)))


def _numbered(instants: list[Floats]) -> list[Ints]:
    distinct = np.unique(np.concatenate(instants))
    firsts = distinct[np.append(True, np.diff(distinct) > SAME_INSTANT)]
    return [np.searchsorted(firsts, each, "right") - 1 for each in instants]


def _from_names(entries: Sequence[OutputFile]) -> Timeline | None:
    """Order undated files by the dates in their names.

    2001 may also be a member's id, so the dates must run on without a break, and recur from member to member.
    """
    found = [NAMED_DATE.findall(entry.name) for entry in entries]
    if not all(found):
        return None
    dates = [tuple(int(part) for part in each[-1] if part) for each in found]
    distinct = sorted(set(dates))
    recur = 2 * len(distinct) <= len(entries) or entries[0].members > 1
    if len(distinct) < 2 or not recur or len(set(map(len, distinct))) > 1:
        return None
    if len(distinct[0]) == 1 and distinct[-1][0] - distinct[0][0] >= len(distinct):
        return None
    rank = {date: number for number, date in enumerate(distinct)}
    longest = max(len(entry.time) for entry in entries)
    steps: dict[OutputFile, Ints] = {
        entry: rank[date] * longest + np.arange(len(entry.time)) for entry, date in zip(entries, dates, strict=True)
    }
    if longest == 1 and len(distinct[0]) == 2:
        return Timeline(steps, np.array([12 * year + month - 1 for year, month in distinct]), from_names=True)
    return Timeline(steps, from_names=True)


def _monthly(months: Ints) -> TimeAxis:
    """The time axis that a file with these months, counted from January of year 0, would have."""
    units = {"units": f"months since {months[0] // 12:04}-01-01", "calendar": "noleap"}
    axes = {"time": ("time", months - 12 * (months[0] // 12), units), "lat": [0.0], "lon": [0.0, 1.0]}
    stand_in = xr.Dataset({"gpp": (("time", "lat", "lon"), np.zeros((len(months), 1, 2)))}, axes)
    return read_header(Source(stand_in), ReadOptions(time_stamps="start"), alone=False).time
