"""The files that a page may open: those named at launch, those under the launch folder, and a visitor's uploads."""

import hashlib
import os
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from oedcore import limits
from oedcore.errors import InputError
from oedcore.reading.finding.datasets import is_zarr
from oedcore.reading.finding.paths import SUFFIXES, natural_key

from .launch import Launch

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls")
MOST_LISTED = 5_000
HASHED_BYTES = 256 * limits.MB
"""A larger file is known by this much of its start, its size and the time it was last changed."""


@dataclass(frozen=True)
class DataFile:
    path: Path
    listed_as: str | None = None
    """Its name under the launch folder, which a link can carry."""
    scratch: Any = field(default=None, compare=False)
    """An upload's private folder, which is deleted when nothing refers to it."""

    @property
    def key(self) -> tuple[str, str]:
        try:
            parts = sorted(self.path.rglob("*")) if self.path.is_dir() else [self.path]
            stamps = tuple((part.stat().st_size, part.stat().st_mtime_ns) for part in parts)
            return self.path.name, _digest(self.path, stamps)
        except OSError as error:
            raise InputError(f"Cannot read {self.path.name}: {error.strerror}. Choose another file.") from error


@dataclass(frozen=True)
class DataSource:
    """With no files, the demo."""

    files: tuple[DataFile, ...] = ()
    parameters: DataFile | None = None

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(file.key for file in self.files), self.parameters and self.parameters.key


@lru_cache(maxsize=2 * MOST_LISTED)
def _digest(path: Path, stamps: tuple[tuple[int, int], ...]) -> str:
    if path.is_dir():
        return hashlib.sha256(repr((path, stamps)).encode()).hexdigest()
    digest = hashlib.sha256(repr(stamps).encode() if stamps[0][0] > HASHED_BYTES else b"")
    with path.open("rb") as file:
        while file.tell() < HASHED_BYTES and (block := file.read(2**22)):
            digest.update(block)
    return digest.hexdigest()


def launch_source(launch: Launch) -> DataSource:
    return DataSource(tuple(map(DataFile, launch.files)), DataFile(launch.parameters) if launch.parameters else None)


def folder_files(folder: Path | None, *, tables: bool = False) -> dict[str, DataFile]:
    """What lies under the folder, by relative name. Symbolic links that lead out of it are left out."""
    found: dict[str, DataFile] = {}
    if folder is None:
        return found
    for parent, folders, names in os.walk(folder):
        stores = [name for name in folders if is_zarr(Path(parent, name))]
        folders[:] = sorted(name for name in folders if name not in stores and not name.startswith("."))
        for name in stores + [name for name in names if name.lower().endswith(SUFFIXES + TABLE_SUFFIXES * tables)]:
            path = Path(parent, name)
            if not name.startswith(".") and path.exists() and path.resolve().is_relative_to(folder):
                relative = path.relative_to(folder).as_posix()
                found[relative] = DataFile(path, relative)
        if len(found) >= MOST_LISTED:
            break
    return dict(sorted(found.items(), key=lambda item: natural_key(item[0])))
