"""The latitude and longitude of each row of a table."""

import re
from dataclasses import dataclass

import numpy as np

from ...common import Floats
from ...errors import InputError
from .angles import Angle, read_angle
from .hemispheres import FULL_NAME, UNKNOWN, column_sides, heading_side, meaning_of_o, remark_on_side, side_column
from .place_columns import LATITUDE, LONGITUDE, Axis, coordinate_columns, sexagesimal_columns
from .reader import Table, is_absent, is_missing
from .vocabulary import EITHER

FAULTS_SHOWN = 3
"""How many of a table's faulty rows get a note of their own."""
NOT_DEGREES = "is not a position in degrees. Write it as a decimal, such as -84.25."


@dataclass(frozen=True, eq=False)
class Positions:
    lat: Floats
    lon: Floats
    """(rows,): NaN where a row has none, or a faulty one."""
    faults: dict[int, InputError]
    """What is wrong with each faulty row."""
    notes: list[str]


def read_positions(table: Table) -> Positions:
    """A few faulty rows are passed over. A fault in most rows, or a sign of swapped columns, refuses the table."""
    columns = {
        axis: [column, *sexagesimal_columns(table, column, axis)]
        for axis, column in zip((LATITUDE, LONGITUDE), coordinate_columns(table), strict=True)
    }
    faults: dict[int, InputError] = {}
    notes: list[str] = []
    lat, lon = (_degrees(table, axis, columns, faults, notes) for axis in columns)
    for axis, values in zip(columns, (lat, lon), strict=True):
        problem = f"is beyond {axis.most}°. Give degrees, and check that the columns are not swapped."
        for index in np.flatnonzero(np.abs(values) > axis.most).tolist():
            faults.setdefault(index, table.complaint(table.rows[index], columns[axis][0], problem))
    good = np.isfinite(lat + lon)
    good[list(faults)] = False
    if len(faults) > good.sum():
        raise faults[min(faults)]
    swappable = np.flatnonzero((np.abs(lat) > 90) & (np.abs(lat) <= 360) & (np.abs(lon) <= 90))
    if len(swappable) and _looks_swapped(lat[swappable], lat[good]):
        raise faults[int(swappable[0])]
    return Positions(np.where(good, lat, np.nan), np.where(good, lon, np.nan), dict(sorted(faults.items())), notes)


def _looks_swapped(beyond: Floats, within: Floats) -> bool:
    """Whether latitudes beyond 90° are too many for slips, or so like the others that all must be longitudes."""
    many = len(beyond) >= min(len(within), max(2, len(within) / 10))
    return many or bool(np.abs(beyond - np.median(within)).min() < 30)


def _degrees(
    table: Table, axis: Axis, columns: dict[Axis, list[int]], faults: dict[int, InputError], notes: list[str]
) -> Floats:
    column = columns[axis][0]
    other = columns[LONGITUDE if axis is LATITUDE else LATITUDE][0]
    angles = _angles(table, axis, columns[axis], other, faults)
    signed = any(angle.sign == "-" for angle in angles.values())
    if (own := side_column(table, axis, columns, signed, notes)) is not None:
        angles = _with_sides(table, axis, own, angles, faults, notes)
    default, spelled_out = heading_side(table.columns[column], table.columns[other], axis)
    sides = {angle.side for angle in angles.values()}
    if "" not in sides:
        default = ""
    if EITHER in {*sides, default}:
        meaning = meaning_of_o(table, {*sides, default}, notes)
        angles = {row: a._replace(side=meaning) if a.side == EITHER else a for row, a in angles.items()}
        default = meaning if default == EITHER else default
    flipped = default == axis.negative and _heading_flips(table, column, axis, angles, spelled_out, notes)
    if not signed and not default and sides == {""} and (remark := remark_on_side(table, axis)):
        notes.append(
            f"{table.name} says {remark[:80]!r}, but its {axis.name}s have no sign and were read as "
            f"{FULL_NAME[axis.positive]}. If that is wrong, add ({axis.negative}) to their heading."
        )
    values = np.full(len(table.rows), np.nan)
    for index, (size, sign, side) in angles.items():
        if (sign, side) in (("-", axis.positive), ("+", axis.negative)):
            problem = f"has a sign that contradicts its hemisphere, {FULL_NAME[side]}. Drop one."
            faults.setdefault(index, table.complaint(table.rows[index], column, problem))
        elif side:
            values[index] = -size if side == axis.negative else size
        else:
            values[index] = -size if (sign == "-") != flipped else size
    return values


def _angles(table: Table, axis: Axis, group: list[int], other: int, faults: dict[int, InputError]) -> dict[int, Angle]:
    """By row. `group` is the column of degrees, and any of minutes and seconds."""
    angles = {}
    for index, row in enumerate(table.rows):
        cell = row.cells[group[0]]
        if is_absent(cell):
            continue
        if re.search(r"\d ?[oO]$", cell) and (axis is LATITUDE or re.search(r"\d ?[oO]$", row.cells[other])):
            cell = cell[:-1]  # typed for a degree sign
        angle = read_angle(cell)
        if angle and len(group) > 1:
            parts = ["0" if is_missing(row.cells[column]) else row.cells[column] for column in group[1:]]
            angle = read_angle(f"{angle.sign}{angle.size:.0f}° {'′ '.join(parts)} {angle.side}")
        if angle is None or (angle.side and angle.side not in axis.sides):
            faults.setdefault(index, table.complaint(row, group[0], NOT_DEGREES))
        else:
            angles[index] = angle
    return angles


def _with_sides(
    table: Table, axis: Axis, column: int, angles: dict[int, Angle], faults: dict[int, InputError], notes: list[str]
) -> dict[int, Angle]:
    sides, sided = column_sides(table, column, axis), {}
    for index, angle in angles.items():
        if sides[index] == UNKNOWN or len({sides[index], angle.side} - {""}) > 1:
            problem = f"is not the hemisphere of this {axis.name}. Write {axis.positive} or {axis.negative}."
            faults.setdefault(index, table.complaint(table.rows[index], column, problem))
        elif angle.size > 180:
            sided[index] = angle  # counted eastwards from 0 to 360, whichever hemisphere it falls in
        else:
            sided[index] = angle._replace(side=angle.side or sides[index])
    heading = repr(table.columns[column]) if table.columns[column] else f"number {column + 1}"
    note = f"{table.name}: the hemisphere of each {axis.name} was taken from the column {heading}."
    if blank := sum(not sides[index] and not angle.side and not angle.sign for index, angle in sided.items()):
        note += f" It is empty for {blank}, read as {FULL_NAME[axis.positive]}."
    notes.append(note)
    return sided


def _heading_flips(
    table: Table, column: int, axis: Axis, angles: dict[int, Angle], spelled_out: bool, notes: list[str]
) -> bool:
    """Under a heading that says south or west, whether the numbers still need their signs turned."""
    bare = {index: angle for index, angle in angles.items() if not angle.side and angle.size}
    negative = [index for index, angle in bare.items() if angle.sign == "-"]
    heading, side = table.columns[column], FULL_NAME[axis.negative]
    if spelled_out or not negative:
        notes.append(f"{table.name}: the column {heading!r} was read as degrees {side}.")
        return True
    if len(negative) < len(bare):
        problem = f"is negative, and others are not, under a heading that already says {side}. Drop one."
        raise table.complaint(table.rows[negative[0]], column, problem)
    notes.append(f"{table.name}: the column {heading!r} says {side} and is negative too; it was read as {side}.")
    return False
