"""Access to NetCDF files under any path. On Windows the library fails in folders whose names are not ASCII."""

import mmap
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import netCDF4

from ...errors import InputError

HDF5, CLASSIC = b"\x89HDF\r\n\x1a\n", (b"CDF\x01", b"CDF\x02", b"CDF\x05")


def has_netcdf_signature(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(4096 + len(HDF5))
    if head.startswith(b"MATLAB"):  # HDF5 too, from its version 7.3
        return False
    return head.startswith(CLASSIC) or any(head.startswith(HDF5, offset) for offset in (0, 512, 1024, 2048, 4096))


def beyond_library(path: Path) -> bool:
    """Whether netCDF4 cannot be trusted with this path."""
    name = os.path.abspath(path)
    if sys.platform == "win32":
        return not name.isascii()
    return any("\ud800" <= letter <= "\udfff" for letter in name)  # bytes that are not in the system's encoding


@contextmanager
def open_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """For reading. Where the library cannot open the path, Python maps the file into memory for it."""
    with ExitStack() as stack:
        try:
            dataset = netCDF4.Dataset(path)
        except (OSError, UnicodeError):
            if not beyond_library(path):
                raise
            with path.open("rb") as file:
                # Not closed here: after a failed open the library keeps its hold, and closing would raise.
                memory: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            dataset = netCDF4.Dataset("mapped.nc", memory=memory)
            del memory
        yield stack.enter_context(dataset)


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
