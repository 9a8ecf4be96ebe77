"""The header of a table of observations, and which columns hold the values, their units and their quality."""

import re
from collections.abc import Iterable

from ...errors import InputError, listing
from ..tables.cells import Row
from ..tables.place_columns import HEADER_ROWS, LATITUDE, LONGITUDE, NAMES, SEARCHED_ROWS, candidates
from ..tables.reader import BRACKETED, UNIT, Table, is_absent, is_missing, looks_numeric, plain, split_units, with_units
from ..tables.vocabulary import letters, unbracketed, vocabulary
from ..units import parse_units, same_units
from .dates import time_role
from .fluxes import flux_named, is_flux, name_pattern, names_flux, oneflux_name, quality_heading

VALUE = "value|values|obs|observed|observation|measured|measurement|flux|mean|median|annual|monthly"
"""Headings for the values that do not say of what."""
VARIABLE = ("variable", "var", "quantity", "parameter", "flux", "variable name")
QUALITY = vocabulary("qc qa quality qual flag qf coverage completeness good qualität qualité calidad")
SHARE = vocabulary("data share fraction frac pct percent of control score index value")
"""Words beside those of `QUALITY` that name no variable."""
GAPS = vocabulary("gap gaps gapfilled filled missing valid measured")
UNITS = vocabulary("unit units uom einheit unité unités unidad unidades")
NOT_THE_VALUE = vocabulary(
    "sd std stdev se sem sigma var variance cv unc uncertainty randunc jointunc err error ci lower upper iqr min max "
    "count years nyears model modelled modeled sim simulated predicted anomaly trend method source"
)
UNSIGNED = re.compile(r"(.+?)[\W_]*(m[\W_]*2|ha)[\W_]*([a-z]+)[\W_]*1?[\W_]*", re.IGNORECASE)
"""Units in a name that could hold no slash or minus sign, as gC_m2_yr, or R's gC.m.2.d.1."""


class OtherVariableError(InputError):
    """The table is of towers, but not of the variable that is wanted."""


def find_header(rows: list[Row], variable: str = "") -> tuple[list[str], int] | None:
    """The headings, with their units if a row of those follows, and the index of the first row of values.

    The header is the row that names the most of these: values, towers, dates and positions.
    """
    numeric = [any(map(looks_numeric, row.cells)) for row in rows[:SEARCHED_ROWS]]
    kinds = {index: _kinds(rows[index].cells, variable) for index, is_data in enumerate(numeric) if not is_data}
    start = max(kinds, key=kinds.__getitem__, default=0)
    if kinds.get(start, 0) < 2:
        return None
    headings = rows[start].cells
    for index in range(start + 1, min(start + 1 + HEADER_ROWS, len(rows))):
        units = [cell[1:-1] if BRACKETED.fullmatch(cell) else cell for cell in rows[index].cells]
        if any(looks_numeric(unit) and unit != "1" for unit in units):
            break
        if any(UNIT.fullmatch(unit) or "deg" in unit for unit in units if unit != "1"):
            return with_units(headings, units), index + 1
    return headings, start + 1


def _kinds(headings: list[str], variable: str) -> int:
    """How many of the expected columns this row names."""
    if sum(map(bool, headings)) < 2:
        return 0
    has_values = any(is_flux(each) or names_flux(each, name_pattern(variable) or VALUE) for each in headings)
    has_names = any(plain(each) in NAMES for each in headings)
    return has_values + has_names + any(map(time_role, headings)) + 2 * has_positions(headings)


def has_positions(headings: list[str]) -> bool:
    return bool(candidates(headings, LATITUDE) and candidates(headings, LONGITUDE))


def _with_words(table: Table, wanted: Iterable[str]) -> list[int]:
    return [index for index, heading in enumerate(table.columns) if not set(unbracketed(heading)).isdisjoint(wanted)]


def rows_of_variable(table: Table, variable: str) -> list[Row]:
    """In a long table, where a column names each row's variable, the rows of this one; otherwise all."""
    column = table.find(VARIABLE)
    if column is None or any(map(looks_numeric, table.text(column))):
        return table.rows
    names = list(dict.fromkeys(table.text(column)))
    ours = _best_names(table, names, variable)
    if not ours:
        raise OtherVariableError(
            f"{table.name} has no rows of {variable}, the ensemble's variable. It has: {listing(names)}."
        )
    return [row for row in table.rows if row.cells[column] == names[ours[0]]]


def value_column(table: Table, variable: str, remarks: list[str]) -> int:
    filled = [heading if _has_numbers(table, index) else "" for index, heading in enumerate(table.columns)]
    if found := _best_names(table, filled, variable) or _best_names(table, table.columns, variable)[:1]:
        return found[0]
    possible = [index for index, heading in enumerate(filled) if heading and _may_hold_values(heading)]
    unnamed = [index for index in possible if re.fullmatch(rf"(({VALUE}) ?)+", plain(table.columns[index]))]
    fluxes = [] if is_flux(variable) else [index for index in possible if is_flux(table.columns[index])]
    if len(unnamed or fluxes) != 1:
        raise OtherVariableError(
            f"{table.name} has no column of {variable}, the ensemble's variable. Head one as {variable} (UNITS), with "
            f"a row for each tower and month or year. It has: {listing(table.columns)}."
        )
    (column,) = unnamed or fluxes
    remarks.append(f"the column {table.columns[column]!r} was taken as {variable}.")
    return column


def _has_numbers(table: Table, column: int) -> bool:
    return any(looks_numeric(row.cells[column]) and not is_absent(row.cells[column]) for row in table.rows)


def _may_hold_values(heading: str) -> bool:
    return set(unbracketed(heading)).isdisjoint(NOT_THE_VALUE | QUALITY | UNITS) and not time_role(heading)


def _best_names(table: Table, names: list[str], variable: str) -> list[int]:
    """The index of the name that stands for the variable, in a list that is empty if none does.

    The variable's own name comes first, then ONEFlux's default column, then any name that mentions the variable.
    """
    flux = flux_named(variable)
    exact = [index for index, name in enumerate(names) if letters(split_units(name)[0]) == letters(variable)]
    mentions = [
        index for index, name in enumerate(names) if names_flux(name, name_pattern(variable)) and _may_hold_values(name)
    ]
    bare = [oneflux_name(name) for name in names]
    standard = [bare.index(column) for column in (flux.oneflux if flux else ()) if column in bare]
    by_night = [index for index in mentions if {"nt", "night", "nighttime"} & set(unbracketed(names[index]))]
    found = exact or standard[:1] or (by_night if len(by_night) == 1 else mentions)
    if len(found) > 1:
        raise InputError(
            f"{table.name} has {variable} more than once: {listing(names[index] for index in found)}. "
            f"Keep one, or name it just {variable}."
        )
    return found


def quality_column(table: Table, values: int, remarks: list[str]) -> int | None:
    """The column that gives the values' quality: one named after them, or else one that names no variable."""
    heading = split_units(table.columns[values])[0]
    flagged = [index for index in _with_words(table, QUALITY) if index != values]
    names = {index: split_units(table.columns[index])[0] for index in flagged}
    subjects = {index: set(unbracketed(name)) - QUALITY - SHARE for index, name in names.items()}
    own_words, flux = set(unbracketed(heading)), flux_named(heading)
    carbon = flux is not None and flux.units.startswith("gC")
    found = (
        [index for index in flagged if oneflux_name(names[index]) == quality_heading(oneflux_name(heading))]
        or [index for index in flagged if set() < subjects[index] <= own_words]
        or [index for index in flagged if not subjects[index]]
        or [index for index in flagged if carbon and letters(names[index]) in ("neeqc", "neevutrefqc")]
    )
    if len(found) > 1:
        raise InputError(f"{table.name} has several quality columns: {listing(map(names.get, found))}. Keep one.")
    unused = [table.columns[index] for index in _with_words(table, QUALITY | GAPS) if index != values]
    if unused and not found:
        remarks.append(
            f"{listing(map(repr, unused), 3)} was not taken as the values' quality. To leave out poor values, give the "
            "share of good data in a column named qc."
        )
    return found[0] if found else None


def stated_units(table: Table, values: int) -> list[str]:
    """Each row's units, from a column of them or from the heading; "" where there are none."""
    heading = table.columns[values]
    in_heading = _heading_units(table.name, heading)
    own_words = set(unbracketed(heading))
    columns = [
        index for index in _with_words(table, UNITS) if set(unbracketed(table.columns[index])) - UNITS <= own_words
    ]
    if not columns:
        return [in_heading] * len(table.rows)
    cells = ["" if is_missing(cell) else cell for cell in table.text(columns[0])]
    given = set(cells) - {""}
    if in_heading and (others := sorted(each for each in given if not same_units(each, in_heading))):
        raise InputError(
            f"{table.name} gives two units for {heading!r}: its column of units says {others[0]}. Drop one."
        )
    default = in_heading or (given.pop() if len(given) == 1 else "")
    return [cell or default for cell in cells]


def _heading_units(source: str, heading: str) -> str:
    name, units = split_units(heading)
    if units:
        more = split_units(name)[1]
        if more and _is_flux_units(more) and not _is_flux_units(units):
            return more
        if more and _is_flux_units(more) and not same_units(more, units):
            raise InputError(f"{source} gives two units for {name!r}: {more} and {units}. Drop one.")
        if UNIT.fullmatch(units) or _is_flux_units(units):
            return _flux_units(units) or units
    endings = (name[gap.end() :] for gap in re.finditer(r"[\s_,.:;/]+", name))  # as in "GPP, gC/m2/yr"
    return next(filter(None, map(_flux_units, (units, *endings))), units)


def _flux_units(text: str) -> str:
    """The text, with its slashes put back if a column's name could hold none; "" if it is not a flux's units."""
    if _is_flux_units(text):
        return text
    if not (match := UNSIGNED.fullmatch(text)):
        return ""
    amount = re.sub(r"(?i)^(k?)g\W*c$", lambda unit: f"{unit[1].lower()}gC", match[1].replace("_", " "))
    signed = f"{amount}/{letters(match[2])}/{match[3].lower()}"
    return signed if _is_flux_units(signed) else ""


def _is_flux_units(text: str) -> bool:
    units = parse_units(text)
    return units is not None and units.per_area and units.amount not in ("", "m**2")
