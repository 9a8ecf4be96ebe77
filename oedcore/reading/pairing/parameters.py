"""The members' parameters, from a table, a NetCDF file, or a file for each member."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import pandas as pd
import xarray as xr

from ...errors import InputError, listing
from ...notes import warning
from ..blobs import Blob, PathLike, existing_path
from ..finding.datasets import Source, is_zarr
from ..finding.netcdf import has_netcdf_signature
from .from_files import from_files
from .from_netcdf import from_dataset, member_dimension
from .from_table import chosen_column, from_table
from .ids import heading
from .sides import Members, Parameters

Given: TypeAlias = PathLike | Sequence[PathLike] | Blob | pd.DataFrame | xr.Dataset

RESPONSE = re.compile(
    r"(\w+_)?(responses?(_fn)?|obj(ective)?(_fn|_func|_function)?|least_sq_term|nln_(in)?eq_con|qoi|rmse|rmsd|mse|mae"
    r"|nse|kge|r2|misfit|(log_?)?lik(elihood)?|log_?post(erior)?|chi_?(2|sq)|(wall|run|cpu)_?time)(_\w+|\d+)?"
    r"|(cost|loss|score|skill|bias|error|output|result)s?(_fn|_function)?(_?\d+)?"
)
SUMMARIES = {"mean", "avg", "average", "total", "sum", "annual", "global", "change", "trend", "sim", "simulated"}


def read_parameters(given: Given, members: Members | int, id_column: str | None = None) -> Parameters:
    """Read parameters in any form. `members` helps to find their ids, and `id_column` is the value of `pair_by`."""
    if isinstance(members, int):
        members = Members("the ensemble", members)
    if isinstance(given, pd.Series):
        given = given.to_frame()
    if isinstance(given, pd.DataFrame):
        labelled = not given.index.equals(pd.RangeIndex(len(given))) or given.index.name is not None
        given = Blob("the parameter table", given.to_csv(index=labelled, float_format="%.17e").encode())
    if isinstance(given, Blob):
        return from_table(given, members, id_column)
    if isinstance(given, xr.Dataset):
        return _from_source(Source(given), members, id_column)
    if isinstance(given, list | tuple) and len(given) == 1:
        return read_parameters(given[0], members, id_column)
    if isinstance(given, list | tuple) or _is_pattern(given):
        return from_files(given)
    path = existing_path(given)
    if path.is_dir() and not is_zarr(path):
        return from_files(path)
    try:
        is_table = not path.is_dir() and not has_netcdf_signature(path)
    except OSError:
        is_table = True  # whose reader says why it cannot be read
    return from_table(path, members, id_column) if is_table else _from_source(Source(path), members, id_column)


def _is_pattern(given: object) -> bool:
    if not isinstance(given, str | os.PathLike) or os.path.exists(given):
        return False
    return re.search(r"[*?\[]", str(given)) is not None and "://" not in str(given)


def _from_source(source: Source, members: Members, id_column: str | None) -> Parameters:
    with source.open() as dataset:
        dimension = member_dimension(dataset, source.name, members.count, members.dimension)
        along = [str(name) for name, variable in dataset.variables.items() if dimension in variable.dims]
        found = from_dataset(dataset, source.name, dimension, (), chosen_column(source.name, id_column, along))
    if not found.columns:
        raise InputError(f"{source.name} holds no numbers along its member dimension. Give the parameter file.")
    return found


def response_notes(columns: Iterable[str], variables: Iterable[str]) -> list[str]:
    """A warning if a column is named like a result of the runs, such as `rmse`.

    Taken for a parameter, it would seem easy to learn, and the design would favour the sites that tell of it.
    """
    outputs = {heading(variable) for variable in variables}

    def is_response(column: str) -> bool:
        rest = "_".join(word for word in heading(column).split("_") if word not in SUMMARIES)
        return rest in outputs or RESPONSE.fullmatch(heading(column)) is not None

    if suspects := [column for column in columns if is_response(column)]:
        doubt = f"{listing(suspects)} may be a result of the runs, not a parameter."
        return [warning(f"{doubt} If so, drop it with --leave-out {suspects[0]}.")]
    return []
