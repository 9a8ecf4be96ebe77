"""The cache's disk tier: arrays kept between launches. A folder that cannot be read or written counts as empty."""

import contextlib
import hashlib
import os
import re
import zipfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import limits
from .errors import InputError
from .files import atomic_write

Arrays = Mapping[str, NDArray[Any]]
MOST_BYTES, MOST_FILES = 50 * limits.MB, 1_000
FILE_BYTES = 2 * limits.MB
"""More than any ranking takes, so a larger file is not one."""
OURS = re.compile(r"\.?[0-9a-f]{40}\.npz(\.\w+\.partial)?")


def cache_folder() -> Path:
    import platformdirs

    return Path(os.path.expanduser(os.environ.get("OEDCORE_CACHE") or platformdirs.user_cache_dir("oedcore", False)))


def read(key: str) -> Arrays | None:
    path = _path(key)
    try:
        if not path.is_file() or path.stat().st_size > FILE_BYTES:
            return None
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            if any(entry.compress_type != zipfile.ZIP_STORED for entry in archive.zip.infolist()):
                return None
            arrays = dict(archive)  # the archive's checksums are tested on the way
        if arrays.pop("name") != path.stem:
            return None
    except Exception:  # NumPy and zipfile meet damage with errors of many kinds
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return arrays


def write(key: str, arrays: Arrays) -> None:
    path = _path(key)
    contents: dict[str, Any] = {**arrays, "name": path.stem}
    with contextlib.suppress(OSError, InputError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_write(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **contents)
        _trim(path.parent)


@cache
def _code_digest() -> bytes:
    """Of the engine's source, so that nothing worked out by other code is used."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))).digest()


def _path(key: str) -> Path:
    return cache_folder() / "rankings" / f"{hashlib.sha256(_code_digest() + key.encode()).hexdigest()[:40]}.npz"


def _trim(folder: Path) -> None:
    """Delete the least recently used of our own files, until the rest are within the bounds."""
    with os.scandir(folder) as entries:
        files = [(entry.stat(), entry.path) for entry in entries if OURS.fullmatch(entry.name)]
    files.sort(key=lambda file: file[0].st_mtime_ns, reverse=True)
    total = 0
    for count, (status, path) in enumerate(files, start=1):
        total += status.st_size
        if count > MOST_FILES or total > MOST_BYTES:
            with contextlib.suppress(OSError):
                os.unlink(path)
