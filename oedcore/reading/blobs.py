"""Small user files (tables, regions, saved designs), held in memory with their name."""

import hashlib
import io
import os
import zipfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from .. import limits
from ..errors import InputError

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Blob:
    name: str
    data: bytes = field(repr=False)
    limit: int = field(default=limits.SIDE_FILE_BYTES, repr=False, compare=False)

    def __post_init__(self) -> None:
        _check_size(self.name, len(self.data), self.limit)

    @classmethod
    def of(cls, source: "PathLike | Blob", limit: int = limits.SIDE_FILE_BYTES) -> "Blob":
        if isinstance(source, Blob):
            return source
        path = existing_path(source)
        if path.is_dir():
            _refuse_folder(path)
        try:
            _check_size(path.name, path.stat().st_size, limit)
            return cls(path.name, path.read_bytes(), limit)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Give a readable file.") from error

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def as_zip(self) -> zipfile.ZipFile:
        """The archive, once its directory shows that it unpacks within the limit."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError(f"{self.name} is a damaged zip archive. Save or download it again.") from error
        if any(entry.flag_bits & 1 for entry in archive.infolist()):
            raise InputError(f"{self.name} is locked with a password. Zip it again without one.")
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check(unpacked, limits.UNPACKED_BYTES, f"Bytes that {self.name} unpacks to", "Keep only what is needed.")
        return archive


def existing_path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a file's path, not {type(source).__name__}.")
    if "://" in str(source):
        raise InputError(f"{source} is a URL. Download the file, and give its path.")
    path = Path(os.path.expanduser(source))
    if not os.path.exists(path):
        raise InputError(f"{source} does not exist. Check the path.")
    return path


def _refuse_folder(path: Path) -> None:
    if any(path.glob("*.[sS][hH][pP]")):
        raise InputError(f"{path} is a folder with an unzipped shapefile. Zip its .shp, .shx, .dbf and .prj files.")
    if path.suffix.lower() == ".gdb":
        raise InputError(f"{path} is a file geodatabase. Convert one layer: ogr2ogr out.geojson {path.name} LAYER.")
    raise InputError(f"{path} is a folder. Give a readable file.")


def _check_size(name: str, size: int, limit: int) -> None:
    limits.check(size, limit, f"Bytes in {name}", "Keep only what is needed.")
