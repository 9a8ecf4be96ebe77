"""One small seeded ensemble, which the tests write out in every form that users have."""

import netCDF4
import numpy as np
import xarray as xr

import oedcore

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
PARAMETERS = ["alpha", "beta", "gamma"]


def month_edges(years=2, lengths=MONTH_DAYS):
    return np.concatenate([[0.0], np.tile(lengths, years).cumsum()])


def clean(members=30, years=2, seed=0, west=-91.0):
    """5 by 6 cells, two of them sea. Values are multiples of 1/64, so that every encoding holds them exactly."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((members, 3))
    season = np.cos(np.arange(12 * years) * np.pi / 6)[:, None] * rng.uniform(0.5, 2, 30)
    shared = rng.standard_normal((members, 12 * years, 2)) @ rng.standard_normal((2, 30))
    values = 20 + season + (x @ rng.standard_normal((3, 30)))[:, None] + shared + rng.standard_normal(shared.shape)
    values[..., [0, 7]] = np.nan
    edges = month_edges(years)
    return xr.Dataset(
        {
            "gpp": (
                ("member", "time", "lat", "lon"),
                np.round(values * 64).reshape(members, -1, 5, 6) / 64,
                {"units": "g m-2 d-1"},
            ),
            "alpha": ("member", 500 + 100 * x[:, 0]),
            "beta": ("member", 2e-6 + 1e-7 * x[:, 1]),
            "gamma": ("member", x[:, 2]),
        },
        {
            "time": ("time", (edges[1:] + edges[:-1]) / 2, {"units": "days since 2001-01-01", "calendar": "noleap"}),
            "lat": ("lat", 30.0 + np.arange(5), {"units": "degrees_north"}),
            "lon": ("lon", west + np.arange(6), {"units": "degrees_east"}),
        },
    )


def as_selm(dataset):
    """The same cell values in sELM's layout: by plant type, 0 at sea, 0-360 longitudes and no calendar."""
    land = dataset.gpp.notnull().all(["member", "time"])
    cover = land * xr.DataArray([50.0, 25.0, 12.5], dims="pft")
    gpp = dataset.gpp.fillna(0) * xr.DataArray([1.0, 1.5, 1.0], dims="pft")
    out = dataset.assign(gpp=gpp.transpose("member", "pft", ...).astype("f4"), pft_frac=cover.astype("f4"))
    out = out.assign_coords(lon=dataset.lon.values % 360, lat=dataset.lat.values).rename(member="ensemble")
    out["gpp"].attrs = {}
    out["time"] = ("time", dataset.time.values, {"units": "Days since 2001-01-01 00:00"})
    return out


def write(dataset, path, form="NETCDF4"):
    """Exactly the values and attributes given, with none of xarray's own encoding."""
    with netCDF4.Dataset(path, "w", format=form) as out:
        out.setncatts(dataset.attrs)
        for name, size in dataset.sizes.items():
            out.createDimension(name, size)
        for name, variable in dataset.variables.items():
            attrs = dict(variable.attrs)
            kind = str if variable.dtype.kind in "UO" else variable.dtype
            stored = out.createVariable(name, kind, variable.dims, fill_value=attrs.pop("_FillValue", None))
            stored.set_auto_maskandscale(False)
            stored.setncatts(attrs)
            if variable.size:
                stored[...] = variable.values
    return path


def design_of(source, samples="pooled", months=None, **options):
    """The positions and information of a design, to compare between forms of one ensemble."""
    model = oedcore.fit(oedcore.open_ensemble(source, **options), samples, PARAMETERS, noise_sd=0.5, months=months)
    return oedcore.select(model, 6).to_frame()[["lat", "lon", "information"]].to_numpy()


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def bad_inputs(folder, small_file):
    """Files that cannot be used, each with a phrase that its message must hold."""
    (folder / "truncated.nc").write_bytes(small_file.read_bytes()[:20_000])
    (folder / "text.nc").write_text("lat,lon\n30,-90\n")
    write(as_selm(clean()).isel(ensemble=0), folder / "single.nc")
    return {
        folder / "single.nc": "single run",
        folder / "truncated.nc": "truncated",
        folder / "text.nc": "not a NetCDF",
    }


def contents(source, **options):
    """Latitudes, longitudes and values (members, steps, cells) as they are read."""
    ensemble = oedcore.open_ensemble(source, **options)
    return ensemble.grid.lat, ensemble.grid.lon, ensemble.field.read(0, ensemble.field.members)


def assert_reads_as(source, expected, **options):
    for found, wanted in zip(contents(source, **options), contents(expected), strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-5)


def notes_of(source, **options):
    return " ".join(oedcore.open_ensemble(source, **options).notes)


def unplaced(dataset=None):
    """On dimensions y and x, with no positions."""
    return (clean() if dataset is None else dataset).drop_vars(["lat", "lon"]).rename(lat="y", lon="x")


def placed(lat, lon):
    """With these positions, each (5, 6)."""
    return unplaced().assign(lat=(("y", "x"), lat), lon=(("y", "x"), lon))


def listed(dim="land"):
    """The 28 land cells as a list, with their positions."""
    return clean().stack({dim: ("lat", "lon")}, create_index=False).dropna(dim).reset_coords(["lat", "lon"])
