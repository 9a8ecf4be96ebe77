"""Saved models: a reduced ensemble and its fit options, as NetCDF."""

import json
from dataclasses import asdict
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from .. import limits
from ..errors import InputError
from ..files import NETCDF_LOCK, atomic_write
from ..geometry import Grid
from ..reading.blobs import PathLike, existing_path
from ..reading.finding.datasets import Source
from ..version import VERSION
from .fitting import FitOptions, FittedModel
from .moments import Moments
from .reduction import About, Reduction

FORMAT_ATTRIBUTE, FORMAT = "oedcore_model_format", 1
GRID = {"lat": ("site",), "lon": ("site",), "lat_axis": ("row",), "lon_axis": ("column",)}
REDUCTION = {"x_centre": ("parameter",), "x_scale": ("parameter",), "monthly_mean": ("month", "site")}
MOMENTS = {
    "x": ("member", "parameter"),
    "unit": ("member",),
    "stratum": ("sample",),
    "shift": ("strata", "site"),
    "rows": ("member", "sample", "site"),
    "sums": ("group", "strata", "site"),
    "cross": ("group", "parameter", "site"),
}


def save_model(model: FittedModel, path: PathLike) -> None:
    """Write all that selection, validation and the dashboard need, so that the ensemble is not read again."""
    if not isinstance(model, FittedModel):
        raise InputError("Only a model fitted to an ensemble can be saved. Keep plain arrays with numpy.savez.")
    reduction = model.reduction
    with atomic_write(path) as scratch, NETCDF_LOCK, netCDF4.Dataset(scratch, "w") as out:
        out.setncatts({FORMAT_ATTRIBUTE: FORMAT, "oedcore_version": VERSION, "mean_absolute": reduction.mean_absolute})
        out.setncatts({"about": json.dumps(asdict(reduction.about)), "options": json.dumps(asdict(model.options))})
        for owner, names in ((reduction.grid, GRID), (reduction, REDUCTION), (reduction.moments, MOMENTS)):
            for name, dims in names.items():
                if (values := getattr(owner, name)) is not None:
                    for dim, size in zip(dims, values.shape, strict=True):
                        if dim not in out.dimensions:
                            out.createDimension(dim, size)
                    out.createVariable(name, values.dtype, dims, fletcher32=True)[:] = values
        if reduction.moments.scatter is not None:
            lower = np.tri(model.n_sites, dtype=bool)
            out.createDimension("pair", int(lower.sum()))
            triangles = out.createVariable(
                "scatter", "f8", ("group", "pair"), fletcher32=True, chunksizes=(1, min(lower.sum(), 2**16))
            )
            for group, scatter in enumerate(reduction.moments.scatter):
                triangles[group] = scatter[lower]


def is_saved_model(path: PathLike) -> bool:
    if not existing_path(path).is_file():
        return False
    with Source(existing_path(path)).open() as dataset:
        return FORMAT_ATTRIBUTE in dataset.attrs


def load_model(path: PathLike) -> FittedModel:
    """Open a model written by `save_model` or `oedcore fit`."""
    return FittedModel(*read_saved(path))


def read_saved(path: PathLike) -> tuple[Reduction, FitOptions]:
    source = Source(existing_path(path))
    with source.open() as dataset:
        version = dataset.attrs.get(FORMAT_ATTRIBUTE)
        if version is None:
            raise InputError(f"{source.name} is not a saved model. Make one with oedcore fit.")
        if str(version) != str(FORMAT):
            raise InputError(
                f"{source.name} is in model format {version}, and this release reads {FORMAT}. Upgrade oedcore."
            )
        limits.check_memory(
            dataset.nbytes / (4 if "scatter" in dataset else 8), f"The model in {source.name}", "Fit a smaller one."
        )
        try:
            reduction, options = _reduction(dataset), FitOptions(**json.loads(dataset.attrs["options"]))
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(f"{source.name} is a damaged saved model. Make it again with oedcore fit.") from error
    return reduction, options


def _reduction(dataset: xr.Dataset) -> Reduction:
    def arrays(names: dict[str, Any]) -> dict[str, Any]:
        return {
            name: dataset[name].transpose(*dims).values for name, dims in names.items() if name in dataset.variables
        }

    moments = arrays(MOMENTS)
    if "rows" not in moments:
        lower = np.tri(dataset.sizes["site"], dtype=bool)
        moments["scatter"] = np.empty((len(moments["sums"]), *lower.shape))
        for group, scatter in enumerate(moments["scatter"]):
            scatter[lower] = scatter.T[lower] = dataset["scatter"][group].values
    about = About(**json.loads(dataset.attrs["about"]))
    if len(about.parameters) != dataset.sizes["parameter"]:
        raise ValueError("names and values disagree")
    mean_absolute = float(dataset.attrs["mean_absolute"])
    return Reduction(about, Grid(**arrays(GRID)), Moments(**moments), **arrays(REDUCTION), mean_absolute=mean_absolute)
