"""From the paths, folders and patterns that a user names to a list of files."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from ...errors import InputError
from ..blobs import PathLike, existing_path
from .datasets import Source, is_zarr

SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")


def natural_key(text: object) -> list[tuple[int, str]]:
    """Sorts run2 before run10."""
    parts = re.findall(r"(\d{1,18})|(\D+)", str(text), re.ASCII)
    return [(int(digits), "") if digits else (-1, other) for digits, other in parts]


def find_sources(given: PathLike | xr.Dataset | Sequence[PathLike]) -> list[Source]:
    """One source, or several in natural order from a list, a folder or a pattern."""
    if isinstance(given, xr.Dataset):
        return [Source(given)]
    paths: list[Path] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        matches: list[object] = []
        matches += glob.glob(item) if isinstance(item, str) and not os.path.exists(item) else []
        for path in map(existing_path, matches or [item]):
            if path.is_dir() and not is_zarr(path):
                inside = [p for p in path.iterdir() if p.suffix.lower() in SUFFIXES and not p.name.startswith(".")]
                if not inside:
                    raise InputError(f"The folder {path} is not a Zarr store and holds no NetCDF file. Check the path.")
                paths += inside
            else:
                paths.append(path)
    if not paths:
        raise InputError("The list of files is empty. Give at least one.")
    return [Source(path) for path in sorted({Path(os.path.abspath(path)) for path in paths}, key=natural_key)]
