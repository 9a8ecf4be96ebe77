"""Where each cell of a file lies, and sELM's plant cover there."""

import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from ...geometry import Grid, western_edge, wrap_longitude
from .layout import COVER, Layout
from .values import decoded

LATTICE_SPARSITY = 50
"""A list of cells is taken to lie on a grid if that grid has at most this many cells for each one listed."""


def read_grid(dataset: xr.Dataset, name: str, layout: Layout) -> Grid:
    """Every cell, in the order of the flattened spatial dimensions. Cells without a position have NaN."""
    sizes = {dim: dataset.sizes[dim] for dim in layout.space}
    lat, lon = (degrees(dataset.variables[coordinate], sizes) for coordinate in (layout.lat, layout.lon))
    placed = np.isfinite(lat + lon)
    if not placed.any() or np.abs(lat[placed]).max() > 90.001 or np.abs(lon[placed]).max() > 720:
        raise InputError(
            f"{layout.lat} and {layout.lon} in {name} are not latitude and longitude in degrees. "
            "Name the right variables with --dim lat=NAME --dim lon=NAME."
        )
    lon = wrap_longitude(lon).round(10)
    rows, columns = np.unique(lat[placed]), np.unique(lon[placed])
    if len(rows) * len(columns) <= placed.sum():
        return Grid(lat, lon, rows, columns)
    if len(rows) * len(columns) <= LATTICE_SPARSITY * placed.sum() and len(rows) + len(columns) <= placed.sum():
        unbroken = np.sort(wrap_longitude(columns, western_edge(columns)))
        return Grid(lat, lon, _fill_gaps(rows), np.sort(wrap_longitude(_fill_gaps(unbroken))))
    return Grid(lat, lon)


def read_cover(dataset: xr.Dataset, layout: Layout) -> tuple[Floats, list[str]]:
    """The share of each cell under each plant type, (types, cells)."""
    variable = dataset.variables[COVER]
    cover = xr.Variable(variable.dims, decoded(variable)).transpose(..., *layout.space).values
    cover = np.nan_to_num(cover.reshape(len(cover), -1).astype(float))
    if 0 < cover.sum(axis=0).max() <= 1.001:
        return cover, [f"{COVER} never sums above 1, so it was read as a fraction, not as percent."]
    return cover / 100, []


def degrees(variable: xr.Variable, sizes: dict[str, int], units: str = "") -> Floats:
    variable = variable.isel({dim: 0 for dim in variable.dims if dim not in sizes})
    values = decoded(variable)
    if values.dtype == np.float32 and values.size <= 1_000_000:
        values = values.astype(str)  # 30.1, not 30.100000381
    values = values.astype(float)
    if str(variable.attrs.get("units", units)).lower().startswith("radian"):
        values = np.degrees(values)
    return xr.Variable(variable.dims, values).set_dims(sizes).transpose(*sizes).values.ravel()


def _fill_gaps(axis: Floats) -> Floats:
    """Restore the rows or columns of an evenly spaced axis that no listed cell lies on."""
    if len(axis) < 2:
        return axis
    steps = (axis - axis[0]) / np.diff(axis).min()
    if steps[-1] > 100_000 or np.abs(steps - steps.round()).max() > 0.05:
        return axis
    return np.interp(np.arange(steps[-1].round() + 1), steps.round(), axis)
