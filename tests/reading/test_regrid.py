"""Regridding and cutting, against areas worked out directly, and against CDO."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import oedcore
from oedcore import InputError
from oedcore.model.errors.lattice import Lattice
from oedcore.reading.finding import datasets

from ..ensembles import as_selm, clean, contents, listed, write
from ..models import RADIUS_M, cell_areas, gridded


def totals(data, **options):
    ensemble = oedcore.open_ensemble(data, **options)
    return ensemble.field.read(0, 2)[:, 0] @ ensemble.areas(np.arange(len(ensemble.grid))).m2


def uneven(rng, low, high, count):
    steps = np.cumsum([0, *rng.uniform(1, 1.5, count)])
    return low + (high - low) * steps / steps[-1]


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from([2.5, 7, 10, 45, 90]), st.floats(-360, 0), st.booleans())
def test_a_global_total_is_conserved(seed, degrees, west, backwards):
    rng = np.random.default_rng(seed)
    lat, lon = uneven(rng, -90, 90, rng.integers(2, 30)), uneven(rng, west, west + 360, rng.integers(4, 50))
    lat = lat[::-1] if backwards else lat
    values = rng.uniform(0, 9, (2, len(lat) - 1, len(lon) - 1))
    expected = (values * cell_areas(lat, lon)).sum(axis=(1, 2))
    np.testing.assert_allclose(totals(gridded(values, lat, lon), regrid=degrees), expected, rtol=1e-9)


@given(
    st.integers(0, 10**6), st.sampled_from([1, 2, 5]), st.sampled_from([-90, -10, 70]), st.sampled_from([170, -10, 350])
)
def test_a_domain_holds_the_total_of_the_source_within_it(seed, degrees, south, west):
    """At either pole, and across the date line and Greenwich."""
    rng = np.random.default_rng(seed)
    lat, lon = uneven(rng, max(south - 7, -90), min(south + 23, 90), 9), uneven(rng, west - 4, west + 29, 11)
    values = rng.uniform(0, 9, (2, 9, 11))
    inside = cell_areas(lat.clip(south, south + 20), lon.clip(west, west + 20))
    domain = (south, south + 20, west, (west + 200) % 360 - 180)
    found = totals(gridded(values, lat, lon), regrid=degrees, domain=domain)
    np.testing.assert_allclose(found, (values * inside).sum(axis=(1, 2)), rtol=1e-9)


BY_CDO = {
    (-3, -61): 1.05592122e-07,
    (39, -87): 2.36053736e-08,
    (45, -1): 5.83389908e-08,
    (45, 1): 5.5008298e-08,
    (67, 179): 6.91281614e-09,
    (67, -179): 6.97674251e-09,
    (-43, 171): 8.06328249e-08,
    (75, 101): 5.10502594e-09,
}
"""From `cdo -b F64 remapcon` 2.5.0, to 2°, with units given to the axes: inland, on coasts and at both seams."""


def test_a_gaussian_grid_is_regridded_as_cdo_does_it(reference):
    names = "JSBACH", "JULES"
    lat, lon, values = contents([reference / f"trendy/{name}_gpp_FINAL_MEAN.nc" for name in names], regrid=2)
    found = dict(zip(zip(lat, lon, strict=True), values[0, 0], strict=True))
    np.testing.assert_allclose([found[place] for place in BY_CDO], list(BY_CDO.values()), rtol=1e-8)


def test_a_cell_needs_40_percent_and_keeps_the_mean_of_what_it_has():
    values = np.arange(2 * 2 * 15.0).reshape(2, 2, 15)
    values[..., [0, 1, 2, 5, 6, 7, 8]] = np.nan
    ensemble = oedcore.open_ensemble(gridded(values, [-5, 0, 5], np.arange(16)), regrid=5)
    assert ensemble.grid.lon.tolist() == [2.5, 12.5] * 2
    np.testing.assert_allclose(ensemble.areas(np.arange(4)).fraction, [0.4, 1] * 2)
    np.testing.assert_allclose(ensemble.field.read(0, 1)[0, 0], [3.5, 12, 18.5, 27])


def test_a_land_fraction_weighs_the_mean_and_the_area():
    rng = np.random.default_rng(0)
    lat, lon = np.arange(2, 11), np.arange(13)  # whole cells of 4°, counted from 90° S
    values, land = rng.uniform(1, 9, (2, 8, 12)), rng.uniform(0.4, 1, (8, 12))
    data = gridded(values, lat, lon).assign(landfrac=(("lat", "lon"), land))
    np.testing.assert_allclose(totals(data, regrid=4), (values * land * cell_areas(lat, lon)).sum(axis=(1, 2)))


@pytest.mark.parametrize(("factor", "is_said"), [(1.01, False), (0.25, True), (1.5, True)])
def test_stated_areas_that_would_give_another_total_are_named(factor, is_said):
    lat, lon = np.arange(2, 11), np.arange(13)
    values, areas = np.random.default_rng(0).uniform(1, 9, (2, 8, 12)), cell_areas(lat, lon)
    data = gridded(values, lat, lon).assign(area=(("lat", "lon"), factor * areas, {"units": "m2"}))
    data.gpp.attrs["cell_measures"] = "area: area"
    np.testing.assert_allclose(totals(data, regrid=4), (values * areas).sum(axis=(1, 2)))
    notes = oedcore.plan(data, regrid=4, goal="total", errors="typical", k=1).notes
    assert any(f"stated areas add up to {factor} times" in note for note in notes) == is_said


def test_sums_over_cells_are_added_up():
    values = np.random.default_rng(0).uniform(1, 9, (2, 4, 4))
    data = gridded(values, np.arange(60, 65), np.arange(5), units="PgC yr-1")
    data.gpp.attrs["cell_methods"] = "area: sum"
    np.testing.assert_allclose(
        contents(data, regrid=2)[2].ravel(), values.reshape(2, 2, 2, 2, 2).sum(axis=(2, 4)).ravel()
    )


def polar(bounds):
    """Cells of 300 km on an equal-area plane, with the pole inside one. Only those well inside have values above 0."""
    plane = pyproj.Proj(proj="laea", lat_0=90, lon_0=20, R=RADIUS_M)
    edges = 3e5 * (np.arange(22) - 10.3)
    centres = (edges[1:] + edges[:-1]) / 2
    (lon, lat), corners = (
        plane(*np.meshgrid(centres, centres), inverse=True),
        plane(*np.meshgrid(edges, edges), inverse=True),
    )
    values = np.random.default_rng(0).uniform(1, 9, (2, 21, 21)) * (lat > 73)
    data = xr.Dataset({"gpp": (("member", "y", "x"), values), "lat": (("y", "x"), lat), "lon": (("y", "x"), lon)})
    for name, at in zip(("lon", "lat") if bounds else (), corners, strict=False):
        data[f"{name}_bnds"] = ("y", "x", "corner"), np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], -1)
    return data


@pytest.mark.parametrize("bounds", [True, False])
def test_a_curved_grid_over_the_pole(bounds):
    data, options = polar(bounds), {"regrid": 2, "domain": (68, 90, -180, 180)}
    tolerance = 1e-3 if bounds else (300 / 6371) ** 2  # corners guessed from centres err by a cell's angle squared
    np.testing.assert_allclose(totals(data, **options), 9e10 * data.gpp.sum(["y", "x"]), rtol=tolerance)
    ensemble = oedcore.open_ensemble(data, **options)
    np.testing.assert_allclose(ensemble.areas(np.arange(11 * 180)).fraction, 1, rtol=1e-6)


def test_a_mesh_needs_bounds_or_areas():
    rng = np.random.default_rng(0)
    lat, lon = (each.ravel() + rng.uniform(-0.02, 0.02, 64) for each in np.mgrid[0.5:8, 0.5:8])
    data = xr.Dataset(
        {"gpp": (("member", "cell"), rng.uniform(1, 9, (2, 64))), "lat": ("cell", lat), "lon": ("cell", lon)}
    )
    with pytest.raises(InputError, match="--grid-file"):
        oedcore.open_ensemble(data, regrid=4)
    data["area"] = ("cell", cell_areas(np.arange(9), np.arange(9)).ravel(), {"units": "m2"})
    np.testing.assert_allclose(totals(data, regrid=4), data.gpp.values @ data.area.values, rtol=0.01)
    assert "as a square" in " ".join(oedcore.open_ensemble(data, regrid=4).notes)


@pytest.mark.parametrize("form", [clean, lambda: as_selm(clean()), listed])
def test_an_ensemble_with_parameters_is_regridded_and_cut(form):
    lat, lon, values = contents(clean())
    inside = (lat >= 32) & (lon <= -88)
    for found, whole in zip(contents(form(), domain="31.5,40,-100,-88"), (lat, lon, values), strict=True):
        np.testing.assert_allclose(found, whole[..., inside], atol=1e-5)
    ensemble = oedcore.open_ensemble(form(), regrid=0.5)
    assert (list(ensemble.parameters), ensemble.membership.kind) == (["alpha", "beta", "gamma"], "parameters")
    nearest = oedcore.open_ensemble(clean()).grid.nearest(ensemble.grid.lat, ensemble.grid.lon)[0]
    np.testing.assert_allclose(ensemble.field.read(3, 9, slice(2, 17)), values[3:9, 2:17, nearest], atol=1e-5)
    assert len(nearest) == 4 * 28
    assert Lattice.of(ensemble.grid, np.exp) is not None


def test_a_domain_is_cut_before_values_are_read(tmp_path, monkeypatch):
    sizes, read = [], datasets._from_netcdf
    monkeypatch.setattr(
        datasets, "_from_netcdf", lambda *given: sizes.append((part := read(*given)).shape[-2:]) or part
    )
    contents(write(clean(), tmp_path / "all.nc"), domain=(32, 33, -89, -87))
    assert set(sizes) == {(2, 3)}


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"domain": (0, 10, 0, 10)}, "span 30,34,-91,-86"),
        ({"domain": (0, 10, 0, 10), "regrid": 1}, "span 30,34,-91,-86"),
        ({"domain": (40, 30, 0, 10)}, "south is above north"),
        ({"domain": 3}, "--domain takes"),
        ({"regrid": 0}, "--regrid must be"),
        ({"regrid": "fine"}, "--regrid must be"),
        ({"regrid": 30}, "smaller --regrid"),
        ({"regrid": 0.001}, "above the limit"),
        ({"members": "days"}, "Choose one of: years"),
    ],
)
def test_bad_options(options, phrase):
    with pytest.raises(InputError, match=phrase):
        oedcore.open_ensemble(clean(), **options)
