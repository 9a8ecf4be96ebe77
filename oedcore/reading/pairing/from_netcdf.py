"""Per-member numbers in a NetCDF file: a variable each, a matrix, or arrays by plant type."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import xarray as xr

from ... import limits
from ...common import Floats
from ...errors import InputError, listing
from ..decoding.axes import NAMES
from ..decoding.values import decoded, labels
from .ids import COUNTER_NAME, is_id_name
from .sides import Parameters


def from_dataset(
    dataset: xr.Dataset, name: str, member: str | None, other_axes: tuple[str | None, ...], id_name: str | None = None
) -> Parameters:
    """Parameters from variables on `member`, alone or with one more dimension. If it is None, from scalars."""
    blocks: dict[str, tuple[list[str], Floats]] = {}
    units: dict[str, str] = {}
    ids, id_key = None, ""
    for key, variable in dataset.variables.items():
        label, rest = str(key), [str(dim) for dim in variable.dims if dim != member]
        if (member and member not in variable.dims) or len(rest) > 1 or set(rest) & set(other_axes):
            continue
        if rest and not member:
            continue
        limits.check(variable.size, limits.TABLE_CELLS, f"Values of {label} in {name}", "Check the file.")
        is_id = key in (member, id_name) or variable.attrs.get("standard_name") == "realization" or is_id_name(label)
        if is_id and (not rest or variable.dtype.kind == "S"):
            if id_key != id_name and (ids is None or key != member or key == id_name):
                ids, id_key = labels(variable if variable.ndim else variable.set_dims("member")), label
        elif variable.dtype.kind in "fiu":
            values = np.atleast_1d(decoded(variable)).astype(float)
            if rest:
                limits.check(
                    variable.sizes[rest[0]], limits.PARAMETERS, f"Parameters in {name}", "Check its orientation."
                )
                by_entry = values.T if variable.dims[0] == member else values  # (entries, members)
                blocks[label] = entry_names(dataset, rest[0]), by_entry
            else:
                blocks[label] = [], values
            units[label] = str(variable.attrs.get("units", ""))
    columns, notes = _columns(name, blocks)
    return Parameters(name, columns, ids, notes, units, counter=re.fullmatch(COUNTER_NAME, id_key) is not None)


def _columns(source: str, blocks: dict[str, tuple[list[str], Floats]]) -> tuple[dict[str, Floats], list[str]]:
    """A parameter for each column of a matrix; but of arrays by plant type, only the entries that vary."""
    names: list[str] = []
    for label, (entries, values) in blocks.items():
        if values.ndim == 1:
            names.append(label)
        else:
            names += entries or [f"{label}_{number + 1}" for number in range(len(values))]
    arrays = [values for _, values in blocks.values() if values.ndim == 2]
    shared = len(set(names)) < len(names) and len(arrays) > 1
    if shared or len(names) > limits.PARAMETERS or any(map(_has_followers, arrays)):
        return varying_entries(source, blocks)
    refuse_repeats(source, names)
    rows = (row for _, values in blocks.values() for row in np.atleast_2d(values))
    return dict(zip(names, rows, strict=True)), []


def varying_entries(source: str, blocks: dict[str, tuple[list[str], Floats]]) -> tuple[dict[str, Floats], list[str]]:
    """The entries that differ between members, from each variable's entry names and (entries, members) values."""
    found: list[tuple[str, Floats]] = []
    merged = []
    for label, (entries, values) in blocks.items():
        values = np.atleast_2d(values)
        leaders = _leaders(values)
        if _has_followers(values):
            merged.append(label)
        for entry in leaders:
            suffix = entries[entry] if entries else entry + 1
            found.append((label if len(leaders) == 1 else f"{label}_{suffix}", values[entry]))
    refuse_repeats(source, [name for name, _ in found])
    notes = [f"{source}: only the values that differ between members were taken as parameters."]
    if merged:
        notes.append(f"{source}: entries of {listing(merged)} move together, so the first stands for the rest.")
    return dict(found), notes


def _varying(values: Floats) -> list[int]:
    if values.size == 0:
        return []
    return np.flatnonzero(np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)).tolist()


def _leaders(values: Floats) -> list[int]:
    """The entries that vary, without those that are a linear function of an earlier one."""
    varying = _varying(values)
    if len(varying) < 2 or values.shape[1] < 4:
        return varying
    centred = np.nan_to_num(values[varying] - np.nanmean(values[varying], axis=1, keepdims=True))
    unit = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    kept: list[int] = []
    for row in range(len(unit)):
        if not kept or np.abs(unit[kept] @ unit[row]).max() < 1 - 1e-8:
            kept.append(row)
    return [varying[row] for row in kept]


def _has_followers(values: Floats) -> bool:
    return len(_leaders(values)) < len(_varying(values))


def entry_names(dataset: xr.Dataset, dim: str) -> list[str]:
    """The names along a dimension, if some variable gives them."""
    for variable in dataset.variables.values():
        is_text = variable.dtype.kind in "SUOT" and variable.ndim <= 1 + (variable.dtype.kind == "S")
        if is_text and variable.dims[:1] == (dim,):
            return labels(variable)
    return []


def member_dimension(dataset: xr.Dataset, name: str, members: int, known: str | None) -> str:
    """The dimension of a parameter file that counts members. `known` is its name in the output, if it has one."""
    sizes = {
        str(dim): size for v in dataset.variables.values() if v.dtype.kind in "fiu" for dim, size in v.sizes.items()
    }
    options = [dim for dim in sizes if re.fullmatch(NAMES["member"], dim.lower())]
    options = options or [dim for dim in sizes if dim == known] or [dim for dim in sizes if sizes[dim] == members]
    options = options or sorted(sizes, key=lambda dim: -sizes[dim])[:1]
    if len(options) != 1:
        raise InputError(f"Cannot tell which dimension of {name} ({listing(sizes)}) counts members. Name it 'member'.")
    return options[0]


def refuse_repeats(source: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{source} has more than one parameter named {listing(repeated)}. Give each its own name.")
