"""From files, folders and zip archives to the tables in them that hold observations.

A ONEFlux download has each site's fluxes at five time steps, beside weather and metadata. Members are chosen by their
names, so the half-hourly bulk is never unpacked.
"""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from pathlib import Path, PurePosixPath

from ... import limits
from ...errors import InputError
from ..blobs import Blob, existing_path
from ..tables.cells import readings
from ..tables.formats import ZIP
from ..tables.frames import as_blob
from .columns import find_header
from .fluxes import FLUXES, is_flux, quality_heading

SITE = r"[A-Z]{2}-[A-Za-z0-9]{3}"
"""A FLUXNET site's id, such as US-Ha1."""
PRODUCT = r"HH|HR|DD|WW|MM|YY|L2|NRT|(ERA|AUX|BIF|VARINFO)[A-Z0-9]*"
NETWORK_FILE = re.compile(rf"[A-Z]+_{SITE}_(?P<rest>(.*_)?({PRODUCT})[_. ].*)")
"""A file of a network's download, as FLX_US-Ha1_FLUXNET2015_FULLSET_MM_1991-2012_1-4.csv."""
STEPS = ("MM", "DD", "YY")
"""ONEFlux's time steps that are read, the preferred first."""
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls")
DEEPEST_ZIP = 3
WANTED = "Give a table with a row for each tower and month or year, or ONEFlux's MM, DD or YY file of fluxes."
USED_COLUMNS = {name for flux in FLUXES for column in flux.oneflux for name in (column, quality_heading(column))}


@dataclass(frozen=True)
class _File:
    name: str
    read: Callable[[], bytes]
    found: bool
    """Whether it was found in a folder or an archive, rather than given."""


@dataclass(frozen=True)
class Unpacked:
    tables: list[Blob]
    passed_over: list[str]
    """The names of files that hold no observations. A used ONEFlux file's companions are not listed."""


def observation_blob(given: object, name: str = "observations") -> Blob:
    """A path (a file, a zip or a folder), a data frame or a Blob, cut down to what is read, for a saved design to hold.

    A folder or an archive becomes one small zip, in which the files that were passed over are empty. `name` is for a
    data frame.
    """
    source = existing_path(given) if isinstance(given, str | os.PathLike) else as_blob(given, name)
    name = source.resolve().name if isinstance(source, Path) and source.is_dir() else source.name
    found = unpack([source])
    tables = [*found.tables, *(Blob(each, b"") for each in found.passed_over)]
    if [table.name for table in tables] == [name]:
        return tables[0]
    if not tables:
        raise InputError(f"{name} holds no table. {WANTED}")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, table in enumerate(tables):  # numbered, as two folders may hold files of one name
            archive.writestr(zipfile.ZipInfo(f"{number:05}/{table.name}"), table.data, zipfile.ZIP_DEFLATED)
    return Blob(name if name.lower().endswith(".zip") else f"{name}.zip", packed.getvalue())


def unpack(sources: Sequence[Blob | Path]) -> Unpacked:
    """The tables to read, in the order given. Of one download's time steps, only the preferred one is among them."""
    files = _preferred([file for source in sources for file in _files(source)])
    tables, others, passed_over, size = [], [], [], 0
    for file in files:
        from_network = NETWORK_FILE.match(file.name)
        if from_network and _step(file.name) is None:
            passed_over.append(file.name)
            continue
        blob = Blob(file.name, _used_columns(file.read()))
        size += len(blob.data)
        _check_unpacked(size)
        if from_network or not file.found or any(map(is_flux, headings := _headings(blob))):
            tables.append(blob)
        elif headings:
            others.append(blob)
        else:
            passed_over.append(file.name)
    if not tables:  # they may be of a variable that is not a usual flux
        return Unpacked(others, passed_over)
    return Unpacked(tables, [*passed_over, *(blob.name for blob in others)])


def site_in(file_name: str) -> str | None:
    match = re.search(rf"(?<![A-Za-z0-9]){SITE}(?![A-Za-z0-9])", file_name)
    return match[0] if match else None


def _preferred(files: list[_File]) -> list[_File]:
    """Of each download's files, only that of fluxes at the preferred time step. Files of no download all stay."""
    best: dict[str, int] = {}
    for file in files:
        if (step := _step(file.name)) is not None:
            best[_download(file.name)] = min(step, best.get(_download(file.name), step))
    sites = {site_in(download) for download in best}
    return [
        file
        for file in files
        if not (NETWORK_FILE.match(file.name) and site_in(file.name) in sites)
        or _step(file.name) == best.get(_download(file.name), -1)
    ]


def _step(name: str) -> int | None:
    """The place in `STEPS` of a network's file of fluxes; None for any other file."""
    match = NETWORK_FILE.match(name)
    parts = re.split(r"[_. ]", match["rest"]) if match else []
    if any(re.match("ERA|AUX|BIF|VARINFO", part) for part in parts):
        return None
    return next((STEPS.index(part) for part in parts if part in STEPS), None)


def _download(name: str) -> str:
    """What the files of one download share: the site and the years."""
    return " ".join([site_in(name) or "", *re.findall(r"\d{4}-\d{4}", name)])


def _files(source: Blob | Path) -> Iterator[_File]:
    if isinstance(source, Blob):
        file = _File(source.name, lambda: source.data, found=False)
        yield from _members(file, io.BytesIO(source.data)) if source.data.startswith(ZIP) else [file]
        return
    inside = [path for path in source.rglob("*") if _is_wanted(path.relative_to(source).as_posix()) and path.is_file()]
    for path in sorted(inside) if source.is_dir() else [source]:
        file = _File(path.name, partial(_read_file, path), found=path != source)
        yield from _members(file, path) if path.suffix.lower() == ".zip" else [file]


def _is_wanted(path: str) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(path).parts)
    return not hidden and path.lower().endswith((*TABLE_SUFFIXES, ".zip"))


def _members(file: _File, content: Path | io.BytesIO, depth: int = 1) -> Iterator[_File]:
    """The files in a zip archive, and in those within it. A workbook is a zip too, and stays whole."""
    limits.check(depth, DEEPEST_ZIP, f"Zip archives within one another, at {file.name}", "Unpack the outer one.")
    with _archive(file.name, content) as archive:
        entries = {entry.filename.replace("\\", "/"): entry for entry in archive.infolist()}
    if {"[Content_Types].xml", "mimetype"} & entries.keys():
        yield file
        return
    size = 0
    for path in sorted(filter(_is_wanted, entries)):
        is_zip = path.lower().endswith(".zip")
        limit = limits.UPLOAD_BYTES if is_zip else limits.SIDE_FILE_BYTES
        member = _File(PurePosixPath(path).name, partial(_read_member, file.name, content, entries[path], limit), True)
        if not is_zip:
            yield member
            continue
        for inner in _preferred(list(_members(member, io.BytesIO(member.read()), depth + 1))):
            unused = NETWORK_FILE.match(inner.name) and _step(inner.name) is None
            data = b"" if unused else _used_columns(inner.read())  # now, so that one inner archive is held at a time
            size += len(data)
            _check_unpacked(size)
            yield replace(inner, read=partial(bytes, data))


@contextmanager
def _archive(name: str, content: Path | io.BytesIO) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(content) as archive:
            if any(entry.flag_bits & 1 for entry in archive.infolist()):
                raise InputError(f"{name} is locked with a password. Zip it again without one.")
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, EOFError, OSError, ValueError) as error:
        raise InputError(f"{name} is not a readable zip archive. Download it again, or unpack it.") from error


def _read_file(path: Path) -> bytes:
    return Blob.of(path).data


def _read_member(name: str, content: Path | io.BytesIO, entry: zipfile.ZipInfo, limit: int) -> bytes:
    limits.check(entry.file_size, limit, f"Bytes in {entry.filename}, in {name}", "Keep only what is needed.")
    with _archive(name, content) as archive:
        return archive.read(entry)


def _check_unpacked(size: int) -> None:
    limits.check(size, limits.UNPACKED_BYTES, "Bytes in the tables of observations", "Give fewer files.")


def _used_columns(data: bytes) -> bytes:
    """A ONEFlux file with only the dozen or two of its 300 columns that may be read. Any other file, as it is."""
    if not data.startswith(b"TIMESTAMP,") or b'"' in data:
        return data
    lines = data.splitlines()
    headings = lines[0].decode("latin-1").split(",")
    kept = [0, *(index for index, heading in enumerate(headings) if heading in USED_COLUMNS)]
    as_published = len(kept) > 1 and all(re.fullmatch(r"[A-Z0-9_]+", heading) for heading in headings)
    if not as_published or any(re.search("SITE|TOWER|STATION|NAME|LAT|LON|UNIT", heading) for heading in headings):
        return data
    if any(line and line.count(b",") != len(headings) - 1 for line in lines):
        return data  # for the table's reader to report
    pick = itemgetter(*kept)
    return b"".join((b",".join(pick(line.split(b","))) if line else b"") + b"\n" for line in lines)


def _headings(blob: Blob) -> list[str]:
    """The headings of a file in a folder or an archive; none if it is not a table of towers."""
    with suppress(InputError):
        for sheet in next(readings(blob)):
            if header := find_header(sheet.rows):
                return header[0]
    return []
