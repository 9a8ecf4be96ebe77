"""A regular grid, and the exact areas by which a file's cells overlap its cells: first-order conservative weights.

With longitude across and the sine of latitude up, areas on the plane are those on the sphere.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import limits
from ...common import Floats, Ints
from ...geometry import Grid
from ..decoding.outlines import SPHERE_M2
from .footprints import Footprints

TOUCHING = 1e-9
"""In degrees: a cell that reaches no further than this over an edge does so by round-off."""
POLYGONS_AT_ONCE = 50_000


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
        limits.check(counts.sum(), limits.GRID_CELLS, what, "Use a larger --regrid, or a smaller --domain.")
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
