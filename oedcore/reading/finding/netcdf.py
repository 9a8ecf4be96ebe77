"""Access to NetCDF files under any path. On Windows the library fails in folders whose names are not ASCII."""

import mmap
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
    """For reading. Where the library cannot open the path, or not safely, Python maps the file into memory for it."""
    try:
        dataset = _mapped(path) if _shares_a_handle(path) else netCDF4.Dataset(path)
    except (OSError, UnicodeError):
        if not beyond_library(path):
            raise
        dataset = _mapped(path)
    with dataset:
        yield dataset


def _mapped(path: Path) -> netCDF4.Dataset:
    with path.open("rb") as file:
        # Not closed here: after a failed open the library keeps its hold, and closing would raise.
        memory: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset("mapped.nc", memory=memory)


def _shares_a_handle(path: Path) -> bool:
    """Whether this process already reads this NetCDF 4 file, as a notebook does after `xarray.open_dataset`.

    HDF5 would share that handle, and it crashes once strings have been read through a sharer that is then closed.
    """
    if sys.platform == "win32":
        return False
    import fcntl

    with suppress(OSError):
        wanted = path.stat()
        for number in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):  # closed since it was listed
                if os.path.samestat(os.fstat(number), wanted):
                    is_read_only = fcntl.fcntl(number, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
                    return is_read_only and os.pread(number, len(HDF5), 0) == HDF5
    return False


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
