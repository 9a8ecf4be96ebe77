"""The members' parameters, from the ensemble's own file, a second NetCDF file or a table."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from ... import limits
from ...common import Floats
from ...errors import InputError, listing
from ..blobs import Blob, PathLike, existing_path
from ..decoding.layout import NAMES
from ..decoding.values import decoded, labels
from ..finding.datasets import Source, has_netcdf_signature
from ..tables.cells import Row
from ..tables.table import is_missing, looks_numeric, plain, read_table

ID_NAME = re.compile(
    rf"{NAMES['member']}|(member|ens|ensemble|run|sample|case|sim)_no|(\w+_)?id|index|no|row|unnamed_0|"
)
UNIT = re.compile(r"[(\[].*[)\]]|[-1%]|[^(\[]*([/^]|[a-z]-\d)[^(\[]*|k?[mg]|[sK]|°?C|days?|years?|unitless|none")


@dataclass(frozen=True, eq=False)
class Parameters:
    """Columns of numbers, with an id for each row if the source has them."""

    source: str
    columns: dict[str, Floats]
    ids: list[str] | None = None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))


def read_parameters(given: PathLike | Blob | pd.DataFrame | xr.Dataset, members: int) -> Parameters:
    if isinstance(given, pd.DataFrame):
        labelled = not given.index.equals(pd.RangeIndex(len(given))) or given.index.name is not None
        given = Blob("the parameter table", given.to_csv(index=labelled, float_format="%.17e").encode())
    if isinstance(given, xr.Dataset):
        source = Source(given)
    elif isinstance(given, Blob) or not ((path := existing_path(given)).is_dir() or has_netcdf_signature(path)):
        return _from_table(given)
    else:
        source = Source(path)
    with source.open() as dataset:
        found = from_dataset(dataset, source.name, _member_dimension(dataset, source.name, members), ())
    if not found.columns:
        raise InputError(f"{source.name} holds no numbers along its member dimension. Give the parameter file.")
    return found


def from_dataset(dataset: xr.Dataset, name: str, member: str | None, other_axes: tuple[str | None, ...]) -> Parameters:
    """Variables on the member dimension alone, or on it and a parameter dimension. With no such dimension, scalars."""
    columns: dict[str, Floats] = {}
    ids = None
    for key, variable in dataset.variables.items():
        label, rest = str(key), [dim for dim in variable.dims if dim != member]
        if (
            (member and member not in variable.dims)
            or len(rest) > 1
            or set(rest) & set(other_axes)
            or (rest and not member)
        ):
            continue
        limits.check(variable.size, limits.TABLE_CELLS, f"Values of {label} in {name}", "Check the file.")
        is_id = key == member or variable.attrs.get("standard_name") == "realization" or is_id_name(label)
        if is_id and (not rest or variable.dtype.kind == "S"):
            if ids is None or key != member:
                ids = labels(variable) if variable.ndim else labels(variable.set_dims("member"))
        elif variable.dtype.kind in "fiu" and not rest:
            columns[label] = np.atleast_1d(decoded(variable)).astype(float)
        elif variable.dtype.kind in "fiu":
            limits.check(variable.sizes[rest[0]], limits.PARAMETERS, f"Parameters in {name}", "Check its orientation.")
            values = decoded(variable).astype(float)
            names = _parameter_names(dataset, str(rest[0]), label)
            _refuse_repeats(name, [*columns, *names])
            columns.update(zip(names, values.T if variable.dims[0] == member else values, strict=True))
    return Parameters(name, columns, ids)


def is_id_name(name: str) -> bool:
    return ID_NAME.fullmatch(plain(name).replace(" ", "_")) is not None and (plain(name) != "" or name in ("", "#"))


def _parameter_names(dataset: xr.Dataset, dim: str, variable_name: str) -> list[str]:
    for variable in dataset.variables.values():
        if (
            variable.dims[:1] == (dim,)
            and variable.dtype.kind in "SUOT"
            and variable.ndim <= 1 + (variable.dtype.kind == "S")
        ):
            return labels(variable)
    return [f"{variable_name}_{number}" for number in range(1, dataset.sizes[dim] + 1)]


def _member_dimension(dataset: xr.Dataset, name: str, members: int) -> str:
    sizes = {
        str(dim): size for v in dataset.variables.values() if v.dtype.kind in "fiu" for dim, size in v.sizes.items()
    }
    options = [dim for dim in sizes if re.fullmatch(NAMES["member"], dim.lower())]
    options = (
        options or [dim for dim in sizes if sizes[dim] == members] or sorted(sizes, key=lambda dim: -sizes[dim])[:1]
    )
    if len(options) != 1:
        raise InputError(f"Cannot tell which dimension of {name} ({listing(sizes)}) counts members. Name it 'member'.")
    return options[0]


def _find_header(rows: list[Row]) -> tuple[list[str], int] | None:
    """The values start at the first full row of numbers; the header is the first full row of names just above."""

    def count(row: Row) -> int:
        return sum(map(looks_numeric, row.cells))

    counts = Counter(count(row) for row in rows[:200] if count(row))
    if not counts:
        return None
    usual = max(counts, key=lambda numbers: (counts[numbers], numbers))
    start = next(
        i for i, row in enumerate(rows) if count(row) and count(row) + sum(map(is_missing, row.cells)) >= usual
    )
    first = rows[start].cells
    width = max(index for index, cell in enumerate(first) if cell) + 1
    top = start
    while top and count(rows[top - 1]) and len(rows[top - 1].cells) == len(first):
        top -= 1  # a row of values with a bad cell is not a header
    start = top if top or start == 1 else start
    header = None
    for row in reversed(rows[:start]):
        cells = row.cells[1:] if row.cells[0] == "#" and len(row.cells) > len(first) else row.cells
        if sum(map(bool, cells)) < max(sum(map(bool, first)) - 1, min(width, 2)) or (
            header and len(cells) != len(header)
        ):
            break
        header = cells
        if 2 * sum(UNIT.fullmatch(cell) is not None for cell in cells) < len(cells):
            break  # names, not a row of units
    if header is None:
        return [f"column {number}" for number in range(1, len(first) + 1)], start
    if header[0].startswith("#") and header[0] != "#":
        header = [header[0].lstrip("# "), *header[1:]]
    return ([""] if len(header) == width - 1 and header[-1] else []) + header, start  # R leaves its row names unheaded


def _from_table(source: PathLike | Blob) -> Parameters:
    table = read_table(
        source, _find_header, "rows of numbers; it needs a row for each member and a column for each parameter"
    )
    limits.check(len(table.columns), limits.PARAMETERS, f"Columns in {table.name}", "Give a row for each member.")
    columns: dict[str, Floats] = {}
    notes = list(table.notes)
    if table.columns[0] == "column 1":
        notes.append(f"{table.name} has no header row, so its columns are named by position.")
    id_columns: list[tuple[int, int]] = []
    names = [name or f"column {index + 1}" for index, name in enumerate(table.columns)]
    _refuse_repeats(table.name, names)
    for index, name in enumerate(names):
        cells = table.text(index)
        present = [cell for cell in cells if not is_missing(cell)]
        numeric = sum(map(looks_numeric, present))
        whole = all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in cells)
        counts_rows = whole and sorted(map(int, cells)) in (list(range(first, len(cells) + first)) for first in (0, 1))
        if not present:
            notes += [f"{table.name}: the column {name!r} is empty."] if table.columns[index] else []
        elif is_id_name(table.columns[index]) and (table.columns[index] or whole or not numeric):
            rank = (
                0 if re.fullmatch(NAMES["member"], plain(name).replace(" ", "_")) else 1 if table.columns[index] else 2
            )
            id_columns.append((rank + 3 * (len(set(cells)) < len(cells)), index))
        elif counts_rows and len(cells) > 4:
            id_columns.append((2, index))
            notes.append(
                f"{table.name}: the column {name!r} counts the rows, so it was taken as an id, not a parameter."
            )
        elif 2 * numeric <= len(present):
            if index == 0 and len(set(cells)) == len(cells):
                id_columns.append((2, index))
            notes.append(f"{table.name}: the column {name!r} holds text, so it is not a parameter.")
        else:
            values = table.numbers(index)
            columns[name] = decoded(xr.Variable("member", values))
    if not columns:
        raise InputError(f"{table.name} has no column of parameter values, only: {listing(names)}. Add them.")
    return Parameters(table.name, columns, table.text(min(id_columns)[1]) if id_columns else None, notes)


def _refuse_repeats(source: str, names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{source} has more than one parameter named {listing(repeated)}. Give each its own name.")
