"""One table of observations, as monthly or annual values in the ensemble's units."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ...common import Floats
from ...errors import InputError, counted, listing
from ...notes import Level, Note
from ..blobs import Blob
from ..tables.reader import Table, is_absent, looks_numeric, plain, read_table, split_units, tidy
from ..tables.vocabulary import yes_or_no
from ..units import Units, conversion_factor, parse_units, substance_of
from .columns import find_header, quality_column, rows_of_variable, stated_units, value_column
from .dates import Dates, read_dates, time_role
from .fluxes import flux_named, is_flux, oneflux_name
from .sites import Site, read_sites

LEAST_QUALITY = 0.5
LEAST_DAYS = 0.5
"""The share of a month's days that daily values must cover."""
FILL_VALUES = (9999, -6999, -999.9, -999.99, -9999.9, -9999.99)
"""Marks of a missing value, besides those that `is_absent` knows and any number of 1e19 or more."""
GRADES = dict.fromkeys(("good", "ok", "pass", "high"), 1.0) | dict.fromkeys(("bad", "poor", "fail", "low"), 0.0)
MONTH_DAYS = np.array([365 / 12, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
"""By month's number; 0 stands for the year's mean."""
PARTS_OF_YEAR = ("season", "quarter", "week")
WHEN = ["site", "year", "month"]


@dataclass(frozen=True, eq=False)
class Values:
    source: str
    sites: list[Site]
    rows: pd.DataFrame
    """site, year (0 for a mean over years), month (0 for the whole year), value, and the years that it rests on."""
    dropped: dict[str, int]
    """How many values were left out, by the reason."""
    notes: list[str]
    """Whole sentences, which name the file."""
    remarks: list[str]
    """Clauses to follow the file's name, so that many files can share one. A `Note` among them may be a warning."""


def read_values(blob: Blob, variable: str, units: str) -> Values:
    expected = f"header such as site, lat, lon, year, month, {variable} (UNITS), over a row for each value"
    table = read_table(blob, partial(find_header, variable=variable), expected)
    table = replace(table, rows=rows_of_variable(table, variable))
    remarks: list[str] = []
    column = value_column(table, variable, remarks)
    flag = quality_column(table, column, remarks)
    measured = {index for index, heading in enumerate(table.columns) if time_role(heading) or is_flux(heading)}
    dates = read_dates(table, variable, remarks)
    counters = _row_counters(table) if dates.year.any() or dates.month.any() else set()
    sites, site = read_sites(table, measured | counters | {column, column if flag is None else flag}, remarks)
    values = _numbers(table, column)
    rows = pd.DataFrame({"site": site, "year": dates.year, "month": dates.month, "day": dates.day, "value": values})
    rows["years"], rows["line"] = dates.count, [row.line for row in table.rows]
    rows["quality"] = np.nan if flag is None else _quality(table, flag, remarks)
    rows["units"] = stated_units(table, column)
    step = _step(table, rows, dates, remarks)
    if step == "year":
        rows["month"] = 0
    if step != "day":
        rows["day"] = 0

    dropped: dict[str, int] = {}
    rows = _without(rows, ~dates.known, "with no date, or that sum up other rows", dropped)
    nowhere = np.array([not (each.name or each.placed) for each in sites])
    rows = _without(rows, nowhere[rows["site"]], "with no tower's name or position", dropped)
    rows = _without(rows, rows["value"].isna() | (rows["years"] == 0), "that are missing", dropped)
    rows = _without(rows, rows.drop(columns="line").duplicated(), "that repeat an earlier row", dropped)
    if rows["years"].isna().any():
        remarks.append("a value with no year, and no count in a column named years, was taken to rest on one year.")
    rows = _one_value_each(table, rows.fillna({"years": 1}), sites, step)
    rows = rows.assign(value=rows["value"] * _factors(table, column, rows, step, variable, units, remarks))
    if step == "day":
        rows = _monthly_means(rows, dropped)
        remarks.append("daily values were averaged over each month.")
    reason = f"whose share of good data is under {LEAST_QUALITY}"
    rows = _without(rows, rows["quality"] < LEAST_QUALITY, reason, dropped)
    remarks += _beyond_nature(rows, variable, units) + _wrong_sign(rows, variable)
    return Values(table.name, sites, rows[[*WHEN, "value", "years"]], dropped, table.notes, remarks)


def _row_counters(table: Table) -> set[int]:
    """Columns such as `id` that number the rows, and so do not name a tower."""
    ids = {index: set(table.text(index)) for index, heading in enumerate(table.columns) if plain(heading) == "id"}
    return {index for index, cells in ids.items() if len(cells) == len(table.rows) and all(map(str.isdigit, cells))}


def _beyond_nature(rows: pd.DataFrame, variable: str, units: str) -> list[str]:
    """A warning of values that no tower could measure: an unknown fill value, or some rows in other units."""
    if (flux := flux_named(variable)) is None:
        return []
    try:
        most = flux.most * conversion_factor(flux.units, units, substance_of(variable))
    except InputError:
        return []
    lines = rows["line"][rows["value"].abs() > most]
    if lines.empty:
        return []
    text = (
        f"{counted(len(lines), 'value')} beyond {flux.most} {flux.units}, more than any ecosystem gives, from "
        f"line {listing(lines, 3)}. Check the units, and write -9999 for a missing value."
    )
    return [Note(text, level=Level.WARNING)]


def _wrong_sign(rows: pd.DataFrame, variable: str) -> list[str]:
    """A warning if uptake seems to be counted as negative, as micrometeorologists often count it."""
    flux, values = flux_named(variable), rows["value"]
    if flux is None or not flux.positive or values.sum() >= -0.9 * values.abs().sum():
        return []
    text = f"its values are negative, and a model's {variable} is positive. If uptake counts as negative, flip them."
    return [Note(text, level=Level.WARNING)]


def _without(
    rows: pd.DataFrame, unwanted: "pd.Series | np.ndarray", reason: str, dropped: dict[str, int]
) -> pd.DataFrame:
    if unwanted.any():
        dropped[reason] = int(unwanted.sum())
    return rows[~unwanted]


def _numbers(table: Table, column: int) -> Floats:
    values = table.numbers(column, lambda cell: "" if is_absent(cell) else tidy(cell))
    return np.where(np.isin(values, FILL_VALUES) | (np.abs(values) >= 1e19), np.nan, values)


def _quality(table: Table, column: int, remarks: list[str]) -> Floats:
    """Each row's share of good data, from a share, a percentage, or words; NaN where it is not given."""
    cells, heading = table.text(column), table.columns[column]
    given = [cell for cell in dict.fromkeys(cells) if not is_absent(cell)]
    advice = "Give the share of good data, from 0 to 1, or remove the column."
    if not any(looks_numeric(cell.rstrip("% ")) for cell in given):
        grades = {
            cell: GRADES.get(cell.lower(), None if "flag" in heading.lower() else yes_or_no(cell)) for cell in given
        }
        if unknown := [cell for cell in given if grades[cell] is None]:
            raise table.complaint(table.rows[cells.index(unknown[0])], column, f"is not a known quality. {advice}")
        return np.array([grades.get(cell, np.nan) for cell in cells], dtype=float)
    shares = table.numbers(column, lambda cell: "" if is_absent(cell) else tidy(cell).rstrip("% "))
    present = shares[~np.isnan(shares)]
    marked = "%" in heading or "percent" in heading.lower() or any(cell.endswith("%") for cell in given)
    if marked or (present.max() > 10 and np.median(present[present > 0]) > 1):
        remarks.append(f"the column {heading!r} was read as the percentage of good data.")
        shares = shares / 100
    if (outside := (shares < 0) | (shares > 1 + 1e-6)).any():
        problem = f"is not a share, and grades such as 0 to 3 run either way. {advice}"
        raise table.complaint(table.rows[int(outside.argmax())], column, problem)
    if set(present) <= {0, 1} and re.search(r"(?i)\b0 *(=|:|is)? *(good|best|ok|measured)", heading):
        return 1 - shares
    if set(present) <= {0, 1} and 0 in present:
        text = f"in the column {heading!r}, 1 was read as good and 0 as bad. If 0 is good, head it 'qc (0 = good)'."
        remarks.append(Note(text, level=Level.WARNING))
    return shares


def _step(table: Table, rows: pd.DataFrame, dates: Dates, remarks: list[str]) -> str:
    """What one row stands for: "day", "month" or "year"."""
    rows = rows[dates.known]
    if not rows["month"].any():
        if (part := table.find(PARTS_OF_YEAR)) is not None:
            text = f"each value was taken as a whole year's, whatever the column {table.columns[part]!r} says."
            remarks.append(Note(f"{text} For a part of a year, give a row for each month.", level=Level.WARNING))
        return "year"
    if not rows["month"].all():
        lines = [rows["line"][rows["month"].eq(0) == is_year].iloc[0] for is_year in (True, False)]
        raise InputError(f"{table.name} has a year on line {lines[0]} and a month on line {lines[1]}. Keep one kind.")
    if rows["day"].any() and rows.groupby(WHEN)["day"].nunique().mean() > 1.5:
        return "day"
    months = np.unique(rows["month"])
    if dates.month_stated or (np.diff(months) == 1).any():
        return "month"
    units = parse_units(rows["units"].iloc[0])
    at_new_year = (months[0], rows["day"].iloc[0]) in ((1, 1), (12, 31))
    if len(months) == 1 and (at_new_year or (units is not None and units.period == "year")):
        remarks.append("its dates are a year apart, so each value was taken as a whole year's.")
        return "year"
    if units is not None and _is_sum(units):
        raise InputError(
            f"{table.name} has sums in {rows['units'].iloc[0]}, and dates too far apart to show over how long. Add the "
            "period to the units, as in gC m-2 month-1 or gC m-2 yr-1."
        )
    remarks.append("its dates are months apart, and each value was taken as that of its date's month alone.")
    return "month"


def _is_sum(units: Units) -> bool:
    """Whether these are of an amount, such as gC m-2, rather than of a rate."""
    return bool(units.amount) and units.amount != "W" and not units.period


def _one_value_each(table: Table, rows: pd.DataFrame, sites: list[Site], step: str) -> pd.DataFrame:
    """Refuse two values for one tower and date. Without names, they are of towers that share a position."""
    keys = [*WHEN, "day"]
    turn = rows.groupby(keys).cumcount()
    if not turn.any():
        return rows
    second = rows[turn > 0].iloc[0]
    site = sites[int(second["site"])]
    if not any(each.name for each in sites) and step == "year" and not rows["year"].any():
        extra = [sites[number] for number in rows["site"][turn > 0]]
        rows = rows.assign(site=rows["site"].where(turn == 0, len(sites) - 1 + (turn > 0).cumsum()))
        sites += extra
        return rows
    first = rows[(rows[keys] == second[keys]).all(axis=1)].iloc[0]
    when = "-".join(f"{int(second[key]):02}" for key in keys[1:] if second[key])
    advice = "Give one for each tower and day, month or year." if when else "Add a column of years, or of months."
    raise InputError(
        f"{table.name}, lines {first['line']} and {second['line']}: two values for {site.label}"
        f"{' in ' + when if when else ''}. {advice}"
    )


def _month_days(rows: pd.DataFrame) -> Floats:
    year, month = rows["year"].to_numpy(), rows["month"].to_numpy()
    return MONTH_DAYS[month] + ((month == 2) & (year > 0) & (year % 4 == 0))


def _factors(
    table: Table, column: int, rows: pd.DataFrame, step: str, variable: str, target: str, remarks: list[str]
) -> Floats:
    """What turns each row's value into the ensemble's units."""
    heading = table.columns[column]
    factors, days = np.ones(len(rows)), _month_days(rows)
    for stated, chosen in rows.groupby("units").indices.items():
        units = str(stated) or _oneflux_units(heading, step)
        if units == target or (not units and target == "1"):
            remarks.append(f"read {heading!r}{'' if stated else f' as {units}'}.")
            continue
        if not target:
            raise InputError(
                f"The ensemble's {variable} has no units to convert {table.name} to. Give them with --units."
            )
        if not units:
            raise InputError(f"{table.name} gives no units for {heading!r}. Add them, as in {variable} (gC m-2 d-1).")
        if re.search(r"\bM\W*2", units) and not re.match("(?i)m[^o]", units):  # in capitals, where MG would be unclear
            units = units.lower()
        known, wanted = parse_units(units), parse_units(target)
        if known is None or not known.amount:
            raise InputError(
                f"{table.name}: the units {units!r} of {heading!r} are not known. Write them as in gC m-2 d-1, "
                "gC m-2 yr-1 or umol CO2 m-2 s-1."
            )
        if wanted is not None and wanted.period and _is_sum(known):
            units = f"{units} per {step}"
        substance = substance_of(variable) or substance_of(heading)
        try:
            factors[chosen] = conversion_factor(units, target, substance, month_days=days[chosen])
        except InputError:
            raise InputError(
                f"{table.name}: {heading!r} is in {units}, which cannot be converted to the ensemble's {target}. "
                "Correct the table's units, or the ensemble's with --units."
            ) from None
        remarks.append(f"read {split_units(heading)[0]!r} as {units}, and converted it to {target}.")
    return factors


def _oneflux_units(heading: str, step: str) -> str:
    flux = flux_named(heading)
    if flux is None or oneflux_name(heading) not in flux.oneflux:
        return ""
    return flux.yearly_units if step == "year" else flux.units


def _monthly_means(days: pd.DataFrame, dropped: dict[str, int]) -> pd.DataFrame:
    """As ONEFlux forms its monthly files: the mean of every day's value, and of every day's quality."""
    means = {name: (name, "mean") for name in ("value", "quality", "years")}
    months = days.groupby(WHEN, as_index=False).agg(**means, days=("day", "size"), line=("line", "first"))
    sparse = months["days"] < LEAST_DAYS * _month_days(months)
    return _without(months, sparse, "of months that lack over half their days", dropped)
