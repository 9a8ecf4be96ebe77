"""What a variable in a NetCDF or Zarr group can see: its own group, those above it, and groups of metadata."""

import posixpath
from collections.abc import Mapping

import xarray as xr

from .stored import as_dataset

REFERENCES = ("coordinates", "grid_mapping", "cell_measures")


def around(groups: Mapping[str, xr.Dataset], path: str) -> xr.Dataset:
    """One dataset for the variable at `path`, which keeps that name. The others go by their own, nearest first.

    Each has its whole path in `encoding["path"]`.
    """
    home, name = posixpath.split(path)
    if len(groups) == 1 or home not in groups or name not in groups[home].variables:
        return groups[""]
    field = groups[home].variables[name]
    above = [home]
    while above[-1]:
        above.append(posixpath.dirname(above[-1]))
    beside = [group for group in groups if group not in above and not _holds_output(groups[group], name, field)]
    named = [word for key in REFERENCES for word in str(field.attrs.get(key, "")).split() if "/" in word]
    paths = [path, *(posixpath.normpath(posixpath.join("/", home, word)).lstrip("/") for word in named)]
    paths += [posixpath.join(group, str(key)) for group in (*above, *beside) for key in groups[group].variables]

    variables: dict[str, xr.Variable] = {}
    sizes = dict(field.sizes)
    for each in paths:
        group, key = posixpath.split(each)
        variable = groups[group].variables.get(key) if group in groups else None
        if variable is None or key in variables or (key == name and each != path):
            continue
        if all(sizes.get(dim, size) == size for dim, size in variable.sizes.items()):
            sizes |= variable.sizes
            variable.encoding["path"] = each
            variables[path if each == path else key] = variable
    return as_dataset(
        variables, {key: value for group in reversed(above) for key, value in groups[group].attrs.items()}
    )


def _holds_output(group: xr.Dataset, name: str, field: xr.Variable) -> bool:
    """Whether this is another run or component, whose parameters and axes are its own."""
    return name in group.variables or any(variable.ndim >= field.ndim > 2 for variable in group.variables.values())
