"""From stored positions to each cell's latitude and longitude in degrees, and the rows and columns that they form."""

import hashlib
import re
from collections.abc import Mapping
from itertools import pairwise
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from ...geometry import Grid, western_edge, wrap_longitude
from ...notes import warning
from .axes import BACKWARDS, angle_units
from .positions import Positions
from .values import decoded

LATTICE_SPARSITY = 50
"""A list of cells is taken to lie on a grid if that grid has at most this many cells for each one listed."""
MOVED_DEGREES = 1e-3
MOST_RESTORED = 100_000
COARSE_STEPS = 6
GAP = 1.75
"""A step along an axis that is this many times its neighbour is a gap, not a wide cell."""
_GRIDS: WeakValueDictionary[bytes, Grid] = WeakValueDictionary()
"""Grids in use, by a digest of what was stored, so that thousands of files share one."""


def read_grid(positions: Positions, sizes: Mapping[str, int], name: str) -> tuple[Grid, list[str]]:
    """Every cell, in the order of the flattened dimensions `sizes`, and notes. Cells without a position have NaN."""
    north, east = (_one_per_cell(axis, sizes, name) for axis in (positions.north, positions.east))
    notes = list(positions.notes)
    if not positions.projection:
        notes += _check_units(north, east, positions.names)
    digest = hashlib.sha256(repr((dict(sizes), positions.projection)).encode())
    for axis in (north, east):
        digest.update(repr((axis.dims, axis.dtype, axis.attrs)).encode() + axis.values.tobytes())
    if (grid := _GRIDS.get(digest.digest())) is None:
        if positions.projection:
            lat, lon = positions.projection.to_degrees(spread(east, sizes), spread(north, sizes))
        else:
            lat, lon = degrees(north, sizes), degrees(east, sizes)
        placed = np.isfinite(lat + lon)
        if not placed.any() or np.abs(lat[placed]).max() > 90.001 or np.abs(lon[placed]).max() > 720:
            raise InputError(
                f"{' and '.join(positions.names)} in {name} do not give latitude and longitude in degrees. Name the "
                "right variables with --dim lat=NAME --dim lon=NAME, or give them in another file with --grid-file."
            )
        grid = _GRIDS[digest.digest()] = grid_of(lat, wrap_longitude(lon).round(10))
    return grid, notes


def grid_of(lat: Floats, lon: Floats) -> Grid:
    """The grid of these cells. If they lie in rows and columns it has axes, with any gaps in them filled."""
    placed = np.isfinite(lat + lon)
    rows, columns = np.unique(lat[placed]), np.unique(lon[placed])
    whole = len(rows) * len(columns) <= placed.sum()
    if not whole and (
        len(rows) * len(columns) > LATTICE_SPARSITY * placed.sum() or len(rows) + len(columns) > placed.sum()
    ):
        return Grid(lat, lon)
    unbroken = np.sort(wrap_longitude(columns, western_edge(columns)))
    if not whole:
        rows, unbroken = _even_axis(rows), _even_axis(unbroken)
    if len(unbroken := _without_gaps(unbroken)) > len(columns):
        columns = np.sort(wrap_longitude(unbroken).round(10))
    return Grid(lat, lon, _without_gaps(rows), columns)


def spread(variable: xr.Variable, sizes: Mapping[str, int], *, tidy: bool = True) -> Floats:
    """A variable's decoded value at each cell of the flattened dimensions `sizes`, taking the first of any other."""
    variable = variable.isel({dim: 0 for dim in variable.dims if dim not in sizes})
    values = decoded(variable)
    if tidy and values.dtype == np.float32 and values.size <= 1_000_000:
        values = values.astype(str)  # 30.1, not 30.100000381
    return xr.Variable(variable.dims, values.astype(float)).set_dims(dict(sizes)).transpose(*sizes).values.ravel()


def degrees(variable: xr.Variable, sizes: Mapping[str, int], units: str = "") -> Floats:
    """As `spread`, in degrees north or east. `units` serves if the variable has none."""
    values, units = spread(variable, sizes), angle_units(variable) or units
    if units.startswith("rad"):
        return np.degrees(values)
    return 0 - values if re.fullmatch(BACKWARDS, units) else values


def _one_per_cell(axis: xr.Variable, sizes: Mapping[str, int], name: str) -> xr.Variable:
    """Decoded, and with one position for each cell, though the file may repeat it for each time step or member."""
    others = [dim for dim in axis.dims if dim not in sizes]
    values = decoded(axis.isel(dict.fromkeys(others, 0)) if others else axis)
    if any(axis.sizes[dim] > 1 for dim in others):
        last = decoded(axis.isel(dict.fromkeys(others, -1)))
        if (np.abs(wrap_longitude(last - values)) > MOVED_DEGREES).any():
            raise InputError(
                f"The cells of {name} move along {' and '.join(map(str, others))}, as a moving nest's do. "
                "Put the output on one fixed grid first."
            )
        values = values if np.isfinite(values).any() else last
    return xr.Variable([dim for dim in axis.dims if dim in sizes], values, {"units": angle_units(axis)})


def _check_units(north: xr.Variable, east: xr.Variable, names: tuple[str, str]) -> list[str]:
    """Notes on units that are unusual or in doubt. MPAS's positions, which have none, are given radians."""
    units = [axis.attrs["units"] for axis in (north, east)]
    notes = []
    for name, unit, axis in zip(names, units, (north, east), strict=True):
        if re.fullmatch(BACKWARDS, unit):
            note = f"{name} is in {unit}, so its sign was reversed."
            doubt = "But it has no value above 0, so the units may be wrong: check that the cells are where you expect."
            notes.append(note if (axis.values > 0).any() else warning(f"{note} {doubt}"))
    if any(units) or north.size < 2:
        return notes
    both = " and ".join(names)
    if all(np.array_equal(axis.values, np.arange(axis.size) + axis.values.flat[0]) for axis in (north, east)):
        if north.values[0] in (0, 1) and east.values[0] in (0, 1):
            notes.append(
                warning(
                    f"{both} have no units and only count the rows and columns, but were taken as degrees. "
                    "If they are not, give the positions with --grid-file."
                )
            )
    elif not (np.abs(north.values) > np.pi / 2 + 1e-6).any() and not (np.abs(east.values) > 2 * np.pi + 1e-6).any():
        if names == ("latCell", "lonCell"):
            north.attrs["units"] = east.attrs["units"] = "radians"
            notes.append(f"{both} have no units, and were taken as radians, as MPAS writes them.")
        else:
            notes.append(
                warning(
                    f"{both} have no units, and are small enough to be radians, but were taken as degrees. "
                    "If they are radians, set their units to say so."
                )
            )
    return notes


def _without_gaps(axis: Floats) -> Floats:
    """Restore rows or columns that were left out, as those of the sea are when a table of land cells is unstacked.

    A long step is no gap if it is one of `COARSE_STEPS` alike, or too short to hold a whole number of cells.
    """
    steps = np.diff(axis)
    if len(steps) < 2 or steps.max() <= GAP * steps.min():
        return axis
    stretch = np.append(0, np.cumsum(~np.isclose(steps[1:], steps[:-1], rtol=0.05)))
    coarse = np.bincount(stretch)[stretch] >= COARSE_STEPS
    widths = steps.copy()
    for order in (np.arange(len(steps)), np.arange(len(steps))[::-1]):
        for before, step in pairwise(order):
            cells = widths[step] / widths[before]
            if not coarse[step] and cells > GAP and (cells > 3.5 or abs(cells - round(cells)) < 0.15):
                widths[step] = widths[before]
    counts = (steps / widths).round().astype(int) - 1
    if counts.sum() > MOST_RESTORED:
        return axis
    restored = [
        np.linspace(axis[gap] + widths[gap], axis[gap + 1] - widths[gap], counts[gap]) for gap in np.flatnonzero(counts)
    ]
    return np.sort(np.concatenate([axis, *restored]))


def _even_axis(axis: Floats) -> Floats:
    """Restore the rows or columns of an evenly spaced axis that no listed cell lies on."""
    if len(axis) < 2:
        return axis
    steps = (axis - axis[0]) / np.diff(axis).min()
    if steps[-1] > MOST_RESTORED or np.abs(steps - steps.round()).max() > 0.05:
        return axis
    return np.interp(np.arange(steps[-1].round() + 1), steps.round(), axis)
