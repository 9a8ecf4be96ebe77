"""Write a simulated ensemble as NetCDF: compact with CF metadata, or in sELM's full layout."""

import os

import netCDF4
import numpy as np

from ..common import Floats, Progress, silent
from ..errors import InputError, whole_number
from ..files import NETCDF_LOCK, atomic_write
from ..reading.finding.netcdf import writable_path
from .parameters import PAPER_TARGETS
from .region import LATITUDES, LONGITUDES
from .run import MONTH_DAYS, Run

DISCLAIMER = (
    "sELM's GPP equations under generated weather. For demonstration, not for siting real towers: "
    "this is neither the paper's data nor sELM's own output."
)
GPP_STEP = 0.1
FILL = -1
MAX_MEMBERS, MAX_YEARS = 100_000, 200


def simulate(path: str | os.PathLike[str], run: Run, *, full: bool = False, progress: Progress = silent) -> None:
    for name, least, most in (("members", 2, MAX_MEMBERS), ("years", 1, MAX_YEARS), ("spin_up", 0, MAX_YEARS)):
        option = "--" + name.replace("_", "-")
        if whole_number(getattr(run, name), option, least) > most:
            raise InputError(f"{option} is {getattr(run, name):,}, above the limit of {most:,}.")
    whole_number(run.seed, "--seed", 0)
    land, cover = run.region.land, run.cover()

    def on_grid(values: Floats, sea: float) -> Floats:
        grid = np.full((*values.shape[:-1], *land.shape), sea, dtype=values.dtype)
        grid[..., land] = values
        return grid

    with atomic_write(path) as scratch, writable_path(scratch) as safe, NETCDF_LOCK, netCDF4.Dataset(safe, "w") as out:
        _describe(out, run, full)
        if full:
            out.createDimension("pft", 3)
            out.createVariable("pft_frac", "f4", ("lat", "lon", "pft"))[:] = np.moveaxis(on_grid(cover, 0), 0, -1)
            gpp = out.createVariable("gpp", "f4", ("ensemble", "pft", "time", "lat", "lon"), fill_value=False)
        else:
            gpp = _packed_gpp(out, land.shape)
        for members, block in run.blocks():
            if full:
                gpp[members] = on_grid(block, 0)
            else:
                cell_gpp = np.einsum("eptc,pc->etc", block, cover / 100)
                gpp[members] = on_grid(np.rint(cell_gpp / GPP_STEP), FILL).astype(np.int16)
            progress(members.stop / run.members)


def _describe(out: netCDF4.Dataset, run: Run, full: bool) -> None:
    command = f"oedcore simulate OUT --members {run.members} --years {run.years} --spin-up {run.spin_up}"
    command += f" --seed {run.seed}" + " --full" * full
    if run.bounds:
        command += " --region " + " ".join(f"{edge:g}" for edge in run.bounds)
    out.setncatts(
        {
            "title": "oedcore demo ensemble",
            "comment": DISCLAIMER,
            "disclaimer": DISCLAIMER,
            "source": "GPP equations of sELM (github.com/dmricciuto/OSCM_SciDAC); Natural Earth land mask",
            "references": "Williams et al. 1997 (the ACM canopy model)",
            "history": command,
            "default_targets": " ".join(PAPER_TARGETS),
        }
    )
    edges = np.concatenate([[0], np.tile(MONTH_DAYS, run.years).cumsum()])
    axes = {
        "time": (edges[:-1] + edges[1:]) / 2,
        "lat": LATITUDES[run.region.rows],
        "lon": LONGITUDES[run.region.columns] + 360 * full,
    }
    out.createDimension("ensemble", run.members)
    for name, values in axes.items():
        out.createDimension(name, len(values))
        out.createVariable(name, "f8", (name,))[:] = values
    for name, values in run.parameters().items():
        out.createVariable(name, "f8", ("ensemble",))[:] = values
    if full:
        out["time"].units = "Days since 1980-01-01 00:00"
        return
    out.Conventions = "CF-1.10"
    out.createDimension("bounds", 2)
    out.createVariable("time_bounds", "f8", ("time", "bounds"))[:] = np.column_stack([edges[:-1], edges[1:]])
    out["time"].setncatts(
        {"standard_name": "time", "units": "days since 1980-01-01", "calendar": "noleap", "bounds": "time_bounds"}
    )
    out["lat"].setncatts({"standard_name": "latitude", "units": "degrees_north"})
    out["lon"].setncatts({"standard_name": "longitude", "units": "degrees_east"})
    member = out.createVariable("ensemble", "i4", ("ensemble",))
    member.standard_name = "realization"
    member[:] = np.arange(1, run.members + 1)
    for name in run.parameters():
        out[name].long_name = f"sELM parameter {name}"


def _packed_gpp(out: netCDF4.Dataset, shape: tuple[int, ...]) -> netCDF4.Variable:
    """Two-byte integers cannot overflow, and after shuffling they compress to little more than one byte would."""
    gpp = out.createVariable(
        "gpp",
        "i2",
        ("ensemble", "time", "lat", "lon"),
        compression="zlib",
        complevel=9,
        shuffle=True,
        chunksizes=(1, 12, *shape),
        fill_value=FILL,
    )
    gpp.setncatts(
        {
            "standard_name": "gross_primary_productivity_of_biomass_expressed_as_carbon",
            "long_name": "gross primary production",
            "units": "g m-2 d-1",
            "cell_methods": "time: mean",
            "scale_factor": GPP_STEP,
        }
    )
    gpp.set_auto_maskandscale(False)
    return gpp
