"""Dates kept as plain numbers: years, months and days in variables or dimensions of their own."""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from .axes import attributes
from .clocks import UNITS, Clock, Readings, Stamps, parse_clock
from .values import decoded, labels

MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def from_names(along: dict[str, xr.Variable], dim: str) -> Stamps | None:
    """Stamps from variables with names such as `mcdate`, `year`, `month` or `doy`, if there are any."""
    numeric = {name.lower(): variable for name, variable in along.items() if variable.dtype.kind in "fiu"}

    def find(pattern: str) -> Floats | None:
        found = [decoded(variable).astype(float) for name, variable in numeric.items() if re.fullmatch(pattern, name)]
        return found[0] if found and np.isfinite(found[0]).all() else None

    attrs = attributes(along[dim]) if dim in along else {}
    calendar = str(attrs.get("calendar") or "") or None
    date, year, month = find(r"mcdate|date|yyyymmdd|ymd"), find(r"years?|yr|yyyy"), find(r"months?|mon|mm")
    day, day_of_year = find(r"days?|dd|dom"), find(r"doy|day_?of_?year|jday")
    hours = find(r"hours?|hr|hh")
    part = 0.0 if hours is None else hours / 24
    if (seconds := find(r"mcsec|datesec")) is not None:
        part = seconds / 86400
    if date is not None and date.min() >= 10101:
        if _is_run_of_months(date):
            return Stamps(Readings(date, Clock("months")), calendar, labelled=True)
        return Stamps(Readings(date + part, Clock("days")), calendar)
    if year is not None and month is not None and day is not None:
        return Stamps(Readings(10_000 * year + 100 * month + day + part, Clock("days")), calendar)
    if year is not None and month is not None:
        return _labelled(100 * year + month, "months", calendar)
    if year is not None and day_of_year is not None:
        return _by_day_of_year(year, day_of_year + part, calendar)
    if dim.lower() in ("month", "months") and dim in along:
        return _labelled(200100 + _month_numbers(along[dim], along[dim].size), "months", calendar)
    if year is not None and len(np.unique(year)) == len(year):
        return _labelled(year, "years", calendar)
    return None


def from_values(variable: xr.Variable) -> Stamps | None:
    """Stamps from a time coordinate without CF units, if its numbers look like 20010115, 200101 or 2001.04."""
    units = str(variable.attrs.get("units", "")).strip().lower()
    if variable.dtype.kind not in "fiu" or not np.isfinite(values := decoded(variable).astype(float)).all():
        return None
    in_years = re.fullmatch(UNITS["years"][0], units) is not None
    if units and not in_years:
        return None
    month, day = values // 100 % 100, np.floor(values % 100)
    twelfths = len(values) > 1 and np.allclose(np.diff(values), 1 / 12, atol=0.011)
    if (in_years or twelfths) and values.min() >= 1000 and values.max() < 3000:
        unit, form = "years", "years, with their fractions"
    elif _is_run_of_months(values):
        unit, form = "months", "YYYYMM"
    elif ((values > 1e7) & (values < 3e7) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
        unit, form = "days", "YYYYMMDD"
    else:
        return None
    note = f"The time axis has no CF units; its numbers were read as {form}."
    calendar = variable.attrs.get("calendar")
    return Stamps(Readings(values, Clock(unit)), calendar, labelled=unit == "months", notes=(note,))


def _is_run_of_months(values: Floats) -> bool:
    """Whether these are consecutive months, such as 200111, 200112, 200201."""
    year, month = np.divmod(values, 100)
    valid = (year >= 1500) & (year < 3000) & (month >= 1) & (month <= 12)
    return bool(valid.all() and (np.diff(12 * year + month) == 1).all())


def _labelled(values: Floats, unit: str, calendar: str | None) -> Stamps:
    return Stamps(Readings(values, Clock(unit)), calendar or "noleap", labelled=not (values % 1).any())


def _by_day_of_year(year: Floats, day: Floats, calendar: str | None) -> Stamps:
    day = day - 1 if day.min() >= 1 else day
    calendar = calendar or ("standard" if day.max() >= 365 else "noleap")
    starts = Readings(year, Clock("years")).days(calendar)
    return Stamps(Readings(starts + day, Clock("days", (1, 1, 1))), calendar, labelled=True)


def _month_numbers(variable: xr.Variable | None, size: int) -> Floats:
    if variable is None and size == 12:
        return np.arange(1.0, 13)
    if variable is not None and variable.dtype.kind in "SUOT":
        names = [text.lower()[:3] for text in labels(variable)]
        if set(names) <= set(MONTH_NAMES):
            return np.array([MONTH_NAMES.index(name) + 1.0 for name in names])
    elif variable is not None:
        numbers = decoded(variable).astype(float)
        if np.array_equal(numbers, np.arange(12)):
            return numbers + 1
        if set(numbers) <= set(range(1, 13)):
            return numbers
    raise InputError("its months are not numbered from 1 to 12")


def from_two_dimensions(dataset: xr.Dataset, outer: str, inner: str) -> Stamps:
    years, within = dataset.variables.get(outer), dataset.variables.get(inner)
    size = dataset.sizes[inner]
    notes = []
    if years is None:
        year = np.arange(1.0, dataset.sizes[outer] + 1)
    else:
        year = np.array(labels(years), dtype=float)
        if (clock := parse_clock(str(years.attrs.get("units", "")))) and clock.origin:
            if clock.unit != "years":
                raise InputError(f"{outer} does not count years")
            year = year + clock.origin[0]
    year = np.repeat(np.floor(year), size)
    if within is None:
        notes.append(f"{inner} has no coordinate, so each year was taken to start in January.")
    if inner.lower().startswith("mon"):
        stamps = _labelled(100 * year + np.resize(_month_numbers(within, size), len(year)), "months", None)
    else:
        day = np.arange(size, dtype=float) if within is None else decoded(within).astype(float)
        if not 360 <= size <= 365:
            raise InputError(f"{inner} does not count the days of a year of fixed length")
        stamps = _by_day_of_year(year, np.resize(day, len(year)), "360_day" if size == 360 else "noleap")
    return replace(stamps, notes=tuple(notes))
