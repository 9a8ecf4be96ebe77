"""Which variables and dimensions are the member, time, latitude and longitude: by CF attributes, then by name."""

import posixpath
import re
from collections.abc import Mapping
from typing import Any

import xarray as xr
from cf_xarray.criteria import coordinate_criteria

from ...errors import InputError, listing

ROLES = ("member", "time", "lat", "lon")
PREFIX = r"(nav_|x|c|geo|lsm|(grid|topo|land|cols|pfts)1d_|station_|site_|cell_|grid_center_)?"
NAMES = {
    "member": r"(n_?)?(ens|ensembles?|members?|realizations?|realisations?|runs?|samples?|number|cases?|sims?)"
    r"(_?(id|member|num|number|index))?",
    "time": r"(valid_|x|m)?times?(_counter)?|t|(t|time_?)steps?|month|year|day|date",
    "lat": rf"{PREFIX}lat(itude)?s?(_?(2d|ixy|rho|cell)|_m)?",
    "lon": rf"{PREFIX}long?(itude)?s?(_?(2d|xy|rho|cell)|_m)?",
}
DIRECTED = r"(?:decimal |arc_?)?(?:°|deg(?:ree)?s?+\.?)[ _(-]*(n|north|s|south|e|east|w|west)\)?"
"""Degrees with a direction. `s?+` keeps the plural, so that the s of a plain `degrees` cannot pass for south."""
COMPASS = {"lat": r"degrees_(north|south)", "lon": r"degrees_(east|west)"}
BACKWARDS = r"(degrees_)?(west|south)|w|s"
"""Units, as `angle_units` gives them, that count the other way."""
WORDS = {"lat": "latitude", "lon": "longitude"}


def attributes(variable: xr.Variable) -> dict[Any, Any]:
    """A variable's attributes, including those that xarray moved to its `encoding` when it decoded it."""
    return {**variable.encoding, **variable.attrs}


def text(variable: xr.Variable, key: str) -> str:
    """An attribute in lower case, whatever the case of its name; "" if absent."""
    for name, value in variable.attrs.items():
        if str(name).lower() == key:
            return str(value).strip().lower()
    return ""


def angle_units(variable: xr.Variable) -> str:
    """Its units in lower case, with CF's spelling for degrees in a direction: `°W` gives `degrees_west`."""
    given = next((str(value) for name, value in variable.attrs.items() if str(name).lower() == "units"), "")
    units = re.sub(r"^([Dd]eg(?:ree)?)S$", r"\1_S", given.strip()).lower()  # degreeS is south, and degrees is not
    if directed := re.fullmatch(DIRECTED, units):
        return next(f"degrees_{word}" for word in ("north", "south", "east", "west") if word[0] == directed[1][0])
    return units


def bounds_of(dataset: xr.Dataset, declared: object, *stems: str | None) -> str | None:
    """The variable that holds a coordinate's bounds: the one that it declares, or one named after it."""
    usual = [f"{stem}_{end}" for stem in stems for end in ("bnds", "bounds")]
    usual += [stem.replace("_center_", "_corner_") for stem in stems if stem and "_center_" in stem]  # SCRIP's
    return next((name for name in (str(declared), *usual) if name in dataset.variables and name not in stems), None)


def coordinates_of(variable: xr.Variable) -> list[str]:
    return [posixpath.basename(word) for word in str(attributes(variable).get("coordinates", "")).split()]


def is_dated(variable: xr.Variable) -> bool:
    units = f"{text(variable, 'units')} {variable.encoding.get('units', '')}"
    return " since " in units or " as %y" in units or variable.dtype.kind == "M"


def by_attributes(variable: xr.Variable, role: str) -> bool:
    standard_name = text(variable, "standard_name")
    if role == "member":
        return standard_name == "realization" or text(variable, "axis") == "e"
    if role == "time":
        return is_dated(variable) or standard_name == "time" or text(variable, "axis") == "t"
    if standard_name in coordinate_criteria[WORDS[role]]["standard_name"]:
        return True
    return re.fullmatch(COMPASS[role], angle_units(variable)) is not None


def matches(dataset: xr.Dataset, role: str, given: str | None) -> list[str]:
    """Variables that could be the latitude or the longitude, the likeliest first."""
    variables = {str(name): variable for name, variable in dataset.variables.items()}
    if given is not None:
        return [name for name in (posixpath.basename(given),) if name in variables]
    found = [name for name, variable in variables.items() if by_attributes(variable, role)]
    found += [name for name in variables if re.fullmatch(NAMES[role], name.lower())]
    described = rf"(\w+ )?{WORDS[role]}( of .*cent(er|re)s?)?"
    return found or [name for name, v in variables.items() if re.fullmatch(described, text(v, "long_name"))]


def counts_faces(dataset: xr.Dataset, dim: str) -> bool:
    """GEOS marks the faces of its cube with the ensemble's axis, "e". Unlike members, they lie in different places."""
    if dim not in dataset.variables or text(dataset.variables[dim], "axis") != "e":
        return False
    positions = [dataset.variables[name] for role in COMPASS for name in matches(dataset, role, None)]
    return any(not each.isel({dim: 0}).equals(each.isel({dim: -1})) for each in positions if dim in each.dims)


def plays(dataset: xr.Dataset, dim: str, role: str) -> bool:
    """Whether this dimension has that one of `ROLES`."""
    if counts_faces(dataset, dim):
        return False
    if dim in dataset.variables:
        declared = [other for other in ROLES if by_attributes(dataset.variables[dim], other)]
        if declared:
            return role in declared
    return re.fullmatch(NAMES[role], dim.lower()) is not None


def dimensions_for(dataset: xr.Dataset, name: str, variable: str, role: str, given: Mapping[str, str]) -> list[str]:
    """The dimensions that could be the member, or the time. One that the user gave to the other role cannot."""
    dims = [str(dim) for dim in dataset.variables[variable].dims]
    if role in given:
        if given[role] not in dims:
            raise InputError(f"--dim {role}={given[role]}: the dimensions of {variable} in {name} are {listing(dims)}.")
        return [given[role]]
    dims = [dim for dim in dims if dim not in (given.get("member"), given.get("time"))]
    dims = [dim for dim in dims if not counts_faces(dataset, dim)]
    along = [v for v in dataset.variables.values() if v.ndim == 1 and v.dims[0] in dims]
    declared = {v.dims[0] for v in along if by_attributes(v, role)}
    options = [dim for dim in dims if plays(dataset, dim, role)]
    if role == "time" and not options:  # a start date for each member, or a date for each site, makes no time axis
        dims = [dim for dim in dims if not any(plays(dataset, dim, other) for other in ROLES)]
    options = [dim for dim in options if dim in declared] or options or [dim for dim in dims if dim in declared]
    return [dim for dim in options if dataset.sizes[dim] != 1] or options[:1]
