"""Geographic layers: GeoJSON, GeoPackage and zipped shapefiles.

The format is settled here from the content. GDAL is never left to guess, as some of its other formats can name
further files or URLs to open.
"""

import json
import re
import tempfile
import warnings
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

import numpy as np

from ...common import Mask
from ...errors import InputError, listing
from ...geometry import Grid
from ..blobs import Blob
from .cells import ZIP, decode

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

SQLITE, SHAPEFILE = b"SQLite format 3\x00", b"\x00\x00\x27\x0a"
CRS_CODE = re.compile(r"(epsg|esri|ogc|urn:ogc:def:crs):|http://www\.opengis\.net/def/crs/", re.IGNORECASE)
CRS_TEXT = re.compile(r"[A-Z]+CRS\[")
NAMES_A_FILE = re.compile(r"(file|extension)\s*[\[(]|(grids|file|init)\s*=", re.IGNORECASE)
FORMATS = "Give GeoJSON, a GeoPackage or a zipped shapefile."


def is_layer(blob: Blob) -> bool:
    if blob.data.startswith(ZIP):
        return any(name.lower().endswith(".shp") for name in blob.as_zip().namelist())
    return (
        blob.data.startswith((SQLITE, SHAPEFILE))
        or blob.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")[:1] == b"{"
    )


def read_layer(blob: Blob) -> "GeoDataFrame":
    if blob.data.startswith(SHAPEFILE):
        raise InputError(f"{blob.name} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    if not is_layer(blob):
        raise InputError(f"{blob.name} is not a geographic layer. {FORMATS}")
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore")
            if blob.data.startswith(SQLITE):
                layer = _geopackage(blob, Path(folder))
            else:
                layer = _shapefile(blob, Path(folder)) if blob.data.startswith(ZIP) else _geojson(blob)
            layer = layer[~(layer.geometry.isna() | layer.geometry.is_empty)]
    except InputError:
        raise
    except Exception as error:  # JSON, Shapely, PROJ and GDAL each raise their own kinds
        raise InputError(f"{blob.name} is damaged, or is not a layer that can be read. {FORMATS}") from error
    if layer.empty:
        raise InputError(f"{blob.name} holds no shapes. Export the layer again.")
    if layer.crs is None or not (layer.crs.is_geographic or layer.crs.is_projected):
        raise InputError(f"{blob.name} declares no coordinate system. Export it with one (a shapefile needs its .prj).")
    if layer.crs.is_geographic and not (np.abs(layer.total_bounds) <= (540, 90.001, 540, 90.001)).all():
        raise InputError(
            f"{blob.name} has coordinates that are not longitude and latitude. Declare its coordinate system."
        )
    return layer


def sites_inside(blob: Blob, grid: Grid) -> tuple[Mask, list[str]]:
    """Which sites lie in the layer's polygons or on their edges, tested in the layer's own coordinate system."""
    import pyproj
    import shapely

    layer = read_layer(blob)
    shapes = shapely.get_parts(shapely.get_parts(shapely.make_valid(layer.geometry.to_numpy())))
    polygons = shapes[shapely.get_dimensions(shapes) == 2]
    if len(polygons) == 0:
        raise InputError(f"{blob.name} holds {listing(layer.geom_type.unique())} shapes. A region needs polygons.")
    x, y = pyproj.Transformer.from_crs(4326, layer.crs, always_xy=True).transform(grid.lon, grid.lat)
    tree, inside = shapely.STRtree(polygons), np.zeros(len(grid), dtype=bool)
    for turn in (-360, 0, 360) if layer.crs.is_geographic else (0,):
        inside[tree.query(shapely.points(x + turn, y), predicate="intersects")[0]] = True
    notes = []
    if len(polygons) < len(shapes):
        notes.append(f"{blob.name}: its points and lines were ignored; only polygons make a region.")
    if layer.crs.is_geographic:
        jumps = np.concatenate([np.abs(np.diff(shapely.get_coordinates(p.exterior)[:, 0])) for p in polygons])
        if ((jumps > 180) & (jumps < 359)).any():
            notes.append(
                f"{blob.name} has an edge that spans over 180° of longitude, and it was taken the long way round. "
                "To cross the date line, split the polygon there, or write 190 for -170."
            )
    if not inside.any():
        notes.append(f"{blob.name} covers none of the candidate sites.")
    return inside, notes


def _geojson(blob: Blob) -> "GeoDataFrame":
    import geopandas

    document = json.loads(decode(blob)[0])
    kind = document["type"]
    features = (
        document["features"]
        if kind == "FeatureCollection"
        else [document if kind == "Feature" else {"geometry": document}]
    )
    features = [
        {"geometry": feature["geometry"], "properties": feature.get("properties") or {}} for feature in features
    ]
    crs = document["crs"]["properties"]["name"] if document.get("crs") else "EPSG:4326"
    if not (CRS_CODE.match(crs) or (CRS_TEXT.match(crs) and not NAMES_A_FILE.search(crs))):
        raise InputError(f"{blob.name} names its coordinate system in an unknown way. Use an EPSG code.")
    if not features:
        return geopandas.GeoDataFrame(geometry=[], crs=crs)
    return geopandas.GeoDataFrame.from_features(features, crs=crs)


def _geopackage(blob: Blob, folder: Path) -> "GeoDataFrame":
    import geopandas

    if blob.data[68:70] != b"GP":
        raise InputError(f"{blob.name} is an SQLite database but not a GeoPackage. {FORMATS}")
    path = folder / "layer.gpkg"
    path.write_bytes(blob.data)
    names = geopandas.list_layers(path).dropna()["name"].tolist()
    if len(names) != 1:
        raise InputError(f"{blob.name} has {len(names)} layers ({listing(names)}). Export just the one that you mean.")
    return geopandas.read_file(path, layer=names[0])


def _shapefile(blob: Blob, folder: Path) -> "GeoDataFrame":
    import geopandas

    archive = blob.as_zip()
    entries = {PurePosixPath(name.lower()): name for name in archive.namelist() if "__MACOSX" not in name}
    shapes = [entry for entry in entries if entry.suffix == ".shp"]
    if len(shapes) != 1:
        raise InputError(f"{blob.name} holds {len(shapes)} shapefiles. Zip just the one that you mean.")
    for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
        if name := entries.get(shapes[0].with_suffix(suffix)):
            (folder / f"layer{suffix}").write_bytes(archive.read(name))
    if not (folder / "layer.shp").read_bytes().startswith(SHAPEFILE):
        raise InputError(f"The .shp file in {blob.name} is not a shapefile. {FORMATS}")
    return geopandas.read_file(folder / "layer.shp")
