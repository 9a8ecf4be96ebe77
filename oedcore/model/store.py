"""Saved models: a reduced ensemble and its fit options, as NetCDF."""

import json
from dataclasses import MISSING, asdict, fields, replace
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from .. import limits
from ..errors import InputError, listing
from ..files import NETCDF_LOCK, atomic_write
from ..geometry import Grid
from ..notes import Kind, as_notes
from ..reading.blobs import PathLike, existing_path
from ..reading.contents.membership import Membership
from ..reading.finding.datasets import Source
from ..reading.finding.netcdf import writable_path
from ..settings import FIT_SETTINGS, SETTINGS
from ..version import VERSION
from .fitted_model import FittedModel
from .goals import total_over
from .moments.reduction import About, Basis, Reduction
from .moments.sums import Moments
from .options import TYPICAL, FitOptions, Goal

FORMAT_ATTRIBUTE, FORMATS = "oedcore_model_format", (1, 2, 3)
FIRST_OPTIONS = ("targets", "noise_sd", "noise_fraction", "shrinkage")
"""Those of format 1."""
SECOND_OPTIONS = (*FIRST_OPTIONS, "years", "model_error", "model_error_km", "estimator", "goals")
GRID = {"lat": ("site",), "lon": ("site",), "lat_axis": ("row",), "lon_axis": ("column",)}
REDUCTION = {
    "x_centre": ("parameter",),
    "x_scale": ("parameter",),
    "monthly_mean": ("month", "site"),
    "monthly_sd": ("month", "site"),
    "area": ("site",),
    "positions": ("member",),
    "member_values": ("member", "number"),
}
MOMENTS = {
    "x": ("member", "parameter"),
    "unit": ("member",),
    "stratum": ("sample",),
    "shift": ("strata", "site"),
    "rows": ("member", "sample", "site"),
    "sums": ("group", "strata", "site"),
    "cross": ("group", "parameter", "site"),
    "means": ("member", "site"),
}


def save_model(model: FittedModel, path: PathLike) -> None:
    """Write all that selection, validation and the dashboard need, so that the ensemble is not read again."""
    if not isinstance(model, FittedModel):
        raise InputError("Only a model fitted to an ensemble can be saved. Keep plain arrays with numpy.savez.")
    reduction = model.reduction
    with atomic_write(path) as scratch, NETCDF_LOCK, writable_path(scratch) as safe, netCDF4.Dataset(safe, "w") as out:
        out.setncatts({**_attributes(model), "oedcore_version": VERSION, "mean_absolute": reduction.mean_absolute})
        for owner, names in (
            (reduction.grid, GRID),
            (reduction, REDUCTION),
            (reduction.moments, _moments(reduction.about)),
        ):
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


def _attributes(model: FittedModel) -> dict[str, Any]:
    """The file's attributes, with the lowest format that holds the model.

    A release ignores attributes and variables that it does not know, but refuses such options. So those at their
    usual values are left out.
    """
    about, options = asdict(model.reduction.about), asdict(model.options)
    notes = as_notes(model.reduction.about.notes)
    about["notes"] = notes
    defaults = {name: SETTINGS[name].usual for name in FIT_SETTINGS} | {"goals": ()}
    first = [each.name for each in fields(About) if each.default is MISSING and each.default_factory is MISSING]
    always = (*FIRST_OPTIONS, *(TYPICAL if model.options.errors else ()))
    options = {name: value for name, value in options.items() if name in always or value != defaults[name]}
    needs_2 = about["samples"] == "record" or len(options) > len(FIRST_OPTIONS)
    needs_3 = model.goal_is_map or not about["parameters"] or set(options) - set(SECOND_OPTIONS)
    return {
        FORMAT_ATTRIBUTE: 3 if needs_3 else 2 if needs_2 else 1,
        "about": json.dumps({name: about.pop(name) for name in first}),
        "more": json.dumps(about),
        "options": json.dumps(options),
        "note_kinds": json.dumps([note.kind for note in notes]),
        "basis": json.dumps(asdict(model.reduction.basis)),
        "membership": json.dumps(asdict(model.reduction.membership)),
        "area_digest": model.reduction.area_digest,
    }


def _moments(about: About) -> dict[str, tuple[str, ...]]:
    """A record's moments run over each site's values."""
    along = "value" if about.samples == "record" else "site"
    return {name: tuple(along if dim == "site" else dim for dim in dims) for name, dims in MOMENTS.items()}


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
        if str(version) not in map(str, FORMATS):
            raise InputError(
                f"{source.name} is in model format {version}, and this release reads up to {FORMATS[-1]}. "
                "Upgrade oedcore."
            )
        limits.check_memory(
            dataset.nbytes / (4 if "scatter" in dataset else 8), f"The model in {source.name}", "Fit a smaller one."
        )
        try:
            reduction, options = _reduction(dataset), _options(json.loads(dataset.attrs["options"]))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(f"{source.name} is a damaged saved model. Make it again with oedcore fit.") from error
    return reduction, replace(options, goals=tuple(_relabelled(reduction, goal) for goal in options.goals))


def _relabelled(reduction: Reduction, goal: Goal) -> Goal:
    """A total is worked out anew from the saved units, which the release that saved them may not have understood."""
    if goal.sites is None or reduction.basis != Basis():
        return goal
    now = total_over(reduction, goal.sites)
    return goal if now.units == goal.units else now


def _options(saved: Any) -> FitOptions:
    def frozen(values: Any) -> dict[str, Any]:
        return {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}

    if unknown := set(saved) - {*FIT_SETTINGS, "goals"}:
        raise InputError(f"This model has settings that this release lacks ({listing(unknown)}). Upgrade oedcore.")
    return FitOptions(**frozen({**saved, "goals": [Goal(**frozen(goal)) for goal in saved.get("goals", ())]}))


def _reduction(dataset: xr.Dataset) -> Reduction:
    def arrays(names: dict[str, Any]) -> dict[str, Any]:
        return {
            name: dataset[name].transpose(*dims).values for name, dims in names.items() if name in dataset.variables
        }

    about = About(**json.loads(dataset.attrs["about"]), **json.loads(dataset.attrs.get("more", "{}")))
    if "note_kinds" in dataset.attrs:
        kinds = zip(about.notes, json.loads(dataset.attrs["note_kinds"]), strict=True)
        about = replace(about, notes=[as_notes([text], Kind(kind))[0] for text, kind in kinds])
    moments = arrays(_moments(about))
    if "rows" not in moments:
        lower = np.tri(dataset.sizes["site"], dtype=bool)
        moments["scatter"] = np.empty((len(moments["sums"]), *lower.shape))
        for group, scatter in enumerate(moments["scatter"]):
            scatter[lower] = scatter.T[lower] = dataset["scatter"][group].values
    values = len(about.columns) * dataset.sizes["site"]
    if len(about.parameters) != dataset.sizes["parameter"] or values != moments["shift"].shape[1]:
        raise ValueError("names and values disagree")
    mean_absolute = float(dataset.attrs["mean_absolute"])
    saved = dict(json.loads(dataset.attrs.get("basis", "{}")))
    basis = Basis(**{each.name: saved[each.name] for each in fields(Basis) if each.name in saved})
    grid = Grid(**arrays(GRID))
    reduction = Reduction(
        about, grid, Moments(**moments), **arrays(REDUCTION), mean_absolute=mean_absolute, basis=basis
    )
    if "membership" in dataset.attrs:
        who = json.loads(dataset.attrs["membership"])
        return replace(reduction, membership=Membership(who["kind"], tuple(who["names"]), tuple(who["groups"])))
    names = tuple(str(member + 1) for member in range(reduction.members))
    if about.roster is not None and reduction.positions is not None:
        names = tuple(about.roster["labels"][member] for member in reduction.positions)
    return replace(reduction, membership=Membership("parameters", names, names))
