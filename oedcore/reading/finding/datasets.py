"""Opening NetCDF files and Zarr stores undecoded, after checks that need only their headers."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ... import limits
from ...errors import InputError
from ...files import NETCDF_LOCK

HDF5, CLASSIC = b"\x89HDF\r\n\x1a\n", (b"CDF\x01", b"CDF\x02", b"CDF\x05")
ZARR_MARKERS = ("zarr.json", ".zgroup")
Reader = Callable[[Mapping[str, int | slice]], xr.Variable]


@dataclass(frozen=True, eq=False)
class Source:
    """A file, opened afresh for each use so that it can travel to a Dask worker; or a dataset in memory."""

    content: Path | xr.Dataset

    @property
    def name(self) -> str:
        return self.content.name if isinstance(self.content, Path) else "the dataset"

    @contextmanager
    def open(self) -> Iterator[xr.Dataset]:
        if isinstance(self.content, xr.Dataset):
            yield self.content
            return
        path = self.content
        with _guarded(path):
            if not path.is_dir() and not has_netcdf_signature(path):
                what = (
                    "is empty" if path.stat().st_size == 0 else "is not a NetCDF file (it may be text, or an archive)"
                )
                raise InputError(f"{self.name} {what}. Give a NetCDF file or a Zarr folder.")
            with _open_undecoded(path) as dataset:
                _check_declared_size(path, dataset)
                yield dataset

    @contextmanager
    def reader(self, name: str) -> Iterator[Reader]:
        """Read parts of a variable, as stored, from a source that `open` has accepted."""
        if isinstance(self.content, xr.Dataset):
            yield partial(_from_xarray, self.content.variables[name])
        elif self.content.is_dir():
            with _guarded(self.content), _open_undecoded(self.content) as dataset:
                yield partial(_from_xarray, dataset.variables[name])
        else:  # xarray would wrap every variable of the file first, which takes longer than the read
            with _guarded(self.content), netCDF4.Dataset(self.content) as file:
                yield partial(_from_netcdf, file[name])


def _from_xarray(stored: xr.Variable, where: Mapping[str, int | slice]) -> xr.Variable:
    return stored.isel(where).compute()


def _from_netcdf(stored: netCDF4.Variable, where: Mapping[str, int | slice]) -> xr.Variable:
    stored.set_auto_maskandscale(False)
    dims = [dim for dim in stored.dimensions if isinstance(where.get(dim, slice(0)), slice)]
    values = stored[tuple(where.get(dim, slice(None)) for dim in stored.dimensions)]
    return xr.Variable(dims, values, {key: stored.getncattr(key) for key in stored.ncattrs()})


@contextmanager
def _guarded(path: Path) -> Iterator[None]:
    try:
        with NETCDF_LOCK:
            yield
    except PermissionError as error:
        raise InputError(f"Cannot read {path.name}: permission denied. Check who may read it.") from error
    except FileNotFoundError as error:
        raise InputError(
            f"{path.name} does not exist here. On a cluster, every worker needs it at the same path."
        ) from error
    except (OSError, RuntimeError, UnicodeError) as error:
        raise damaged(path) from error


def _open_undecoded(path: Path) -> xr.Dataset:
    options: dict[str, Any] = {"engine": "zarr", "consolidated": False} if path.is_dir() else {"engine": "netcdf4"}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return xr.open_dataset(path, decode_cf=False, cache=False, create_default_indexes=False, **options)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        raise damaged(path) from error


def damaged(path: Path) -> InputError:
    return InputError(f"{path.name} is truncated or damaged, and cannot be read. Copy or download it again.")


def has_netcdf_signature(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(4096 + len(HDF5))
    return head.startswith(CLASSIC) or any(head.startswith(HDF5, offset) for offset in (0, 512, 1024, 2048, 4096))


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in ZARR_MARKERS)


def _check_declared_size(path: Path, dataset: xr.Dataset) -> None:
    declared = sum(math.prod(variable.shape) * variable.dtype.itemsize for variable in dataset.variables.values())
    if path.is_dir():
        if declared <= limits.GB:
            return
        size = sum(part.stat().st_size for part in path.rglob("*") if part.is_file())
    else:
        size = path.stat().st_size
    if declared > max(limits.GB, limits.EXPANSION * size):
        raise InputError(
            f"{path.name} declares {declared / limits.GB:,.0f} GB of values in {size:,} bytes, above the limit of "
            f"{limits.EXPANSION:,} times its size. Its header is wrong, or its data were never written."
        )
    if not path.is_dir():
        with path.open("rb") as file:
            signature = file.read(4)
        # The library reads the missing end of a NetCDF 3 file as zeros, without complaint.
        if signature in CLASSIC and size < (needed := declared + _classic_header_bytes(dataset, signature[3])):
            raise InputError(
                f"{path.name} is truncated: it has {size:,} bytes, and its header calls for {needed:,}. "
                "Copy or download it again."
            )


def _classic_header_bytes(dataset: xr.Dataset, version: int) -> int:
    """The least that the header of a NetCDF 3 file with this content can take."""
    count, offset = 8 if version == 5 else 4, 4 if version == 1 else 8

    def item(value: object) -> int:
        size = len(value) if isinstance(value, str) else np.asarray(value).nbytes
        return count + -(-size // 4) * 4

    def attributes(attrs: dict[Any, Any]) -> int:
        return 4 + count + sum(item(name) + 4 + item(value) for name, value in attrs.items())

    variables = sum(
        item(name) + count * (2 + variable.ndim) + attributes(variable.attrs) + 4 + offset
        for name, variable in dataset.variables.items()
    )
    return 12 + 3 * count + sum(item(name) + count for name in dataset.sizes) + attributes(dataset.attrs) + variables
