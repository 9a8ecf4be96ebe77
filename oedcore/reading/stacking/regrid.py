"""First-order conservative weights: the patch of the globe that each cell of a file covers, and the exact area by
which it overlaps each cell of a regular grid.

With longitude across and the sine of latitude up, areas on the plane are those on the sphere.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import limits
from ...common import Box, Floats, Ints, Mask
from ...errors import InputError
from ...geometry import KM_PER_DEGREE, Grid, unit_vectors, wrap_longitude
from ...notes import Kind, warning
from ..contents.headers import Header
from ..decoding.outlines import NEIGHBOURS, SPHERE_M2

TOUCHING = 1e-9
"""In degrees: a cell that reaches no further than this over an edge does so by round-off."""
POLYGONS_AT_ONCE = 50_000
SIDE_DEGREES = 0.5
"""A typical side, which is an arc of a great circle, is drawn in pieces of about this length."""


@dataclass(frozen=True, eq=False)
class Footprints:
    """In degrees. `east` is above `west`, and may pass 180."""

    south: Floats
    north: Floats
    west: Floats
    east: Floats
    rings: Floats | None = None
    """(cells, points, 2): longitudes and latitudes round each cell, if it does not fill those bounds."""

    def at(self, cells: Ints | Mask) -> "Footprints":
        rings = None if self.rings is None else self.rings[cells]
        return Footprints(self.south[cells], self.north[cells], self.west[cells], self.east[cells], rings)

    def touch(self, box: Box, margin: float) -> Mask:
        """Which may reach within `margin` degrees of a box."""
        south, north, west, east = box
        width = (360 if east - west >= 360 else (east - west) % 360) + 2 * margin
        start = (self.west - west + margin) % 360
        along = (start <= width) | (start + self.east - self.west >= 360)
        return along & (self.north >= south - margin) & (self.south <= north + margin)


def find_footprints(header: Header, cells: Ints, notes: list[str]) -> Footprints:
    """From the file's bounds, or else midway between centres. A mesh with neither has squares of its stated areas."""
    outline, grid = header.areas.outline.at(cells), header.grid
    lat, lon = outline.lat, outline.lon
    if outline.origin == NEIGHBOURS:
        corners = _between_centres(grid.points.reshape(*(size for size in header.shape if size > 1), 3))
        return _polygons(corners[cells])
    if lat is not None and lon is not None:
        if lat.shape[1] == 2:
            return _rectangles(lat, lon)
        follows_graticule = (lat == np.roll(lat, 1, axis=1)) | (lon == np.roll(lon, 1, axis=1))
        if lat.shape[1] == 4 and follows_graticule.all():
            return _rectangles(lat[:, ::2], lon[:, ::2])
        return _polygons(unit_vectors(lat, lon))
    area = header.areas.of(cells).cell_m2
    if area is None:
        raise InputError(
            f"The cells of {header.source.name} have no bounds or areas and lie on no grid, so they cannot be "
            "regridded. Give a file with their corners or areas as --grid-file."
        )
    notes.append(
        warning(f"the cells of {header.source.name} have no bounds, so each was regridded as a square.", Kind.MEMBERS)
    )
    half = np.outer(np.sqrt(area) / (2000 * KM_PER_DEGREE), [-1, 1])
    widths = np.clip(half / np.cos(np.radians(grid.lat[cells]))[:, None], -90, 90)
    return _rectangles(grid.lat[cells, None] + half, grid.lon[cells, None] + widths)


def _rectangles(lat: Floats, lon: Floats) -> Footprints:
    """Between two parallels and two meridians, (cells, 2) each, in either order."""
    lat, low, high = np.clip(lat, -90, 90), np.minimum(*lon.T), np.maximum(*lon.T)
    wraps = (high - low > 180) & (high - low < 360)
    west = wrap_longitude(np.where(wraps, high, low))
    return Footprints(
        np.minimum(*lat.T), np.maximum(*lat.T), west, west + np.where(wraps, 360 + low - high, high - low)
    )


def _between_centres(points: Floats) -> Floats:
    """The corners (cells, 4, 3) of a curved grid whose centres are the unit vectors (rows, columns, 3)."""
    wider = np.pad(points, ((1, 1), (1, 1), (0, 0)), mode="reflect", reflect_type="odd")
    nodes = (wider[:-1, :-1] + wider[:-1, 1:] + wider[1:, :-1] + wider[1:, 1:]) / 4
    return np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2).reshape(-1, 4, 3)


def _polygons(corners: Floats) -> Footprints:
    """Within great circles from corner to corner, (cells, corners, 3). A missing corner repeats the first."""
    corners = np.where(np.isnan(corners), corners[:, :1], corners)
    sides = np.roll(corners, -1, axis=1) - corners
    pieces = int(np.clip(np.ceil(np.degrees(np.nanmedian(np.linalg.norm(sides, axis=-1))) / SIDE_DEGREES), 1, 16))
    along = corners[:, :, None] + sides[:, :, None] * (np.arange(pieces) / pieces)[:, None]
    x, y, z = np.concatenate([along.reshape(len(corners), -1, 3), corners[:, :1]], axis=1).transpose(2, 0, 1)
    lat, lon = np.degrees(np.arctan2(z, np.hypot(x, y))), np.unwrap(np.degrees(np.arctan2(y, x)), period=360)
    # A ring that goes once round the globe holds a pole, and is closed by way of it. Others repeat their last point.
    polar = np.abs(lon[:, -1] - lon[:, 0]) > 180
    closing = np.where(polar, np.copysign(90, lat[:, 0]), lat[:, -1])
    lat, lon = np.column_stack([lat, closing, closing]), np.column_stack([lon, lon[:, -1], lon[:, 0]])
    lon += (wrap_longitude(lon.min(axis=1)) - lon.min(axis=1))[:, None]
    rings = np.stack([lon, lat], axis=-1)
    return Footprints(lat.min(axis=1), lat.max(axis=1), lon.min(axis=1), lon.max(axis=1), rings)


@dataclass(frozen=True)
class RegularGrid:
    """Cells with edges at multiples of `degrees` from 90° S and 180° W, numbered row by row from there.

    If the size does not divide the globe, the last row and column are narrower.
    """

    degrees: float

    @cached_property
    def parallels(self) -> Floats:
        return self._edges(90)

    @cached_property
    def meridians(self) -> Floats:
        return self._edges(180)

    def _edges(self, limit: float) -> Floats:
        count = int(np.ceil(2 * limit / self.degrees - 1e-3))
        return np.append(self.degrees * np.arange(count) - limit, limit)

    @cached_property
    def axes(self) -> tuple[Floats, Floats]:
        """The latitudes of the rows' centres, and the longitudes of the columns'."""
        lat, lon = (((edges[1:] + edges[:-1]) / 2).round(10) for edges in (self.parallels, self.meridians))
        return lat, lon

    def positions(self, cells: Ints) -> Grid:
        lat, lon = self.axes
        return Grid(lat[cells // len(lon)], lon[cells % len(lon)], lat, lon)

    def m2(self, cells: Ints) -> Floats:
        row, column = np.divmod(cells, len(self.meridians) - 1)
        return SPHERE_M2 * np.diff(_sine(self.parallels))[row] * np.radians(np.diff(self.meridians))[column]

    def overlaps(self, cells: Footprints) -> tuple[Ints, Ints, Floats]:
        """For each pair that overlaps: the number of the cell here, that of the given cell, and their square metres."""
        columns = len(self.meridians) - 1
        meridians = np.concatenate([self.meridians[:-1], self.meridians[:-1] + 360, self.meridians + 720])
        first_row, height = _reach(self.parallels, cells.south, cells.north)
        first_column, width = _reach(meridians, cells.west, cells.east)
        counts = height * width
        what = f"Overlaps with cells of {self.degrees:g}°"
        most = min(limits.GRID_CELLS, 4 * len(counts) + limits.FINER_CELLS)
        limits.check(counts.sum(), most, what, "Use a larger --regrid, or a smaller --domain.")
        source = np.repeat(np.arange(len(counts)), counts)
        down, across = np.divmod(np.arange(len(source)) - (counts.cumsum() - counts)[source], width[source])
        row, column = first_row[source] + down, first_column[source] + across

        west, east = (
            np.maximum(meridians[column], cells.west[source]),
            np.minimum(meridians[column + 1], cells.east[source]),
        )
        south = _sine(np.maximum(self.parallels[row], cells.south[source]))
        north = _sine(np.minimum(self.parallels[row + 1], cells.north[source]))
        if cells.rings is None:
            area = (east - west) * (north - south)
        else:
            area = _clipped(cells.rings, source, np.column_stack([west, south, east, north]))
        real = area > 0
        return (row * columns + column % columns)[real], source[real], SPHERE_M2 * np.radians(area[real])


def _sine(lat: Floats) -> Floats:
    return np.sin(np.radians(lat))


def _reach(edges: Floats, low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """The first interval between edges that each span meets, and how many it meets. One with no ends meets none."""
    first = np.searchsorted(edges, low + TOUCHING, "right") - 1
    count = np.searchsorted(edges, high - TOUCHING) - first
    return first, np.where(high > low, np.maximum(count, 0), 0)


def _clipped(rings: Floats, source: Ints, boxes: Floats) -> Floats:
    """The area of the ring `source[i]` within `boxes[i]`."""
    import shapely

    area = np.empty(len(source))
    for start in range(0, len(source), POLYGONS_AT_ONCE):
        part = slice(start, start + POLYGONS_AT_ONCE)
        used, which, counts = np.unique(source[part], return_inverse=True, return_counts=True)
        shapes = shapely.polygons(rings[used, :, 0, None] * [1, 0] + _sine(rings[used, :, 1, None]) * [0, 1])
        broken = ~shapely.is_valid(shapes)
        shapes[broken] = shapely.buffer(shapely.make_valid(shapes[broken]), 0)
        shapes, cut = shapes[which], counts[which] > 1
        cut[[0, -1]] = True  # their other pieces may be in another part
        shapes[cut] = shapely.intersection(shapes[cut], shapely.box(*boxes[part][cut].T))
        area[part] = shapely.area(shapes)
    return area
