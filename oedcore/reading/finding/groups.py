"""The groups of a NetCDF file or a Zarr store as datasets, undecoded, with their values left on disk."""

import errno
import posixpath
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from ...errors import InputError
from .faults import DamagedError, damaged, explain

REFERENCES = ("coordinates", "grid_mapping", "cell_measures")
"""Attributes that may name a variable in another group."""


class _OnDisk(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], read: Callable[[Any], Any]) -> None:
        self.shape, self.dtype, self.read = shape, dtype, read

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self.read)


def as_dataset(variables: Mapping[str, xr.Variable], attrs: Mapping[Any, Any]) -> xr.Dataset:
    """With the variables in this order, and no indexes, which would read the coordinates."""
    dims = {dim for variable in variables.values() for dim in variable.dims}
    usable = {name: variable for name, variable in variables.items() if variable.ndim or name not in dims}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return xr.Dataset(coords=xr.Coordinates(usable, indexes={}), attrs=attrs)


def netcdf_groups(group: netCDF4.Dataset, prefix: str = "") -> dict[str, xr.Dataset]:
    """Every group by its path, with "" for the root. Several times quicker than xarray's own reader."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = {name: _from_netcdf(stored) for name, stored in group.variables.items()}
    found = {prefix.rstrip("/"): as_dataset(variables, netcdf_attributes(group))}
    for name, child in group.groups.items():
        found |= netcdf_groups(child, f"{prefix}{name}/")
    return found


def netcdf_attributes(owner: netCDF4.Dataset | netCDF4.Variable) -> dict[str, Any]:
    attrs = {}
    for key in owner.ncattrs():
        try:
            attrs[key] = owner.getncattr(key)
        except (KeyError, AttributeError):  # of a type that the library cannot represent
            continue
    return attrs


def _from_netcdf(stored: netCDF4.Variable) -> xr.Variable:
    dtype = np.dtype(object if isinstance(stored.datatype, netCDF4.VLType) else stored.dtype)
    data = indexing.LazilyIndexedArray(_OnDisk(stored.shape, dtype, partial(_read_netcdf, stored, dtype)))
    chunks = stored.chunking() if stored.ndim > 1 else None
    encoding = (
        {"preferred_chunks": dict(zip(stored.dimensions, chunks, strict=True))} if isinstance(chunks, list) else {}
    )
    return xr.Variable(stored.dimensions, data, netcdf_attributes(stored), encoding)


def _read_netcdf(stored: netCDF4.Variable, dtype: np.dtype[Any], key: Any) -> Any:
    stored.set_auto_maskandscale(False)
    stored.set_auto_chartostring(False)
    return np.asarray(stored[key or ...], dtype=dtype)


@contextmanager
def zarr_groups(path: Path) -> Iterator[dict[str, xr.Dataset]]:
    """A store lists its groups and arrays in no fixed order, so they are sorted by name."""
    from .zarr_store import CheckedStore

    store: Any = CheckedStore(path)
    options: dict[str, Any] = {"decode_cf": False, "cache": False, "create_default_indexes": False}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            opened = xr.open_groups(store, engine="zarr", consolidated=False, **options)
    except Exception as error:  # xarray reads a little of each time axis, and each codec has errors of its own
        if isinstance(error, MemoryError) or getattr(error, "errno", None) not in (None, errno.ENOENT):
            raise
        raise _unopened(path, error) from error
    try:
        yield {
            name.strip("/"): as_dataset(
                {key: _from_zarr(path, key, group.variables[key]) for key in sorted(map(str, group.variables))},
                group.attrs,
            )
            for name, group in sorted(opened.items())
        }
    finally:
        for group in opened.values():
            group.close()


def _unopened(path: Path, error: Exception) -> InputError:
    advice = "Write it with xarray's to_zarr, from a dataset with named dimensions."
    if "_ARRAY_DIMENSIONS" in str(error) or "dimension_names" in str(error):
        return InputError(f"{path.name} is a Zarr store whose arrays do not name their dimensions. {advice}")
    if (path / ".zarray").is_file() or "ContainsArray" in type(error).__name__:
        return InputError(f"{path.name} is a single Zarr array. Give the store that holds it. {advice}")
    if isinstance(error, FileNotFoundError) and not any((path / name).is_file() for name in ("zarr.json", ".zgroup")):
        return InputError(f"{path.name} is a folder, but not a Zarr store. Give a NetCDF file or a Zarr folder.")
    if "UnknownCodec" in type(error).__name__ or "codec not available" in str(error):
        return InputError(f"{path.name} needs a compressor that is not installed ({error}). Install it.")
    return damaged(path)


def _from_zarr(path: Path, name: str, stored: xr.Variable) -> xr.Variable:
    def read(key: Any) -> Any:
        try:
            return stored[key].values
        except MemoryError:
            raise
        except Exception as error:  # each codec has errors of its own
            if isinstance(error, OSError) and error.errno:
                raise explain(path, error) from error
            raise DamagedError(
                f"{path.name} is truncated or damaged: a chunk of {name} cannot be read. Copy or write it again."
            ) from error

    data = indexing.LazilyIndexedArray(_OnDisk(stored.shape, stored.dtype, read))
    return xr.Variable(stored.dims, data, stored.attrs, stored.encoding)


def around(groups: Mapping[str, xr.Dataset], path: str) -> xr.Dataset:
    """The variable at `path`, with those that it can see: in its group, in groups above, and in groups of metadata.

    It keeps `path` as its name. The others have their short names, and the nearest wins where two share one. Each has
    its whole path in `encoding["path"]`.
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
