"""From GeoJSON's nested lists to Shapely shapes, without the rings that have collapsed to a point or a line."""

import struct
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import limits
from ...common import Floats
from ...errors import InputError, counted, listing

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Json = dict[str, Any]
MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError)


def check_vertices(source: str, count: int) -> None:
    advice = f"Simplify it, as cells are far coarser: ogr2ogr -t_srs EPSG:4326 -simplify 0.01 out.geojson {source}."
    limits.check(count, limits.VERTICES, f"Vertices in {source}", advice)


def _count_vertices(part: Any) -> int:
    """In features, a geometry or coordinates, from the lengths of their lists."""
    if isinstance(part, dict):
        return sum(_count_vertices(part.get(key)) for key in ("geometry", "geometries", "coordinates"))
    if not isinstance(part, list) or not part:
        return 0
    if isinstance(part[0], int | float):
        return 1
    is_line = isinstance(part[0], list) and part[0] and isinstance(part[0][0], int | float)
    return len(part) if is_line else sum(map(_count_vertices, part))


class Builder:
    """Builds one file's shapes, and keeps count of what it had to drop."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.collapsed = 0
        self.faulty: list[int] = []

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.collapsed:
            notes.append(f"{self.source}: dropped {counted(self.collapsed, 'collapsed ring')}, with no area.")
        if self.faulty:
            notes.append(f"{self.source}: left out feature {listing(self.faulty)}, whose coordinates cannot be read.")
        return notes

    def layer(self, features: list[Json], crs: Any) -> "GeoDataFrame":
        import geopandas
        import pandas as pd
        import shapely

        check_vertices(self.source, _count_vertices(features))
        shapes = []
        for number, feature in enumerate(features, start=1):
            try:
                shapes.append(self.shape(feature.get("geometry")))
            except (*MALFORMED, shapely.errors.ShapelyError):
                self.faulty.append(number)
                shapes.append(shapely.GeometryCollection())
        if 2 * len(self.faulty) > len(features):
            raise InputError(
                f"{self.source}: the coordinates of feature {listing(self.faulty)} cannot be read. "
                "Each position must be two numbers: longitude, then latitude."
            )
        fields = pd.DataFrame([_properties(feature) for feature in features], index=range(len(features)), dtype=object)
        fields = fields.drop(columns="geometry", errors="ignore")
        return geopandas.GeoDataFrame(fields, geometry=geopandas.GeoSeries(shapes), crs=crs)

    def shape(self, geometry: Json | None) -> Any:
        import shapely

        if geometry is None:
            return None
        kind = geometry["type"].lower()
        if kind == "geometrycollection":
            return shapely.GeometryCollection([self.shape(part) for part in geometry["geometries"]])
        coordinates = geometry["coordinates"]
        if not coordinates:
            return None
        if kind in ("polygon", "multipolygon"):
            polygons = [self._polygon(rings) for rings in ([coordinates] if kind == "polygon" else coordinates)]
            return polygons[0] if kind == "polygon" else shapely.MultiPolygon([p for p in polygons if not p.is_empty])
        if kind == "point":
            return shapely.Point(_positions([coordinates])[0])
        if kind == "multipoint":
            return shapely.MultiPoint(_positions(coordinates))
        return shapely.geometry.shape(geometry)

    def _polygon(self, rings: list[Any]) -> Any:
        import shapely

        arrays = [_positions(ring) for ring in rings]
        whole = [_has_three_corners(ring) for ring in arrays]
        self.collapsed += whole.count(False)
        if not whole or not whole[0]:
            return shapely.Polygon()
        return shapely.Polygon(arrays[0], [ring for ring, kept in zip(arrays[1:], whole[1:], strict=True) if kept])


def _has_three_corners(ring: Floats) -> bool:
    return len(set(map(tuple, ring[:3].tolist()))) == 3 or len(np.unique(ring, axis=0)) >= 3


def _positions(points: list[Any]) -> Floats:
    """(points, 2), without heights."""
    if any(isinstance(point, str) for point in points):
        raise TypeError
    array = np.array([point[:2] for point in points], dtype=float).reshape(len(points), 2)
    if not np.isfinite(array).all():
        raise ValueError
    return array


def _properties(feature: Json) -> Json:
    properties = dict(feature.get("properties") or {})
    if isinstance(feature.get("id"), str):
        properties.setdefault("feature identifier", feature["id"])
    return properties


def polygons_of_wkb(data: bytes) -> Json | None:
    """A flat polygon or multipolygon in well-known binary, which GEOS refuses whole if one ring has collapsed."""
    order = "<" if data[0] else ">"
    kind, count = struct.unpack_from(f"{order}II", data, 1)
    if kind not in (3, 6):
        return None
    polygons, at = [], 9 if kind == 6 else 0
    for _ in range(count if kind == 6 else 1):
        (ring_count,) = struct.unpack_from(f"{order}I", data, at + 5)
        rings, at = [], at + 9
        for _ in range(ring_count):
            (points,) = struct.unpack_from(f"{order}I", data, at)
            rings.append(np.frombuffer(data, f"{order}f8", 2 * points, at + 4).reshape(points, 2).tolist())
            at += 4 + 16 * points
        polygons.append(rings)
    return {"type": "MultiPolygon", "coordinates": polygons}
