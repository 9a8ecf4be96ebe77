"""Tables and point layers of places: towers, permitted sites, hand-made designs and costs."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from ...common import Floats
from ...errors import InputError, counted, listing
from ...geometry import wrap_longitude
from ..blobs import Blob, PathLike
from . import badm
from .cells import Row, cell_text
from .formats import is_layer
from .gis_layers import read_layer, single_parts
from .place_columns import LATITUDE, LONGITUDE, find_header, name_column
from .positions import FAULTS_SHOWN, Positions, read_positions
from .reader import NoHeaderError, Table, is_absent, looks_numeric, plain, read_table, tidy
from .status import Status, read_status
from .vocabulary import words

COSTS = ("cost", "costs", "price", "site cost")
UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*m|[\x0e-\x1f\x7f]")


@dataclass(frozen=True, eq=False)
class Places:
    source: str
    names: list[str]
    lat: Floats
    lon: Floats
    status: Status | None
    """None if the table has no column that says which are closed."""
    costs: Floats | None
    """Infinite where a row gives none."""
    notes: list[str]


def read_places(source: PathLike | Blob, *, with_costs: bool = False) -> Places:
    blob = Blob.of(source)
    if is_layer(blob):
        table = _points(blob)
        coordinates = [Row(row.line, row.cells[:2]) for row in table.rows]  # no field may alter a point's position
        positions = read_positions(replace(table, columns=table.columns[:2], rows=coordinates))
    else:
        table = _table(blob)
        positions = read_positions(table)
    placed = np.isfinite(positions.lat)
    if not placed.any():
        raise InputError(f"No row of {table.name} has both a latitude and a longitude. Fill them in.")
    names = _names(table)
    notes = [*table.notes, *positions.notes, *_left_out(table.name, names, positions)]
    table = replace(table, rows=list(compress(table.rows, placed)))
    return Places(
        table.name,
        list(compress(names, placed)),
        positions.lat[placed],
        wrap_longitude(positions.lon[placed]),
        read_status(table),
        _costs(table, notes) if with_costs else None,
        notes,
    )


def _table(blob: Blob) -> Table:
    expected = "header row with latitude and longitude columns (name them lat and lon)"
    try:
        table = read_table(blob, _sound_header, expected, skip_overfull=True)
    except NoHeaderError:
        return read_table(blob, partial(find_header, checked=False), expected)  # to say which cell is at fault
    return badm.one_row_each(table) if badm.is_badm(table.columns) else table


def _sound_header(rows: list[Row]) -> tuple[list[str], int] | None:
    return badm.find_header(rows) or find_header(rows, checked=True)


def clean_name(name: str) -> str:
    return unicodedata.normalize("NFC", UNPRINTABLE.sub("", name))


def _names(table: Table) -> list[str]:
    column = name_column(table)
    given = [""] * len(table.rows) if column is None else table.text(column)
    return [clean_name(name) or f"line {row.line}" for name, row in zip(given, table.rows, strict=True)]


def _left_out(source: str, names: list[str], positions: Positions) -> list[str]:
    faulty = list(positions.faults)
    notes = [f"Left out {names[index]}. {positions.faults[index]}" for index in faulty[:FAULTS_SHOWN]]
    if rest := [names[index] for index in faulty[FAULTS_SHOWN:]]:
        notes.append(f"{source}: left out {len(rest):,} more with a faulty position: {listing(rest)}.")
    absent = np.isnan(positions.lat)
    absent[faulty] = False
    if unplaced := list(compress(names, absent)):
        notes.append(f"{source}: left out {counted(len(unplaced), 'row')} with no position: {listing(unplaced)}.")
    return notes


def _costs(table: Table, notes: list[str]) -> Floats:
    column = table.find(COSTS)
    if column is None:
        matches = [index for index, name in enumerate(table.columns) if "cost" in plain(name).split()]
        if len(matches) != 1:
            raise InputError(f"{table.name} needs one column named cost. It has: {listing(table.columns)}.")
        column = matches[0]
    cells = [_amount(cell) for cell in table.text(column)]
    given = np.array([looks_numeric(cell) and not is_absent(cell) for cell in cells])
    unpriced = list(compress(table.rows, ~given))
    worded = [row for row in unpriced if not is_absent(row.cells[column])]
    problem = "is not a cost. Give a number, zero or more, or remove the row."
    if not given.any() or len(worded) > given.sum():
        raise table.complaint((worded or unpriced)[0], column, problem)
    costs = np.full(len(cells), np.inf)
    costs[given] = replace(table, rows=list(compress(table.rows, given))).numbers(column, _amount)
    if (costs < 0).any():
        raise table.complaint(table.rows[int((costs < 0).argmax())], column, problem)
    if unpriced:
        lines = listing(f"{row.line} ({row.cells[column][:20]!r})" for row in unpriced)
        notes.append(f"{table.name}: no cost could be read for {counted(len(unpriced), 'row')}: line {lines}.")
    return costs


def _amount(cell: str) -> str:
    return tidy(re.sub(r"(US|CA|AU|NZ|[CAR])?\$|[€£¥]|USD|EUR|GBP|CAD|AUD|CHF", "", cell))


def _points(blob: Blob) -> Table:
    layer, notes = read_layer(blob)
    layer = layer.to_crs(4326)
    shapes, features = single_parts(layer.geometry.to_numpy())
    is_point = [shape.geom_type == "Point" for shape in shapes]
    if not any(is_point):
        raise InputError(f"{blob.name} holds {listing(layer.geom_type.unique())} shapes. Places must be points.")
    if not all(is_point):
        notes.append(f"{blob.name}: its lines and polygons were ignored; only points are places.")
    fields = layer.drop(columns=layer.geometry.name)
    fields = fields[[name for name in fields if not (LATITUDE.words | LONGITUDE.words) & set(words(str(name)))]]
    values = fields.astype(object).where(fields.notna(), "").to_numpy()  # (features, fields)
    rows = [
        Row(number, [repr(point.y), repr(point.x), *map(cell_text, values[feature])])
        for number, (point, feature) in enumerate(zip(shapes[is_point], features[is_point], strict=True), start=1)
    ]
    return Table(blob.name, ["lat", "lon", *map(str, fields.columns)], rows, "", notes)
