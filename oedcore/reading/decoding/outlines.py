"""Cell edges and areas worked out from a grid's own geometry: its bounds, its axes or its neighbouring cells."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...errors import counted
from ...geometry import EARTH_RADIUS_KM, Grid, unit_vectors
from ...notes import warning
from .axes import angle_units, attributes, bounds_of
from .degrees import GAP, degrees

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
MOST_OBLONG = 3.5
"""Cells longer than this for their width suggest that rows or columns were left out evenly."""


@dataclass(frozen=True, eq=False)
class Outline:
    origin: str
    """One of `ORIGINS`."""
    m2: Floats | None = None
    """(cells,): the area within each cell's edges."""
    lat: Floats | None = None
    lon: Floats | None = None
    """In degrees, if known: (cells, 2) for cells between two parallels and two meridians, or (cells, corners)."""
    notes: tuple[str, ...] = ()
    """What was assumed, which matters only if the areas are used."""

    def at(self, cells: Ints) -> "Outline":
        """The outline of these cells, with NaN for an index of -1."""

        def taken(values: Floats | None) -> Floats | None:
            return None if values is None else np.where(cells < 0, np.nan, values[cells].T).T

        return replace(self, m2=taken(self.m2), lat=taken(self.lat), lon=taken(self.lon))


def find_outline(dataset: xr.Dataset, names: tuple[str, str] | None, sizes: dict[str, int], grid: Grid) -> Outline:
    """Each cell's edges and area: from the bounds of the coordinates `names`, or else from the cells' spacing."""
    spaced = _from_spacing([size for size in sizes.values() if size > 1], grid)
    lat, lon = (_corners(dataset, name, sizes) for name in names) if names else (None, None)
    if lat is None or lon is None or lat.shape != lon.shape:
        return spaced
    if lat.shape[1] == 2 and spaced.origin == NEIGHBOURS:  # two corners do not bound a slanted cell
        return spaced
    area = SPHERE_M2 * (_rectangles(lat, lon) if lat.shape[1] == 2 else _polygons(lat, lon))
    if not (area > 0).any():
        return spaced
    if spaced.m2 is None:
        return Outline(BOUNDS, area, lat, lon)
    faulty = ~(area > 0) | ~np.isfinite(lat + lon)[:, :4].all(axis=1)  # corners may be missing, or left at 0
    if spaced.origin == NEIGHBOURS:
        faulty |= area > 3 * spaced.m2
    mended = int((faulty & (spaced.m2 > 0)).sum())
    note = f"Missing or faulty corners in {counted(mended, 'cell')} of the grid: there, areas are from {spaced.origin}."
    return Outline(BOUNDS, np.where(faulty, spaced.m2, area), lat, lon, (note,) if mended else ())


def _from_spacing(shape: list[int], grid: Grid) -> Outline:
    if grid.lat_axis is not None and grid.lon_axis is not None:
        rows, columns = (np.unique(each[np.isfinite(each)]) for each in (grid.lat, grid.lon))
        whole = len(shape) == 2 and len(rows) * len(columns) <= len(grid)
        if edges := _between_axes(grid, grid.lat_axis, grid.lon_axis, even=not whole):
            has_gaps = len(grid.lat_axis) > len(rows) or len(grid.lon_axis) > len(columns)
            notes = _axis_notes(grid.lat_axis, grid.lon_axis, has_gaps) if whole else ()
            return Outline(AXES if whole else LATTICE, SPHERE_M2 * _rectangles(*edges), *edges, notes)
    if len(shape) >= 2 and _has_rows(shape, grid):  # any dimension before the last two counts faces or tiles
        points = grid.points.reshape(*shape, 3)
        across, along = (_spacing(points, axis) for axis in (-3, -2))
        return Outline(NEIGHBOURS, SPHERE_M2 * np.linalg.norm(np.cross(across, along), axis=-1).ravel())
    return Outline(NO_GRID)


def _axis_notes(rows: Floats, columns: Floats, has_gaps: bool) -> tuple[str, ...]:
    remedy = "If that is wrong, give the cells' bounds or areas."
    spacings = np.diff(rows), np.diff(_unbroken(columns)[0])
    height, width = (steps.min() for steps in spacings)
    if max(height, width) > MOST_OBLONG * min(height, width):
        return (warning(f"rows {height:.3g}° and columns {width:.3g}° apart were taken to have no gaps. {remedy}"),)
    for steps in spacings:
        if (np.maximum(steps[1:] / steps[:-1], steps[:-1] / steps[1:]) > GAP).any():
            return (warning(f"the grid's spacing jumps, and long steps were taken as wide cells, not gaps. {remedy}"),)
    return (f"Long steps between rows or columns were taken as gaps, not as wide cells. {remedy}",) if has_gaps else ()


def _has_rows(shape: list[int], grid: Grid) -> bool:
    """Whether cells that are stored side by side lie side by side, as a spectral model's elements do not."""
    points = grid.points.reshape(*shape, 3)
    for axis in (-3, -2):
        steps = np.moveaxis(np.diff(points, axis=axis), axis, 0)
        lengths = np.linalg.norm(steps, axis=-1)
        onward = (steps[1:] * steps[:-1]).sum(axis=-1) / np.maximum(lengths[1:] * lengths[:-1], 1e-30)
        turns = onward[np.isfinite(onward) & (onward != 0)] < 0.5
        if turns.size and turns.mean() > 0.15:
            return False
    return True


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
    if (found := bounds_of(dataset, attributes(centre).get("bounds"), name)) is None:
        return None
    bounds = dataset.variables[found]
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
    columns, west = _unbroken(columns)
    if even and any(np.ptp(np.diff(axis)) > 0.1 * np.diff(axis).min() for axis in (rows, columns)):
        return None
    lat, lon = _edges(rows, grid.lat), _edges(columns, (grid.lon - west) % 360)
    return np.clip(lat, -90, 90), lon + west


def _unbroken(columns: Floats) -> tuple[Floats, float]:
    """Longitudes counted eastwards from the far side of their widest gap, and the meridian that they count from."""
    widest = np.diff(columns, append=columns[0] + 360).argmax()
    west = columns[(widest + 1) % len(columns)] - 1e-6
    return np.sort((columns - west) % 360), west


def _edges(axis: Floats, values: Floats) -> Floats:
    """(values, 2): halfway to the neighbours of each on the axis."""
    middles = (axis[1:] + axis[:-1]) / 2
    edges = np.concatenate([[2 * axis[0] - middles[0]], middles, [2 * axis[-1] - middles[-1]]])
    return np.column_stack([np.interp(values, axis, edges[:-1]), np.interp(values, axis, edges[1:])])
