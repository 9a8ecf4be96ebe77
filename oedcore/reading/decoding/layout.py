"""Which variable to read, and what each of its dimensions means. CF attributes count first, then names."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr
from cf_xarray.criteria import coordinate_criteria

from ... import limits
from ...errors import InputError, listing, one_of, whole_number

ROLES = ("member", "time", "lat", "lon")
NAMES = {
    "member": r"(n_?)?(ens|ensembles?|members?|realizations?|realisations?|runs?|samples?|number|cases?|sims?)"
    r"(_?(id|member|num|number|index))?",
    "time": r"(valid_|x|m)?times?(_counter)?|t|tstep|month|year|day|date",
    "lat": r"(nav_|x|c|geo|lsm|grid1d_|station_|site_|cell_)?lat(itude)?s?(_?(2d|ixy|rho|cell))?",
    "lon": r"(nav_|x|c|geo|lsm|grid1d_|station_|site_|cell_)?long?(itude)?s?(_?(2d|xy|rho|cell))?",
}
NEVER_MEMBERS = r".*(lev|depth|height|layer|soil|pft|band|type|tile).*|z"
COVER = "pft_frac"


class NoOutputError(InputError):
    """The file does not hold the output: it has no gridded variable, or not the one asked for."""


class SingleSiteError(InputError):
    """The file holds one cell."""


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


def find_layout(
    dataset: xr.Dataset,
    name: str,
    variable: str | None,
    dims: Mapping[str, str],
    index: Mapping[str, int],
    *,
    alone: bool,
) -> Layout:
    """`alone` is whether this is the only file, which must then hold all the members."""
    for role in dims:
        one_of(role, "role in --dim", ROLES)
    variable = _variable(dataset, name, variable, dims)
    field = dataset.variables[variable]
    lat, lon = (_coordinate(dataset, name, variable, role, dims.get(role)) for role in ("lat", "lon"))
    member, time = (_dimension(dataset, name, variable, role, dims.get(role)) for role in ("member", "time"))
    on = (*dataset.variables[lat].dims, *dataset.variables[lon].dims)
    space = tuple(str(dim) for dim in field.dims if dim in on and dim not in (member, time))
    cover = dataset.variables.get(COVER)
    has_cover = cover is not None and set(space) < set(cover.dims) and cover.ndim == len(space) + 1
    rest = [str(dim) for dim in field.dims if dim not in (*space, member, time)]
    plant_type = next((dim for dim in rest if has_cover and dim in dataset[COVER].dims and dim not in index), None)
    rest = [dim for dim in rest if dim != plant_type]

    for dim, position in index.items():
        if dim not in rest:
            raise InputError(
                f"--index names {dim!r}, but {variable}'s other dimensions are: {listing(rest) or 'none'}."
            )
        if whole_number(position, f"--index {dim}", 0) >= field.sizes[dim]:
            raise InputError(f"--index {dim}={position} is out of range: give 0 to {field.sizes[dim] - 1}.")
    unknown = [dim for dim in rest if dim not in index and field.sizes[dim] != 1]
    if alone and member is None and len(unknown) == 1 and not re.fullmatch(NEVER_MEMBERS, unknown[0].lower()):
        member = unknown.pop()
    if unknown:
        dim = unknown[0]
        raise InputError(
            f"{variable} in {name} has a dimension {dim!r} of size "
            f"{field.sizes[dim]} whose meaning is unknown. Take one "
            f"slice with --index {dim}=0, or say what it is with --dim member={dim} or --dim time={dim}."
        )
    if alone and (member is None or field.sizes[member] < 2):
        raise InputError(
            f"{name} is a single run: {variable} has no ensemble dimension with two or more members. "
            "Give an ensemble, or one file for each member."
        )
    cells = math.prod(field.sizes[dim] for dim in space)
    if cells < 2:
        raise SingleSiteError(f"{name} holds a single site, so there is nowhere to place sensors. Give a regional run.")
    steps = field.sizes[time] if time else 1
    limits.check(field.sizes[member] if member else 1, limits.MEMBERS, f"Members in {name}", "Use fewer.")
    limits.check(steps, limits.TIME_STEPS, f"Time steps in {name}", "Average to days or months first.")
    limits.check(cells, limits.GRID_CELLS, f"Grid cells in {name}", "Cut out a region first.")
    limits.check(steps * cells, limits.MEMBER_VALUES, f"Time steps × cells in {name}", "Average in time first.")
    limits.check(field.sizes[plant_type] if plant_type else 1, 1000, f"Plant types in {name}", "Check the file.")
    fixed = {dim: index.get(dim, 0) for dim in rest if dim != member}
    return Layout(variable, lat, lon, space, member, time, plant_type, fixed, has_cover)


def fields(dataset: xr.Dataset, dims: Mapping[str, str]) -> list[str]:
    """The variables that could be the output: numbers on the map, with as many of member and time as any has."""
    coordinates = {name for role in ("lat", "lon") for name in _matches(dataset, role, dims.get(role))}
    space = {dim for name in coordinates for dim in dataset.variables[name].dims}
    bounds = {str(variable.attrs.get("bounds")) for variable in dataset.variables.values()}
    numeric = {
        str(name): variable
        for name, variable in dataset.variables.items()
        if variable.dtype.kind in "fiu" and name not in {*coordinates, *bounds, *dataset.dims, COVER} and variable.ndim
    }
    mapped = {name: v for name, v in numeric.items() if space & set(v.dims)} or {
        n: v for n, v in numeric.items() if v.ndim > 1
    }

    def richness(variable: xr.Variable) -> tuple[bool, bool]:
        others = [str(dim) for dim in variable.dims if dim not in space]
        return any(dim == dims.get("member") or _is(dataset, dim, "member") for dim in others), bool(others)

    best = max(map(richness, mapped.values()), default=None)
    return [name for name, variable in mapped.items() if richness(variable) == best]


def _variable(dataset: xr.Dataset, name: str, wanted: str | None, dims: Mapping[str, str]) -> str:
    options = fields(dataset, dims)
    if wanted is not None and wanted in dataset.variables and dataset.variables[wanted].dtype.kind in "fiu":
        return wanted
    if not options:
        raise NoOutputError(
            f"{name} holds no gridded variable. Give the model's output; parameters go in --parameters."
        )
    matches = [option for option in options if option.lower() == (wanted or "gpp").lower()]
    if len(matches) == 1 or (wanted is None and len(options) == 1):
        return (matches or options)[0]
    problem = "has several output variables" if wanted is None else f"has no output variable {wanted!r}"
    error = InputError if wanted is None else NoOutputError
    raise error(f"{name} {problem}. Choose one with --variable: {listing(options, 20)}.")


def _by_attributes(variable: xr.Variable, role: str) -> bool:
    attrs = {str(key).lower(): str(value).strip().lower() for key, value in variable.attrs.items()}
    if role == "member":
        return attrs.get("standard_name") == "realization" or attrs.get("axis") == "e"
    if role == "time":
        dated = (
            " since " in attrs.get("units", "") + str(variable.encoding.get("units", "")) or variable.dtype.kind == "M"
        )
        return dated or attrs.get("standard_name") == "time" or attrs.get("axis") == "t"
    criteria = coordinate_criteria["latitude" if role == "lat" else "longitude"]
    return any(attrs.get(key) in [value.lower() for value in criteria[key]] for key in ("standard_name", "units"))


def _matches(dataset: xr.Dataset, role: str, given: str | None) -> list[str]:
    """Variables that could play this role, the likeliest first."""
    if given is not None:
        return [given] if given in dataset.variables else []
    by_attributes = [str(name) for name, variable in dataset.variables.items() if _by_attributes(variable, role)]
    return by_attributes + [str(name) for name in dataset.variables if re.fullmatch(NAMES[role], str(name).lower())]


def _is(dataset: xr.Dataset, dim: str, role: str) -> bool:
    if dim in dataset.variables:
        declared = [other for other in ROLES if _by_attributes(dataset.variables[dim], other)]
        if declared:
            return role in declared
    return re.fullmatch(NAMES[role], dim.lower()) is not None


def _coordinate(dataset: xr.Dataset, name: str, variable: str, role: str, given: str | None) -> str:
    field = dataset.variables[variable]
    options = [
        option
        for option in _matches(dataset, role, given)
        if set(dataset.variables[option].dims) <= set(field.dims) and dataset.variables[option].dtype.kind in "fiu"
    ]
    if options:
        named = str(field.attrs.get("coordinates", "")).split()
        return min(options, key=lambda option: (option not in named, dataset.variables[option].ndim == 0))
    word = "latitude" if role == "lat" else "longitude"
    if given is not None:
        raise InputError(f"--dim {role}={given}: {name} has no such variable on the dimensions of {variable}.")
    if any(size == 1 and re.fullmatch(NAMES[role], str(dim).lower()) for dim, size in field.sizes.items()):
        raise SingleSiteError(
            f"{name} holds a single site, with no {word} variable, so there is nowhere to place sensors. "
            "Give a regional run."
        )
    raise InputError(f"{name} has no {word} for {variable} ({listing(field.dims)}). Name it with --dim {role}=NAME.")


def _dimension(dataset: xr.Dataset, name: str, variable: str, role: str, given: str | None) -> str | None:
    dims = [str(dim) for dim in dataset.variables[variable].dims]
    if given is not None:
        if given not in dims:
            raise InputError(f"--dim {role}={given}: the dimensions of {variable} in {name} are {listing(dims)}.")
        return given
    declared = {v.dims[0] for v in dataset.variables.values() if v.ndim == 1 and _by_attributes(v, role)}
    options = [dim for dim in dims if _is(dataset, dim, role)]
    options = [dim for dim in options if dim in declared] or options or [dim for dim in dims if dim in declared]
    options = [dim for dim in options if dataset.sizes[dim] != 1] or options[:1]
    if len(options) > 1:
        raise InputError(f"{listing(options)} in {name} could each be the {role}. Choose with --dim {role}=NAME.")
    return options[0] if options else None


def time_variable(dataset: xr.Dataset, dim: str) -> xr.Variable | None:
    """The stamps along the time dimension."""
    along = {str(name): v for name, v in dataset.variables.items() if v.dims == (dim,)}
    dated = [name for name in along if _by_attributes(along[name], "time")]
    return along.get(dim if dim in dated or not dated else dated[0])
