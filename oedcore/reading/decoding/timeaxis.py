"""The year, month and length of each time step.

A doubt about dates matters only to some ways of forming samples, so it is recorded here and raised when it matters.
"""

import re
import warnings
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import cftime
import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...errors import InputError, one_of
from .layout import time_variable
from .values import decoded

CALENDARS = ("standard", "noleap", "360_day", "all_leap", "julian", "proleptic_gregorian")
ALIASES = {"gregorian": "standard", "365_day": "noleap", "no_leap": "noleap", "366_day": "all_leap", "360": "360_day"}
STAMPS = ("start", "end")
DAY_UNITS = "days since 0001-01-01"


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

    def __len__(self) -> int:
        return len(self.month)

    @classmethod
    def undated(cls, steps: int, description: str, doubt: str | None = None) -> "TimeAxis":
        zeros = np.zeros(steps, dtype=int)
        return cls(zeros, zeros, np.ones(steps), np.ones(steps), description, doubt)


def read_time(dataset: xr.Dataset, dim: str | None, selm: bool, calendar: str | None, stamps: str | None) -> TimeAxis:
    if calendar is not None:
        calendar = one_of(ALIASES.get(calendar, calendar), "calendar", CALENDARS)
    if stamps is not None:
        one_of(stamps, "--time-stamps", STAMPS)
    if dim is None:
        return TimeAxis.undated(1, "no time axis")
    steps, variable = dataset.sizes[dim], time_variable(dataset, dim)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _dated(dataset, dim, variable, selm, calendar, stamps)
    except (ValueError, OverflowError, TypeError, AttributeError, KeyError) as error:
        reason = str(error) if isinstance(error, InputError) else "its stamps or units cannot be read as dates"
        doubt = f"The time axis has no dates: {reason}. Give it CF units, such as 'days since 2000-01-01'."
        return TimeAxis.undated(steps, f"{steps} undated steps", doubt if steps > 1 else None)


def _dated(
    dataset: xr.Dataset, dim: str, variable: xr.Variable | None, selm: bool, calendar: str | None, stamps: str | None
) -> TimeAxis:
    if variable is None:
        raise InputError("it has no coordinate")
    attrs = {**variable.encoding, **variable.attrs}
    values, units = _as_numbers(variable, attrs)
    if " since " not in units.lower() and dim.lower() == "month" and set(values) <= set(range(1, 13)):
        values, units, stamps, calendar = values - 1, "months since 2001-01-01", "start", "noleap"
    elif " since " not in units.lower() and dim.lower() == "year":
        values, units, stamps, calendar = values - 1, "years since 0001-01-01", "start", "noleap"
    notes, bounds = [], None
    bounds_name = attrs.get("bounds") or next(
        (n for n in (f"{dim}_bnds", f"{dim}_bounds") if n in dataset.variables), None
    )
    if bounds_name in dataset.variables and dataset.variables[bounds_name].size == 2 * len(values):
        edges = dataset.variables[bounds_name].transpose(dim, ...)
        bounds = _as_numbers(edges, attrs)[0].reshape(-1, 2)
        bounds = bounds if (bounds[:, 1] > bounds[:, 0]).mean() > 0.5 else None
    elif bounds_name:
        notes.append(f"The time bounds {bounds_name!r} are named but absent, so the stamps were used.")

    doubt = None
    if calendar is None and attrs.get("calendar"):
        declared = str(attrs["calendar"]).strip().lower()
        calendar = ALIASES.get(declared, declared)
    if calendar is None and selm:
        calendar = "noleap"
        notes.append("No calendar is declared; sELM's years have 365 days, so noleap was used.")
    if calendar is None:
        calendar, doubt = _infer_calendar(values if bounds is None else bounds[:, 0], units)
        notes.append(f"No calendar is declared; {calendar} was used (--calendar overrides it).")

    if bounds is not None:
        edges_in_days = _days(bounds.ravel(), units, calendar).reshape(-1, 2)
        middle, days = edges_in_days.mean(axis=1), np.abs(np.diff(edges_in_days)[:, 0])
    else:
        middle, days, remark, unsure = _from_stamps(_days(values, units, calendar), calendar, stamps)
        notes += [remark] if remark else []
        doubt = doubt or unsure
    dates = cftime.num2date(middle, DAY_UNITS, calendar)
    year, month = np.array([(date.year, date.month) for date in dates]).T
    lengths = {
        y: (cftime.datetime(y, 12, 1, calendar=calendar).dayofyr + 30.0 - (calendar == "360_day")) for y in set(year)
    }
    year_days = np.array([lengths[y] for y in year])
    if bounds is None and np.median(days) > 350:
        days = year_days * np.round(days / year_days)
    if len(np.unique(middle)) < len(middle):
        notes.append("Some time stamps repeat; each step was still counted.")
    span = f"{dates[middle.argmin()].strftime('%Y-%m')} to {dates[middle.argmax()].strftime('%Y-%m')}"
    step = np.median(days)
    pace = (
        "monthly"
        if 27 < step < 32
        else "daily"
        if 0.99 < step < 1.01
        else "yearly"
        if 350 < step < 370
        else f"{step:g}-day"
    )
    month = np.where(days > 35, 0, month)
    return TimeAxis(
        year, month, days, year_days, f"{len(values)} {pace} steps, {span}, {calendar} calendar", doubt, tuple(notes)
    )


def _as_numbers(variable: xr.Variable, attrs: dict[Any, Any]) -> tuple[Floats, str]:
    """Stamps as stored. Dates that xarray has decoded are turned back, in case it assumed the wrong calendar."""
    if variable.dtype.kind in "fiu":
        values, units = decoded(variable).astype(float), str(attrs.get("units", ""))
    else:
        dates = variable.values.ravel()
        if variable.dtype.kind == "M":
            dates, calendar = dates.astype("datetime64[s]").astype(object), "proleptic_gregorian"
        else:
            calendar = dates[0].calendar
        if "units" not in attrs:
            attrs.update(units=DAY_UNITS, calendar=calendar)
        units = attrs["units"]
        values = np.asarray(cftime.date2num(list(dates), units.lower(), calendar), dtype=float)
    if not np.isfinite(values).all():
        raise InputError("some stamps are missing")
    return values, units


def _days(values: Floats, units: str, calendar: str) -> Floats:
    """Stamps as days since year 1, to the minute."""
    match = re.fullmatch(r"\s*(\w+)\s+since\s+(.+?)\s*", units, re.IGNORECASE)
    if not match:
        raise InputError(f"its units are {units!r}" if units else "it has no units")
    unit, origin = match[1].lower().removesuffix("s"), match[2]
    origin += "-01" * (2 - origin.count("-")) if re.fullmatch(r"\d+(-\d+)?", origin) else ""
    if unit in ("month", "year"):
        start = cftime.num2date(0, f"days since {origin}", calendar)
        dates = []
        for months in np.round(values * (12 if unit == "year" else 1), 3) + start.month - 1:
            years, month = divmod(int(np.floor(months)), 12)
            first = cftime.datetime(start.year + years, month + 1, 1, calendar=calendar)
            dates.append(
                first + timedelta(days=min(start.day - 1 + months % 1 * first.daysinmonth, first.daysinmonth - 0.5))
            )
    else:
        dates = list(cftime.num2date(values, f"{match[1].lower()} since {origin}", calendar))
    return np.round(np.asarray(cftime.date2num(dates, DAY_UNITS, calendar), dtype=float) * 1440) / 1440


def _infer_calendar(values: Floats, units: str) -> tuple[str, str | None]:
    """The calendar in which the stamps are regular, and a doubt if calendars disagree and none stands out."""
    misfit, months = {}, {}
    for calendar in CALENDARS[:3]:
        try:
            days = _days(values, units, calendar)
        except ValueError:
            if calendar == "standard":
                raise
            continue
        dates = cftime.num2date(days, DAY_UNITS, calendar)
        months[calendar] = [(date.year, date.month) for date in dates]
        step = np.median(np.abs(np.diff(days))) if len(days) > 1 else 30
        into = np.array([date.day - 1 + date.hour / 24 for date in dates])
        length = np.array([date.daysinmonth for date in dates])
        if step > 27:  # at the same point of every month: counted from its start, its middle or its end
            misfit[calendar] = min(np.ptp(into - share * length) for share in (0, 0.5, 1))
        else:  # whole years
            year_days = sum(
                cftime.datetime(y, m, 1, calendar=calendar).daysinmonth
                for y in {y for y, _ in months[calendar][:-1]}
                for m in range(1, 13)
            )
            misfit[calendar] = 0.0 if abs(len(days) * step - year_days) < step / 2 else np.inf
    best = min(misfit, key=lambda calendar: misfit[calendar])
    rivals = [c for c in misfit if misfit[c] <= misfit[best] + 0.01 or misfit[best] > 1.01]
    if all(months[rival] == months[best] for rival in rivals):
        return best, None
    return best, (
        "The time axis declares no calendar, and its months differ from one calendar to another. "
        "Say which with --calendar standard, noleap or 360_day."
    )


def _from_stamps(days: Floats, calendar: str, stamps: str | None) -> tuple[Floats, Floats, str | None, str | None]:
    """Without bounds: a day within each step, its length, a note and a doubt."""
    gaps = np.diff(np.unique(days))
    step = float(np.median(gaps)) if len(gaps) else 30.0
    dates = cftime.num2date(days, DAY_UNITS, calendar)
    first, last = dates[days.argmin()], dates[days.argmax()]
    monthly = 27 < step < 32
    on_edges = (
        (days % 1 == 0).all() and all(date.day == 1 for date in dates) if monthly else days.min() % min(step, 1) == 0
    )
    note = doubt = None
    if stamps is None and on_edges and len(gaps) and step < 32:
        one_step_in = first.month == 2 if monthly else abs(first.dayofyr - 1 + days.min() % 1 - step) < 1e-3
        if one_step_in and last.dayofyr == 1:
            stamps = "end"
            note = "The stamps run from one step into a year to 1 January, so each was taken as the end of its step."
        elif monthly and first.month != 1:
            doubt = (
                "The time stamps fall on the first of each month and have no bounds, so each could start a month or "
                "end the one before. Say which with --time-stamps start or end."
            )
    if stamps == "end":
        days = days - (0.5 if monthly else step / 2)
    if monthly:
        return (
            days,
            np.array([date.daysinmonth for date in cftime.num2date(days, DAY_UNITS, calendar)], float),
            note,
            doubt,
        )
    return days, np.full(len(days), step), note, doubt
