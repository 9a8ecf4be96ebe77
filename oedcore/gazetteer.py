"""The state or country at a position, from the Natural Earth outlines that ship with the package."""

from copy import copy
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .common import Floats, Ints
from .files import bundled
from .geometry import chord_to_km, unit_vectors, wrap_longitude

STEPS_PER_DEGREE = 100
OFFSHORE_KM = 300
"""The centre of a coarse coastal cell can lie this far from its land."""


class _Atlas:
    def __init__(self) -> None:
        import shapely

        with np.load(bundled("places.npz")) as archive:
            self.names = np.append(archive["names"], "")  # so that place -1 has no name
            self.owners, rings, polygons = archive["owners"], archive["rings"], archive["polygons"]
            corners = np.ascontiguousarray(archive["steps"].cumsum(axis=0) / STEPS_PER_DEGREE)  # (corners, 2)
        self.shapes = shapely.from_ragged_array(shapely.GeometryType.POLYGON, corners, (rings, polygons))
        self.boxes = shapely.STRtree(self.shapes)
        self.corners = corners
        self.corner_owners = np.repeat(self.owners, np.diff(rings[polygons]))

    @cached_property
    def shores(self) -> KDTree:
        """Left unbalanced, it is built in half the time."""
        return KDTree(
            unit_vectors(self.corners[:, 1], self.corners[:, 0]), 64, compact_nodes=False, balanced_tree=False
        )

    def places(self, lat: Floats, lon: Floats) -> Ints:
        import shapely

        found = np.full(len(lat), -1)  # (positions,)
        position, shape = self.boxes.query(shapely.points(lon, lat))
        for each in np.unique(shape):
            near = position[shape == each]
            polygon = copy(self.shapes[each])  # the test indexes its polygon, which threads must not share
            found[near[shapely.contains_xy(polygon, lon[near], lat[near])]] = self.owners[each]
        at_sea = np.flatnonzero((found < 0) & np.isfinite(lat) & np.isfinite(lon))
        if len(at_sea):
            chord, corner = self.shores.query(unit_vectors(lat[at_sea], lon[at_sea]))
            found[at_sea] = np.where(chord_to_km(chord) <= OFFSHORE_KM, self.corner_owners[corner], -1)
        return found


_atlas = cache(_Atlas)


def place_names(lat: ArrayLike, lon: ArrayLike) -> list[str]:
    """Such as "Louisiana, United States" or "Peru". Near a coast it is the nearest land; far out at sea, empty."""
    atlas = _atlas()
    found = atlas.places(np.ravel(np.asarray(lat, dtype=float)), np.ravel(wrap_longitude(lon)))
    return list(atlas.names[found].tolist())
