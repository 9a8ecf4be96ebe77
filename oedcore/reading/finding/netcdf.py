"""Access to NetCDF files under any path. On Windows the library fails in folders whose names are not ASCII."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError


def beyond_library(path: Path) -> bool:
    """Whether netCDF4 cannot be trusted with this path."""
    name = os.path.abspath(path)
    if sys.platform == "win32":
        return not name.isascii()
    return any("\ud800" <= letter <= "\udfff" for letter in name)  # bytes that are not in the system's encoding


@contextmanager
def writable_path(path: Path) -> Iterator[Path]:
    """A path at which netCDF4 can write. What is written there is at `path` once the block ends."""
    if not beyond_library(path):
        yield path
        return
    folders = [Path(name) for name in (tempfile.gettempdir(), os.getenv("PUBLIC"), os.getenv("PROGRAMDATA")) if name]
    usable = [folder for folder in folders if not beyond_library(folder) and os.access(folder, os.W_OK)]
    if not usable:
        raise InputError(f"NetCDF cannot be written in {path.parent}. Use a folder whose path is plain ASCII.")
    with tempfile.TemporaryDirectory(dir=usable[0]) as folder:
        stand_in = Path(folder, "written.nc")
        yield stand_in
        shutil.copyfile(stand_in, path)
