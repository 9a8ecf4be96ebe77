"""Small models on grids of their own, whose output is a known function of place and time."""

import numpy as np
import xarray as xr

from .ensembles import MONTH_DAYS, write

RADIUS_M = 6371008.8


def axis(name, edges, bounds):
    units = {"units": "degrees_north" if name == "lat" else "degrees_east"}
    found = {name: (name, (edges[1:] + edges[:-1]) / 2, units | ({"bounds": f"{name}_bnds"} if bounds else {}))}
    return found | ({f"{name}_bnds": ((name, "side"), np.column_stack([edges[:-1], edges[1:]]))} if bounds else {})


def gridded(values, lat_edges, lon_edges, *, bounds=True, units="gC m-2 d-1"):
    """`values` are (..., lat, lon), with members first if there are any."""
    dims = ("member", "lat", "lon")[-np.ndim(values) :]
    axes = axis("lat", np.asarray(lat_edges, float), bounds) | axis("lon", np.asarray(lon_edges, float), bounds)
    return xr.Dataset({"gpp": (dims, values, {"units": units}), **axes})


def cell_areas(lat_edges, lon_edges):
    return RADIUS_M**2 * np.abs(np.outer(np.diff(np.sin(np.radians(lat_edges))), np.diff(np.radians(lon_edges))))


def truth(seed, years):
    """(months, 3, 4) on cells of 4°, from 30° N and 100° W. A year is the same in every run with that seed."""
    return np.concatenate([np.random.default_rng([seed, year]).uniform(3, 6, (12, 3, 4)) for year in years])


def model(seed, years=range(2001, 2004), *, split=1, calendar="noleap", daily=False):
    """`truth`, with each cell cut into `split` by `split`."""
    values = truth(seed, years).repeat(split, axis=1).repeat(split, axis=2)
    days = np.tile(np.full(12, 30) if calendar == "360_day" else MONTH_DAYS, len(years))
    if calendar == "standard":
        days[1::12] += np.array(years) % 4 == 0
    if daily:
        values, days = values.repeat(days, axis=0), np.ones(days.sum())
    data = gridded(values, np.linspace(30, 42, 3 * split + 1), np.linspace(-100, -84, 4 * split + 1), bounds=False)
    stamps = ("time", days.cumsum() - days / 2, {"units": f"days since {years[0]}-01-01", "calendar": calendar})
    return data.rename(member="time").assign_coords(time=stamps)


def scaled(data, factor, units):
    return data.assign(gpp=(data.gpp * factor).assign_attrs(units=units))


def folder_of(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write(data, folder / name)
    return folder
