import json
import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from oedcore import InputError, limits
from oedcore.geometry import Grid
from oedcore.reading.blobs import Blob
from oedcore.reading.tables.layers import sites_inside
from oedcore.reading.tables.places import read_places

GRID = Grid(np.array([30.0, 31, 33, 31, 31]), np.array([-90.0, -89, -89, 179.5, -179.5]))
BOX = geopandas.GeoDataFrame(geometry=[shapely.box(-90.5, 29.5, -88.5, 31.5)], crs=4326)


def saved(layer, suffix, folder, skip=()):
    layer.to_file(folder / f"layer{suffix}")
    if suffix != ".shp":
        return Blob.of(folder / f"layer{suffix}")
    parts = [path for path in folder.iterdir() if path.suffix not in skip]
    with zipfile.ZipFile(folder / "layer.zip", "w") as archive:
        for path in parts:
            archive.write(path, f"inner/{path.name}")
    return Blob.of(folder / "layer.zip")


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
@pytest.mark.parametrize("crs", [4326, 4269, 3857, 5070])
def test_regions_in_any_declared_system(suffix, crs, tmp_path):
    assert sites_inside(saved(BOX.to_crs(crs), suffix, tmp_path), GRID)[0].tolist() == [True, True, False, False, False]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_point_layers(suffix, tmp_path):
    points = geopandas.GeoDataFrame(
        {"name": ["a", "b"], "lat": [0, 0]}, geometry=shapely.points([-90, 179], [30, 31]), crs=4326
    )
    places = read_places(saved(points.to_crs(3857), suffix, tmp_path))
    assert places.names == ["a", "b"]
    np.testing.assert_allclose([places.lat, places.lon], [[30, 31], [-90, 179]])


@pytest.mark.parametrize(
    "shape", [shapely.box(179, 30, 181, 32), shapely.box(179, 30, 180, 32) | shapely.box(-180, 30, -179, 32)]
)
def test_regions_across_the_date_line(shape):
    inside, notes = sites_inside(Blob("r.json", shapely.to_geojson(shape).encode()), GRID)
    assert (inside.tolist(), notes) == ([False, False, False, True, True], [])


def test_an_edge_that_may_mean_the_date_line_is_reported():
    assert (
        "long way round"
        in sites_inside(Blob("r.json", shapely.to_geojson(shapely.box(179, 30, -179, 32)).encode()), GRID)[1][0]
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("<OGRVRTDataSource><OGRVRTLayer name='a'/></OGRVRTDataSource>", "not a geographic layer"),
        ("<kml></kml>", "not a geographic layer"),
        ('{"type": "gdal_streamed_alg", "command_line": ""}', "damaged"),
        ('{"type": "Polygon"', "damaged"),
        (json.dumps({"type": "FeatureCollection", "features": []}), "no shapes"),
        (shapely.to_geojson(shapely.Point(0, 0)), "needs polygons"),
        (shapely.to_geojson(shapely.box(1e5, 1e6, 2e5, 2e6)), "not longitude and latitude"),
    ],
)
def test_other_formats_are_refused_whatever_their_name(data, cause):
    with pytest.raises(InputError, match=cause):
        sites_inside(Blob("region.geojson", data.encode()), GRID)


def test_a_shapefile_needs_its_coordinate_system(tmp_path):
    with pytest.raises(InputError, match="declares no coordinate system"):
        sites_inside(saved(BOX, ".shp", tmp_path, skip=[".prj"]), GRID)


def test_unpacked_size_is_checked_from_the_directory(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to"):
        sites_inside(saved(BOX, ".shp", tmp_path), GRID)
