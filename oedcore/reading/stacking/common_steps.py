"""One time axis for members that each have their own: the years that they share, or a year each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...common import Ints
from ...errors import InputError, RemediableError, counted, listing
from ...notes import Kind, warning
from ..contents.timeline import MONTHS
from ..decoding.timeaxis import TimeAxis, pace_of


@dataclass(frozen=True, eq=False)
class StepMap:
    """Which of a run's own steps are used, and the step of the ensemble that each is averaged into."""

    own: Ints
    step: Ints

    @classmethod
    def whole(cls, time: TimeAxis) -> "StepMap":
        return cls(np.arange(len(time)), np.arange(len(time)))


def shared_steps(times: Sequence[TimeAxis], names: Sequence[str], notes: list[str]) -> tuple[TimeAxis, list[StepMap]]:
    """Find the time axis that the runs share, and where each run's steps go on it.

    It has the whole years that all runs have or, failing those, the months. If some run is a single mean over time,
    every run is averaged to one step.
    """
    lengths = [len(time) for time in times]
    if min(lengths) == 1 and not (max(lengths) > 1 and all(_in_one_year(time) for time in times if len(time) == 1)):
        return _time_means(times, names, notes)
    undated = [name for name, time in zip(names, times, strict=True) if not time.is_dated]
    if len(undated) == len(times) and len(set(lengths)) == 1:
        notes.append("The members have no dates, so their time steps were taken to be the same.")
        return times[0], [StepMap.whole(times[0])] * len(times)
    if undated:
        raise InputError(
            f"The years that the members share cannot be told, as {listing(undated, 4)} has no dates. "
            "Give the time axis CF units, such as 'days since 2000-01-01', or give each member's mean."
        )
    if all(time.is_climatology for time in times):
        notes.append("Each member is a climatology, and their years were not compared.")
        return _laid_together(times, [np.arange(len(time)) for time in times], False, notes)
    periods, keys = reduce(np.intersect1d, [time.whole_years() for time in times]), [time.year for time in times]
    said = f"the years that the members share: {spans(periods)}"
    if len(periods) == 0 and all(time.month.all() for time in times):
        keys = [MONTHS * time.year + time.month for time in times]
        periods = reduce(np.intersect1d, keys)
        said = f"the {len(periods)} months that the members share, in {spans(np.unique(periods // MONTHS))}"
    covered = [f"{name} has {spans(np.unique(time.year))}" for name, time in zip(names, times, strict=True)]
    if len(periods) == 0:
        by_end = np.argsort([time.year.max() for time in times], kind="stable")
        latest = int(np.argmax([time.year.min() for time in times]))
        shown = (covered[run] for run in dict.fromkeys([by_end[0], latest, *by_end]))
        raise RemediableError(
            f"The members share no years: {listing(shown, 4)}. Name files of one period with a pattern, or make each "
            "year a member with --members years.",
            members="years",
        )
    used = [np.flatnonzero(np.isin(key, periods)) for key in keys]
    whole = [name for name, time, own in zip(names, times, used, strict=True) if len(own) == len(time)]
    limit = f", which is all that {whole[0]} has" if 0 < len(whole) <= len(names) / 2 else ""
    notes.append(f"Used {said}{limit}.")
    return _laid_together(times, used, True, notes)


def yearly_steps(times: Sequence[TimeAxis], years: Sequence[int], notes: list[str]) -> tuple[TimeAxis, list[StepMap]]:
    """The same, for members that are each one year of a run."""
    used = [np.flatnonzero(time.year == year) for time, year in zip(times, years, strict=True)]
    return _laid_together(times, used, False, notes)


def spans(years: Ints) -> str:
    """Such as `1990 to 1999, 2005`."""
    breaks = np.split(years, np.flatnonzero(np.diff(years) != 1) + 1)
    return listing((" to ".join(dict.fromkeys(map(str, (run[0], run[-1])))) for run in breaks if len(run)), 4)


def _in_one_year(time: TimeAxis) -> bool:
    """Whether a lone step is known, from its bounds, to be one calendar year."""
    return time.is_dated and len(time.whole_years()) == 1 and time.series is not None and time.series.has_bounds


def _time_means(times: Sequence[TimeAxis], names: Sequence[str], notes: list[str]) -> tuple[TimeAxis, list[StepMap]]:
    if series := [name for name, time in zip(names, times, strict=True) if len(time) > 1]:
        notes.append(
            warning(
                f"some members have one time step, so {listing(series, 4)} was averaged over all of its own. "
                "Check that these are means of one period.",
                Kind.MEMBERS,
            )
        )
    elif len(years := np.unique([time.year[0] for time in times if time.is_dated])) > 1:
        notes.append(f"Each member has one time step, dated in {spans(years)}. They were taken as of one period.")
    step_maps = [StepMap(np.arange(len(time)), np.zeros(len(time), dtype=int)) for time in times]
    return TimeAxis.undated(1, "no time axis"), step_maps


def _laid_together(
    times: Sequence[TimeAxis], used: Sequence[Ints], by_year: bool, notes: list[str]
) -> tuple[TimeAxis, list[StepMap]]:
    """Put the used steps of every run on one axis. `by_year` keeps years apart; otherwise only months are compared.

    The steps stay as they are if all runs have the same. Otherwise they are averaged to months or, failing that, years.
    """
    used = [own[np.argsort(np.asarray(time.within)[own])] for time, own in zip(times, used, strict=True)]
    keys = [MONTHS * time.year[own] * by_year + time.month[own] for time, own in zip(times, used, strict=True)]
    if all(np.array_equal(key, keys[0]) for key in keys):
        periods, steps = keys[0], [np.arange(len(keys[0]))] * len(keys)
    else:
        months = [np.unique(key) for key in keys]
        monthly = all((each % MONTHS).all() and np.array_equal(each, months[0]) for each in months)
        keys = keys if monthly else [key - key % MONTHS for key in keys]
        periods = np.unique(keys[0])
        steps = [np.searchsorted(periods, key) for key in keys]
        notes.append(f"The members' time steps differ, so all were averaged to {'months' if monthly else 'years'}.")

    calendars = Counter(time.calendar for time in times)
    usual = max(calendars, key=lambda name: (name != "360_day", calendars[name]))
    if len(calendars) > 1:
        notes.append(f"The calendars differ ({listing(calendars)}). Means and totals use the days of {usual}.")
    alike = [(time, own, step) for time, own, step in zip(times, used, steps, strict=True) if time.calendar == usual]
    lengths = np.array([np.bincount(step, time.days[own]) for time, own, step in alike])
    days = lengths[lengths.sum(axis=1) > 0.99 * lengths.sum(axis=1).max()].mean(axis=0)  # some files' bounds are short
    firsts = [time.year_days[own[np.unique(step, return_index=True)[1]]] for time, own, step in alike]
    year, month = np.divmod(periods, MONTHS)
    when = spans(np.unique(np.concatenate([time.year[own] for time, own in zip(times, used, strict=True)])))
    pace = pace_of(float(np.median(days)))
    each_year = "" if by_year or len(days) == 1 else " a year"
    description = f"{counted(len(days), f'{pace} step')}{each_year}, {when}, {usual} calendar"
    doubt = next((time.doubt for time in times if time.doubt), None)
    axis = TimeAxis(year, month, days, np.mean(firsts, axis=0), description, doubt, calendar=usual)
    return axis, [StepMap(own, step) for own, step in zip(used, steps, strict=True)]
