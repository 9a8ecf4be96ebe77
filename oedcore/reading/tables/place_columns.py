"""Which row of a table of places is its header, and which columns hold the coordinates and the names."""

import re
from dataclasses import dataclass

from ...errors import InputError, listing
from .angles import read_angle
from .cells import Row
from .reader import Table, looks_numeric, with_units
from .vocabulary import DEGREES, EITHER, SIDE_OF_WORD, sides_in, unbracketed, vocabulary, words

SEARCHED_ROWS = 200
HEADER_ROWS = 3
"""How far below the headings their units may be."""


@dataclass(frozen=True)
class Axis:
    name: str
    words: frozenset[str]
    letter: str
    positive: str
    negative: str
    sides: frozenset[str]
    most: float


LATITUDE = Axis(
    "latitude",
    vocabulary(
        "lat lats latitude latitudes latitud latitudine breite breitengrad breedte breedtegraad noorderbreedte "
        "zuiderbreedte breddegrad широта 纬度 緯度 北纬 北緯 南纬 南緯"
    ),
    letter="y",
    positive="N",
    negative="S",
    sides=frozenset("NS"),
    most=90,
)
LONGITUDE = Axis(
    "longitude",
    vocabulary(
        "lon lons long lng longitude longitudes longitud longitudine länge laenge längengrad lengte lengtegraad "
        "oosterlengte westerlengte lengdegrad долгота 经度 経度 东经 東経 西经 西経"
    ),
    letter="x",
    positive="E",
    negative="W",
    sides=frozenset({"E", "W", EITHER}),
    most=360,
)
RUN_TOGETHER = re.compile(r"(?:site|tower|station|gps|dec|decimal)?(lat|lon|long|latitude|longitude)(?:dd|deg|[nsew])?")
MINUTES, SECONDS = vocabulary("m min mins minute minutes minutos minuten"), vocabulary("s sec secs second seconds")

SITE_NAMES = ("site id", "siteid", "site code", "tower id", "station id", "site", "tower", "station")
NAMES = (*SITE_NAMES, "name", "site name", "tower name", "station name", "id", "code", "label")
OTHER_NAMES = vocabulary("nom nombre nome naam namn navn sitio sito standort estación estação stazione torre plot")
NOT_THE_SITE = vocabulary("pi contact team member country state county region domain network igbp vegetation file")


def candidates(headings: list[str], axis: Axis) -> list[list[int]]:
    """The columns that may hold this coordinate, in tiers from the likeliest: "lat", "tower lat", "y", then "°N"."""
    tiers: list[list[int]] = [[], [], [], []]
    alone, among, lettered, sided = tiers
    for index, heading in enumerate(headings):
        name = [match[1] if (match := RUN_TOGETHER.fullmatch(word)) else word for word in unbracketed(heading)]
        rest = [word for word in name if word not in DEGREES and word not in SIDE_OF_WORD]
        if " ".join(unbracketed(heading)) in axis.words:
            alone.append(index)
        elif axis.words & set(name) and len(rest) <= 4:
            among.append(index)
        elif rest == [axis.letter]:
            lettered.append(index)
        elif name and not rest and _is_worded_side(heading, axis):
            sided.append(index)
    return [tier for tier in tiers if tier]


def _is_worded_side(heading: str, axis: Axis) -> bool:
    """Such as "°W" or "North"; a bare letter is too often something else."""
    sides = sides_in(heading)
    return len(heading) > 1 and len(sides) == 1 and sides[0] in axis.sides


def find_header(rows: list[Row], *, checked: bool) -> tuple[list[str], int] | None:
    """The headings, each with its unit if a row of them follows. If `checked`, some row below must hold a position."""
    for index, row in enumerate(rows[:SEARCHED_ROWS]):
        lat, lon = (
            [column for tier in candidates(row.cells, axis) for column in tier] for axis in (LATITUDE, LONGITUDE)
        )
        if not lat or not lon or lat == lon:
            continue
        below = [each.cells for each in rows[index + 1 : index + SEARCHED_ROWS]]
        if checked and not _holds_positions(row.cells, below, lat, lon):
            continue
        for depth, cells in enumerate(below[:HEADER_ROWS], start=1):
            if _is_units(cells, lat + lon):
                return with_units(row.cells, _coordinate_units(cells, lon)), index + depth + 1
            if any(re.search(r"\d", cells[column]) for column in lat + lon if column < len(cells)):
                break
        return row.cells, index + 1
    return None


def _coordinate_units(cells: list[str], lon: list[int]) -> list[str]:
    """A row of units, without brackets. An "s" is seconds, not south, unless the longitude names a hemisphere too."""
    units = [re.sub(r"[()\[\]]", "", cell) for cell in cells]
    if any(sides_in(units[column]) for column in lon if column < len(units)):
        return units
    return ["" if unit == "s" else unit for unit in units]


def _holds_positions(headings: list[str], rows: list[list[str]], lat: list[int], lon: list[int]) -> bool:
    if any(headings[column].endswith((",", ";")) for column in lat + lon):
        return False  # split at spaces, though it has a better separator
    fitting = [cells for cells in rows if not any(cells[len(headings) :])]
    return all(any(_has_angles(fitting, column) for column in columns) for columns in (lat, lon))


def _has_angles(rows: list[list[str]], column: int) -> bool:
    return any(read_angle(cells[column]) for cells in rows if column < len(cells))


def _is_units(cells: list[str], columns: list[int]) -> bool:
    units = [cells[column] for column in columns if column < len(cells)]
    if any(map(read_angle, units)) or any(looks_numeric(cell) and cell != "1" for cell in cells):
        return False
    return any(sides_in(unit) or DEGREES & set(words(unit)) or re.match(r"\W*(deg|[°º])", unit) for unit in units)


def coordinate_columns(table: Table) -> tuple[int, int]:
    lat, lon = _likeliest(table, LATITUDE), _likeliest(table, LONGITUDE)
    if (len(lat) == 1) != (len(lon) == 1):  # lat_net goes with lon_net, not with long_term_mean
        pairs = [(a, b) for a in lat for b in lon if qualifiers(table.columns[a]) == qualifiers(table.columns[b])]
        if len(pairs) == 1 and all(qualifiers(table.columns[column]) for column in {*lat, *lon} - {*pairs[0]}):
            return pairs[0]
    for columns in (lat, lon):
        if len(columns) > 1:
            names = listing(table.columns[column] for column in columns)
            raise InputError(f"{table.name} has more than one column for the same coordinate: {names}. Keep one.")
    return lat[0], lon[0]


def qualifiers(heading: str) -> list[str]:
    """A coordinate's heading without the coordinate, its unit and its hemisphere: often a prefix that others share."""
    usual = LATITUDE.words | LONGITUDE.words | DEGREES | SIDE_OF_WORD.keys()
    return [word for word in unbracketed(heading) if word not in usual]


def _likeliest(table: Table, axis: Axis) -> list[int]:
    tiers = candidates(table.columns, axis)
    rows = [row.cells for row in table.rows]
    for tier in tiers:
        filled = [column for column in tier if _has_angles(rows, column)]
        parts = {part for column in filled for part in sexagesimal_columns(table, column, axis)}
        if filled:
            return [column for column in filled if column not in parts]
    return tiers[0][:1]


def sexagesimal_columns(table: Table, column: int, axis: Axis) -> list[int]:
    """The columns of minutes and of seconds that follow a column of whole degrees."""
    found: list[int] = []
    prefix = {*qualifiers(table.columns[column]), *axis.words}
    if MINUTES & set(words(table.columns[column])):
        return found
    for index, unit in zip(range(column + 1, len(table.columns)), (MINUTES, SECONDS), strict=False):
        name = {word for word in words(table.columns[index]) if not word.isdigit()} - prefix
        if not name or not name <= unit or not any(map(looks_numeric, table.text(index))):
            break
        found.append(index)
    if found and any(angle.size % 1 for cell in table.text(column) if (angle := read_angle(cell))):
        return []
    return found


def name_column(table: Table, *, repeats: bool = False) -> int | None:
    """The column of the sites' ids or names.

    Under an unusual heading, most of its cells must differ, unless `repeats` says that a site has many rows.
    """
    if (column := table.find(NAMES)) is not None:
        return column
    names = ["".join(unbracketed(heading)) for heading in table.columns]
    own = [index for index, heading in enumerate(table.columns) if not NOT_THE_SITE & set(words(heading))]
    for ending in ("siteid", "sitecode", "towerid", "towercode", "stationid", "stationcode"):
        if found := [index for index, name in enumerate(names) if name.endswith(ending)]:
            return found[0]
    distinct = [index for index in own if repeats or len(set(table.text(index))) > len(table.rows) / 2]
    texts = [index for index in distinct if not all(map(looks_numeric, table.text(index)))]
    for ending in ("sitename", "towername", "stationname", "site", "tower", "station", "name"):
        if found := [index for index in texts if names[index].endswith(ending)]:
            return found[0]
    for wanted in (OTHER_NAMES, vocabulary("id code label name identifier")):
        if found := [index for index in texts if wanted & set(unbracketed(table.columns[index]))]:
            return found[0]
    return 0 if 0 in texts and not names[0] else None
