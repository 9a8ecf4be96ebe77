"""Totals against a plain NumPy sum, for sums, fractions, fixed files and meshes as real models write them."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from .regions import (
    AREA,
    DAYS,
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
    SI,
    THETA,
    assert_total,
    columns,
    degree_cells,
    fixed,
    flux,
    region,
    total_of,
)

MONTHLY, DAILY = FLUX * DAYS[:, None, None], np.repeat(FLUX, DAYS.astype(int), axis=1)
YEARLY = MONTHLY.sum(axis=1, keepdims=True)
WHERE_LAND = "area: mean where land time: mean"


def bounded(data, days):
    data.time.attrs["bounds"] = "time_bnds"
    return data.assign(time_bnds=(("time", "nv"), np.c_[days.cumsum() - days, days.cumsum()]))


def in_steps(lengths):
    days = np.array(lengths, dtype=float)
    sums = np.add.reduceat(DAILY, (days.cumsum() - days).astype(int), axis=1)
    return bounded(region(sums, units="gC m-2", days=days, cell_methods="time: sum"), days)


SUMS = {
    "months": lambda: region(MONTHLY, units="gC m-2", cell_methods="time: sum"),
    "months, in kg": lambda: region(
        MONTHLY / 1e3, "npp", "kg m-2", cell_methods="area: mean time: sum (interval: 1 d)"
    ),
    "per month": lambda: region(MONTHLY, units="gC/m2/month"),
    "per month, and a sum": lambda: region(MONTHLY, units="gC m-2 month-1", cell_methods="time: sum"),
    "per step": lambda: region(MONTHLY, units="gC m-2 timestep-1"),
    "months, by another word": lambda: region(MONTHLY, "flow", "gC m-2", cell_methods="time: total"),
    "months, as Iris sums them": lambda: region(MONTHLY, "flow", "gC m-2", cell_methods="month: year: sum"),
    "a climatology": lambda: region(
        MONTHLY, units="gC m-2", cell_methods="time: sum within years time: mean over years"
    ),
    "means of daily sums": lambda: region(units="gC m-2", cell_methods="time: sum within days time: mean over days"),
    "sums of daily sums": lambda: region(
        MONTHLY, units="gC m-2", cell_methods="time: sum within days time: sum over days"
    ),
    "two years": lambda: region(
        np.tile(MONTHLY, (1, 2, 1, 1)), units="gC m-2", days=np.tile(DAYS, 2), cell_methods="time: sum"
    ),
    "days": lambda: in_steps([1] * 365),
    "eight days": lambda: in_steps([8] * 45 + [5]),
    "seasons": lambda: in_steps([90, 91, 92, 92]),
    "a year": lambda: in_steps([365]),
    "years": lambda: region(
        np.tile(YEARLY, (1, 3, 1, 1)), units="gC m-2", days=np.full(3, 365.0), cell_methods="time: sum"
    ),
    "a year with no axis": lambda: region(YEARLY, units="gC m-2 yr-1", days=np.array([365.0])).isel(time=0, drop=True),
    "a year with one stamp": lambda: region(YEARLY, units="gC m-2", days=np.array([365.0]), cell_methods="time: sum"),
    "cells": lambda: region(FLUX * AREA / SI, units="kg s-1").assign(landfrac=(GRID, SHARE)),
    "cells, as CF says it": lambda: region(FLUX * AREA / 1e12, units="TgC/day", cell_methods="area: sum time: mean"),
    "cells and months": lambda: region(MONTHLY * AREA / 1e6, units="t", cell_methods="lat: lon: time: sum"),
    "cells, per month": lambda: region(MONTHLY * AREA / 1e15, units="Gt C month-1"),
}


@pytest.mark.parametrize("samples", ["record", "mean"])
@pytest.mark.parametrize("form", SUMS)
def test_sums_over_time_or_area(form, samples):
    assert_total(SUMS[form](), samples=samples, rel=2e-3 if form == "eight days" else 1e-6)


@pytest.mark.parametrize("name", ["gpp", "mgpp", "rh"])
def test_a_flux_with_no_time_in_its_units_is_a_sum_with_a_warning(name):
    assert_total(region(MONTHLY, name, "gC m-2"), warning="sum over its time step")


def test_a_stock_is_not_summed_over_the_year():
    plan = total_of(region(name="cVeg", units="gC m-2"))
    goal, expected = plan.summary()["goals"][0], (np.tensordot(DAYS / 365, FLUX.mean(axis=0), 1) * AREA).sum() / 1e15
    assert (goal["mean"], goal["units"]) == (pytest.approx(expected), "PgC")
    assert any("a mean over the year, not a sum" in note for note in plan.notes)


def test_one_month_stands_for_a_year_only_with_a_warning():
    january = bounded(region(), DAYS).isel(time=[0])
    assert_total(january, values=FLUX[:, [0] * 12], warning="cover less than one")


def test_yearly_means_keep_their_calendar():
    data = region(np.tile(YEARLY / 360, (1, 3, 1, 1)), days=np.full(3, 360.0))
    data.time.attrs["calendar"] = "360_day"
    assert_total(data)


def test_steps_shorter_than_a_minute():
    days = np.full(2, 5 / 86400)
    assert_total(
        bounded(region(np.tile(YEARLY / 365, (1, 2, 1, 1)), days=days), days).isel(time=[0]),
        warning="cover less than one",
    )


def test_unknown_units_warn_and_can_be_given():
    data = region(FLUX / SI, units="see the notes")
    assert any(note.startswith("Warning") and "--units" in note for note in total_of(data).notes)
    assert_total(data, units="kg m-2 s-1")


def test_a_total_says_how_it_was_formed():
    notes = assert_total(
        region().assign(area=(GRID, AREA, {"units": "m2"}), landfrac=(GRID, SHARE)), AREA * SHARE
    ).notes
    words = "gpp (gC m-2 d-1)", "(area) × landfrac", f"{(AREA * SHARE).sum() / 1e12:.4g} million km²"
    assert any(all(word in note for word in words) for note in notes)


@pytest.mark.parametrize(
    ("methods", "name", "applies"),
    [
        ("time: mean", "sftlf", True),
        (WHERE_LAND, "land_fraction", True),
        ("area: time: mean where crops (comment: mask=cropFrac)", "cropFrac", True),
        ("area: mean where natural_grasses time: mean", "grassFrac", True),
        ("area: mean where shrubs", "shrubFrac", True),
        ("area: time: mean where c4_plant_functional_types (mask=c4PftFrac)", "c4PftFrac", True),
        ("area: mean where wetland", "wetlandFrac", True),
        ("area: mean where trees", "tree_fraction", True),
        ("area: mean where trees (mask=cover)", "cover", True),
        ("area: mean where land over all_area_types time: mean", "sftlf", False),
        ("area: mean where trees over land", "sftlf", True),
    ],
)
def test_the_fraction_that_cell_methods_names(methods, name, applies):
    data = region(cell_methods=methods).assign({name: (GRID, 100 * SHARE, {"units": "%"})})
    assert_total(data, AREA * SHARE if applies else AREA)


@pytest.mark.parametrize(
    ("name", "attrs"),
    [
        ("notsea", {}),
        ("FLND", {}),
        ("lf", {"long_name": "Land fraction"}),
        ("wl", {"long_name": "fraction of grid cell that is land"}),
        ("sftlf", {"units": "%"}),  # though it holds fractions
    ],
)
def test_a_land_fraction_by_other_names(name, attrs):
    assert_total(region().assign({name: (GRID, 0.8 * SHARE, attrs)}), 0.8 * AREA * SHARE)


def test_a_fraction_known_by_its_area_type():
    attrs = {"standard_name": "area_fraction", "coordinates": "type"}
    data = region(cell_methods="area: mean where trees").assign(cover=(GRID, SHARE, attrs), type="trees")
    assert_total(data, AREA * SHARE)


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (region(cell_methods=WHERE_LAND), "no fraction of land"),
        (region(cell_methods="area: mean where trees"), "no fraction of trees"),
        (region(name="FATES_NPP"), "FATES_FRACTION"),
        (region().assign(vegetated_frac=(GRID, SHARE)), "vegetated_frac"),
        (region().assign(lndfrc=(GRID, SHARE)), "lndfrc"),
        (region().assign(veg_area=(GRID, SHARE)), "veg_area"),
        (region(cell_methods="area: time: mean").assign(sftlf=(GRID, SHARE)), "sftlf"),
    ],
)
def test_a_fraction_that_is_absent_or_unused_gets_a_warning(data, warning):
    assert_total(data, warning=warning)


def test_fates_is_per_area_of_its_own_columns_on_land():
    data = region(name="FATES_NPP").assign(landfrac=(GRID, SHARE), FATES_FRACTION=(GRID, SHARE[::-1]))
    assert_total(data, AREA * SHARE * SHARE[::-1])


@pytest.mark.parametrize("whole", [1, 100])
@pytest.mark.parametrize("fill", [9999, 255, -1, -99.9, 1e20, 1e36, np.nan])
def test_an_undeclared_fill_in_a_fraction(fill, whole):
    values, share = FLUX.copy(), whole * SHARE
    values[..., :4, :], share[:4] = np.nan, fill
    assert_total(region(values).assign(landfrac=(GRID, share)), AREA * SHARE, values)
    share[4, 0], area = fill, AREA * SHARE
    area[4, 0] = 0
    assert_total(region(values).assign(landfrac=(GRID, share)), area, values, warning="1 cell")


@pytest.mark.parametrize(
    ("dim", "shares", "land"),
    [
        ("veget", "VEGET_MAX", "CONTFRAC"),
        ("veget", "maxvegetfrac", "Contfrac"),
        ("pft", "frac", "land_fraction"),
        ("patch", "patchfrac", "landfrac"),
        ("tiles", "cover_fract", "fract_land"),
    ],
)
def test_output_by_plant_type(dim, shares, land):
    values = flux(3, *AREA.shape)
    cover = np.moveaxis(np.random.default_rng(4).dirichlet(np.ones(3), AREA.shape), -1, 0)
    data = region(values, dims=(dim, *GRID)).assign({shares: ((dim, *GRID), cover), land: (GRID, SHARE)})
    assert_total(data, cover * AREA * SHARE, values)
    assert_total(data, cover[1] * AREA * SHARE, values[:, :, 1], index={dim: 1})
    assert_total(data.assign({shares: 100 * data[shares]}), cover * AREA * SHARE, values)


@pytest.mark.parametrize(
    ("weights", "lake"), [([0.5, 0.3, 0.2], False), ([0.5, 0.3, 0.2], True), ([0.4, 0.2, 0.1], False)]
)
def test_patches_stand_for_their_own_share_of_the_land(weights, lake):
    values = flux(AREA.size, 3)
    if lake:
        values[..., 2] = np.nan
    data = region(values.reshape(MEMBERS, 12, -1), dims=("pft",)).assign(
        pfts1d_lat=("pft", np.repeat(LAT2, 3), NORTH),
        pfts1d_lon=("pft", np.repeat(LON2, 3), EAST),
        pfts1d_wtgcell=("pft", np.tile(weights, AREA.size)),
    )
    assert_total(data.merge(fixed("landfrac", SHARE)), np.outer(AREA * SHARE, weights), values)


def test_one_kind_of_land_use():
    values, cover = flux(2, *AREA.shape), np.stack([SHARE / 2, SHARE[::-1] / 3])
    data = region(values, "gppLut", dims=("landuse", *GRID), cell_methods="area: time: mean where sector")
    data["fracLut"] = ("landuse", *GRID), 100 * cover, {"units": "%"}
    assert_total(data, cover[1] * AREA, values[:, :, 1], index={"landuse": 1})


def write_cmip(folder, **attrs):
    """Returns the table of parameters."""
    folder.mkdir(parents=True, exist_ok=True)
    data = region(FLUX / SI, units="kg m-2 s-1", **{"cell_methods": WHERE_LAND, **attrs})[["gpp"]]
    for member in range(MEMBERS):
        data.isel(member=member).to_netcdf(folder / f"gpp_Lmon_TOY_historical_r1i1p{member + 1}f1_gn_200101-200112.nc")
    return pd.DataFrame(THETA, columns=["pa", "pb"]).assign(variant=[f"r1i1p{n + 1}f1" for n in range(MEMBERS)])


SFTLF = fixed("sftlf", 100 * SHARE, units="%")


@pytest.mark.parametrize(
    ("path", "given"),
    [
        ("runs/sftlf_fx_TOY_piControl_r1i1p1f1_gn.nc", "runs"),
        ("runs/sftlf_fx_TOY_historical_r0i0p0.nc", "runs/gpp_*.nc"),
        ("runs/fx/sftlf_fx_TOY_historical_r1i1p1f1_gn.nc", "runs"),
        ("runs/fx/sftlf_fx_TOY_historical_r1i1p1f1_gn.nc", "runs/gpp_*.nc"),
        ("fx/sftlf_fx_TOY_historical_r1i1p1f1_gn.nc", "Lmon"),
        ("runs/TOY_land_fraction.nc", "runs"),
        ("runs/domain.basin.nc", "runs"),
        ("runs/static.nc", "runs/gpp_*.nc"),
    ],
)
def test_a_fixed_file_beside_the_output(path, given, tmp_path):
    table = write_cmip(tmp_path / given.split("/")[0])
    (tmp_path / path).parent.mkdir(exist_ok=True)
    SFTLF.to_netcdf(tmp_path / path)
    assert_total(tmp_path / given, AREA * SHARE, parameters=table)


def test_fixed_files_in_a_cmip_tree(tmp_path):
    table = write_cmip(tmp_path / "Lmon/gpp/gn/v20200101")
    (folder := tmp_path / "fx/sftlf/gn/v20190101").mkdir(parents=True)
    SFTLF.to_netcdf(folder / "sftlf_fx_TOY_historical_r1i1p1f1_gn.nc")
    assert_total(tmp_path / "Lmon", AREA * SHARE, parameters=table)


def test_a_fixed_file_of_another_model_is_not_used(tmp_path):
    table = write_cmip(tmp_path)
    SFTLF.to_netcdf(tmp_path / "sftlf_fx_OTHER_historical_r1i1p1f1_gn.nc")
    assert_total(tmp_path, parameters=table, warning="no fraction of land")


def test_a_fixed_file_on_another_grid_gets_a_warning(tmp_path):
    region().to_netcdf(tmp_path / "ensemble.nc")
    SFTLF.assign_coords(lat=SFTLF.lat + 0.3).to_netcdf(tmp_path / "sftlf.nc")
    assert_total(tmp_path / "ensemble.nc", warning="no fractions on the output's cells")


def test_a_grid_file_that_moves_the_cells_gets_a_warning():
    moved = SFTLF.assign_coords(lon=SFTLF.lon + 20)
    assert_total(region(), AREA * SHARE, grid_file=moved, warning="in place of their own")


def test_a_fixed_file_may_be_larger_and_in_another_order(tmp_path):
    region(cell_methods=WHERE_LAND).to_netcdf(tmp_path / "ensemble.nc")
    wider = SFTLF.reindex(lat=np.arange(60.5, 30, -1), lon=np.arange(-120.5, -80), fill_value=100)
    wider.assign_coords(lon=wider.lon % 360).transpose().to_netcdf(tmp_path / "sftlf.nc")
    assert_total(tmp_path / "ensemble.nc", AREA * SHARE)


@pytest.mark.parametrize("order", [1, -1])
def test_several_grid_files(order, tmp_path):
    paths = [tmp_path / "a.nc", tmp_path / "b.nc"]
    SFTLF.to_netcdf(paths[0])
    fixed("areacella", 1.02 * AREA, units="m2").to_netcdf(paths[1])
    assert_total(region(), 1.02 * AREA * SHARE, grid_file=paths[::order])
    plan = assert_total(region().assign(landfrac=(GRID, SHARE / 2)), 0.51 * AREA * SHARE, grid_file=paths[::order])
    assert "Given with --grid-file, but not used: sftlf in a.nc." in plan.notes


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
