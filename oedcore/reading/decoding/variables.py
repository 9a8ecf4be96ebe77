"""Which of a file's variables are the model's output, and which of those to read."""

import posixpath
import re
from collections.abc import Mapping, Sequence

import xarray as xr

from ...errors import InputError, listing
from ..finding.groups import around
from .axes import attributes, matches, plays

COVER = "pft_frac"
BOOKKEEPING = r"(grid|topo|land|cols|pfts)1d_\w+"


class NoOutputError(InputError):
    """The file has no gridded variable, lacks the one asked for, or has several and none was named."""

    def __init__(self, message: str, options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.options = list(options)


class SingleSiteError(InputError):
    """The file holds one cell."""


def single_site(name: str) -> SingleSiteError:
    return SingleSiteError(
        f"{name} holds a single site, so there is nowhere to place sensors. Give a regional run; or, to choose among "
        "sites that were run one by one, join their files along a new dimension (xarray.concat(runs, 'site')), "
        "with a lat and a lon for each."
    )


def fields(dataset: xr.Dataset, dims: Mapping[str, str]) -> list[str]:
    """The variables that could be the output: those on the map, preferring any that vary by member, then by time."""
    coordinates = {name for role in ("lat", "lon") for name in matches(dataset, role, dims.get(role))}
    space = {dim for name in coordinates for dim in dataset.variables[name].dims}
    aside = {*coordinates, *dataset.dims, COVER}
    for name, variable in dataset.variables.items():
        attrs = attributes(variable)
        aside |= {str(attrs.get("bounds")), str(attrs.get("climatology"))}
        if "compress" in attrs or re.fullmatch(BOOKKEEPING, str(name)):
            space |= set(variable.dims[-1:])
            aside.add(name)
        elif "grid_mapping" in attrs and not space & set(variable.dims):
            space |= set(variable.dims[-2:])
    numeric = {
        str(name): variable
        for name, variable in dataset.variables.items()
        if variable.dtype.kind in "fiu" and name not in aside and variable.ndim
    }
    mapped = {name: v for name, v in numeric.items() if space & set(v.dims)} or {
        name: v for name, v in numeric.items() if v.ndim > 1 and not re.search(r"_(bnds|bounds)$", name)
    }
    members = {dim for dim in dataset.dims if dim == dims.get("member") or plays(dataset, str(dim), "member")}

    def richness(variable: xr.Variable) -> tuple[bool, bool]:
        others = set(variable.dims) - space
        return bool(others & members), bool(others)

    best = max(map(richness, mapped.values()), default=None)
    return [name for name, variable in mapped.items() if richness(variable) == best]


def fields_in_groups(groups: Mapping[str, xr.Dataset], dims: Mapping[str, str]) -> list[str]:
    """The outputs of every group, by path."""
    found = {name: groups[""].variables[name] for name in fields(groups[""], dims)}
    for group, own in groups.items():
        if group and own.variables:
            largest = str(max(own.variables, key=lambda name: own.variables[name].size))
            seen = around(groups, f"{group}/{largest}")
            paths = {name: seen.variables[name].encoding["path"] for name in fields(seen, dims)}
            found |= {path: seen.variables[name] for name, path in paths.items() if posixpath.dirname(path) == group}
    if len(groups) > 1 and any(variable.ndim > 2 for variable in found.values()):
        return [path for path, variable in found.items() if variable.ndim > 2]
    return list(found)


def choose_output(groups: Mapping[str, xr.Dataset], name: str, wanted: str | None, options: list[str]) -> str:
    """The path of the variable to read. `options` are the file's outputs."""
    path = (wanted or "gpp").strip("/")
    group, key = posixpath.split(path)
    exact = groups[group].variables.get(key) if group in groups and wanted else None
    if exact is not None and exact.dtype.kind in "fiu":
        return path
    if not options:
        root = groups[""]
        if any(root.variables[lat].size == 1 for lat in matches(root, "lat", None)) and root.dims:
            raise single_site(name)
        raise NoOutputError(
            f"{name} holds no gridded variable. Give the model's output; parameters go in --parameters."
        )
    found = [option for option in options if option.lower() == path.lower()]
    found = found or [option for option in options if posixpath.basename(option).lower() == path.lower()]
    if not found and wanted is None:
        found = [option for option in options if "/" not in option] or options
    if len(found) == 1:
        return found[0]
    problem = "has several output variables" if wanted is None or found else f"has no output variable {wanted!r}"
    if any("/" in option for option in options):
        problem += " in its groups"
    raise NoOutputError(f"{name} {problem}. Choose one with --variable: {listing(options, 20)}.", options)
