"""A small regional ensemble whose total is known from a plain NumPy sum, to be dressed as each model writes its own."""

import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore.notes import Kind

RADIUS, MEMBERS, GRID = 6371008.8, 10, ("lat", "lon")
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31.0])
LAT, LON = np.arange(40.5, 46), np.arange(-100.5, -94)
LAT2, LON2 = np.meshgrid(LAT, LON, indexing="ij")
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
THETA = np.random.default_rng(0).uniform(0.7, 1.3, (MEMBERS, 2))
SHARE = np.random.default_rng(2).uniform(0.2, 1, LAT2.shape)
SI = 86400e3
"""One kg m-2 s-1, in gC m-2 d-1."""
WHERE_LAND = "area: mean where land time: mean"


def degree_cells(lat):
    return RADIUS**2 * np.radians(1) * (np.sin(np.radians(lat + 0.5)) - np.sin(np.radians(lat - 0.5)))


def flux(*shape):
    """(members, months, *shape), in gC m-2 d-1."""
    rng = np.random.default_rng(1)
    base, mix = rng.uniform(1, 3, (12, *shape)), rng.uniform(0, 1, shape)
    return np.stack([base * (mix * a + (1 - mix) * b + 0.02 * rng.normal(size=shape)) for a, b in THETA])


AREA, FLUX = degree_cells(LAT2), flux(*LAT2.shape)


def region(values=FLUX, name="gpp", units="gC m-2 d-1", dims=GRID, lat=LAT, lon=LON, days=DAYS, **attrs):
    time = "time", days.cumsum() - days / 2, {"units": "days since 2001-01-01", "calendar": "noleap"}
    output = ("member", "time", *dims), values, {"units": units, **attrs}
    data = xr.Dataset({name: output, "pa": ("member", THETA[:, 0]), "pb": ("member", THETA[:, 1])}, {"time": time})
    return data.assign_coords(lat=("lat", lat, NORTH), lon=("lon", lon, EAST)) if dims[-2:] == GRID else data


def columns(dim="ncol"):
    return region(FLUX.reshape(MEMBERS, 12, -1), dims=(dim,))


def fixed(name, values, **attrs):
    return xr.Dataset({name: (GRID, values, attrs)}, {"lat": ("lat", LAT, NORTH), "lon": ("lon", LON, EAST)})


def total_of(source, samples="record", **reading):
    return oedcore.plan(oedcore.open_ensemble(source, **reading), samples=samples, goal="total", k=1)


def assert_total(source, area=AREA, values=FLUX, warning=None, rel=1e-6, **options):
    """The total must be the plain sum, with a warning that has these words, or else with none about areas or units."""
    plan = total_of(source, **options)
    goal = plan.summary()["goals"][0]
    expected = np.nansum(np.tensordot(DAYS, values.mean(axis=0), 1) * area) / 1e15
    assert (goal["mean"], goal["units"]) == (pytest.approx(expected, rel=rel), "PgC yr-1"), (goal, expected)
    warnings = " ".join(note for note in plan.notes if note.is_warning and note.kind is not Kind.ERRORS)
    assert warning in warnings if warning else not warnings, warnings
    return plan
