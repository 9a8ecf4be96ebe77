"""From places on the globe to the cells of a grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...common import Floats, Ints, Mask, Point
from ...errors import InputError, counted, listing
from ...geometry import KM_PER_DEGREE, Grid, chord_to_km, position_label, western_edge, wrap_longitude
from ...reading.tables.places import Places

EDGE = 0.01
"""In cells: how near an edge or a centre a place must be to lie on it."""


def snap(grid: Grid, lat: Floats, lon: Floats, snap_km: float | None) -> tuple[Ints, Floats, Mask]:
    """The nearest candidate to each position, the distance to it, and whether that is near enough."""
    index, km = grid.nearest(lat, lon)
    return index, km, km <= (grid.cell_km[index] if snap_km is None else snap_km) + 1e-6


def snap_places(grid: Grid, places: Places, snap_km: float | None, notes: list[str]) -> tuple[Ints, Floats, Mask]:
    """As `snap`, with notes on the places that are off the grid, or are given a cell that they are not in."""
    index, km, near = _snap_or_leave_out(grid, places, snap_km, notes)
    moved = np.flatnonzero(near & _outside(grid, index, km, places.lat, places.lon))
    if len(moved):
        names = listing((f"{places.names[place]}, {km[place]:,.0f} km" for place in moved), 4)
        notes.append(
            f"{places.source}: {counted(len(moved), 'place')} outside every candidate cell, and moved to the nearest "
            f"({names}). --snap-km limits how far."
        )
    return index, km, near


def listed_sites(grid: Grid, places: Places, snap_km: float | None, notes: list[str]) -> Ints:
    """The distinct cells of these places, in the order listed."""
    index, _, near = snap_places(grid, places, snap_km, notes)
    if not near.any():
        raise InputError(f"No place in {places.source} lies on the grid. Check the signs of its longitudes.")
    sites = pd.unique(index[near])
    if repeats := int(near.sum()) - len(sites):
        notes.append(f"{places.source}: {counted(repeats, 'place')} in a cell already listed, which counts once.")
    return sites


def point_sites(grid: Grid, points: Sequence[Point], snap_km: float | None, what: str, notes: list[str]) -> Ints:
    """The distinct cells of pins or bans."""
    if not points:
        return np.empty(0, dtype=int)
    lat, lon = np.array(points).T
    index, km, near = snap(grid, lat, lon, snap_km)
    if not near.all():
        far = near.argmin()
        raise InputError(
            f"The {what} at {position_label(lat[far], lon[far])} is {km[far]:,.0f} km from the nearest candidate. "
            "Move it onto the grid, or remove it."
        )
    for moved in np.flatnonzero(_outside(grid, index, km, lat, lon)):
        notes.append(
            f"The {what} at {position_label(lat[moved], lon[moved])} is outside every candidate cell, and was moved "
            f"{km[moved]:,.0f} km to the nearest."
        )
    return pd.unique(index)


def cell_costs(grid: Grid, tables: list[Places], snap_km: float | None, notes: list[str]) -> Floats:
    """Each cell's cost, or infinity: the lowest of its own rows, and only if it has none, of the rows near it."""
    columns = []
    for places in tables:
        assert places.costs is not None
        index, km, near = _snap_or_leave_out(grid, places, snap_km, notes)
        offsets = _offsets(grid, index, km, places.lat, places.lon)
        columns.append((index[near], offsets[near], places.costs[near]))
    index, offsets, prices = (np.concatenate(column) for column in zip(*columns, strict=True))
    reach = offsets.max(axis=1)
    outside = reach > 0.5 + EDGE
    rank = np.select([outside, reach > 0.5 - EDGE], [3, 2], 1)  # (rows,): outside, on the edge, inside
    if grid.lat_axis is None:  # a mesh's edges are a guess, so a row on the site itself comes first
        rank[reach < 5 * EDGE] = 0
    best = np.full(len(grid), 3)
    np.minimum.at(best, index, rank)
    used = rank == best[index]
    if snap_km is None and grid.lat_axis is not None and not outside.all():
        at_a_centre = (np.abs(offsets - offsets.round()) < EDGE).all(axis=1)
        used &= ~(outside & at_a_centre)  # the row of a cell that is no candidate, such as the sea's
    costs = np.full(len(grid), np.inf)
    np.minimum.at(costs, index[used], prices[used])
    if ignored := int((~used).sum()):
        notes.append(f"Ignored {counted(ignored, 'cost')} given outside the candidate cells: a cell's own row wins.")
    if borrowed := len(np.unique(index[used & outside])):
        notes.append(f"{counted(borrowed, 'cell')} with no row inside took the cost of a place nearby.")
    if len(np.unique(index[used])) < used.sum():
        notes.append("Some cells have more than one cost; the lowest was used.")
    if (priced := int(np.isfinite(costs).sum())) < len(grid):
        notes.append(f"Only {priced:,} of {len(grid):,} cells have a cost. The others cannot be chosen.")
    return costs


def _snap_or_leave_out(
    grid: Grid, places: Places, snap_km: float | None, notes: list[str]
) -> tuple[Ints, Floats, Mask]:
    index, km, near = snap(grid, places.lat, places.lon, snap_km)
    notes += places.notes
    if not near.all():
        names = listing(np.array(places.names)[~near], 4)
        notes.append(
            f"{places.source}: {int((~near).sum())} of {len(near)} are off the grid, and were left out ({names})."
        )
    return index, km, near


def _outside(grid: Grid, index: Ints, km: Floats, lat: Floats, lon: Floats) -> Mask:
    if grid.lat_axis is None:
        return km > 0.75 * grid.cell_km[index] + 1e-6  # past the corner of a square cell
    return _offsets(grid, index, km, lat, lon).max(axis=1) > 0.5 + EDGE


def _offsets(grid: Grid, index: Ints, km: Floats, lat: Floats, lon: Floats) -> Floats:
    """(places, 2): how many rows and columns each place lies from its site. On a mesh, both are a distance."""
    if grid.lat_axis is None or grid.lon_axis is None:
        spacing = chord_to_km(grid.tree.query(grid.points[index], k=2)[0][:, 1])
        reach = km / np.maximum(np.minimum(spacing, grid.cell_km[index]), 1e-6)
        return np.column_stack([reach, reach])
    west = western_edge(grid.lon_axis)
    columns, site_lon = np.sort(wrap_longitude(grid.lon_axis, west)), wrap_longitude(grid.lon[index], west)
    size = np.maximum(grid.cell_km[index] / KM_PER_DEGREE, 1e-6)
    return np.column_stack(
        [
            _steps(grid.lat_axis, grid.lat[index], lat - grid.lat[index], size),
            _steps(columns, site_lon, wrap_longitude(lon - site_lon), size),
        ]
    )


def _steps(axis: Floats, start: Floats, shift: Floats, size: Floats) -> Floats:
    """Each shift over the gap to the next row or column in its direction. A lone row or column is `size` wide."""
    if len(axis) < 2:
        return np.abs(shift) / size
    position = np.interp(start, axis, np.arange(len(axis))).round().astype(int)
    gaps = np.diff(axis)[np.clip(position - (shift < 0), 0, len(axis) - 2)]
    return np.abs(shift) / np.maximum(gaps, 1e-9)
