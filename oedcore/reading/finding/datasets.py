"""Opening NetCDF files and Zarr stores undecoded, after checks that need only their headers."""

import posixpath
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Protocol

import netCDF4
import xarray as xr

from ...errors import InputError
from .checks import check_declared_size
from .faults import explain, guarded
from .foreign import refusal
from .groups import around, as_dataset, netcdf_attributes, netcdf_groups, zarr_groups
from .netcdf import has_netcdf_signature, open_netcdf

ZARR_MARKERS = ("zarr.json", ".zgroup")
Where = Mapping[str, int | slice]


class Reader(Protocol):
    def __call__(self, where: Where, other: str | None = None) -> xr.Variable:
        """Part of the variable as stored, or of another in the same file. Dimensions that it lacks are ignored."""


@dataclass(frozen=True, eq=False)
class Source:
    """A file, opened afresh for each use so that it can travel to a Dask worker; or a dataset in memory."""

    content: Path | xr.Dataset

    @property
    def name(self) -> str:
        return self.content.name if isinstance(self.content, Path) else "the dataset"

    @contextmanager
    def groups(self) -> Iterator[dict[str, xr.Dataset]]:
        """Every group by its path, with "" for the root."""
        if isinstance(self.content, xr.Dataset):
            yield {"": _in_fixed_order(self.content)}
            return
        path = self.content
        with guarded(path), _open_groups(path) as groups:
            check_declared_size(path, groups)
            yield groups

    @contextmanager
    def open(self, variable: str = "") -> Iterator[xr.Dataset]:
        """The root group, or all that the variable with this path can see."""
        with self.groups() as groups:
            yield around(groups, variable)

    @contextmanager
    def reader(self, name: str) -> Iterator[Reader]:
        """Read parts of a variable, as stored, from a source that `open` has accepted."""
        if isinstance(self.content, xr.Dataset):
            yield partial(_from_memory, self.content, name)
        elif self.content.is_dir():
            with guarded(self.content), zarr_groups(self.content) as groups:
                yield partial(_from_groups, self.name, groups, name)
        else:  # wrapping every variable of the file first would take longer than the read
            with guarded(self.content), open_netcdf(self.content) as file:
                yield partial(_from_netcdf, self.name, file, name)


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in ZARR_MARKERS)


@contextmanager
def _open_groups(path: Path) -> Iterator[dict[str, xr.Dataset]]:
    if path.is_dir():
        with zarr_groups(path) as groups:
            yield groups
        return
    if not has_netcdf_signature(path):
        raise refusal(path)
    with ExitStack() as stack:
        try:
            groups = netcdf_groups(stack.enter_context(open_netcdf(path)))
        except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
            raise explain(path, error) from error
        yield groups


def _in_fixed_order(dataset: xr.Dataset) -> xr.Dataset:
    """A dataset that xarray opened from Zarr has the store's order, which changes from one opening to the next."""
    if any("compressors" in variable.encoding for variable in dataset.variables.values()):
        return as_dataset(
            {name: dataset.variables[name] for name in sorted(map(str, dataset.variables))}, dataset.attrs
        )
    return dataset


def _from_memory(dataset: xr.Dataset, name: str, where: Where, other: str | None = None) -> xr.Variable:
    part = dataset.variables[other or name].isel(where, missing_dims="ignore")
    try:
        return part.compute()
    except (OSError, RuntimeError, ValueError, EOFError, zlib.error) as error:
        raise InputError(
            f"The values of {other or name} in the dataset cannot be loaded ({error}). "
            "Check that the files behind it are whole and still there."
        ) from error


def _from_groups(
    source: str, groups: Mapping[str, xr.Dataset], name: str, where: Where, other: str | None = None
) -> xr.Variable:
    group, key = posixpath.split(other or name)
    if group not in groups or key not in groups[group].variables:
        raise _lacks(source, other or name)
    return groups[group].variables[key].isel(where, missing_dims="ignore").compute()


def _from_netcdf(source: str, file: netCDF4.Dataset, name: str, where: Where, other: str | None = None) -> xr.Variable:
    try:
        stored = file[other or name]
    except (IndexError, KeyError):
        raise _lacks(source, other or name) from None
    stored.set_auto_maskandscale(False)
    dims = [dim for dim in stored.dimensions if isinstance(where.get(dim, slice(0)), slice)]
    values = stored[tuple(where.get(dim, slice(None)) for dim in stored.dimensions)]
    return xr.Variable(dims, values, netcdf_attributes(stored))


def _lacks(source: str, name: str) -> InputError:
    return InputError(f"{source} has no {name}, though it had, or the other files have. Check it, and open it again.")
