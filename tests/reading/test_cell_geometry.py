"""Totals on grids with gaps, curved grids and meshes, and with stated areas that the cells' edges belie."""

import numpy as np
import pyproj
import pytest
import xarray as xr

from .regions import (
    AREA,
    EAST,
    FLUX,
    GRID,
    LAT,
    LAT2,
    LON,
    LON2,
    MEMBERS,
    NORTH,
    RADIUS,
    SHARE,
    assert_total,
    columns,
    degree_cells,
    region,
    total_of,
)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        (LAT, LON + np.r_[0, 0, 0, 0, 20, 20, 20]),
        (LAT, LON + np.r_[0, 0, 0, 1, 1, 1, 1]),
        (LAT, LON + np.r_[0, 7, 7, 10, 30, 30, 32]),
        (LAT, LON + np.r_[0, 0, 1, 2, 3, 4, 4]),
        (LAT[::-1] - [0, 0, 0, 60, 60, 60], LON),
        (LAT + np.r_[0, 2, 2, 2, 2, 9], (LON + np.r_[276, 276, 276, 286, 286, 286, 286] + 180) % 360 - 180),
    ],
)
def test_a_gap_in_an_axis_is_not_a_wide_cell(lat, lon):
    assert_total(region(lat=lat, lon=lon), degree_cells(lat)[:, None])


@pytest.mark.parametrize(
    ("values", "units"),
    [
        (AREA * SHARE / 1e6, "km2"),
        (AREA / 1e6, "m2"),
        (AREA, "km2"),
        (AREA * 1e4, "m2"),
        (AREA / 1e4, "km2"),
        (np.full_like(AREA, 111.2**2), "km2"),
        (AREA * 4, "m2"),
    ],
)
def test_a_stated_area_that_the_geometry_belies(values, units):
    assert_total(region().assign(area=(GRID, values, {"units": units})), warning="times the area that the cells")


@pytest.mark.parametrize("name", ["area", "land_area", "terr_area"])
def test_an_area_that_holds_the_fraction_is_not_multiplied_again(name):
    data = region().assign({name: (GRID, AREA * SHARE, {"units": "m2"}), "landfrac": (GRID, SHARE)})
    assert_total(data, AREA * SHARE)
    assert_total(region().assign(landfrac=data.landfrac), AREA * SHARE, grid_file=data[[name]])


JITTER = np.random.default_rng(5).uniform(-0.2, 0.2, (2, AREA.size))
Y, X, SR = LAT2.ravel() + JITTER[0], (LON2.ravel() + JITTER[1]) % 360, AREA.ravel() / RADIUS**2
DEGREES, RADIANS = {"units": "degrees"}, {"units": "radians"}
CORNERS = ("n", "corners")
MESHES = {
    "SCRIP": {
        "grid_center_lat": (Y, DEGREES),
        "grid_center_lon": (X, DEGREES),
        "grid_area": (SR, {"units": "square radians"}),
    },
    "SCRIP in radians": {
        "grid_center_lat": (np.radians(Y), RADIANS),
        "grid_center_lon": (np.radians(X), RADIANS),
        "grid_area": (SR, {}),
    },
    "SCRIP with corners": {
        "grid_center_lat": (Y, DEGREES),
        "grid_center_lon": (X, DEGREES),
        "grid_corner_lat": (LAT2.reshape(-1, 1) + np.r_[-0.5, -0.5, 0.5, 0.5], DEGREES),
        "grid_corner_lon": (LON2.reshape(-1, 1) + np.r_[-0.5, 0.5, 0.5, -0.5], DEGREES),
    },
    "ESMF": {"centerCoords": (np.c_[X, Y], DEGREES), "elementArea": (SR, {"units": "radians^2"})},
    "MPAS": {"latCell": (np.radians(Y), {}), "lonCell": (np.radians(X), {}), "areaCell": (AREA.ravel(), {})},
    "MPAS on the unit sphere": {
        "latCell": (np.radians(Y), RADIANS),
        "lonCell": (np.radians(X), RADIANS),
        "areaCell": (SR, {"units": "m^2"}),
    },
    "ICON": {
        "clat": (np.radians(Y), {"units": "radian"}),
        "clon": (np.radians(X), {"units": "radian"}),
        "cell_area": (AREA.ravel(), {"units": "m2"}),
    },
    "E3SM": {"lat": (Y, NORTH), "lon": (X, EAST), "area": (SR, {})},
    "a domain": {"yc": (Y, NORTH), "xc": (X, EAST), "area": (SR, {"units": "radian2"})},
}


@pytest.mark.parametrize("kind", MESHES)
def test_meshes(kind):
    mesh = xr.Dataset({name: (CORNERS[: values.ndim], values, attrs) for name, (values, attrs) in MESHES[kind].items()})
    mesh.attrs["sphere_radius"] = 1.0 if "unit sphere" in kind else 6371229.0
    assert_total(columns(), grid_file=mesh)
    if kind != "ESMF":  # always a file of its own
        assert_total(columns("n").merge(mesh, combine_attrs="no_conflicts"))


def projected(shape):
    """Cells of 100 km on an equal-area map."""
    y, x = np.mgrid[: shape[0], : shape[1]] * 1e5
    to_degrees = pyproj.Proj(f"+proj=laea +lat_0=70 +lon_0=10 +R={RADIUS}")
    return lambda up=0.0, across=0.0: to_degrees(x + 5e5 + across * 1e5, y + up * 1e5, inverse=True)[::-1]


def curvilinear(lat, lon, dims=("y", "x")):
    return region(FLUX.reshape(MEMBERS, 12, *lat.shape), dims=dims).assign_coords(
        lat=(dims, lat, NORTH), lon=(dims, lon, EAST)
    )


def with_corners(*corners):
    places = projected(AREA.shape)
    lat, lon = np.stack([places(*corner) for corner in corners], axis=-1)
    return curvilinear(*places()).assign(lat_bnds=(("y", "x", "nv"), lat), lon_bnds=(("y", "x", "nv"), lon))


def test_a_grid_whose_spacing_jumps_gets_a_warning():
    lon = np.array([0.0, 1, 2, 4.5, 7, 9.5, 12])
    assert_total(region(lon=lon), AREA * np.gradient(lon), warning="spacing jumps")


def test_rows_far_apart_for_their_columns_get_a_warning():
    assert any("rows 5° and columns 1°" in note for note in total_of(region().isel(lat=[0, 5])).notes)


def test_two_corners_do_not_bound_a_slanted_cell():
    assert_total(with_corners((-0.5, -0.5), (0.5, 0.5)), 1e10, rel=1e-3)


@pytest.mark.parametrize("junk", [0.0, np.nan])
def test_corners_that_were_never_written(junk):
    data = with_corners((-0.5, -0.5), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5))
    data.lat_bnds[2, 3, :2] = data.lon_bnds[2, 3, :2] = junk
    assert_total(data, 1e10, rel=1e-3)
    assert any("faulty corners in 1 cell of" in note for note in total_of(data).notes)


def test_the_faces_of_a_cube():
    lat, lon = (each.reshape(2, 3, 7) for each in projected(AREA.shape)())
    data = curvilinear(lat, lon, ("nf", "y", "x")).assign_coords(nf=("nf", [1, 2], {"axis": "e"}))
    assert_total(data, 1e10, rel=1e-3)
    fakes = {
        dim: (dim, np.arange(1.0, data.sizes[dim] + 1), {**units, "long_name": "Fake axis for GrADS"})
        for dim, units in (("y", NORTH), ("x", EAST))
    }
    assert_total(xr.Dataset(coords=fakes).merge(data), 1e10, rel=1e-3)


def test_two_dimensions_that_are_not_rows_and_columns_give_no_areas():
    order = np.random.default_rng(0).permutation(AREA.size).reshape(AREA.shape)
    data = curvilinear(*(each.ravel()[order] for each in projected(AREA.shape)()))
    with pytest.raises(ValueError, match="--grid-file"):
        total_of(data).goals()
