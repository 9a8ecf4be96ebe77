"""Tables and point layers of places: towers, permitted sites, hand-made designs and costs."""

import re
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ...common import Floats, Mask
from ...errors import InputError, counted, listing
from ...geometry import wrap_longitude
from ..blobs import Blob, PathLike
from .cells import Row
from .layers import is_layer, read_layer
from .table import Table, is_missing, plain, read_table, tidy

LATITUDE = {"lat", "latitude", "latitud", "latitudes", "lats", "breite", "breitengrad"}
LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "longitudes", "lons", "lange", "langengrad"}
NAMES = ("site id", "siteid", "site code", "tower id", "station id", "site", "tower", "station", "name", "site name")
NAMES_TOO = ("tower name", "station name", "id", "code", "label")
ENDS = ("site end", "end year", "end date", "end", "year end", "closed", "date closed")
STATUSES = ("status", "site status", "active", "open")
NOT_RUNNING = {"closed", "inactive", "decommissioned", "ended", "retired", "no", "false", "0"}
STILL_RUNNING = {"present", "ongoing", "active", "open", "current", "no", "false", "0", "-9999"}
COSTS = ("cost", "costs", "price", "site cost")
ANGLE = re.compile(
    r"""(?P<before>[NSEW])?\s*(?P<sign>[+-])?(?P<degrees>\d+(?:\.\d*)?(?:E[+-]?\d+)?|\.\d+)\s*[°ºO]?
    (?:(?<=[\s°ºO])\s*(?P<minutes>\d+(?:\.\d+)?)\s*['′’]?(?:(?<=[\s'′’])\s*(?P<seconds>\d+(?:\.\d+)?)\s*["″”'′]*)?)?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE | re.ASCII,
)


@dataclass(frozen=True, eq=False)
class Places:
    source: str
    names: list[str]
    lat: Floats
    lon: Floats
    closed: Mask | None
    """None if the table has no column that says."""
    costs: Floats | None
    notes: list[str]


def read_places(source: PathLike | Blob, *, with_costs: bool = False) -> Places:
    blob = Blob.of(source)
    expected = "header row with latitude and longitude columns (name them lat and lon)"
    table = _points(blob) if is_layer(blob) else read_table(blob, _find_header, expected)
    lat_column, lon_column = (_only(table, words) for words in (LATITUDE, LONGITUDE))
    lat, lon = _angles(table, lat_column, "NS", 90), _angles(table, lon_column, "EW", 360)
    name_column = table.find(NAMES + NAMES_TOO)
    names = [(name_column is not None and row.cells[name_column]) or f"line {row.line}" for row in table.rows]
    placed = np.isfinite(lat + lon)
    if not placed.any():
        raise InputError(f"No row of {table.name} has both a latitude and a longitude. Fill them in.")
    notes = list(table.notes)
    if not placed.all():
        unplaced = list(compress(names, ~placed))
        notes.append(f"{table.name}: left out {counted(len(unplaced), 'row')} with no position: {listing(unplaced)}.")
    closed = _closed(table)
    return Places(
        table.name,
        list(compress(names, placed)),
        lat[placed],
        wrap_longitude(lon[placed]),
        None if closed is None else closed[placed],
        _costs(replace(table, rows=list(compress(table.rows, placed)))) if with_costs else None,
        notes,
    )


def _columns(cells: list[str], words: set[str]) -> list[int]:
    """The columns named by one of these words alone; failing that, by one among others; failing that, x or y."""
    names = [plain(cell) for cell in cells]
    return (
        [index for index, name in enumerate(names) if name in words]
        or [index for index, name in enumerate(names) if words & set(name.split()) and len(name.split()) <= 4]
        or [index for index, name in enumerate(names) if name == ("y" if words is LATITUDE else "x")]
    )


def _find_header(rows: list[Row]) -> tuple[list[str], int] | None:
    for index, row in enumerate(rows[:200]):
        lat, lon = _columns(row.cells, LATITUDE), _columns(row.cells, LONGITUDE)
        if lat and lon and lat != lon:
            below = rows[index + 1].cells if index + 1 < len(rows) else []
            has_units_row = len(below) > lat[0] and re.match(r"[(\[]?\s*(deg|°|dec)", below[lat[0]], re.IGNORECASE)
            return row.cells, index + 1 + bool(has_units_row)
    return None


def _only(table: Table, words: set[str]) -> int:
    columns = _columns(table.columns, words)
    if len(columns) > 1:
        names = listing(table.columns[column] for column in columns)
        raise InputError(f"{table.name} has more than one column for the same coordinate: {names}. Keep one.")
    return columns[0]


def _angles(table: Table, column: int, sides: str, most: float) -> Floats:
    """Degrees from decimals, or from degrees, minutes and seconds, with a sign or a compass letter."""
    word = "s(outh)?" if "S" in sides else "w(est)?"
    negative_by_name = re.search(rf"(°|deg(rees?)?[ _]|\() *{word}\b", table.columns[column].lower())
    values = np.full(len(table.rows), np.nan)
    for index, row in enumerate(table.rows):
        cell = tidy(row.cells[column]).replace(",", ".").upper()
        if is_missing(cell) or re.fullmatch(r"-9999?(\.0*)?", cell):
            continue
        match = ANGLE.fullmatch(cell)
        side = (match["before"] or match["after"] or "") if match else ""
        minutes, seconds = (float(match[part] or 0) if match else 0 for part in ("minutes", "seconds"))
        if not match or side not in sides or (side and match["sign"]) or max(minutes, seconds) >= 60:
            raise table.complaint(row, column, "is not a position in degrees. Write it as a decimal, such as -84.25.")
        value = float(match["degrees"]) + minutes / 60 + seconds / 3600
        if value > most:
            raise table.complaint(
                row, column, f"is beyond {most}°. Give degrees, and check that the columns are not swapped."
            )
        if negative_by_name and match["sign"] == "-":
            raise table.complaint(row, column, "is negative under a heading that already says south or west. Drop one.")
        values[index] = -value if match["sign"] == "-" or side == sides[1] or (negative_by_name and not side) else value
    return values


def _closed(table: Table) -> Mask | None:
    if (column := table.find(STATUSES)) is not None:
        return np.array([cell.lower() in NOT_RUNNING for cell in table.text(column)])
    if (column := table.find(ENDS)) is not None:
        return np.array([not is_missing(cell) and cell.lower() not in STILL_RUNNING for cell in table.text(column)])
    return None


def _costs(table: Table) -> Floats:
    column = table.find(COSTS)
    if column is None:
        matches = [index for index, name in enumerate(table.columns) if "cost" in plain(name).split()]
        if len(matches) != 1:
            raise InputError(f"{table.name} needs one column named cost. It has: {listing(table.columns)}.")
        column = matches[0]
    costs = table.numbers(column, lambda cell: tidy(re.sub(r"[$€£¥]|USD|EUR|GBP|CAD", "", cell)))
    for row, cost in zip(table.rows, costs, strict=True):
        if not cost >= 0:
            raise table.complaint(row, column, "is not a cost. Give a number, zero or more, or remove the row.")
    return costs


def _points(blob: Blob) -> Table:
    layer = read_layer(blob).explode(index_parts=False).to_crs(4326)
    if not (layer.geom_type == "Point").all():
        raise InputError(f"{blob.name} holds {listing(layer.geom_type.unique())} shapes. Places must be points.")
    fields = layer.drop(columns=layer.geometry.name)
    fields = fields[[name for name in fields if not (LATITUDE | LONGITUDE) & set(plain(str(name)).split())]]
    values = fields.astype(object).where(fields.notna(), "").to_numpy()
    rows = [
        Row(number, [repr(point.y), repr(point.x), *map(str, cells)])
        for number, (point, cells) in enumerate(zip(layer.geometry, values, strict=True), start=1)
    ]
    return Table(blob.name, ["lat", "lon", *map(str, fields.columns)], rows, "", [])
