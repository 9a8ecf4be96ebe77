"""Twins: files that differ only in their output's values, as two members' files of one month do.

Telling that a file is the twin of one already read takes a fraction of the time that decoding its header does.
"""

import hashlib
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ...errors import InputError
from ..decoding.layout import Layout
from ..finding.datasets import Source
from ..finding.faults import guarded
from ..finding.netcdf import open_netcdf

INCIDENTAL = re.compile(r"history|(date|time)_written|creat(ed|ion).*|tracking_id|case(_id)?|hostname|username")
"""Attributes and variables that say only how a file was made."""
PACKING = re.compile(r"scale_factor|add_offset|actual_range")
"""These are read from each file along with its values."""
LARGEST_COMPARED = 2_000_000


def twin_key(source: Source, layout: Layout, outputs: Collection[str]) -> bytes | None:
    """A digest of all but the values of the outputs. None if it cannot be had cheaply, or the file has a fault."""
    path = source.content
    if not isinstance(path, Path) or not path.is_file():
        return None
    try:
        with guarded(path), open_netcdf(path) as file:
            parts = _description(file, layout, outputs)
            if parts is None:
                return None
            if file.data_model.startswith("NETCDF3"):  # where only the size shows that a file is cut short
                parts.append(path.stat().st_size)
    except (InputError, ValueError, KeyError, TypeError, AttributeError, IndexError):
        return None
    return hashlib.sha256(repr(parts).encode()).digest()


def _description(file: netCDF4.Dataset, layout: Layout, outputs: Collection[str]) -> list[Any] | None:
    variable, space = layout.variable, set(layout.space)
    if file.groups or variable not in file.variables:
        return None
    parts: list[Any] = [variable, [(name, len(dim)) for name, dim in file.dimensions.items()], _attributes(file)]
    for name, stored in file.variables.items():
        if name == variable:
            parts += [name, stored.dimensions, _attributes(stored, PACKING)]
        elif (name in outputs and space <= set(stored.dimensions)) or INCIDENTAL.fullmatch(name):
            parts.append(name)
        elif stored.size > LARGEST_COMPARED:
            return None
        else:
            stored.set_auto_maskandscale(False)
            parts += [name, stored.dimensions, _attributes(stored), _exact(stored[...])]
    return parts


def _attributes(owner: netCDF4.Dataset | netCDF4.Variable, skipped: re.Pattern[str] = INCIDENTAL) -> list[Any]:
    return [(key, _exact(owner.getncattr(key))) for key in owner.ncattrs() if not skipped.fullmatch(key)]


def _exact(value: Any) -> Any:
    if isinstance(value, str):
        return value
    array = np.asarray(value)
    if array.dtype.kind == "O":
        return array.tolist()
    return array.dtype.str, hashlib.sha256(array.tobytes()).digest()
