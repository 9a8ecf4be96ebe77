"""When each row of a table of observations is from, and so whether the table is daily, monthly or annual."""

import calendar
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TypeVar

import numpy as np

from ...common import Floats, Ints, Mask
from ...errors import InputError
from ..tables.reader import TOTALS, Table, is_absent, merged_rows, spreadsheet_date, tidy
from ..tables.vocabulary import unbracketed, words
from .fluxes import name_pattern

ROLES = {
    "year": "(calendar |obs |data )?(year|yr|yyyy|yy|jahr|annee|ano|anno|jaar)",
    "month": "(calendar )?(month|mon|mo|mth|mm|monat|mois|mes|mese|maand)"
    "( ?(of year|name|number|num|no|id|idx|index))?",
    "day": "day|dd|tag|jour|dia|day of month",
    "day of year": "doy|jday|day of year|julian day",
    "date": "(obs |start )?(date|time|datetime|time ?stamp|period)( start| time)?|datum|fecha|data|year ?mon(th)?|ym"
    "|month year|yyyy ?mm( ?dd)?",
    "count": "((n|no|nr|num|number|count|valid|data|site|record)( of)? ?)*(years|yrs)( (of )?(data|record|used|n))?"
    "|(n|num) ?(year|yr)|year count|record length|jahre|annees|anos",
    "first": "(first|start) (year|yr)|year (start|from)",
    "last": "(last|end) (year|yr)|year (end|to)",
}
MONTH_NAMES = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
SUMMARIES = TOTALS | {"annual", "year", "yearly", "all"}
CLOCK = re.compile(r"[T\s]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*(Z|UTC|[AP]M|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
YEARS = range(1800, 2200)
EXAMPLES = {
    "date": "Write it as 2010, 2010-07 or 2010-07-31.",
    "year": "Write it as 2010.",
    "month": "Write 1 to 12, or its name.",
    "day": "Write 1 to 31.",
    "day of year": "Write 1 to 366.",
}
Date = tuple[int, int, int]
"""A year, a month and a day; 0 for a part that is not given."""
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Dates:
    year: Ints
    month: Ints
    day: Ints
    """(rows,): 0 where the table does not say."""
    count: Floats
    """How many years each row rests on; NaN if a table of means does not say."""
    known: Mask
    """False where a row's date is missing, or it sums up other rows."""
    month_stated: bool
    """Whether the months have a column of their own, rather than being part of a date."""


def time_role(heading: str, variable: str = "") -> str | None:
    """A key of `ROLES`, or None. A count of years may name the variable that it is of, as n_years_gpp does."""
    name = " ".join(unbracketed(heading))
    if "years" in name and variable:
        name = " ".join(re.sub(rf"\b({name_pattern(variable)})\b", "", name).split())
        return "count" if re.fullmatch(ROLES["count"], name) else None
    return next((role for role, pattern in ROLES.items() if re.fullmatch(pattern, name)), None)


def read_dates(table: Table, variable: str, remarks: list[str]) -> Dates:
    columns = _time_columns(table, variable)
    parts = np.zeros((len(table.rows), 3), dtype=int)
    known = np.ones(len(table.rows), dtype=bool)
    stated = ["year", "month"] if {"year", "month"} <= columns.keys() else ["date", "year", "month"]
    for role in [role for role in (*stated, "day", "day of year") if role in columns]:
        column = columns[role]
        if role == "day of year" and (parts[:, 2].any() or not parts[:, 0].any()):
            continue
        read = _each(table, column, _reader(table, column, role, remarks), f"is not a {role}. {EXAMPLES[role]}")
        if role == "year" and "month" in columns and (above := _merged_years(table, columns)) is not None:
            remarks.append("rows with no year were taken to be of the year above, as under merged cells.")
            read = [read[row] for row in above]
        known &= [each is not None for each in read]
        found = np.array([each or (0, 0, 0) for each in read])
        if role == "day of year":
            found = np.array([_day_of_year(year, day) for year, day in zip(parts[:, 0], found[:, 2], strict=True)])
        parts = np.where(parts > 0, parts, found)
    if "date" in columns and "date" not in stated and not parts[:, 2].any():
        parts[:, 2] = _days_beside_months(table, columns["date"])
    year, month, day = parts.T
    if day.any() and not month.any():
        raise InputError(f"{table.name} has days but no months. Add a column of dates, such as 2010-07-31.")
    count = np.ones(len(year)) if year.any() else _counts(table, columns, remarks)
    return Dates(year, month, day, count, known, "month" in columns)


def _time_columns(table: Table, variable: str) -> dict[str, int]:
    """By role. A column of years is a count or a date as its cells show, whatever its heading."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(table.columns):
        role = time_role(heading, variable)
        cells = {tidy(cell) for cell in set(table.text(index)) if not is_absent(cell)} if role else set()
        if role is None or not cells:
            continue
        if role in ("year", "count", "date") and any(map(_span, cells)):
            role = "count"
        elif role == "count" and all(_whole(cell) in YEARS for cell in cells):
            role = "year"
        elif role == "date" and all(re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", cell) for cell in cells):
            continue
        columns.setdefault(role, index)
    return columns


def _merged_years(table: Table, columns: dict[str, int]) -> Ints | None:
    years, months = table.text(columns["year"]), table.text(columns["month"])
    return merged_rows(years, (np.array(years) == "") & (np.array(months) != ""))


def _each(table: Table, column: int, read: Callable[[str], Value | None], problem: str) -> list[Value | None]:
    """Each row's cell as `read` takes it; None if it is missing, or says "total" or the like."""
    cells = table.text(column)
    found: dict[str, Value | None] = {}
    for cell in dict.fromkeys(cells):
        skipped = is_absent(cell) or cell.lower() in SUMMARIES
        found[cell] = None if skipped else read(tidy(cell))
        if found[cell] is None and not skipped:
            raise table.complaint(table.rows[cells.index(cell)], column, problem)
    return [found[cell] for cell in cells]


def _reader(table: Table, column: int, role: str, remarks: list[str]) -> Callable[[str], Date | None]:
    day_first = _is_day_first(table, column, remarks)
    split_years = role == "year" and all(_is_split_year(cell) for cell in table.text(column) if cell[:1].isdigit())

    def read(cell: str) -> Date | None:
        number = _whole(cell)
        if split_years and _is_split_year(cell):
            return int(cell[:4]), 0, 0
        if role in ("day", "day of year"):
            return (0, 0, number) if number and number <= (31 if role == "day" else 366) else None
        if role == "year" and number is not None and number < 100:
            return _full_year(number), 0, 0
        if role != "year" and (month := _month_named(cell)) and not re.search(r"\d", cell):
            return 0, month, 0
        if role == "month" and number is not None and number < 10_000:
            return (0, number, 0) if 1 <= number <= 12 else None
        return _date(cell, day_first)

    return read


def _is_split_year(cell: str) -> bool:
    """Such as 2004/05: twelve months that run from one year into the next."""
    match = re.fullmatch(r"(\d{4})[-/–](\d\d)", cell)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _days_beside_months(table: Table, column: int) -> list[int]:
    """The days in a column of dates, where year and month have their own: enough to tell one row from the next."""
    cells = table.text(column)
    found = {cell: _date(tidy(cell), True) or _date(tidy(cell), False) or (0, 0, 0) for cell in set(cells)}
    return [found[cell][2] for cell in cells]


def _whole(cell: str) -> int | None:
    if re.fullmatch(r"(1[,.]9\d\d|2,000|2[,.](?!000)0\d\d)([,.]0+)?", cell):  # a year with a thousands separator
        return int(cell[0] + cell[2:5])
    if re.fullmatch(r"\d(\.\d+)?[eE]\+?0?[3-7]", cell):  # R writes 2000 as 2e3
        cell = f"{float(cell):f}"
    match = re.fullmatch(r"\+?(\d{1,14})([.,]0*)?", cell)
    return int(match[1]) if match else None


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 70 else 2000)


def _month_named(text: str) -> int | None:
    names = [word for word in words(text) if not word.isdigit() and word not in ("st", "nd", "rd", "th", "de", "of")]
    if len(names) != 1:
        return None
    return next((number for number, start in enumerate(MONTH_NAMES, 1) if re.match(start, names[0])), None)


def _date(cell: str, day_first: bool) -> Date | None:
    cell = CLOCK.sub("", cell)
    fields = re.findall(r"\d+", cell)
    numbers = [int(field[:14]) for field in fields]
    if (whole := _whole(cell)) is not None:
        if 10_000 <= whole < 80_000:
            return spreadsheet_date(whole).timetuple()[:3]
        digits = str(whole)
        numbers = [int(part) for part in (digits[:4], digits[4:6], digits[6:8]) if part]
        return _checked(numbers) if len(digits) in (4, 6, 8, 12, 14) else None
    if month := _month_named(cell):
        if not 1 <= len(numbers) <= 2:
            return None
        year = numbers.pop(0 if len(fields[0]) == 4 else -1)
        return _checked([_full_year(year), month, *numbers])
    if not re.fullmatch(r"\d+([-/_ M年]\d+月?|([-/._ 年月] ?\d+){2}日?)|\d\d?\.\d{4}", cell):
        return None  # 2010.1 may be January, October or a decimal year
    if len(fields[0]) == 4:
        return _checked(numbers)
    if len(numbers) == 2:
        return _checked(numbers[::-1])
    first, second, year = numbers
    return _checked([_full_year(year), *((second, first) if day_first else (first, second))])


def _checked(parts: list[int]) -> Date | None:
    year, month, day = (*parts, 1, 1)[:3]
    if year not in YEARS or not 1 <= month <= 12 or not 1 <= day <= calendar.monthrange(year, month)[1]:
        return None
    year, month, day = (*parts, 0, 0)[:3]
    return year, month, day


def _is_day_first(table: Table, column: int, remarks: list[str]) -> bool:
    """Whether 01/02/2010 is in February, as the heading or the column's other dates show."""
    matches = [re.match(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?\d", cell) for cell in set(table.text(column))]
    first, second = ({int(match[group]) for match in matches if match} for group in (1, 2))
    if not first or max(first | second) > 12 or all(match[1] == match[2] for match in matches if match):
        return max(second, default=0) <= 12
    if stated := re.search(r"(?i)\b(d+\W?m+|m+\W?d+)\W?y", table.columns[column]):
        return stated[1][0] in "dD"
    if (len(first) == 1) == (len(second) == 1):
        row = next(row for row in table.rows if re.match(r"(\d\d?)\D(?!\1)\d\d?\D", row.cells[column]))
        raise table.complaint(row, column, "could have the day or the month first. Write dates as 2010-07-31.")
    order = "day/month/year" if len(first) == 1 else "month/day/year"
    remarks.append(f"dates were read as {order}, which gives a row for each month.")
    return len(first) == 1


def _day_of_year(year: int, day: int) -> Date:
    return (date(year, 1, 1) + timedelta(int(day) - 1)).timetuple()[:3] if year and day else (0, 0, 0)


def _span(cell: str) -> int | None:
    """The count of years in a range such as 2004-2012."""
    match = re.fullmatch(r"(\d{4}) ?(?:-|to|/) ?(\d{4})", cell)
    return int(match[2]) - int(match[1]) + 1 if match and match[1] <= match[2] else None


def _counts(table: Table, columns: dict[str, int], remarks: list[str]) -> Floats:
    """The years behind each row of a table of means."""

    def count(cell: str) -> float | None:
        if _whole(cell) in YEARS:
            return 1
        number = re.fullmatch(r"(\d{1,3}(?:[.,]\d*)?)(?: ?(?:years?|yrs?))?", cell)
        return float(number[1].replace(",", ".")) if number else _span(cell)

    if "count" in columns:
        counts = np.array(_each(table, columns["count"], count, "is not a count of years. Write it as 5."), dtype=float)
    elif {"first", "last"} <= columns.keys():
        counts = table.numbers(columns["last"]) - table.numbers(columns["first"]) + 1
        counts[(counts < 1) | (counts > len(YEARS))] = np.nan
        remarks.append("each value was taken to rest on every year from its first to its last.")
    else:
        counts = np.full(len(table.rows), np.nan)
    return counts
