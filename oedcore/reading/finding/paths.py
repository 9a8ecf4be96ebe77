"""From the paths, folders and patterns that a user names to a list of files."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from pathlib import Path

import xarray as xr

from ...errors import InputError
from ..blobs import PathLike, existing_path
from .datasets import Source, is_zarr
from .foreign import refusal
from .names import is_state
from .netcdf import has_netcdf_signature

SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")
MOST_ENTRIES = 2_000_000
"""How many files and folders are looked at below one folder."""


def natural_key(text: object) -> list[tuple[int, str]]:
    """Sorts run2 before run10."""
    parts = re.findall(r"(\d{1,18})|(\D+)", str(text), re.ASCII)
    return [(int(digits), "") if digits else (-1, other) for digits, other in parts]


def find_sources(given: PathLike | xr.Dataset | Sequence[PathLike]) -> list[Source]:
    """One source, or several in natural order from a list, a folder or a pattern. Restart files are left out."""
    if isinstance(given, xr.Dataset):
        return [Source(given)]
    paths = find_files(given, _may_be_output)
    if not paths:
        named = given[0] if isinstance(given, list | tuple) else given
        message = f"The folder {named} is not a Zarr store and holds no NetCDF file."
        raise InputError(f"{message} {_what_it_holds(find_files(given))}")
    history = [path for path in paths if not is_state(path.name)]
    return [Source(path) for path in history or paths]


def _what_it_holds(paths: list[Path]) -> str:
    """The refusal of the largest file, which is the likeliest to be the output."""
    try:
        return str(refusal(max(paths, key=lambda path: path.stat().st_size)))
    except (OSError, ValueError):
        return "Check the path."


def find_files(given: PathLike | Sequence[PathLike], wanted: Callable[[Path], bool] = Path.is_file) -> list[Path]:
    """The files and Zarr stores that are named, and the wanted ones at any depth in the folders that are named."""
    items: Sequence[object] = given if isinstance(given, list | tuple) else [given]
    if not items:
        raise InputError("The list of files is empty. Give at least one.")
    paths: set[Path] = set()
    for item in items:
        for path in map(existing_path, _matches(item) or [item]):
            path = Path(os.path.abspath(path))
            paths.update(_below(path, wanted) if path.is_dir() and not is_zarr(path) else [path])
    return sorted(paths, key=lambda path: (natural_key(path), path))


def relative_names(paths: Sequence[Path]) -> list[str]:
    """Each path below the deepest folder that holds them all."""
    parts = [path.parts for path in paths]
    levels = zip(*(each[:-1] for each in parts), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
    return ["/".join(each[shared:]) for each in parts]


def _matches(item: object) -> Sequence[object]:
    if not isinstance(item, str | os.PathLike) or os.path.exists(item):
        return []
    return glob.glob(os.path.expanduser(item), recursive=True)


def _below(top: Path, wanted: Callable[[Path], bool]) -> Iterator[Path]:
    """The wanted files at any depth, but not hidden ones. Links are followed, to each folder once, never upwards."""
    real_top = top.resolve()
    seen, waiting, entries = {real_top, *real_top.parents}, [top], 0
    while waiting:
        folder = waiting.pop()
        try:
            inside = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
            entries += len(inside)
            for path in inside:
                if not path.is_dir():
                    if wanted(path):
                        yield path
                elif is_zarr(path):
                    yield path
                elif (real := path.resolve()) not in seen and not (path.is_symlink() and real.is_relative_to(real_top)):
                    seen.add(real)
                    waiting.append(path)
        except OSError as error:
            if folder == top:
                raise InputError(f"Cannot read the folder {top}: {error.strerror}. Check who may read it.") from error
        if entries > MOST_ENTRIES:
            raise InputError(f"{top} holds over {MOST_ENTRIES:,} files. Name the output's own folder, or a pattern.")


def _may_be_output(path: Path) -> bool:
    if path.suffix.lower() in SUFFIXES:
        return True
    try:
        return path.is_file() and has_netcdf_signature(path)
    except OSError:
        return False
