"""Distances on the sphere, and the grid that the candidate sites lie on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .cache import Cache
from .common import Box, Floats, Ints, Mask

EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def wrap_longitude(lon: ArrayLike, west: float = -180.0) -> Floats:
    """Longitudes in [west, west + 360). Those already there keep their exact value."""
    values = np.asarray(lon, dtype=float)
    return values - 360 * np.floor((values - west) / 360)


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    north, east = np.radians(np.asarray(lat, dtype=float)), np.radians(np.asarray(lon, dtype=float))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def chord_to_km(chord: ArrayLike) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.asarray(chord) / 2, 1))


def distances_km(points: Floats, point: Floats) -> Floats:
    """Great-circle distance from each of `points` to `point`, all as unit vectors."""
    return chord_to_km(np.linalg.norm(points - point, axis=-1))


def western_edge(lon: Floats) -> float:
    """Where to cut the circle so that these longitudes stay in one piece: -180 unless they straddle the date line."""
    values = np.unique(wrap_longitude(lon))
    gaps = np.diff(values)
    if len(gaps) == 0 or gaps.max() < max(values[0] + 360 - values[-1], 90):
        return -180.0
    return float(values[gaps.argmax()] + gaps.max() / 2)


@dataclass(frozen=True, eq=False)
class Grid:
    """Positions of the sites, in degrees, with longitudes in -180..180."""

    lat: Floats
    lon: Floats
    lat_axis: Floats | None = None
    lon_axis: Floats | None = None
    """The rows and columns of the whole grid, sea included, if the sites lie on one."""

    def __len__(self) -> int:
        return len(self.lat)

    def subset(self, keep: Ints | Mask) -> "Grid":
        return Grid(self.lat[keep], self.lon[keep], self.lat_axis, self.lon_axis)

    @cached_property
    def cache(self) -> Cache:
        """For what depends on the positions alone, such as a spatial kernel."""
        return Cache(3)

    @cached_property
    def points(self) -> Floats:
        return unit_vectors(self.lat, self.lon)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

    @cached_property
    def cell_km(self) -> Floats:
        """The longer side of each cell; for scattered sites, about the distance to their neighbours."""
        if self.lat_axis is None or self.lon_axis is None:
            spacing = chord_to_km(self.tree.query(self.points, k=min(4, len(self)))[0].reshape(len(self), -1)[:, -1])
            return np.minimum(spacing, 2 * np.median(spacing))
        west = western_edge(self.lon_axis)
        height = _step(self.lat_axis, self.lat)
        width = _step(np.sort(wrap_longitude(self.lon_axis, west)), wrap_longitude(self.lon, west))
        return KM_PER_DEGREE * np.maximum(height, width * np.cos(np.radians(self.lat)))

    def nearest(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Ints, Floats]:
        """For each position, the nearest site and the great-circle distance to it in km."""
        chord, index = self.tree.query(unit_vectors(lat, lon).reshape(-1, 3))
        return index, chord_to_km(chord)

    def cell_at(self, lat: ArrayLike, lon: ArrayLike, least_km: float) -> Ints:
        """The site whose cell holds each position, or -1, on a mesh whose cell edges are not known.

        A cell reaches halfway to each neighbour and, at the mesh's rim, as far the opposite way.
        """
        places = unit_vectors(lat, lon).reshape(-1, 3)
        chords, nearest = self.tree.query(places, k=3)
        site, km = nearest[:, 0], chord_to_km(chords)
        steps = self.points[self.tree.query(self.points, k=5)[1][:, 1:]] - self.points[:, None]
        along = np.abs(np.einsum("pnd,pd->pn", steps[site], places - self.points[site]))
        in_shape = (along <= 0.52 * (steps**2).sum(axis=-1)[site]).all(axis=1) & (km[:, 0] <= self.cell_km[site])
        surrounded = km[:, 2] <= 0.9 * self.cell_km[site]
        return np.where(in_shape | surrounded | (km[:, 0] <= least_km), site, -1)

    def in_box(self, box: Box) -> Mask:
        south, north, west, east = box
        width = 360 if east - west >= 360 else (east - west) % 360
        return (self.lat >= south) & (self.lat <= north) & ((self.lon - west) % 360 <= width)


def _step(axis: Floats, values: Floats) -> Floats:
    return np.interp(values, axis, np.gradient(axis)) if len(axis) > 1 else np.zeros(len(values))


def position_label(lat: float, lon: float) -> str:
    return f"{abs(lat):.2f}°{'N' if lat >= 0 else 'S'}, {abs(lon):.2f}°{'E' if lon >= 0 else 'W'}"
