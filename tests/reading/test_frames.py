"""Tables and shapes given in memory."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from oedcore import InputError
from oedcore.reading.blobs import Blob
from oedcore.reading.tables.frames import as_blob
from oedcore.reading.tables.gis_layers import sites_inside
from oedcore.reading.tables.places import read_places

from .test_gis_layers import BOX, GRID

TOWERS = pd.DataFrame(
    {"site": ["a; b", "Añasco"], "lat": [30 + 1 / 3, 1e-7], "lon": [-90.125, 0.1 + 0.2], "cost": [1.125, 2e20]}
).assign(active=[True, False])
POINTS = geopandas.GeoDataFrame(
    TOWERS[["site", "cost", "active"]], geometry=shapely.points(TOWERS[["lon", "lat"]].to_numpy())
)


@pytest.mark.parametrize(
    "frame",
    [
        TOWERS,
        TOWERS.set_index("site"),
        TOWERS.set_index("site", drop=False),
        TOWERS.set_index(["lat", "lon"]),
        TOWERS.set_axis([7, 3]),
        POINTS.set_crs(4326),
        POINTS.set_crs(4326).set_index("site").rename_geometry("where").assign(seen=pd.Timestamp("2020")),
    ],
)
def test_frames_keep_their_names_and_every_digit(frame):
    places = read_places(as_blob(frame, "existing"), with_costs=True)
    found = [places.names, places.lat, places.lon, places.costs, ~places.status.closed]
    assert [list(column) for column in found] == [list(TOWERS[name]) for name in TOWERS]


@pytest.mark.parametrize(
    "region", [BOX, BOX.geometry, BOX.geometry[0], BOX.to_crs(5070), BOX.to_crs("+proj=laea +lat_0=31 +lon_0=-88")]
)
def test_regions_in_any_system(region):
    blob = as_blob(region, "allow")
    assert blob.name == "allow.geojson"
    assert np.flatnonzero(sites_inside(blob, GRID)[0]).tolist() == [0, 1]


def test_files_pass_through(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"lat,lon")
    assert as_blob(tmp_path / "t.csv", "x") == as_blob(Blob("t.csv", b"lat,lon"), "x")


@pytest.mark.parametrize(("value", "message"), [([1, 2], "allow must be .* not list"), (POINTS, "set_crs")])
def test_anything_else_is_refused(value, message):
    with pytest.raises(InputError, match=message):
        as_blob(value, "allow")
