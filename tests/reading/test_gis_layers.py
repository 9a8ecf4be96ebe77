import contextlib
import io
import json
import struct
import zipfile

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely

from oedcore import InputError, limits
from oedcore.geometry import Grid
from oedcore.reading.blobs import Blob
from oedcore.reading.tables.gis_layers import sites_inside
from oedcore.reading.tables.places import read_places

from .test_tables import corruptions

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
        ("<kml></kml>", "no shapes"),
        ('{"type": "gdal_streamed_alg", "command_line": ""}', "JSON, but not GeoJSON"),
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


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".kml", ".topojson"])
def test_vertices_are_counted_before_any_cell_is_tested(suffix, tmp_path, monkeypatch):
    if suffix == ".kml":
        blob, count = Blob("r.kml", KML.encode()), 9
    elif suffix == ".topojson":
        layer = {"type": "MultiPolygon", "arcs": [[[0]], [[0]]]}
        topology = {"type": "Topology", "objects": {"a": layer}, "arcs": [list(BOX.geometry[0].exterior.coords)]}
        blob, count = Blob("r.json", json.dumps(topology).encode()), 10
    else:
        blob, count = saved(BOX, suffix, tmp_path), 5
    monkeypatch.setattr(limits, "VERTICES", count)
    assert sites_inside(blob, GRID)[0].any()
    monkeypatch.setattr(limits, "VERTICES", count - 1)
    with pytest.raises(InputError, match=f"Vertices in .*: {count} is above .* Simplify"):
        sites_inside(blob, GRID)


@pytest.mark.parametrize("seed", range(10))
def test_outlines_that_cross_themselves_cover_what_their_repair_does(seed):
    rng = np.random.default_rng(seed)
    shell, hole, other = rng.uniform(0, 10, (3, 8, 2))
    polygons = [shapely.Polygon(shell, [hole]), shapely.Polygon(other)]
    lat, lon = rng.uniform(0, 10, (2, 500))
    expected = np.any([shapely.intersects_xy(shapely.make_valid(each), lon, lat) for each in polygons], axis=0)
    blob = Blob("r.json", shapely.to_geojson(shapely.MultiPolygon(polygons)).encode())
    assert sites_inside(blob, Grid(lat, lon))[0].tolist() == expected.tolist()


def test_edges_count_as_inside_and_a_flat_polygon_is_no_region():
    def inside(shape):
        return sites_inside(Blob("r.json", shapely.to_geojson(shape).encode()), GRID)[0][:3].tolist()

    assert inside(shapely.box(-90, 29, -87, 34) - shapely.box(-89.5, 31, -88, 33.5)) == [True, True, False]
    assert inside(shapely.Polygon([(-91, 29), (-87, 33), (-87, 29), (-91, 33)])) == [True, True, False]
    with pytest.raises(InputError, match="needs polygons"):
        inside(shapely.Polygon([(-91, 29), (-90, 30), (-89, 31)]))


def test_cells_that_a_projection_cannot_show_are_outside(tmp_path):
    lat, lon = (each.ravel() for each in np.mgrid[-80:80:1.0, -180:180:1.0])
    blob = saved(BOX.to_crs("+proj=ortho +lat_0=30 +lon_0=-90"), ".gpkg", tmp_path)
    inside = sites_inside(blob, Grid(lat, lon))[0]
    assert (lat[inside].tolist(), lon[inside].tolist()) == ([30, 30, 31, 31], [-90, -89, -90, -89])


def zipped(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


KML = """<?xml version="1.0" encoding="UTF-8"?><!-- survey -->
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>All</name><Folder><gx:Tour/>
<Placemark><name>Añasco</name><ExtendedData><Data name="status"><value>closed</value></Data></ExtendedData>
  <Point><coordinates> -67.5, 18.25, 0 </coordinates></Point></Placemark></Folder>
<Placemark><name>Park</name><MultiGeometry><Polygon>
  <outerBoundaryIs><LinearRing><coordinates>-91,29,0 -88,29,0
    -88,34,0 -91,34,0 -91,29,0</coordinates></LinearRing></outerBoundaryIs>
  <innerBoundaryIs><LinearRing><coordinates>-89.5,30.5 -88.5,30.5 -89,32</coordinates></LinearRing></innerBoundaryIs>
</Polygon></MultiGeometry></Placemark></Document></kml>"""


@pytest.mark.parametrize(
    "data",
    [KML.encode(), KML.encode("utf-16"), b"\n" + KML.encode("cp1252"), zipped(doc_kml=KML, icon_png="")],
    ids=["plain", "utf-16", "cp1252", "kmz"],
)
def test_kml_gives_places_and_regions(data):
    places = read_places(Blob("survey", data))
    assert (places.names, places.lat[0], places.lon[0], places.status.closed[0]) == (["Añasco"], 18.25, -67.5, True)
    assert "only points are places" in places.notes[0]
    assert sites_inside(Blob("survey", data), GRID)[0].tolist() == [True, False, True, False, False]


def test_topojson_with_quantised_and_reversed_arcs():
    document = {
        "type": "Topology",
        "transform": {"scale": [0.5, 0.25], "translate": [-90.5, 29.5]},
        "arcs": [[[0, 0], [4, 0], [0, 8]], [[0, 0], [0, 8], [4, 0]]],
        "objects": {
            "parks": {
                "type": "GeometryCollection",
                "geometries": [
                    {"type": "MultiPolygon", "arcs": [[[0, -2]]]},
                    {"type": "Point", "coordinates": [2, 4], "id": "gate"},
                ],
            }
        },
    }
    blob = Blob("parks.json", json.dumps(document).encode())
    assert sites_inside(blob, GRID)[0].tolist() == [True, True, False, False, False]
    places = read_places(blob)
    assert (places.names, places.lat[0], places.lon[0]) == (["gate"], 30.5, -89.5)


SQUARE = shapely.get_coordinates(BOX.geometry).tolist()


@pytest.mark.parametrize("ring", [[], [[-89, 33]], [[-89, 33]] * 2, [[-89, 33], [-88, 33], [-89, 33], [-89, 33]]])
@pytest.mark.parametrize("as_hole", [False, True])
def test_collapsed_rings_are_dropped(ring, as_hole):
    shape = {"type": "MultiPolygon", "coordinates": [[SQUARE, ring]] if as_hole else [[ring], [SQUARE]]}
    inside, notes = sites_inside(Blob("r", json.dumps(shape).encode()), GRID)
    assert inside.tolist() == [True, True, False, False, False]
    assert notes == ["r: dropped 1 collapsed ring, with no area."]


def test_a_collapsed_ring_in_a_geopackage(tmp_path):
    rings = [np.array(SQUARE), np.array([[-89.0, 33]] * 2)]
    polygons = [struct.pack("<BIII", 1, 3, 1, len(ring)) + ring.astype("<f8").tobytes() for ring in rings]
    binary = np.array([struct.pack("<BII", 1, 6, 2) + b"".join(polygons)], dtype=object)
    pyogrio.raw.write(str(tmp_path / "r.gpkg"), binary, [], [], geometry_type="MultiPolygon", crs="EPSG:4326")
    inside, notes = sites_inside(Blob.of(tmp_path / "r.gpkg"), GRID)
    assert inside.tolist() == [True, True, False, False, False]
    assert "collapsed ring" in notes[0]


@pytest.mark.parametrize("bad", [[-90, 3100], ["x", 31], [None, None], None])
def test_one_bad_point_is_left_out_with_a_note(bad):
    shapes = [where and {"type": "Point", "coordinates": where} for where in ([-90, 30], bad, [-89, 32])]
    lines = "\n".join(json.dumps({"type": "Feature", "geometry": shape}) for shape in shapes)
    places = read_places(Blob("p.geojsonl", lines.encode()))
    assert places.lat.tolist() == [30, 32]
    assert "left out" in places.notes[0].lower()


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.gpx", b'<?xml version="1.0"?><gpx version="1.1"></gpx>', "GPX file.*ogr2ogr out.geojson a.gpx"),
        ("a.json", b'{"geometryType": "esriGeometryPoint", "features": []}', "Esri JSON"),
        ("a.json", b'[{"lat": 1, "lon": 2}]', "JSON list"),
        ("a.json", b'{"type": "Topology", "objects": {"a": {}, "b": {}}}', "TopoJSON with 2 layers"),
        ("a.json", b'{"type": "Point", "coordinates": [1, 2], "crs": "EPSG:1"}', "coordinate system"),
        ("a.kml", b"<kml><NetworkLink><Link><href>b.kml</href></Link></NetworkLink></kml>", "only links"),
        ("a.kml", b'<!DOCTYPE kml [<!ENTITY a "b">]><kml><Folder/></kml>', "entities"),
        ("a.tif", b"II*\x00\x08", "TIFF"),
        ("a.csv.gz", b"\x1f\x8b\x08\x00", "Unpack"),
        ("a.zip", zipped(a_csv="lat,lon"), "zip archive of a.csv"),
        ("a.ods", zipped(content_xml=""), "OpenDocument"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_sound_files_that_are_not_read_are_named_and_never_called_damaged(name, data, message):
    for reader in (read_places, lambda blob: sites_inside(blob, GRID)):
        with pytest.raises(InputError, match=message) as refusal:
            reader(Blob(name, data))
        assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("text", [KML, json.dumps(BOX.__geo_interface__)], ids=["kml", "geojson"])
def test_corrupted_layers_give_only_our_own_errors(text):
    survived = 0
    for damaged in corruptions(text.encode(), 200):
        with contextlib.suppress(InputError):
            sites_inside(Blob("r", damaged), GRID)
            survived += 1
    assert 0 < survived < 200


def test_an_unzipped_shapefile_is_named_whichever_part_is_given(tmp_path):
    BOX.to_file(tmp_path / "park.shp")
    for path in (tmp_path, *tmp_path.iterdir()):
        for reader in (read_places, lambda blob: sites_inside(blob, GRID)):
            with pytest.raises(InputError, match=r"shapefile.*Zip"):
                reader(Blob.of(path))
