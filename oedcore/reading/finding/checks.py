"""Checks made before any value is read: that a file is as large as it declares, and holds its own values."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ... import limits
from ...errors import InputError
from ...files import NETCDF_LOCK
from .faults import DamagedError, damaged
from .netcdf import CLASSIC


def check_declared_size(path: Path, groups: Mapping[str, xr.Dataset]) -> None:
    variables = [variable for group in groups.values() for variable in group.variables.values()]
    declared = sum(math.prod(variable.shape) * variable.dtype.itemsize for variable in variables)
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
        if signature in CLASSIC and size < (needed := declared + _classic_header_bytes(groups[""], signature[3])):
            raise DamagedError(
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


def refuse_pointers(path: Path) -> None:
    """An HDF5 file can keep its values in other files, which would let an upload read any file on this machine."""
    import h5py

    def points_outside(name: str, link: Any) -> bool | None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        stored_outside = isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)
        if stored_outside or isinstance(link, h5py.ExternalLink):
            return True
        return None  # goes on to the next

    try:
        with NETCDF_LOCK:
            if not h5py.is_hdf5(path):
                return
            with h5py.File(path) as file:
                found = file.visititems_links(points_outside)
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:
        raise damaged(path) from error
    if found:
        raise InputError(f"{path.name} keeps some of its values in other files. Upload a self-contained copy.")
