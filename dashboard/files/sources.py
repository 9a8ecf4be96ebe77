"""The files that a page may open: those named at launch, those under the launch folder, and a visitor's uploads."""

import glob
import os
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from oedcore.cache import Cache
from oedcore.errors import InputError, PassingError
from oedcore.planning.inputs.origin import Origin
from oedcore.reading.finding.datasets import is_zarr
from oedcore.reading.finding.fixed import fixed_files
from oedcore.reading.finding.paths import SUFFIXES, find_sources, natural_key

from ..server.launch import Launch

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls")
MOST_LISTED = 5_000
LOOK_AGAIN_FACTOR = 50
"""A folder is looked through again after this many times as long as the last look took."""
_LOOKS = Cache(64)


@dataclass(frozen=True)
class DataFile:
    path: Path
    """A file; if named at launch, perhaps a folder or a pattern."""
    listed_as: str | None = None
    """Its name under the launch folder, which a link can carry."""
    scratch: Any = field(default=None, compare=False)
    """An upload's private folder, which is deleted when nothing refers to it."""

    @property
    def name(self) -> str:
        """What a command calls it."""
        return self.listed_as or (self.path.name if self.scratch else str(self.path))


@dataclass(frozen=True)
class DataSource:
    """With no files, the demo."""

    files: tuple[DataFile, ...] = ()
    parameters: DataFile | None = None

    @property
    def all_files(self) -> tuple[DataFile, ...]:
        return (*self.files, self.parameters) if self.parameters else self.files

    @property
    def origin(self) -> Origin:
        table = self.parameters
        found = Origin.of([file.path for file in self.files] or None, table.path if table else None)
        return replace(
            found, typed=tuple(file.name for file in self.files), typed_parameters=table.name if table else None
        )

    def key(self, grid_files: Sequence[str] = ()) -> Hashable:
        """It changes when a file does: one of these, a grid file, or a file of areas that lies beside the data."""
        marks = tuple((file.name, _mark(file.path)) for file in self.all_files)
        paths = tuple(str(file.path) for file in self.files)
        beside = _now_and_then(paths, lambda: _fixed_files(paths))
        return marks, self.parameters is None, beside, tuple(_mark(Path(name).expanduser()) for name in grid_files)


def _mark(path: Path) -> Hashable:
    return _stamps([path]) if path.is_file() else (path, _now_and_then(path, lambda: _parts(path)))


def _now_and_then(name: Hashable, find: Callable[[], list[Path]]) -> int:
    """A digest of the stamps of the files found. A folder may hold thousands, so it is not looked through each time."""
    seen = _LOOKS.peek(name)
    if seen is None or time.monotonic() > seen[0]:
        started, mark = time.monotonic(), hash(_stamps(find()))
        seen = _LOOKS.put(name, (time.monotonic() + LOOK_AGAIN_FACTOR * (time.monotonic() - started), mark))
    return int(seen[1])


def _fixed_files(paths: Sequence[str]) -> list[Path]:
    try:
        return [path for path in fixed_files(find_sources(list(paths))) if path.exists()] if paths else []
    except InputError:  # reading them says why
        return []


def _parts(path: Path) -> list[Path]:
    """The files that a folder or a pattern holds. Logs, which change while nothing that is read does, are left out."""
    try:
        tops = [Path(str(source.content)) for source in find_sources(str(path))]
    except InputError:  # tables, or nothing
        tops = [path] if path.is_dir() else sorted(map(Path, glob.glob(str(path))))
    return [part for top in tops for part in (sorted(top.rglob("*")) if top.is_dir() else [top])]


def _stamps(paths: list[Path]) -> Hashable:
    try:
        stats = [(path, path.stat()) for path in paths]
    except OSError as error:
        raise PassingError(
            f"Cannot read {Path(error.filename).name}: {error.strerror}. Choose another file."
        ) from error
    return tuple((str(path), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in stats)


def launch_source(launch: Launch) -> DataSource:
    table = DataFile(Path(launch.parameters)) if launch.parameters else None
    return DataSource(tuple(DataFile(Path(file)) for file in launch.files), table)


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
