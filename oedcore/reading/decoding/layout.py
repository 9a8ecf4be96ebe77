"""What each dimension of the output means."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from ... import limits
from ...errors import InputError, RemediableError, listing, one_of, whole_number
from .axes import ROLES, dimensions_for, is_dated
from .grid_files import locate
from .positions import Positions
from .variables import COVER, single_site

NEVER_MEMBERS = r".*(lev|depth|height|layer|soil|pft|band|type|tile).*|z"
YEARS, WITHIN_YEAR = r"years?|yr", r"months?|mon|doy|day_?of_?year|days?"
SPLIT = f"{YEARS}|{WITHIN_YEAR}"
TYPE_SHARES = {
    "frac": ("pft", "tile"),  # JULES, whose plant types are the first of its tiles
    **dict.fromkeys(("VEGET_MAX", "VEGET_COV_MAX", "maxvegetfrac"), ("veget", "pft")),  # ORCHIDEE
    "patchfrac": ("patch",),  # CABLE
    "cover_fract": ("tiles", "tile"),  # JSBACH
}
"""Variables with the share of each cell's land under each plant type, and the dimensions that they weight."""


@dataclass(frozen=True)
class Layout:
    variable: str
    lat: str
    lon: str
    space: tuple[str, ...]
    member: str | None
    time: str | None
    plant_type: str | None
    index: Mapping[str, int]
    """The position taken along each other dimension."""
    has_cover: bool
    """Whether the file has sELM's plant cover, and so follows sELM's conventions."""
    within_year: tuple[str, int] | None = None
    """If `time` counts years, the dimension that counts each year's months or days, and its size."""
    shares: str | None = None
    """The variable that weights the plant types, if it is not sELM's and so may change from step to step."""
    patches: str | None = None
    """For a sub-grid vector, a digest of which cell each entry lies in."""

    def steps(self, sizes: Mapping[Any, int]) -> int:
        return (sizes[self.time] if self.time else 1) * (self.within_year[1] if self.within_year else 1)


def find_layout(
    dataset: xr.Dataset,
    name: str,
    variable: str,
    dims: Mapping[str, str],
    index: Mapping[str, int],
    grid_files: Sequence[tuple[str, xr.Dataset]],
    *,
    alone: bool,
) -> tuple[Layout, Positions]:
    """The meaning of each dimension, and the cells' positions. `alone`: this one file must hold every member."""
    sizes = {str(dim): size for dim, size in dataset.variables[variable].sizes.items()}
    member, time, within = _member_and_time(dataset, name, variable, dims, index)
    free = {dim: size for dim, size in sizes.items() if dim not in (member, time, within)}
    positions = locate(dataset, name, variable, {d: n for d, n in free.items() if d not in index}, dims, grid_files)
    space = tuple(dim for dim in free if dim in positions.sizes)
    rest = [dim for dim in free if dim not in space]
    if not space and math.prod(sizes[dim] for dim in rest if dim not in index) > 1 and not (alone and member is None):
        raise InputError(
            f"{name} gives one position for the whole of {variable} ({listing(sizes)}). A single site leaves nowhere "
            "to place sensors; if these are many cells, give their positions with --grid-file."
        )
    if math.prod(sizes[dim] for dim in space) < 2:
        raise single_site(name)
    cover = dataset.variables.get(COVER)
    has_cover = cover is not None and set(space) < set(cover.dims) and cover.ndim == len(space) + 1
    open_dims = [dim for dim in rest if dim not in index]
    plant_type = next((dim for dim in open_dims if cover is not None and has_cover and dim in cover.dims), None)
    shares = None
    if plant_type is None:
        plant_type, shares = _weighted_types(dataset, open_dims, {*space, member, time}, sizes)
    rest = [dim for dim in rest if dim != plant_type]

    _check_index(index, variable, {dim: sizes[dim] for dim in rest})
    unknown = [dim for dim in rest if dim not in index and sizes[dim] != 1]
    if alone and member is None and len(unknown) == 1 and not re.fullmatch(NEVER_MEMBERS, unknown[0].lower()):
        member = unknown.pop()
    if unknown:
        raise _unknown_dimension(dataset, name, variable, unknown[0])
    if alone and (member is None or sizes[member] < 2):
        raise _single_run(dataset, name, variable, time)
    fixed = {dim: index.get(dim, 0) for dim in rest if dim != member}
    inner = (within, sizes[within]) if within else None
    layout = Layout(variable, *positions.names, space, member, time, plant_type, fixed, has_cover, inner, shares)
    _check_limits(layout, sizes, name)
    return layout, positions


def check_roles(dims: Mapping[str, str]) -> None:
    for role in dims:
        one_of(role, "role in --dim", ROLES)
    if "member" in dims and dims["member"] == dims.get("time"):
        raise InputError(f"--dim gives {dims['member']} as both the member and the time. Keep one.")


def _member_and_time(
    dataset: xr.Dataset, name: str, variable: str, dims: Mapping[str, str], index: Mapping[str, int]
) -> tuple[str | None, str | None, str | None]:
    """The member dimension, the time dimension, and the dimension within each year if time is split in two."""
    options = {role: dimensions_for(dataset, name, variable, role, dims) for role in ("member", "time")}
    options["time"] = [dim for dim in options["time"] if dim not in index or not re.fullmatch(SPLIT, dim.lower())]
    free = [str(dim) for dim in dataset.variables[variable].dims if dim not in (*index, dims.get("member"))]
    years, within = ([dim for dim in free if re.fullmatch(names, dim.lower())] for names in (YEARS, WITHIN_YEAR))
    split = len(years) == len(within) == 1 and set(options["time"]) <= {*years, *within}
    if "time" in dims and not options["member"]:  # the other of the two is then left to be the member
        split = False
    if split:
        options["time"] = years
    for role, found in options.items():
        if len(found) > 1:
            raise InputError(f"{listing(found)} in {name} could each be the {role}. Choose with --dim {role}=NAME.")
    return next(iter(options["member"]), None), next(iter(options["time"]), None), within[0] if split else None


def _weighted_types(
    dataset: xr.Dataset, dims: list[str], known: set[str | None], sizes: Mapping[str, int]
) -> tuple[str | None, str | None]:
    """The dimension of plant types or tiles, and the variable with their shares, if the file has one."""
    for name, weighted in TYPE_SHARES.items():
        if (shares := dataset.variables.get(name)) is not None:
            types = [size for dim, size in shares.sizes.items() if dim not in known]
            for dim in dims:
                if dim.lower() in weighted and len(types) == 1 and 1 < sizes[dim] <= types[0]:
                    return dim, shares.encoding.get("path", name)
    return None, None


def _check_index(index: Mapping[str, int], variable: str, rest: Mapping[str, int]) -> None:
    for dim, position in index.items():
        if dim not in rest:
            raise InputError(
                f"--index names {dim!r}, but {variable}'s other dimensions are: {listing(rest) or 'none'}."
            )
        if whole_number(position, f"--index {dim}", 0) >= rest[dim]:
            raise InputError(f"--index {dim}={position} is out of range: give 0 to {rest[dim] - 1}.")


def _unknown_dimension(dataset: xr.Dataset, name: str, variable: str, dim: str) -> InputError:
    message = (
        f"{variable} in {name} has a dimension {dim!r} of size {dataset.sizes[dim]} whose meaning is unknown. Take one "
        f"slice with --index {dim}=0, or say what it is with --dim member={dim} or --dim time={dim}."
    )
    if f"{variable}_gb" in dataset.variables:
        message += f" The mean over each cell is --variable {variable}_gb."
    return InputError(message)


def _single_run(dataset: xr.Dataset, name: str, variable: str, time: str | None) -> InputError:
    message = (
        f"{name} is a single run: {variable} has no ensemble dimension with two or more members. "
        "Give an ensemble or several models' files, or make each year a member with --members years."
    )
    if time and dataset.sizes[time] > 1:
        dated = time in dataset.variables and is_dated(dataset.variables[time])
        message += f" If {time} counts members{', despite its dates' if dated else ''}, give --dim member={time}."
        return RemediableError(message, members="years")
    return InputError(message)


def _check_limits(layout: Layout, sizes: Mapping[str, int], name: str) -> None:
    steps, cells = layout.steps(sizes), math.prod(sizes[dim] for dim in layout.space)
    limits.check(sizes.get(layout.member or "", 1), limits.MEMBERS, f"Members in {name}", "Use fewer.")
    limits.check(steps, limits.TIME_STEPS, f"Time steps in {name}", "Average to days or months first.")
    limits.check(cells, limits.GRID_CELLS, f"Grid cells in {name}", "Cut out a region first.")
    limits.check(sizes.get(layout.plant_type or "", 1), 1000, f"Plant types in {name}", "Check the file.")
