"""Cells lie where the file says, however it says it."""

import numpy as np
import pyproj
import pytest
import xarray as xr

import oedcore
from oedcore import InputError

from ..ensembles import assert_reads_as, clean, listed, notes_of, placed, unplaced, write

LON, LAT = np.meshgrid(clean().lon, clean().lat)
LAND = np.delete(np.arange(30), [0, 7])
POLE = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 40.0,
    "grid_north_pole_longitude": -170.0,
}
LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [25.0, 60.0],
    "longitude_of_central_meridian": -100.0,
    "latitude_of_projection_origin": 42.5,
    "earth_radius": 6371229.0,
}
LAMBERT_PROJ = "+proj=lcc +lat_1=25 +lat_2=60 +lon_0=-100 +lat_0=42.5 +R=6371229"
POLAR = {
    "grid_mapping_name": "polar_stereographic",
    "straight_vertical_longitude_from_pole": -45.0,
    "latitude_of_projection_origin": 90.0,
    "standard_parallel": 70.0,
}
MAPPINGS = {
    "Lambert": (LAMBERT, LAMBERT_PROJ),
    "polar": (POLAR, "+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +ellps=WGS84"),
    "UTM as WKT": (pyproj.CRS(32616).to_cf(), "+proj=utm +zone=16 +ellps=WGS84"),
    "UTM by zone": (
        {"grid_mapping_name": "universal_transverse_mercator", "utm_zone_number": 16},
        "+proj=utm +zone=16 +ellps=WGS84",
    ),
    "PROJ text": ({"proj4": LAMBERT_PROJ}, LAMBERT_PROJ),
    "false easting in metres": ({**LAMBERT, "false_easting": 400_000.0}, LAMBERT_PROJ + " +x_0=400000"),
}
X, Y = 450e3 + 25e3 * np.arange(6), 900e3 + 25e3 * np.arange(5)


def mapped(mapping, x, y, units, names=("x", "y")):
    data = unplaced().assign_coords(x=("x", x, {"units": units}), y=("y", y, {"units": units}))
    data = data.assign(crs=((), 0, mapping), gpp=data.gpp.assign_attrs(grid_mapping="crs"))
    return data.rename(x=names[0], y=names[1])


def unprojected(definition, x=X, y=Y):
    return placed(*pyproj.Proj(definition)(*np.meshgrid(x, y), inverse=True)[::-1])


@pytest.mark.parametrize(("units", "metres"), [("m", 1), ("km", 1000)])
@pytest.mark.parametrize("kind", MAPPINGS)
def test_projected_axes(kind, units, metres, tmp_path):
    mapping, definition = MAPPINGS[kind]
    assert_reads_as(write(mapped(mapping, X / metres, Y / metres, units), tmp_path / "e.nc"), unprojected(definition))


def test_false_easting_in_the_kilometres_of_the_axes():
    data = mapped({**LAMBERT, "false_easting": 400.0}, X / 1000, Y / 1000, "km")
    assert_reads_as(data, unprojected(LAMBERT_PROJ + " +x_0=400000"))


@pytest.mark.parametrize("names", [("rlon", "rlat"), ("lon", "lat"), ("x", "y")])
@pytest.mark.parametrize("units", ["degrees", "radians"])
def test_rotated_pole_against_a_plain_rotation(names, units):
    x, y = np.radians(np.arange(6.0) - 3), np.radians(np.arange(5.0) + 2)
    east, north = np.meshgrid(x, y)
    a, b, c, tilt = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north), np.radians(50)
    lat = np.degrees(np.arcsin(a * np.sin(tilt) + c * np.cos(tilt)))
    lon = 10 + np.degrees(np.arctan2(b, a * np.cos(tilt) - c * np.sin(tilt)))
    scale = 1 if units == "radians" else 180 / np.pi
    assert_reads_as(mapped(POLE, scale * x, scale * y, units, names), placed(lat, lon))


def test_true_positions_come_before_the_mapping():
    data = mapped(POLE, np.arange(6.0), np.arange(5.0), "degrees", ("rlon", "rlat"))
    assert_reads_as(data.assign(lat=(("rlat", "rlon"), LAT), lon=(("rlat", "rlon"), LON)), clean())


def test_the_mapping_serves_if_the_positions_were_never_written():
    data, blank = mapped(POLE, LON[0] + 88, LAT[:, 0], "degrees"), (("y", "x"), np.full((5, 6), 9.97e36))
    assert_reads_as(data.assign_coords(lat=blank, lon=blank), data)


def test_axes_that_may_belong_to_the_mapping_get_a_warning():
    assert "crs was not applied" in notes_of(mapped(LAMBERT, X / 1e5, Y / 1e5, "", ("lon", "lat")))


def test_x_and_y_in_a_geographic_system():
    assert_reads_as(mapped({"spatial_ref": pyproj.CRS(4326).to_wkt()}, LON[0], LAT[:, 0], ""), clean())


def test_mapped_axes_are_never_taken_as_degrees():
    data = clean()
    data.lat.attrs = {"standard_name": "grid_latitude", "units": "degrees"}
    data.lon.attrs = {"standard_name": "grid_longitude", "units": "degrees"}
    with pytest.raises(InputError, match=r"no grid_mapping.*--grid-file"):
        oedcore.open_ensemble(data)
    with pytest.raises(InputError, match=r"crs cannot be applied.*--grid-file"):
        oedcore.open_ensemble(mapped({"grid_mapping_name": "lambert_conformal_conic"}, X, Y, "m"))
    with pytest.raises(InputError, match="in 'furlongs'"):
        oedcore.open_ensemble(mapped(LAMBERT, X, Y, "furlongs"))


@pytest.mark.parametrize(
    ("kind", "definition"),
    [(1, "lcc +lat_1=30 +lat_2=60 +lat_0=30"), (2, "stere +lat_ts=30 +lat_0=90"), (3, "merc +lat_ts=30")],
)
def test_wrf_attributes(kind, definition, tmp_path):
    attrs = {"TRUELAT1": 30, "TRUELAT2": 60, "STAND_LON": -98, "CEN_LAT": 35, "CEN_LON": -88, "DX": 12e3, "DY": 12e3}
    data = unplaced().rename(y="south_north", x="west_east")
    data.attrs = {"MAP_PROJ": np.int32(kind), **{key: np.float32(value) for key, value in attrs.items()}}
    definition = f"+proj={definition} +lon_0=-98 +R=6370000"
    x, y = pyproj.Proj(definition)(-88, 35)
    expected = unprojected(definition, x + 12e3 * (np.arange(6) - 2.5), y + 12e3 * (np.arange(5) - 2))
    assert_reads_as(write(data, tmp_path / "e.nc"), expected)
    with pytest.raises(InputError, match="--grid-file"):
        oedcore.open_ensemble(data.assign_attrs({"WEST-EAST_GRID_DIMENSION": 100}))


def test_a_moving_nest_is_refused():
    data = placed(LAT, LON)
    with pytest.raises(InputError, match="move along time"):
        oedcore.open_ensemble(data.assign(lon=data.lon + xr.DataArray(np.arange(24) / 10, dims="time")))


@pytest.mark.parametrize(
    ("name", "units", "convert"),
    [
        ("lon", "degrees_west", np.negative),
        ("lon", "degree_W", lambda lon: -lon % 360),
        ("lat", "degrees south", np.negative),
        ("lat", "degreesS", np.negative),
        ("lat", "degreeS", np.negative),
        ("lat", "degS", np.negative),
        ("lat", "degree_S", np.negative),
        ("lat", "°S", np.negative),
        *(("lon", units, np.negative) for units in ("°W", "deg. W", "degrees (west)", "decimal degrees west", "W")),
        ("lon", "rad", np.radians),
    ],
)
def test_units_of_angle(name, units, convert):
    assert_reads_as(clean().assign_coords({name: (name, convert(clean()[name].values), {"units": units})}), clean())


def test_degrees_west_that_are_all_negative_get_a_warning():
    data = clean().assign_coords(lon=("lon", -np.abs(clean().lon.values), {"units": "degrees_west"}))
    assert "Warning: lon is in degrees_west" in notes_of(data)


@pytest.mark.parametrize("units", ["degrees", "degree", "deg", "degs", "Degrees", "DEGREES ", "decimal degrees"])
def test_plain_degrees_count_north_and_east(units):
    data = clean().assign_coords({name: (name, clean()[name].values, {"units": units}) for name in ("lat", "lon")})
    assert_reads_as(data, clean())
    assert "reversed" not in notes_of(data)


def test_positions_without_units_that_may_not_be_degrees():
    cells = listed().drop_attrs()
    radians = cells.assign(lat=np.radians(cells.lat), lon=np.radians(cells.lon % 360))
    assert_reads_as(radians.rename(lat="latCell", lon="lonCell"), clean())
    assert "small enough to be radians" in notes_of(radians)
    assert "only count the rows" in notes_of(clean().assign_coords(lat=np.arange(5), lon=np.arange(6)))


def gathered(index, compress="lat lon"):
    return listed().drop_vars(["lat", "lon"]).assign_coords(land=("land", index, {"compress": compress}))


def test_gathering(tmp_path):
    axes = {"lat": clean().lat, "lon": clean().lon, "area": (("lat", "lon"), np.ones((5, 6)))}
    assert_reads_as(write(gathered(LAND).assign(axes), tmp_path / "e.nc"), clean())
    assert_reads_as(gathered(LAND % 6 * 5 + LAND // 6, "lon lat").assign(axes), clean())
    from_one = gathered(LAND + 1, "y x").assign(nav_lat=(("y", "x"), LAT), nav_lon=(("y", "x"), LON))
    assert_reads_as(from_one, clean())
    assert "from 1" in notes_of(from_one)
    with pytest.raises(InputError, match="grid of 30"):
        oedcore.open_ensemble(gathered(LAND + 5).assign(axes))


def test_gathering_on_a_projected_grid():
    grid = mapped(LAMBERT, X, Y, "m")
    data = gathered(LAND, "y x").assign(x=grid.x, y=grid.y, crs=grid.crs)
    assert_reads_as(data.assign(gpp=data.gpp.assign_attrs(grid_mapping="crs")), unprojected(LAMBERT_PROJ))


def test_repeated_positions_are_never_separate_sites():
    twice = listed().isel(land=[*range(28), 3])
    twice.lat[-1] += 1e-7
    assert_reads_as(twice, clean())
    assert "Warning: dropped 1 point at a repeated position" in notes_of(twice)
    with pytest.raises(InputError, match=r"84 points .* 28 positions"):
        oedcore.open_ensemble(listed().isel(land=np.repeat(np.arange(28), 3)))


def domain(dims=("nj", "ni"), shape=(5, 6)):
    return xr.Dataset(
        {
            "xv": ((*dims, "nv"), np.zeros((*shape, 4)), {"units": "degrees_east"}),
            "xc": (dims, LON.reshape(shape) % 360, {"units": "degrees_east"}),
            "yc": (dims, LAT.reshape(shape), {"units": "degrees_north"}),
            "mask": (dims, np.isin(np.arange(30), LAND).reshape(shape).astype("i4")),
        }
    )


def flat():
    return unplaced().stack(lndgrid=("y", "x"), create_index=False)


GRID_FILES = {
    "by size": (unplaced, domain),
    "by name": (lambda: unplaced().transpose(..., "x", "y"), lambda: domain(("y", "x"))),
    "transposed": (lambda: unplaced().transpose(..., "x", "y"), domain),
    "axes": (unplaced, lambda: clean()[["lat", "lon"]]),
    "flattened output": (flat, domain),
    "a domain of one row": (flat, lambda: domain(shape=(1, 30))),
    "flattened grid": (unplaced, lambda: domain(("grid_size",), (30,))),
    "land points": (lambda: listed().drop_vars(["lat", "lon"]), domain),
    "gathered": (lambda: gathered(LAND, "y x"), domain),
    "counters as positions": (lambda: clean().assign_coords(lat=np.arange(5), lon=np.arange(6)), domain),
    "the same cells in another order": (clean, lambda: domain().isel(nj=slice(None, None, -1))),
    "geo_em": (unplaced, lambda: domain()[["yc", "xc"]].rename(yc="XLAT_M", xc="XLONG_M").expand_dims("Time")),
}


@pytest.mark.parametrize("kind", GRID_FILES)
def test_grid_file(kind, tmp_path):
    output, grid = GRID_FILES[kind]
    assert_reads_as(write(output(), tmp_path / "e.nc"), clean(), grid_file=write(grid(), tmp_path / "grid.nc"))


def test_missing_positions_name_the_grid_file():
    with pytest.raises(InputError, match="--grid-file"):
        oedcore.open_ensemble(unplaced())
    with pytest.raises(InputError, match=r"4 nj by 6 ni\) does not fit"):
        oedcore.open_ensemble(unplaced(), grid_file=domain().isel(nj=slice(4)))
    with pytest.raises(InputError, match="has no latitude"):
        oedcore.open_ensemble(unplaced(), grid_file=domain()[["mask"]])
