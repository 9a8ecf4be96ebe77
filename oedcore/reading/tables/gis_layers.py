"""Geographic layers: GeoJSON, TopoJSON, KML, KMZ, GeoPackage and zipped shapefiles.

The format is settled here from the content. GDAL is never left to guess, as some of its other formats can name
further files or URLs to open.
"""

import tempfile
import warnings
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...common import Floats, Ints, Mask
from ...errors import InputError, counted, listing
from ...geometry import Grid
from ..blobs import Blob
from .formats import SHAPEFILE, SQLITE, ZIP, entries, is_kml, is_layer, refuse_unread
from .geojson import read_json
from .kml import read_kml
from .shapes import Builder, check_vertices, polygons_of_wkb

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FORMATS = "Give GeoJSON, TopoJSON, KML, KMZ, a GeoPackage or a zipped shapefile."


def read_layer(blob: Blob) -> tuple["GeoDataFrame", list[str]]:
    """The features that have a shape, and notes on what was dropped."""
    refuse_unread(blob)
    if not blob.data.strip():
        raise InputError(f"{blob.name} is empty. Export the layer again.")
    if not is_layer(blob):
        raise InputError(f"{blob.name} is not a geographic layer. {FORMATS}")
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore")
            layer, notes = _features(blob, Path(folder))
            if shapeless := int(layer.geometry.isna().sum()):
                notes.append(f"{blob.name}: left out {counted(shapeless, 'feature')} with no shape.")
            layer = layer[~(layer.geometry.isna() | layer.geometry.is_empty)]
    except InputError:
        raise
    except Exception as error:  # zlib, JSON, Shapely, PROJ and GDAL each raise their own kinds
        raise InputError(f"{blob.name} is damaged, or is not a layer that can be read. {FORMATS}") from error
    if layer.empty:
        raise InputError(" ".join([f"{blob.name} holds no shapes. Export the layer again.", *notes]))
    if layer.crs is None or not (layer.crs.is_geographic or layer.crs.is_projected):
        raise InputError(f"{blob.name} declares no coordinate system. Export it with one (a shapefile needs its .prj).")
    if layer.crs.is_geographic:
        outside = ~(np.abs(layer.bounds.to_numpy()) <= (540, 90.001, 540, 90.001)).all(axis=1)
        if outside.mean() > 0.5 or (layer.geom_type[outside] != "Point").any():  # a stray point is one bad row
            raise InputError(
                f"{blob.name} has coordinates that are not longitude and latitude, in that order. "
                "Declare its coordinate system, or swap them."
            )
    return layer, notes


def single_parts(shapes: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The points, lines and polygons in these shapes, however nested, and the shape that each came from."""
    import shapely

    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owners = owners[index]
    filled = ~shapely.is_empty(shapes)
    return shapes[filled], owners[filled]


def sites_inside(blob: Blob, grid: Grid) -> tuple[Mask, list[str]]:
    """Which sites lie in the layer's polygons or on their edges, tested in the layer's own coordinate system."""
    import pyproj
    import shapely

    layer, notes = read_layer(blob)
    shapes = single_parts(layer.geometry.to_numpy())[0]
    polygons = shapes[shapely.get_dimensions(shapes) == 2]
    flat = shapely.area(polygons) == 0  # so is a bow tie, whose two halves cancel
    flat[flat] = shapely.area(shapely.convex_hull(polygons[flat])) == 0
    polygons = polygons[~flat]
    if len(polygons) == 0:
        raise InputError(f"{blob.name} holds {listing(layer.geom_type.unique())} shapes. A region needs polygons.")
    x, y = pyproj.Transformer.from_crs(4326, layer.crs, always_xy=True).transform(grid.lon, grid.lat)
    turns = (-360, 0, 360) if layer.crs.is_geographic else (0,)
    covered = _covered(polygons, np.add.outer(turns, x).ravel(), np.tile(y, len(turns)))
    inside = np.asarray(covered.reshape(len(turns), -1).any(axis=0))
    if len(polygons) < len(shapes):
        notes.append(f"{blob.name}: its points and lines were ignored; only polygons make a region.")
    if layer.crs.is_geographic:
        vertices, ring = shapely.get_coordinates(shapely.get_exterior_ring(polygons), return_index=True)
        jumps = np.abs(np.diff(vertices[:, 0]))[np.diff(ring) == 0]
        if ((jumps > 180) & (jumps < 359)).any():
            notes.append(
                f"{blob.name} has an edge that spans over 180° of longitude, and it was taken the long way round. "
                "To cross the date line, split the polygon there, or write 190 for -170."
            )
    if not inside.any():
        notes.append(f"{blob.name} covers none of the candidate sites.")
    return inside, notes


def _covered(polygons: NDArray[Any], x: Floats, y: Floats) -> Mask:
    """Which points are on a polygon's edge, or within an odd number of its rings.

    This even-odd rule also holds for outlines that cross themselves. Repairing those first can take minutes.
    """
    import shapely

    rings, owner = shapely.get_rings(polygons, return_index=True)
    areas = shapely.polygons(rings)
    shapely.prepare(areas)
    ring, point = shapely.STRtree(shapely.points(x, y)).query(areas, predicate="intersects")
    covered = np.zeros(len(x), dtype=bool)
    covered[point[~shapely.contains_xy(areas[ring], x[point], y[point])]] = True
    pairs, counts = np.unique(owner[ring] * len(x) + point, return_counts=True)
    covered[pairs[counts % 2 == 1] % len(x)] = True
    return covered


def _features(blob: Blob, folder: Path) -> tuple["GeoDataFrame", list[str]]:
    builder = Builder(blob.name)
    notes: list[str] = []
    if blob.data.startswith(SQLITE):
        layer = _through_gdal(*_geopackage(blob, folder), builder)
    elif blob.data.startswith(ZIP) and entries(blob, ".shp"):
        layer = _through_gdal(_shapefile(blob, folder), None, builder)
    elif blob.data.startswith(ZIP) or is_kml(blob):
        features, notes = read_kml(blob)
        layer = builder.layer(features, "EPSG:4326")
    else:
        layer = builder.layer(*read_json(blob))
    return layer, notes + builder.notes


def _through_gdal(path: Path, name: str | None, builder: Builder) -> "GeoDataFrame":
    import pyogrio
    import shapely

    layer = pyogrio.read_dataframe(path, layer=name, force_2d=True, on_invalid="ignore")
    check_vertices(builder.source, shapely.get_num_coordinates(layer.geometry.to_numpy()).sum())
    if len(refused := np.flatnonzero(layer.geometry.isna())):
        binary = pyogrio.raw.read(path, layer=name, force_2d=True, columns=[])[2]
        for index in refused:
            if binary[index] is not None:
                layer.loc[index, layer.geometry.name] = builder.shape(polygons_of_wkb(binary[index]))
    return layer


def _geopackage(blob: Blob, folder: Path) -> tuple[Path, str]:
    import geopandas

    if blob.data[68:70] != b"GP":
        raise InputError(f"{blob.name} is an SQLite database but not a GeoPackage. {FORMATS}")
    path = folder / "layer.gpkg"
    path.write_bytes(blob.data)
    names = geopandas.list_layers(path).dropna()["name"].tolist()
    if len(names) != 1:
        raise InputError(f"{blob.name} has {len(names)} layers ({listing(names)}). Export just the one that you mean.")
    return path, names[0]


def _shapefile(blob: Blob, folder: Path) -> Path:
    archive, shapes = blob.as_zip(), entries(blob, ".shp")
    if len(shapes) != 1:
        raise InputError(f"{blob.name} holds {len(shapes)} shapefiles. Zip just the one that you mean.")
    names = {PurePosixPath(name.lower()): name for name in entries(blob)}
    for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
        if name := names.get(PurePosixPath(shapes[0].lower()).with_suffix(suffix)):
            (folder / f"layer{suffix}").write_bytes(archive.read(name))
    if not (folder / "layer.shp").read_bytes().startswith(SHAPEFILE):
        raise InputError(f"The .shp file in {blob.name} is not a shapefile. {FORMATS}")
    if not (folder / "layer.shx").exists():
        raise InputError(f"The shapefile in {blob.name} lacks its .shx file. Zip it with its .shx, .dbf and .prj.")
    return folder / "layer.shp"
