"""Totals with areas and fractions from fixed files beside the output, or from grid files."""

import numpy as np
import pandas as pd
import pytest

from .regions import (
    AREA,
    FLUX,
    GRID,
    MEMBERS,
    SHARE,
    SI,
    THETA,
    WHERE_LAND,
    assert_total,
    fixed,
    region,
)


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
