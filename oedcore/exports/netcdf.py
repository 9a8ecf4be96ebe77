"""A design as a NetCDF file that follows the CF conventions."""

import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from ..files import NETCDF_LOCK
from ..planning.analysis import Analysis
from ..planning.results import tables
from ..planning.results.goal_curves import goal_curves
from ..planning.results.observations import cell_table, goal_estimates
from ..reading.finding.netcdf import writable_path
from ..version import VERSION
from .command import command_line

NORTH = {"standard_name": "latitude", "units": "degrees_north"}
EAST = {"standard_name": "longitude", "units": "degrees_east"}
VARIABLES = {
    "rank": {"long_name": "order in which the sites were chosen", "units": "1"},
    "lat": NORTH | {"long_name": "latitude of the site"},
    "lon": EAST | {"long_name": "longitude of the site"},
    "gain": {"long_name": "information added by this site, in nats", "units": "1"},
    "information": {
        "long_name": "information of this site, those before it and existing towers, in nats",
        "units": "1",
    },
    "batch": {"long_name": "batch in which the site was chosen", "units": "1"},
    "index": {"long_name": "position among the candidates, from 0", "units": "1"},
    "place": {"long_name": "state, province or country of the site"},
    "cost": {"long_name": "cost of the site, in the units of the table of costs", "units": "1"},
    "existing_lat": NORTH | {"long_name": "latitude of a cell that is already observed"},
    "existing_lon": EAST | {"long_name": "longitude of a cell that is already observed"},
}


def result_netcdf(plan: Analysis) -> bytes:
    dataset = _dataset(plan)
    encoding = {name: {"_FillValue": None} for name in dataset.variables}
    with tempfile.TemporaryDirectory() as folder, NETCDF_LOCK:
        path = Path(folder) / "result.nc"
        with writable_path(path) as safe:
            dataset.to_netcdf(safe, engine="netcdf4", encoding=encoding)
        return path.read_bytes()


def _dataset(plan: Analysis) -> xr.Dataset:
    model, about, existing = plan.model, plan.reduction.about, plan.design.existing
    frame = tables.sites(plan).astype({"rank": "i4", "batch": "i4", "index": "i4"})
    dataset = xr.Dataset({name: ("rank", np.asarray(values)) for name, values in frame.items()})
    dataset = dataset.set_coords(["lat", "lon"])
    if len(existing):
        dataset = dataset.assign(
            existing_lat=("existing", model.lat[existing]), existing_lon=("existing", model.lon[existing])
        )
    for name, variable in dataset.variables.items():
        variable.attrs = VARIABLES.get(str(name), {})
    for name, goal in zip((name for name in frame if name.startswith("goal_")), goal_curves(plan), strict=True):
        # Its units may be a user's own words, which `units` may not hold.
        units = f", in {goal.units}" if goal.units else ""
        about_goal = {"prior_mean": goal.mean, "prior_sd": goal.prior_sd}
        dataset[name].attrs = {"long_name": f"standard deviation of {goal.label} after this site{units}"} | about_goal
    if plan.observed is not None:
        dataset = dataset.merge(_estimates(plan))
    settings = (
        vars(plan.settings) | model.options.for_fit() | {"samples": about.samples, "variable": ",".join(about.observed)}
    )
    attributes = tables.headline(plan) | {
        "title": "Sensor sites chosen by oedcore",
        "Conventions": "CF-1.10",
        "source": f"oedcore {VERSION}",
        "oedcore_version": VERSION,
        "input": about.name,
        "input_fingerprint": about.fingerprint,
        "input_area_digest": plan.reduction.area_digest,
        "settings": json.dumps(settings),
        "history": command_line(plan),
        "comment": " ".join([about.disclaimer, *tables.notes(plan)]).strip() or "Nothing was dropped or assumed.",
    }
    return dataset.assign_attrs({name: value for name, value in attributes.items() if value is not None})


def _estimates(plan: Analysis) -> xr.Dataset:
    """What the observations give: for each candidate cell, and for each goal."""
    about, cells = plan.reduction.about, cell_table(plan)
    # The file's units may be a model's own spelling, which `units` may not hold.
    mean = f"mean {about.variable} in the cell, given the observations" + (f", in {about.units}" if about.units else "")
    dataset = xr.Dataset(
        {
            "estimate": ("cell", cells["estimate"], {"long_name": mean, "ancillary_variables": "estimate_sd"}),
            "estimate_sd": ("cell", cells["sd"], {"long_name": f"standard deviation of the {mean}"}),
        },
        {
            "cell_lat": ("cell", cells["lat"], NORTH | {"long_name": "latitude of a candidate cell"}),
            "cell_lon": ("cell", cells["lon"], EAST | {"long_name": "longitude of a candidate cell"}),
        },
    )
    found = goal_estimates(plan)
    for number, goal in enumerate(goal_curves(plan) if found else ()):
        name = "goal_estimate" if number == 0 else f"goal_{number + 1}_estimate"
        text = f"{goal.label}, given the observations" + (f", in {goal.units}" if goal.units else "")
        for values, ending, lead in zip(found or (), ("", "_sd"), ("", "standard deviation of "), strict=True):
            dataset[name + ending] = (), values[number], {"long_name": lead + text}
    return dataset
