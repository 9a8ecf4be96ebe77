"""Output by patch, column, landunit or tile is weighted into its cells; output in groups is found."""

import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore import InputError

from ..ensembles import PARAMETERS, assert_reads_as, clean, contents, listed, notes_of, write


def vector(prefix="pfts1d", dim="pft"):
    """Five entries a cell, shuffled: two that count, a lake with no values, an inactive one and one of no weight."""
    cells = listed(dim)
    order = np.random.default_rng(1).permutation(5 * 28)
    data, kind = cells.isel({dim: order // 5}), order % 5
    values = data.gpp.values + np.array([1.0, -3, 0, 50, 70])[kind]
    values[..., kind == 2] = 1e36
    entries = {
        "lat": data.lat,
        "lon": (data.lon % 360).assign_attrs(units="degrees_east"),
        "wtgcell": (dim, np.array([0.6, 0.2, 0.1, 0.1, 0])[kind]),
        "wtlunit": (dim, np.ones(len(kind))),
        "active": (dim, (kind != 3).astype("i4")),
        "ixy": (dim, (data.lon.values + 92).astype("i4")),
        "jxy": (dim, (data.lat.values - 29).astype("i4")),
    }
    data = data.assign({f"{prefix}_{name}": entry for name, entry in entries.items()}).drop_vars(["lat", "lon"])
    return data.assign(gpp=data.gpp.copy(data=values), lat=clean().lat, lon=clean().lon)


@pytest.mark.parametrize(("prefix", "dim"), [("pfts1d", "pft"), ("cols1d", "column"), ("land1d", "landunit")])
def test_vectors_are_weighted_into_cells(prefix, dim, tmp_path):
    path = write(vector(prefix, dim), tmp_path / "e.nc")
    assert_reads_as(path, clean())
    assert f"weighted by {prefix}_wtgcell" in notes_of(path)


def test_a_vector_placed_by_its_indices():
    assert_reads_as(vector().drop_vars(["pfts1d_lat", "pfts1d_lon"]), clean())


def test_a_vector_whose_positions_and_weights_are_in_a_grid_file():
    assert_reads_as(vector()[["gpp", *PARAMETERS]], clean(), grid_file=vector().isel(member=0))


def test_weights_that_change_with_time_and_member():
    data = vector()
    weights = data.pfts1d_wtgcell * xr.DataArray(
        np.random.default_rng(0).uniform(size=(24, 30, 140)), dims=("time", "member", "pft")
    )
    counted = weights.where((data.gpp < 1e30) & (data.pfts1d_active == 1), 0)
    cell = data.pfts1d_jxy * 6 + data.pfts1d_ixy
    expected = (data.gpp * counted).groupby(cell.rename("cell")).sum() / counted.groupby(cell.rename("cell")).sum()
    found = contents(data.assign(pfts1d_wtgcell=weights))[2]
    np.testing.assert_allclose(found, expected.transpose("member", "time", "cell"))


def jules():
    data = listed("x").rename(lat="latitude", lon="longitude")
    on_row = {name: data[name].expand_dims("y", -2) for name in ("gpp", "latitude", "longitude")}
    return data.assign(on_row)


def test_jules_land_points_and_plant_types(tmp_path):
    data = jules()
    assert_reads_as(data.rename(gpp="gpp_gb"), clean())
    by_type = (data.gpp * xr.DataArray([1.5, 1.0, np.nan], dims="pft")).transpose("member", "time", "pft", ...)
    shares = xr.DataArray([0.5, 0.25, 0, 0.25], dims="type") * xr.ones_like(data.gpp.isel(member=0))
    assert_reads_as(write(data.assign(gpp=by_type, frac=shares), tmp_path / "e.nc"), clean())
    with pytest.raises(InputError, match="--variable gpp_gb"):
        oedcore.open_ensemble(data.assign(gpp=by_type, gpp_gb=data.gpp))


def tree(groups, path):
    made = xr.DataTree.from_dict(groups)
    if path.suffix == ".zarr":
        made.to_zarr(path, consolidated=False)
    else:
        made.to_netcdf(path, engine="netcdf4")
    return path


@pytest.mark.parametrize("name", ["e.nc", "e.zarr"])
def test_nested_groups_see_their_parents_and_their_metadata(name, tmp_path):
    data = clean()
    groups = {
        "/": data[["time"]],
        "model": data[["lat", "lon"]],
        "model/land": data[["gpp"]],
        "inputs": data[PARAMETERS],
    }
    path = tree(groups, tmp_path / name)
    for variable in (None, "GPP", "model/land/gpp", "/model/land/gpp"):
        assert_reads_as(path, data, variable=variable)
    assert list(oedcore.open_ensemble(path).parameters) == PARAMETERS
    assert "from the group model/land" in notes_of(path)


def test_groups_with_the_same_variable_need_a_choice_and_keep_apart(tmp_path):
    other = clean(seed=1, west=10).isel(lon=slice(4)).assign(delta=("member", np.arange(30.0) ** 2))
    path = tree({"control": clean(), "warm": other}, tmp_path / "e.nc")
    with pytest.raises(InputError, match=r"groups.*control/gpp, warm/gpp"):
        oedcore.open_ensemble(path)
    assert_reads_as(path, other, variable="warm/gpp")
    assert list(oedcore.open_ensemble(path, "control/gpp").parameters) == PARAMETERS
