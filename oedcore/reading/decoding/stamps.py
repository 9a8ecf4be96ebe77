"""Finding a file's time stamps and bounds, wherever and however it keeps them."""

import re
from dataclasses import replace
from typing import Any

import cftime
import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from .axes import NAMES, attributes, bounds_of, coordinates_of
from .clocks import UNITS, Clock, Readings, Stamps, parse_clock
from .date_numbers import from_names, from_two_dimensions, from_values
from .layout import Layout
from .values import decoded, labels

TEXT_DATE = re.compile(
    r"(\d{4})[-/]?(\d\d)(?:[-/]?(\d\d)(?:[T_ ]?(\d\d)(?:[:_]?(\d\d)(?:[:_]?(\d\d(?:\.\d*)?))?)?)?)?"
    r"\s*(?:Z|UTC|[-+][\d:]{2,5})?"
)
DATE_PARTS = r"(mc)?date|(mc|date)sec|years?|months?|days?|hours?|doy"
NOT_THE_STEP = r".*(written|reference|reftime|init|base|start|creat|average_t).*"


def read_stamps(dataset: xr.Dataset, layout: Layout) -> Stamps:
    """The file's time stamps and bounds. If there are none, the InputError holds a clause that says why."""
    if layout.time and layout.within_year:
        return from_two_dimensions(dataset, layout.time, layout.within_year[0])
    along = _along(dataset, layout)
    dim = layout.time or ""
    named = coordinates_of(dataset.variables[layout.variable])
    dated = [name for name, variable in along.items() if _clock(variable) or _holds_dates(variable)]
    others = [name for name in dated if name != dim and _is_other_time(name, along[name])]
    dated = [name for name in dated if name not in others]
    # The coordinate itself; then WRF's text, which is exact; then what the variable names.
    dated.sort(key=lambda name: (name != dim, along[name].dtype.kind not in "SUOT", name not in named))
    if dated:
        return _from_variable(dataset, layout, dated[0], along[dated[0]])
    if found := from_names(along, dim):
        return found
    for name in others:
        if dim and "written" not in name and len(np.unique(along[name].values)) == along[name].size:
            return _from_variable(dataset, layout, name, along[name])
    if dim not in along:
        raise InputError("it has no coordinate")
    if found := from_values(along[dim]):
        return found
    units = attributes(along[dim]).get("units")
    raise InputError(f"its units are {units!r}" if units else "it has no units")


def _along(dataset: xr.Dataset, layout: Layout) -> dict[str, xr.Variable]:
    """The variables with one value for each step. With no time dimension, the scalars named as time is."""
    found = {}
    for name, variable in dataset.variables.items():
        dims = [dim for dim in variable.dims if dim != layout.member]
        if layout.member in variable.dims and not _may_hold_dates(str(name), variable):
            continue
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


def _may_hold_dates(name: str, variable: xr.Variable) -> bool:
    return variable.dtype.kind not in "fiu" or bool(_clock(variable) or re.fullmatch(DATE_PARTS, name.lower()))


def _check_members_agree(variable: xr.Variable, member: str | None) -> None:
    if member in variable.dims and variable.dtype.kind in "fiuM":
        rows = variable.transpose(member, ...)
        values = rows.values if variable.dtype.kind == "M" else decoded(rows)
        values = values.reshape(len(values), -1)  # (members, stamps)
        whole = values[np.isfinite(values).all(axis=1)]
        if (whole != whole[:1]).any():
            raise InputError("the members do not share them")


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
    _check_members_agree(dataset.variables[name], layout.member)
    attrs, variable = attributes(variable), variable.compute()
    times, calendar = _readings(variable, _clock(variable))
    stamps = Stamps(times, str(attrs.get("calendar") or "") or calendar, labelled=times.clock == Clock("months"))
    declared = attrs.get("climatology") or attrs.get("bounds")
    if (found := bounds_of(dataset, declared, name, layout.time)) is None:
        notes = (f"The time bounds {declared!r} are named but absent, so the stamps were used.",)
        return replace(stamps, notes=notes) if declared else stamps
    _check_members_agree(dataset.variables[found], layout.member)
    edges = _of_one_member(dataset.variables[found], layout.member)
    paired = edges.size == 2 * len(times.values) and (layout.time is None or layout.time in edges.dims)
    if not paired or not _is_whole(edges := edges.compute()):
        return replace(stamps, notes=(f"The time bounds {found!r} are incomplete, so the stamps were used.",))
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
    if getattr(variable.dtype, "tz", None):
        dates = variable.to_index().tz_localize(None).to_numpy()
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
