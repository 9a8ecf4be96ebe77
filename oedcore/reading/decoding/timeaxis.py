"""The year, month and length of each time step.

A doubt about dates matters only to some ways of forming samples, so it is recorded here and raised when it matters.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from ...common import Floats, Ints, Mask
from ...errors import InputError, PassingError, listing, one_of
from ...notes import warning
from ...settings import CALENDAR_ALIASES, CALENDARS, STAMPS
from ..finding.faults import DamagedError
from .calendars import calendar_name, drift, infer_calendar
from .clocks import MINUTES, Readings, Stamps, month_spans, months_of, unround
from .layout import Layout
from .periods import Periods, from_bounds, from_stamps
from .stamps import read_stamps

UNREADABLE = (ValueError, OverflowError, TypeError, AttributeError, KeyError, IndexError)
ELEVEN_MONTHS = 330
"""Days, at the least."""


@dataclass(frozen=True, eq=False)
class Series:
    """The time stamps of one file or of several, with the user's --calendar and --time-stamps (`edge`)."""

    parts: tuple[Stamps, ...]
    picked: Ints
    """The steps used, counted through all the parts."""
    calendar: str | None
    edge: str | None
    selm: bool

    @property
    def declared(self) -> str | None:
        names = list(dict.fromkeys(calendar_name(part.calendar) for part in self.parts if part.calendar))
        if len({name.replace("proleptic_gregorian", "standard") for name in names}) > 1 and not self.calendar:
            raise InputError(f"The files declare different calendars ({listing(names)}). Say which with --calendar.")
        return names[0] if names else None

    @cached_property
    def has_bounds(self) -> bool:
        if any(part.bounds is None for part in self.parts):
            return False
        lengths = np.concatenate([np.diff(part.bounds.values)[:, 0] for part in self.parts if part.bounds])
        return bool(max((lengths > 0).mean(), (lengths < 0).mean()) > 0.5)

    def days(self, calendar: str, *, bounds: bool = False, local: bool = True) -> Floats:
        """Stamps (steps,) or bounds (steps, 2), as days since year 1."""
        stored = [part.bounds if bounds and part.bounds else part.times for part in self.parts]
        runs = [
            Readings(np.concatenate([each.values for each in run]), clock)
            for clock, run in groupby(stored, key=lambda readings: readings.clock)
        ]
        days = np.concatenate([run.days(calendar) for run in runs])[self.picked]
        days = unround(days + (self.zone if local else 0), max(run.slack for run in runs), calendar)
        return np.sort(days, axis=1) if bounds else days

    def marks(self, calendar: str) -> Floats:
        """The start of each step if it has bounds, and otherwise its stamp."""
        return self.days(calendar, bounds=True)[:, 0] if self.has_bounds else self.days(calendar)

    @cached_property
    def zone(self) -> float:
        """Days to add to UTC for dates: the file's time zone, or 0 if its steps start at midnight UTC."""
        first = self.parts[0]
        if not first.times.clock.zone:
            return 0.0
        marks = first.bounds or first.times
        start = marks.days(self.calendar or self.declared or "standard").min()
        return 0.0 if abs(start - round(start)) <= min(marks.slack, 0.02) + 1 / MINUTES else first.times.clock.zone


@dataclass(frozen=True, eq=False)
class TimeAxis:
    year: Ints
    month: Ints
    """1 to 12, or 0 where it is not known."""
    days: Floats
    year_days: Floats
    """The length of each step's year."""
    description: str
    doubt: str | None = None
    notes: tuple[str, ...] = ()
    series: Series | None = None
    within: Floats | None = None
    """A moment within each step, in days since year 1 of `calendar`."""
    calendar: str = "standard"

    def __len__(self) -> int:
        return len(self.month)

    @classmethod
    def undated(cls, steps: int, description: str, doubt: str | None = None) -> "TimeAxis":
        zeros = np.zeros(steps, dtype=int)
        return cls(zeros, zeros, np.ones(steps), np.ones(steps), description, doubt)

    @cached_property
    def instants(self) -> Floats | None:
        """A number for each step, in days, that orders and matches steps between files. None if undated."""
        if (series := self.series) is None:
            return None
        assumed = series.calendar or series.declared or ("noleap" if series.selm else "standard")
        for calendar in (assumed, self.calendar):
            with _quietly():
                try:
                    days = series.days(calendar, bounds=series.has_bounds, local=False)
                except UNREADABLE:
                    continue
            # Year 1 starts two days later in that calendar than in the standard one.
            return days.reshape(len(days), -1).mean(axis=1) + (2 if calendar == "proleptic_gregorian" else 0)
        return None

    @property
    def is_dated(self) -> bool:
        return bool((self.year_days > 1).any())

    @property
    def is_climatology(self) -> bool:
        return self.series is not None and all(part.climatology for part in self.series.parts)

    def whole_years(self, usable: Mask | None = None) -> Ints:
        """The calendar years that the steps, or the usable ones, fill."""
        whole = []
        for year in np.unique(self.year) if self.is_dated else ():
            during = np.flatnonzero((self.year == year) & (True if usable is None else usable))
            days = self.days[during]
            is_monthly = sorted(self.month[during]) == list(range(1, 13))  # whatever their bounds say
            is_yearly = len(days) == 1 and days[0] >= ELEVEN_MONTHS and _are_short_years(self.days)
            if (
                is_monthly
                or is_yearly
                or (len(days) and days.sum() >= self.year_days[during[0]] - min(days.max() * 0.99, 15))
            ):
                whole.append(year)
        return np.array(whole, dtype=int)

    def label(self, step: int) -> str:
        return f"step {step + 1}" if self.within is None else self._date(self.within[step], self.days[step])

    def gaps(self) -> list[str]:
        """The stretches between the first step and the last that no step covers."""
        if self.within is None:
            return []
        order = np.argsort(self.within)
        within, days = self.within[order], self.days[order]
        found = []
        days = np.where((days > 16) & (days < 27), 30, days)  # months, whose bounds some models cut short
        for step in np.flatnonzero(np.diff(within) > 0.75 * (days[1:] + days[:-1]) + 1e-3):
            length = max(days[step], days[step + 1])
            first, last = within[step] + length, within[step + 1] - length
            if 27 < length < 32:
                around = months_of(within[step : step + 2], self.calendar)
                first, last = month_spans(around + np.array([1, -1]), self.calendar)[0]
            elif length > 350:
                first, last = first + 2, last + 2  # clear of leap days
            found.append(" to ".join(dict.fromkeys(self._date(day, length) for day in sorted((first, last)))))
        return found

    def _date(self, day: float, length: float) -> str:
        with _quietly():
            count = months_of(np.array([day]), self.calendar)
            into = int(day - month_spans(count, self.calendar)[0][0])
        parts = [f"{count[0] // 12:04}", f"{count[0] % 12 + 1:02}", f"{into + 1:02}"]
        return "-".join(parts[: 1 if length > 350 else 2 if length > 27 else 3])


_AXES: WeakValueDictionary[object, TimeAxis] = WeakValueDictionary()
"""Axes in use, so that the files of one period share one."""


def read_time(dataset: xr.Dataset, layout: Layout, calendar: str | None, stamps: str | None) -> TimeAxis:
    if calendar is not None:
        calendar = one_of(CALENDAR_ALIASES.get(calendar, calendar), "calendar", CALENDARS)
    if stamps is not None:
        one_of(stamps, "--time-stamps", STAMPS)
    steps = layout.steps(dataset.sizes)
    try:
        with _quietly():
            found = read_stamps(dataset, layout)
            key = (found.key, calendar, stamps, layout.has_cover)
            if (axis := _AXES.get(key)) is None:
                axis = _AXES[key] = _dated(Series((found,), np.arange(steps), calendar, stamps, layout.has_cover))
    except (DamagedError, PassingError):
        raise
    except UNREADABLE as error:
        axis = _unreadable(steps, error)
    if layout.time is None:  # a lone stamp dates the file among others, and no more
        return replace(TimeAxis.undated(1, "no time axis"), series=axis.series, calendar=axis.calendar)
    return axis


def join_times(axes: Sequence[TimeAxis], keep: Ints | Mask | None = None) -> TimeAxis:
    """The axes end to end, or the steps of them that `keep` picks, dated afresh as one axis."""
    if len(axes) == 1 and keep is None:
        return axes[0]
    steps = np.arange(sum(map(len, axes)))[slice(None) if keep is None else keep]
    all_series = [axis.series for axis in axes if axis.series]
    if len(all_series) < len(axes):
        return _unreadable(len(steps), InputError("not every file has them"))
    offsets = np.cumsum([0, *(sum(len(part.times.values) for part in each.parts) for each in all_series)])
    picked = np.concatenate([each.picked + offset for each, offset in zip(all_series, offsets, strict=False)])
    parts = tuple(part for each in all_series for part in each.parts)
    series = replace(all_series[0], parts=parts, picked=picked[steps])
    declared = series.declared
    try:
        with _quietly():
            return _dated(series)
    except UNREADABLE as error:
        return _unreadable(len(steps), InputError(f"they do not fit the {declared} calendar") if declared else error)


@contextmanager
def _quietly() -> Iterator[None]:
    """cftime warns of years before 1, which spin-ups have."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _unreadable(steps: int, error: Exception) -> TimeAxis:
    reason = str(error) if isinstance(error, InputError) else "its stamps or units cannot be read as dates"
    doubt = f"The time axis has no dates: {reason}. Give it CF units, such as 'days since 2000-01-01'."
    return TimeAxis.undated(steps, f"{steps} undated steps", doubt if steps > 1 else None)


def _dated(series: Series) -> TimeAxis:
    notes = list(dict.fromkeys(note for part in series.parts for note in part.notes))
    calendar, doubt = _calendar(series, notes)
    periods, bounded = _periods(series, calendar, notes)
    if periods.note:
        notes.append(periods.note)
    if series.zone:
        notes.append(f"Dates follow the file's own time zone, UTC{24 * series.zone:+g}.")
    counts = months_of(periods.within, calendar)
    year, month = counts // 12, counts % 12 + 1
    if periods.climatology:
        year = np.full_like(year, np.median(year))
    year_days = month_spans(12 * year + 12, calendar)[0] - month_spans(12 * year, calendar)[0]
    days = periods.days
    if not bounded and np.median(days) > 350:
        days = year_days * np.round(days / year_days)
    if _are_short_years(days):
        notes.append("The yearly steps' bounds span eleven months, as CDO writes them; each was taken as a whole year.")
    if len(np.unique(periods.within)) < len(days):
        notes.append("Some time stamps repeat; each step was still counted.")
    span = " to ".join(f"{count // 12:04}-{count % 12 + 1:02}" for count in (counts.min(), counts.max()))
    description = f"{len(days)} {pace_of(float(np.median(days)))} steps, {span}, {calendar} calendar"
    if len(days) == 1:  # whose length only its bounds can tell
        pace = f"{pace_of(days[0])} " if bounded else ""
        description = f"1 {pace}step, {span.partition(' to ')[0]}, {calendar} calendar"
    month = np.where(days > 35, 0, month)
    doubt = doubt or periods.doubt
    return TimeAxis(year, month, days, year_days, description, doubt, tuple(notes), series, periods.within, calendar)


def _are_short_years(days: Floats) -> bool:
    """Whether steps of these lengths are years that are bounded by the stamps of their first and last months."""
    return len(days) > 1 and bool(ELEVEN_MONTHS <= np.median(days) <= ELEVEN_MONTHS + 6)


def _calendar(series: Series, notes: list[str]) -> tuple[str, str | None]:
    """The calendar to use, and any doubt about it."""
    if series.calendar:
        return series.calendar, None
    if declared := series.declared:
        if declared not in CALENDARS:
            raise InputError(f"its calendar {declared!r} is not known, and --calendar names none")
        counted_out = all(part.times.clock.origin for part in series.parts)
        if counted_out:
            middles = series.days(declared, bounds=True).mean(axis=1) if series.has_bounds else None
            notes += filter(None, [drift(series.marks, declared, middles)])
        return declared, None
    if series.selm:
        notes.append("No calendar is declared; sELM's years have 365 days, so noleap was used.")
        return "noleap", None
    calendar, doubt = infer_calendar(series.marks)
    notes.append(f"No calendar is declared; {calendar} was used (--calendar overrides it).")
    return calendar, doubt


def _periods(series: Series, calendar: str, notes: list[str]) -> tuple[Periods, bool]:
    """Each step's period, and whether bounds gave it."""
    stamps = series.days(calendar)
    if series.has_bounds:
        edges = series.days(calendar, bounds=True)
        outside = np.maximum(edges[:, 0] - stamps, stamps - edges[:, 1])
        climatology = all(part.climatology for part in series.parts)
        if climatology or np.median(outside) <= 1.1 * np.median(np.diff(edges)) + 1:
            return from_bounds(edges, stamps, calendar, climatology), True
        notes.append(warning("the time bounds lie far from their stamps, so the stamps were used. Check the dates."))
    labelled = all(part.labelled for part in series.parts)
    return from_stamps(stamps, calendar, "start" if labelled else series.edge), False


def pace_of(step: float) -> str:
    for name, least, most in (("daily", 0.99, 1.01), ("monthly", 27, 32), ("yearly", 350, 370)):
        if least < step < most:
            return name
    if step < 1:
        return "hourly" if round(24 * step, 3) == 1 else f"{24 * step:.3g}-hour"
    return f"{step:g}-day"
