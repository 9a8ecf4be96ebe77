"""Why a file could not be read: a fault that may pass, or damage."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError, PassingError
from ...files import NETCDF_LOCK

PASSING = {
    "EMFILE": "Close some, or raise the limit (ulimit -n).",
    "ENFILE": "Close some, and try again.",
    "ESTALE": "It was replaced, or its network disk was remounted. Try again.",
    "ENOMEM": "Free some memory, and try again.",
    "ENOLCK": "Its disk refused a lock. Set HDF5_USE_FILE_LOCKING=FALSE, or try again.",
} | dict.fromkeys(
    ("EIO", "EAGAIN", "EBUSY", "EINTR", "ETIMEDOUT", "ENOTCONN", "EHOSTDOWN", "ENETDOWN", "ECONNRESET"),
    "Check that its disk is reachable, and try again.",
)
"""What to do about each of the system's errors that says nothing about the file's content."""
WINDOWS_IN_USE = (32, 33)
NO_FILTER = -136
"""The NetCDF library's code for a compressor that it lacks."""


class DamagedError(InputError):
    """The file's bytes are not what its format calls for."""


def damaged(path: Path) -> InputError:
    return DamagedError(f"{path.name} is truncated or damaged, and cannot be read. Copy or download it again.")


@contextmanager
def guarded(path: Path) -> Iterator[None]:
    """Hold the NetCDF lock, and turn the libraries' errors about this file into messages."""
    with NETCDF_LOCK:
        try:
            yield
        except (OSError, RuntimeError, UnicodeError) as error:
            raise explain(path, error) from error


def explain(path: Path, error: BaseException) -> InputError:
    if known := _system_fault(path, error):
        return known
    if getattr(error, "errno", None) == NO_FILTER or "undefined filter" in str(error):
        return InputError(
            f"{path.name} is compressed by a filter that this NetCDF library lacks. Set HDF5_PLUGIN_PATH, "
            "or rewrite it with nccopy -d 1 where it was made."
        )
    try:  # HDF5 gives one code for every failure, so ask the system
        if path.is_dir():
            return damaged(path)
        if _is_being_written(path):
            return _in_use(path)
    except OSError as second:
        return _system_fault(path, second) or damaged(path)
    if _was_left_open(path):
        return PassingError(
            f"{path.name} is marked as in use: a program is writing it, or stopped without closing it. "
            "Wait for it to finish, or clear the mark with h5clear -s."
        )
    if _is_plain_hdf5(path):
        return InputError(
            f"{path.name} is an HDF5 file that the NetCDF library cannot read. Read it with h5py, and write its "
            "arrays with xarray's to_netcdf."
        )
    return damaged(path)


def _in_use(path: Path) -> PassingError:
    return PassingError(
        f"{path.name} is in use: another program has it open for writing. Let it finish or close the file, "
        "then try again."
    )


def _system_fault(path: Path, error: BaseException) -> InputError | None:
    if getattr(error, "winerror", None) in WINDOWS_IN_USE:
        return _in_use(path)
    if isinstance(error, PermissionError):
        return PassingError(f"Cannot read {path.name}: permission denied. Check who may read it.")
    if isinstance(error, FileNotFoundError) and not os.path.exists(path):
        return PassingError(f"{path.name} does not exist here. On a cluster, every worker needs it at the same path.")
    if isinstance(error, OSError) and error.errno and (advice := PASSING.get(errno.errorcode.get(error.errno, ""))):
        return PassingError(f"Cannot read {path.name} just now: {os.strerror(error.errno).lower()}. {advice}")
    return None


def _is_being_written(path: Path) -> bool:
    """Whether a writer holds the lock that HDF5 takes."""
    with path.open("rb") as file:
        if sys.platform == "win32":
            try:
                file.read(1)
            except PermissionError:
                return True
            return False
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _was_left_open(path: Path) -> bool:
    """Whether an HDF5 superblock of version 2 or 3 has its flag for an open writer set."""
    with path.open("rb") as file:
        head = file.read(12)
    return head.startswith(b"\x89HDF") and len(head) == 12 and head[8] in (2, 3) and bool(head[11] & 0b101)


def _is_plain_hdf5(path: Path) -> bool:
    """Whether HDF5 itself finds the file's structure sound, and NetCDF did not write it."""
    import h5py

    def marks_netcdf(name: str, item: h5py.HLObject) -> bool | None:
        return True if {"DIMENSION_LIST", "_Netcdf4Dimid"} & set(item.attrs) else None

    try:
        with h5py.File(path) as file:
            return "_NCProperties" not in file.attrs and not file.visititems(marks_netcdf)
    except (OSError, RuntimeError, KeyError, ValueError, TypeError):
        return False
