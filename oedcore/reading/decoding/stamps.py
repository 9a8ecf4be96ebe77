"""Finding a file's time stamps and bounds, wherever and however it keeps them."""

import re
from dataclasses import dataclass, replace
from typing import Any

import cftime
import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from .clocks import UNITS, Clock, Readings, parse_clock
from .layout import Layout
from .roles import NAMES, attributes, coordinates_of
from .values import decoded, labels

TEXT_DATE = re.compile(
    r"(\d{4})[-/]?(\d\d)(?:[-/]?(\d\d)(?:[T_ ]?(\d\d)(?:[:_]?(\d\d)(?:[:_]?(\d\d(?:\.\d*)?))?)?)?)?"
    r"\s*(?:Z|UTC|[-+][\d:]{2,5})?"
)
NOT_THE_STEP = r".*(written|reference|reftime|init|base|start|creat|average_t|mcdate_|nbdate).*"
MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True, eq=False)
class Stamps:
    """One file's stamps, before any judgement that needs the whole axis."""

    times: Readings
    calendar: str | None = None
    bounds: Readings | None = None
    """(steps, 2)."""
    climatology: bool = False
    labelled: bool = False
    """Whether each stamp names its step, as a year and a month do, and so cannot be the end of the one before."""
    notes: tuple[str, ...] = ()


def read_stamps(dataset: xr.Dataset, layout: Layout) -> Stamps:
    """Raises InputError, with a clause that says why, if the steps have no dates."""
    if layout.time and layout.within_year:
        return _from_two_dimensions(dataset, layout.time, layout.within_year[0])
    along = _along(dataset, layout)
    dim = layout.time or ""
    named = coordinates_of(dataset.variables[layout.variable])
    dated = [name for name, variable in along.items() if _clock(variable) or _holds_dates(variable)]
    dated = [name for name in dated if name == dim or not _is_other_time(name, along[name])]
    # The coordinate itself; then WRF's text, which is exact; then what the variable names.
    dated.sort(key=lambda name: (name != dim, along[name].dtype.kind not in "SUOT", name not in named))
    if dated:
        return _from_variable(dataset, layout, dated[0], along[dated[0]])
    if found := _from_names(along, dim):
        return found
    if dim not in along:
        raise InputError("it has no coordinate")
    units = attributes(along[dim]).get("units")
    raise InputError(f"its units are {units!r}" if units else "it has no units")


def _along(dataset: xr.Dataset, layout: Layout) -> dict[str, xr.Variable]:
    """The variables with one value for each step. With no time dimension, the scalars named as time is."""
    found = {}
    for name, variable in dataset.variables.items():
        dims = [dim for dim in variable.dims if dim != layout.member]
        if variable.dtype == "S1":
            dims = dims[:-1]
        if layout.time:
            if dims == [layout.time]:
                found[str(name)] = variable
        elif not variable.dims and re.fullmatch(NAMES["time"], str(name).lower()):
            found[str(name)] = variable.set_dims("step").copy(deep=False)
            found[str(name)].attrs = attributes(variable)
        elif name == "Times" and not dims:
            found["Times"] = variable.set_dims(("step", *variable.dims))
    return {name: _of_one_member(variable, layout.member) for name, variable in found.items()}


def _of_one_member(variable: xr.Variable, member: str | None) -> xr.Variable:
    """The first member that has every value, for a variable that was stacked along with the output."""
    if member not in variable.dims:
        return variable
    members = (variable.isel({member: number}) for number in range(variable.sizes[member]))
    return next((each for each in members if _is_whole(each)), variable.isel({member: 0}))


def _is_whole(variable: xr.Variable) -> bool:
    if variable.dtype.kind in "fiu":
        return bool(np.isfinite(decoded(variable)).all())
    return not variable.isnull().any()


def _is_other_time(name: str, variable: xr.Variable) -> bool:
    text = f"{name} {variable.attrs.get('standard_name', '')}".lower()
    return re.fullmatch(NOT_THE_STEP, text) is not None


def _clock(variable: xr.Variable) -> Clock | None:
    return parse_clock(str(attributes(variable).get("units", "")))


def _holds_dates(variable: xr.Variable) -> bool:
    if variable.dtype.kind not in "SUOT":
        return variable.dtype.kind == "M"
    first = variable[:1]
    if hasattr(first.values.flat[0], "calendar"):
        return True
    text = labels(first)[0]
    return len(text) > 6 and TEXT_DATE.fullmatch(text) is not None


def _from_variable(dataset: xr.Dataset, layout: Layout, name: str, variable: xr.Variable) -> Stamps:
    attrs = attributes(variable)
    times, calendar = _readings(variable, _clock(variable))
    stamps = Stamps(times, str(attrs.get("calendar") or "") or calendar, labelled=times.clock == Clock("months"))
    usual = [f"{stem}_{end}" for stem in (name, layout.time) for end in ("bnds", "bounds")]
    declared = attrs.get("climatology") or attrs.get("bounds")
    found = [each for each in (str(declared), *usual) if each in dataset.variables]
    if not found:
        notes = (f"The time bounds {declared!r} are named but absent, so the stamps were used.",)
        return replace(stamps, notes=notes) if declared else stamps
    edges = _of_one_member(dataset.variables[found[0]], layout.member)
    if edges.size != 2 * len(times.values) or not _is_whole(edges) or (layout.time and layout.time not in edges.dims):
        return replace(stamps, notes=(f"The time bounds {found[0]!r} are incomplete, so the stamps were used.",))
    if layout.time:
        edges = edges.transpose(layout.time, ...)
    clock = _clock(edges)
    if clock is None and (edges.dtype.kind in "fiu" or _clock(variable)):
        clock = times.clock
    bounds = _readings(edges, clock)[0]
    bounds = replace(bounds, values=bounds.values.reshape(-1, 2))
    return replace(stamps, bounds=bounds, climatology="climatology" in attrs)


def _readings(variable: xr.Variable, clock: Clock | None) -> tuple[Readings, str | None]:
    """Stamps as stored, and the calendar of dates made in memory.

    Dates that xarray has decoded are turned back, in case it assumed the wrong calendar.
    """
    if not _is_whole(variable):
        raise InputError("some stamps are missing")
    if variable.dtype.kind in "fiu" and clock:
        return Readings(decoded(variable).astype(float).ravel(), clock), None
    dates: Any = variable.values.ravel()
    if variable.dtype.kind == "M":
        dates, calendar = dates.astype("datetime64[s]").astype(object), "proleptic_gregorian"
    elif hasattr(dates[0], "calendar"):
        calendar = dates[0].calendar
    else:
        return _from_text(labels(variable)), None
    if clock is None or clock.origin is None or clock.unit in ("nanoseconds", "weeks", "months", "years"):
        parts = np.array([(d.year, d.month, d.day, d.hour, d.minute, d.second) for d in dates], dtype=float)
        return _from_parts(parts), calendar
    units = "{} since {:04}-{:02}-{:02}".format(clock.unit, *clock.origin)
    values = np.asarray(cftime.date2num(list(dates), units, calendar), dtype=float)
    return Readings(values + round((clock.zone - clock.time_of_day) / UNITS[clock.unit][1], 9), clock), None


def _from_text(texts: list[str]) -> Readings:
    matches = [TEXT_DATE.fullmatch(text) for text in texts]
    if not all(matches):
        raise InputError(f"{texts[matches.index(None)]!r} is not a date")
    parts = np.array([match.groups("0") for match in matches if match], dtype=float)  # (steps, 6)
    if not parts[:, 2].any():
        return Readings(parts[:, :2] @ [100, 1], Clock("months"))
    return _from_parts(parts)


def _from_parts(parts: Floats) -> Readings:
    """From rows of year, month, day, hour, minute and second."""
    return Readings(parts @ [10_000, 100, 1, 1 / 24, 1 / 1440, 1 / 86400], Clock("days"))


def _from_names(along: dict[str, xr.Variable], dim: str) -> Stamps | None:
    """Numbers without CF units, whose names say what they are."""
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
        if date.min() > 150000 and date.max() < 300000 and (date % 100 <= 12).all() and (date // 100 % 100 > 12).any():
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
    in_years = re.fullmatch(UNITS["years"][0], str(attrs.get("units", "")).strip().lower())
    if in_years and (years := find(re.escape(dim.lower()))) is not None and years.min() >= 1000:
        return Stamps(Readings(years, Clock("years")), calendar)
    return None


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


def _from_two_dimensions(dataset: xr.Dataset, outer: str, inner: str) -> Stamps:
    years, within = dataset.variables.get(outer), dataset.variables.get(inner)
    size = dataset.sizes[inner]
    notes = []
    if years is None:
        year = np.arange(1.0, dataset.sizes[outer] + 1)
    else:
        year = np.array(labels(years), dtype=float)
        if (clock := _clock(years)) and clock.origin:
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
