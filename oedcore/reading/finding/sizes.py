"""Checks that a file is as large as its header says, before any values are read."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ... import limits
from ...errors import InputError
from .faults import DamagedError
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
