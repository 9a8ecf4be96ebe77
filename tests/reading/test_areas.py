import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore.geometry import EARTH_RADIUS_KM

from ..ensembles import clean, listed, placed, unplaced, write
from .test_positions import LAND, LAT, LON, POLE, domain, mapped
from .test_subgrid import jules, vector

SPHERE = (1000 * EARTH_RADIUS_KM) ** 2
PLAIN = SPHERE * np.radians(1) * (np.sin(np.radians(LAT + 0.5)) - np.sin(np.radians(LAT - 0.5)))
OWN = PLAIN * np.linspace(0.9, 1.1, 30).reshape(5, 6)
SHARE = np.linspace(0.2, 1, 30).reshape(5, 6)
ON = ("lat", "lon")


def areas(source, **options):
    ensemble = oedcore.open_ensemble(source, **options)
    return ensemble.header.areas.of(ensemble.field.cells)


def assert_areas(source, expected, rtol=1e-9, **options):
    np.testing.assert_allclose(areas(source, **options).m2, expected.ravel()[LAND], rtol=rtol)


@pytest.mark.parametrize(
    "form", [clean, lambda: clean(west=177), lambda: clean().isel(lat=slice(None, None, -1)), listed, jules]
)
def test_areas_from_the_axes(form):
    np.testing.assert_allclose(np.sort(areas(form()).m2), np.sort(PLAIN.ravel()[LAND]), rtol=1e-9)


def test_a_global_grid_covers_the_sphere():
    data = clean().fillna(1).assign_coords(lat=np.linspace(-90, 90, 5), lon=60.0 * np.arange(6))
    assert areas(data).m2.sum() == pytest.approx(4 * np.pi * SPHERE)


def test_areas_from_bounds():
    data = clean()
    for name in ON:
        data[f"{name}_edges"] = data[name] + xr.DataArray([-0.5, 0.5], dims="nv") * (0.5 if name == "lon" else 1)
        data[name].attrs["bounds"] = f"{name}_edges"
    assert_areas(data, PLAIN / 2)


def test_areas_from_corners():
    data = placed(LAT, LON)
    diamond = {"lat": [-0.5, 0, 0.5, 0], "lon": [0, 0.5, 0, -0.5]}
    data = data.assign({f"{name}_bnds": data[name] + xr.DataArray(diamond[name], dims="nv") for name in ON})
    assert_areas(data, PLAIN / 2, rtol=1e-3)


def test_a_rotated_grid_has_the_areas_of_its_unrotated_self():
    found = areas(mapped(POLE, LON[0] + 88, LAT[:, 0], "degrees")).m2
    np.testing.assert_allclose(np.sort(found), np.sort(PLAIN.ravel()[LAND]), rtol=1e-3)


@pytest.mark.parametrize(("units", "size"), [("m2", 1), ("km^2", 1e6), ("steradian", SPHERE), ("", 1e6)])
@pytest.mark.parametrize(("fraction", "whole"), [("landfrac", 1), ("sftlf", 100)])
def test_the_files_own_areas_and_land_fractions(units, size, fraction, whole, tmp_path):
    own = {"area": (ON, OWN / size, {"units": units}), fraction: (ON[::-1], whole * SHARE.T)}
    assert_areas(write(clean().assign(own), tmp_path / "e.nc"), OWN * SHARE)


def test_cell_measures_and_cell_methods():
    data = clean().assign(area=(ON, PLAIN, {"units": "m2"}), size=(ON, OWN, {"units": "m2"}))
    data.gpp.attrs.update(cell_measures="area: size", cell_methods="area: mean time: sum")
    assert_areas(data, OWN)
    assert not oedcore.open_ensemble(data).header.methods.area_sum
    data.gpp.attrs["cell_methods"] = "time: mean area: sum"
    assert oedcore.open_ensemble(data).header.methods.area_sum


def test_a_vector_takes_the_areas_of_its_grid():
    covered = 0.6 + 0.2  # the weights of the entries that are active and have values
    assert_areas(vector(), PLAIN * covered)
    assert_areas(vector().assign(area=(ON, OWN / 1e6, {"units": "km^2"}), landfrac=(ON, SHARE)), OWN * SHARE * covered)


def test_areas_from_a_grid_file():
    grid = (
        domain()
        .drop_vars("xv")
        .assign(area=(("nj", "ni"), OWN / SPHERE, {"units": "radian2"}), frac=(("nj", "ni"), SHARE))
    )
    assert_areas(unplaced(), OWN * SHARE, grid_file=grid)
    assert_areas(clean(), OWN * SHARE, grid_file=grid.isel(nj=slice(None, None, -1)))
    assert_areas(listed(), OWN * SHARE, grid_file=grid)


def test_unknown_areas_stop_nothing_but_a_total():
    stations = listed()
    stations["lat"] = stations.lat + np.random.default_rng(0).uniform(size=28)
    stations["area"] = "land", np.ones(28), {"units": "acres or so"}
    ensemble = oedcore.open_ensemble(stations)
    assert areas(stations).m2 is None
    assert "--grid-file" in areas(stations).notes[-1]
    assert not any("area" in note for note in ensemble.notes)
