"""Cell edges and areas worked out from a grid's own geometry: its bounds, its axes or its neighbouring cells."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...geometry import EARTH_RADIUS_KM, Grid, unit_vectors
from .coordinates import GAP, degrees
from .roles import angle_units, attributes

SPHERE_M2 = (1000 * EARTH_RADIUS_KM) ** 2
"""Square metres in a steradian."""
ORIGINS = BOUNDS, AXES, NEIGHBOURS, LATTICE, NO_GRID = (
    "the cells' bounds",
    "the midpoints between the grid's rows and columns",
    "the distances between neighbouring cells",
    "the spacing of the regular grid that the listed cells lie on",
    "the positions, which are not those of a grid",
)
"""The most trusted first."""


@dataclass(frozen=True, eq=False)
class Outline:
    origin: str
    """One of `ORIGINS`."""
    m2: Floats | None = None
    """(cells,): the area within each cell's edges."""
    lat: Floats | None = None
    lon: Floats | None = None
    """In degrees, if known: (cells, 2) for cells between two parallels and two meridians, or (cells, corners)."""

    def at(self, cells: Ints) -> "Outline":
        """Of these cells; NaN where one is -1."""

        def taken(values: Floats | None) -> Floats | None:
            return None if values is None else np.where(cells < 0, np.nan, values[cells].T).T

        return Outline(self.origin, taken(self.m2), taken(self.lat), taken(self.lon))


def find_outline(dataset: xr.Dataset, names: tuple[str, str] | None, sizes: dict[str, int], grid: Grid) -> Outline:
    """`names` are those of the latitude and longitude whose bounds apply, if any do."""
    lat = lon = None
    if names:
        lat, lon = (_corners(dataset, name, sizes) for name in names)
    if lat is not None and lon is not None and lat.shape == lon.shape:
        area = _rectangles(lat, lon) if lat.shape[1] == 2 else _polygons(lat, lon)
        if (area > 0).any():
            return Outline(BOUNDS, SPHERE_M2 * area, lat, lon)
    shape = [size for size in sizes.values() if size > 1]
    if grid.lat_axis is not None and grid.lon_axis is not None:
        whole = len(shape) == 2 and len(np.unique(grid.lat)) * len(np.unique(grid.lon)) <= len(grid)
        if edges := _between_axes(grid, grid.lat_axis, grid.lon_axis, even=not whole):
            return Outline(AXES if whole else LATTICE, SPHERE_M2 * _rectangles(*edges), *edges)
    if len(shape) == 2:
        points = grid.points.reshape(*shape, 3)
        across, along = (_spacing(points, axis) for axis in (0, 1))
        return Outline(NEIGHBOURS, SPHERE_M2 * np.linalg.norm(np.cross(across, along), axis=-1).ravel())
    return Outline(NO_GRID)


def _spacing(points: Floats, axis: int) -> Floats:
    """The step from cell to cell along an axis: the mean of the two sides, or one if the other is an edge or a gap."""
    steps = np.diff(points, axis=axis, prepend=np.nan, append=np.nan)
    before, after = np.delete(steps, -1, axis), np.delete(steps, 0, axis)
    back, on = (np.nan_to_num(np.linalg.norm(each, axis=-1, keepdims=True), nan=np.inf) for each in (before, after))
    back, on = np.where(back == 0, np.inf, back), np.where(on == 0, np.inf, on)
    return np.where(back > GAP * on, after, np.where(on > GAP * back, before, (before + after) / 2))


def _corners(dataset: xr.Dataset, name: str, sizes: dict[str, int]) -> Floats | None:
    """A coordinate's bounds in degrees, (cells, 2 or more)."""
    centre = dataset.variables[name]
    declared = attributes(centre).get("bounds")
    usual = (f"{name}_bnds", f"{name}_bounds", name.replace("grid_center_", "grid_corner_"))  # the last is SCRIP's
    found = [each for each in (str(declared), *usual) if each in dataset.variables and each != name]
    if not found:
        return None
    bounds = dataset.variables[found[0]]
    extra = [str(dim) for dim in bounds.dims if dim not in centre.dims]
    if not extra or bounds.sizes[extra[-1]] < 2 or not set(centre.dims) & set(sizes) <= set(bounds.dims):
        return None
    corners = bounds.sizes[extra[-1]]
    return degrees(bounds, {**sizes, extra[-1]: corners}, angle_units(centre)).reshape(-1, corners)


def _rectangles(lat: Floats, lon: Floats) -> Floats:
    """Steradians between two parallels and two meridians."""
    width = np.abs(lon[:, 1] - lon[:, 0])
    width = np.where((width > 180) & (width < 360), 360 - width, width)
    return np.radians(width) * np.abs(np.diff(np.sin(np.radians(np.clip(lat, -90, 90))))[:, 0])


def _polygons(lat: Floats, lon: Floats) -> Floats:
    """Steradians within the corners, as a fan of spherical triangles, unless the sides follow the graticule."""
    points = unit_vectors(lat, lon)  # (cells, corners, 3)
    a, b, c = points[:, :1], points[:, 1:-1], points[:, 2:]
    volume = (a * np.cross(b - a, c - a)).sum(axis=-1)
    excess = 2 * np.arctan2(volume, 1 + (a * b + b * c + c * a).sum(axis=-1))
    area = np.abs(np.nansum(excess, axis=1))
    if lat.shape[1] != 4:
        return area
    upright = ((lat == np.roll(lat, 1, axis=1)) | (lon == np.roll(lon, 1, axis=1))).all(axis=1)
    return np.where(upright, _rectangles(lat[:, ::2], lon[:, ::2]), area)


def _between_axes(grid: Grid, rows: Floats, columns: Floats, *, even: bool) -> tuple[Floats, Floats] | None:
    """The edges of cells that reach halfway to the next row and column. `even` demands regular axes."""
    if len(rows) < 2 or len(columns) < 2:
        return None
    widest = np.diff(columns, append=columns[0] + 360).argmax()
    west = columns[(widest + 1) % len(columns)] - 1e-6
    columns = np.sort((columns - west) % 360)
    if even and any(np.ptp(np.diff(axis)) > 0.1 * np.diff(axis).min() for axis in (rows, columns)):
        return None
    lat, lon = _edges(rows, grid.lat), _edges(columns, (grid.lon - west) % 360)
    return np.clip(lat, -90, 90), lon + west


def _edges(axis: Floats, values: Floats) -> Floats:
    """(values, 2): halfway to the neighbours of each on the axis."""
    middles = (axis[1:] + axis[:-1]) / 2
    edges = np.concatenate([[2 * axis[0] - middles[0]], middles, [2 * axis[-1] - middles[-1]]])
    return np.column_stack([np.interp(values, axis, edges[:-1]), np.interp(values, axis, edges[1:])])
