"""Where an ensemble comes from, and what to call it."""

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from ...errors import InputError
from ...model.fitted_model import FittedModel
from ...reading.blobs import PathLike
from ...reading.ensemble import Ensemble

InMemory: TypeAlias = xr.Dataset | Ensemble | FittedModel
Files: TypeAlias = PathLike | Sequence[PathLike] | InMemory | None
ParameterTable: TypeAlias = PathLike | pd.DataFrame | xr.Dataset | None


@dataclass(frozen=True, eq=False)
class Origin:
    """An ensemble and its parameters. With no files, the demo."""

    files: tuple[str, ...] | InMemory = ()
    parameters: Any = None
    typed: tuple[str, ...] = ()
    """The files, folders and patterns as the user gave them, for a command that opens them again."""
    typed_parameters: str | None = None

    @classmethod
    def of(cls, files: Files | xr.DataArray, parameters: ParameterTable = None) -> "Origin":
        if isinstance(files, xr.DataArray):
            files = files.to_dataset(name=files.name or "output")
        if isinstance(files, InMemory):
            return cls(files, typed=("ensemble.nc",)).with_parameters(parameters)
        typed = _paths(files)
        return cls(tuple(map(_anchored, typed)), typed=typed).with_parameters(parameters)

    def with_parameters(self, parameters: ParameterTable) -> "Origin":
        if parameters is None:
            return Origin(self.files, None, self.typed)
        if isinstance(parameters, pd.DataFrame | xr.Dataset):
            return Origin(self.files, parameters.copy(), self.typed, "parameters.csv")
        if not isinstance(parameters, str | os.PathLike):
            raise InputError(f"parameters must be a path, a data frame or a dataset, not {type(parameters).__name__}.")
        return Origin(self.files, _anchored(os.fspath(parameters)), self.typed, os.fspath(parameters))

    @property
    def names(self) -> tuple[str, ...]:
        """The files without the folders that lead to them, as a saved design records them."""
        if not any(map(os.path.isabs, self.typed)):
            return tuple(Path(name).as_posix() for name in self.typed)
        paths = [Path(os.path.abspath(name)) for name in self.typed]
        if len({path.anchor for path in paths}) > 1:
            return tuple(path.name for path in paths)
        parent = os.path.commonpath([path.parent for path in paths])
        return tuple(path.relative_to(parent).as_posix() for path in paths)

    @property
    def parameters_name(self) -> str | None:
        typed = self.typed_parameters
        return Path(typed).name if typed and os.path.isabs(typed) else typed


def _paths(files: object) -> tuple[str, ...]:
    if files is None:
        return ()
    items = list(files) if isinstance(files, list | tuple) else [files]
    if not items:
        raise InputError("The list of files is empty. Give at least one.")
    return tuple(map(_path, items))


def _path(item: object) -> str:
    if not isinstance(item, str | os.PathLike):
        raise InputError(f"Expected a file's path, a list of them or a dataset, not {type(item).__name__}.")
    return os.fspath(item)


def _anchored(path: str) -> str:
    """Files are read when first needed, and a notebook may have changed its folder by then."""
    expanded = os.path.expanduser(path)
    if os.path.exists(expanded):
        return os.path.abspath(expanded)
    if next(glob.iglob(expanded), None):
        return os.path.join(glob.escape(os.getcwd()), expanded)
    return path  # reading it will say what is wrong, in the user's own words
