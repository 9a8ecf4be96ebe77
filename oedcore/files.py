"""Safe access to files: atomic writes, the NetCDF lock, and the bundled data."""

import os
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

NETCDF_LOCK = threading.RLock()
"""The NetCDF and HDF5 libraries are not thread-safe. Every file is opened, used and closed under this lock."""


def shipped(folder: str) -> Path:
    """`dashboard` or `data`. Once installed, they lie inside this package; in a checkout, beside it."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def bundled(name: str) -> Path:
    return shipped("data") / name


def demo_path() -> Path:
    return bundled("demo.nc")


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch file beside `path`, which takes that name only if the block finishes."""
    final = Path(path)
    if final.is_dir():
        raise InputError(f"Cannot write {final}: it is a folder. Give a file name.")
    scratch = final.with_name(f".{final.name}.{secrets.token_hex(4)}.partial")
    try:
        scratch.touch()
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(final)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {final}: {error.strerror or error}. Check that the folder exists, is writable and has room."
        ) from error
