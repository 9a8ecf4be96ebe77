"""From numbers and their units to days since year 1, in any calendar."""

import re
from dataclasses import dataclass
from functools import lru_cache

import cftime
import numpy as np

from ...common import Floats, Ints
from ...errors import InputError

DAY_UNITS = "days since 0001-01-01"
MINUTES = 1440
UNITS = {
    "nanoseconds": (r"nanoseconds?|ns", 1e-9 / 86400),
    "microseconds": (r"microsec(ond)?s?|us", 1e-6 / 86400),
    "milliseconds": (r"millisec(ond)?s?|msecs?|ms", 1e-3 / 86400),
    "seconds": (r"sec(ond)?s?|s", 1 / 86400),
    "minutes": (r"min(ute)?s?", 1 / MINUTES),
    "hours": (r"h(ou)?rs?|h", 1 / 24),
    "days": (r"days?|d", 1.0),
    "weeks": (r"weeks?", 7.0),
    "months": (r"(calendar[ _])?mon(th)?s?", 30.4),
    "years": (r"(calendar[ _]|common[ _])?y(ea)?rs?", 365.0),
}
"""Each unit's spellings, and its length in days."""
ABSOLUTE = {
    "days": r"(days? as )?(%y%m%d|yyyy-?mm-?dd)(\.(%?f+|d+))?|current date \(yyyymmdd\)",
    "months": r"(months? as )?(%y%m|yyyy-?mm)(\.%?f+)?",
    "years": r"years? as %y(\.%f)?|yyyy(\.y+)?|(decimal|fractional|calendar)[ _]years?"
    r"|(years?|yr)[ _]\(?(a\.?d\.?|ce)\)?",
}
ORIGIN = re.compile(
    r"(?:(?P<packed>\d{8})|(?P<year>-?\d{1,6})(?:[-/](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?)?)"
    r"(?:[\st_,]+(?P<hour>\d\d?)(?:[:-](?P<minute>\d\d?)(?:[:-](?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+]|(?<=\s))(?P<zone>\d\d?):?(?P<zone_minutes>\d\d)?)?(?:\s*\(?[a-z][^\d]*)?"
)


@dataclass(frozen=True)
class Clock:
    unit: str
    origin: tuple[int, int, int] | None = None
    """None if the numbers are dates themselves, such as 20010115.5."""
    time_of_day: float = 0.0
    zone: float = 0.0
    """How far the origin's time zone is ahead of UTC, in days."""


@lru_cache(maxsize=256)
def parse_clock(units: str) -> Clock | None:
    text = " ".join(units.lower().split())
    for unit, pattern in ABSOLUTE.items():
        if re.fullmatch(pattern, text):
            return Clock(unit)
    word, *rest = re.split(r" (?:since|after|from) ", text, maxsplit=1)
    known = [unit for unit, (pattern, _) in UNITS.items() if re.fullmatch(pattern, word)]
    match = ORIGIN.fullmatch(rest[0]) if rest and known else None
    if match is None:
        return None
    number = {key: float(value or 0) for key, value in match.groupdict().items() if key != "sign"}
    origin = (int(number["year"]), int(number["month"]) or 1, int(number["day"]) or 1)  # CCM writes 0000-00-00
    if packed := int(number["packed"]):
        origin = (packed // 10000, packed // 100 % 100, packed % 100)
    zone = (number["zone"] + number["zone_minutes"] / 60) / 24
    if known[0] in ("months", "years"):
        return Clock(known[0], origin)
    time_of_day = (number["hour"] + number["minute"] / 60 + number["second"] / 3600) / 24
    return Clock(known[0], origin, time_of_day, -zone if match["sign"] == "-" else zone)


@dataclass(frozen=True, eq=False)
class Readings:
    """Stamps or bounds as they were stored."""

    values: Floats
    clock: Clock

    def days(self, calendar: str) -> Floats:
        """Days since year 1, in UTC. Raises ValueError if the calendar lacks one of the dates."""
        unit, origin = self.clock.unit, self.clock.origin
        if origin is None:
            return self._absolute(calendar)
        if unit == "years":
            return self._from_years(self.values, origin, calendar)
        if unit == "months":
            months = self.values.round() if _near(self.values, self._rounding(decimals=False)) else self.values
            return _from_months(months.round(3), origin, calendar)
        start = day_number(*origin, calendar) + self.clock.time_of_day - self.clock.zone
        return start + self.values * UNITS[unit][1]

    @property
    def slack(self) -> float:
        """How many days rounding may have moved a stamp."""
        slack = self._rounding() * UNITS[self.clock.unit][1]
        if self.clock.unit == "years":  # tools differ on the length of a year
            return max(slack, 0.9)
        return 0.0 if self.clock.unit == "months" else min(slack, 0.45)

    def _rounding(self, decimals: bool = True) -> float:
        """How far single precision, or few decimals, may have moved a value, in the stored unit."""
        single = self.values.astype(np.float32)
        slack = float(np.spacing(np.abs(single).max())) if (single == self.values).all() else 0.0
        for places in range(7 if decimals else 0):
            if np.abs(self.values - self.values.round(places)).max() <= max(slack / 2, 1e-8):
                return max(slack, 10.0**-places) if places else slack
        return slack

    def _from_years(self, years: Floats, origin: tuple[int, int, int], calendar: str) -> Floats:
        """A fraction of a year counts twelfths if every stamp does, and otherwise days."""
        months, slack = 12 * years, min(12 * self._rounding(), 0.13) + 1e-3
        for phase in (0.0, 0.5, months.flat[0] % 1):
            if _near(months - phase, slack):
                return _from_months((months - phase).round() + phase, origin, calendar)
        start, end = (_from_months(12 * (np.floor(years) + later), origin, calendar) for later in (0, 1))
        return start + years % 1 * (end - start)

    def _absolute(self, calendar: str) -> Floats:
        whole, part = np.floor(self.values).astype(int), self.values % 1
        if self.clock.unit == "years":
            return self._from_years(self.values, (0, 1, 1), calendar)
        if self.clock.unit == "months":
            start, length = month_spans(_month_count(whole), calendar)
            return start + np.where(part.any(), part, 0.5) * length
        start, length = month_spans(_month_count(whole // 100), calendar)
        day = whole % 100
        if self._rounding(decimals=False) > 1 and not (day % 2).any():  # single precision holds only even days
            day = np.clip(day, 1, length)
        if (day < 1).any() or (day > length).any():
            raise InputError(f"some of its dates are not in the {calendar} calendar")
        return start + day - 1 + part


@dataclass(frozen=True, eq=False)
class Stamps:
    """One file's time stamps and bounds as stored. They become dates once joined to those of the other files."""

    times: Readings
    calendar: str | None = None
    bounds: Readings | None = None
    """(steps, 2)."""
    climatology: bool = False
    labelled: bool = False
    """Whether each stamp names its step, as a year and a month do, and so cannot be the end of the one before."""
    notes: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for equal stamps."""
        stored = [(each.clock, each.values.tobytes()) for each in (self.times, self.bounds) if each]
        return (*stored, self.calendar, self.climatology, self.labelled, self.notes)


def _month_count(year_and_month: Ints) -> Ints:
    year, month = np.divmod(year_and_month, 100)
    if (month < 1).any() or (month > 12).any():
        raise InputError("some of its dates have no month from 1 to 12")
    return 12 * year + month - 1


def _near(values: Floats, slack: float) -> bool:
    return bool(np.abs(values - values.round()).max() <= slack)


def _from_months(months: Floats, origin: tuple[int, int, int], calendar: str) -> Floats:
    start, length = month_spans(12 * origin[0] + origin[1] - 1 + np.floor(months).astype(int), calendar)
    into = origin[2] - 1 + months % 1 * length
    return start + np.where(months % 1 == 0, np.minimum(into, length - 0.5), into)


def month_spans(counts: Ints, calendar: str) -> tuple[Floats, Floats]:
    """The first day and the length of each month, counted from January of year 0."""
    distinct, where = np.unique(counts, return_inverse=True)
    start, end = (
        np.array([day_number(count // 12, count % 12 + 1, 1, calendar) for count in (distinct + later).tolist()])
        for later in (0, 1)
    )
    return start[where].reshape(counts.shape), (end - start)[where].reshape(counts.shape)


@lru_cache(maxsize=16384)
def day_number(year: int, month: int, day: int, calendar: str) -> float:
    if year == 0:  # which the historical calendars lack; it is laid out as year 4 is
        cycle = day_number(8, 1, 1, calendar) - day_number(4, 1, 1, calendar)
        return day_number(4, month, day, calendar) - cycle
    return float(cftime.date2num(cftime.datetime(year, month, day, calendar=calendar), DAY_UNITS, calendar))


def months_of(days: Floats, calendar: str) -> Ints:
    """The month in which each day falls, counted from January of year 0."""
    distinct, where = np.unique(np.floor(days), return_inverse=True)
    dates = cftime.num2date(distinct, DAY_UNITS, calendar)
    counts = [12 * (date.year + (date.year < 0 and not date.has_year_zero)) + date.month - 1 for date in dates]
    return np.array(counts)[where].reshape(days.shape)


def unround(days: Floats, slack: float, calendar: str) -> Floats:
    """Undo rounding: snap the stamps to whole months, days or hours if all are within `slack` days of them."""
    exact = np.round(days * MINUTES) / MINUTES
    distinct = np.unique(exact)
    step = np.median(np.diff(distinct)) if len(distinct) > 1 else np.inf
    if slack > 0.5 and step > 27:
        starts = month_spans(months_of(days + 15, calendar), calendar)[0]
        if np.abs(starts - days).max() <= min(slack, 4):
            return starts
    for minutes in (MINUTES, 720, 360, 180, 60, 30, 15, 10, 5) if step < 1.5 else (MINUTES,):
        moved = np.round(days * MINUTES / minutes) * minutes / MINUTES
        if np.abs(moved - days).max() <= min(slack, 0.45) and len(np.unique(moved)) == len(distinct):
            return moved
    return exact
