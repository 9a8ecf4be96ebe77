"""Files that visitors upload."""

import re
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import streamlit as st

from oedcore import limits
from oedcore.errors import InputError
from oedcore.files import NETCDF_LOCK
from oedcore.reading.finding.datasets import damaged

from .sources import DataFile
from .visit import current
from .widgets import noticing


def uploader(
    label: str, name: str, receive: Callable[[list[Any]], None], *, several: bool = False, **options: Any
) -> None:
    """Hands over the uploaded files and empties itself, so that the visitor's state is their only home."""
    visit = current()
    key = f"upload-{name}-{visit.uploads}"

    def received() -> None:
        if files := st.session_state[key]:
            visit.uploads += 1
            noticing(receive, files if several else [files])

    with st.container(key=f"upload-{name}"):
        st.file_uploader(label, key=key, accept_multiple_files=several, on_change=received, **options)


def keep_uploads(uploads: Sequence[Any]) -> tuple[DataFile, ...]:
    limits.check(
        sum(upload.size for upload in uploads),
        limits.UPLOAD_BYTES,
        "Bytes uploaded",
        "Use oedcore fit, and upload the model.",
    )
    names = [re.sub(r'[\\/:*?"<>|#\x00-\x1f]', "_", upload.name)[-60:].lstrip(".") or "upload" for upload in uploads]
    if len(set(names)) < len(names):
        raise InputError("Two of the files have the same name. Rename one.")
    scratch = tempfile.TemporaryDirectory(prefix="oedcore-")
    for name, upload in zip(names, uploads, strict=True):
        Path(scratch.name, name).write_bytes(upload.getbuffer())
        _refuse_pointers(Path(scratch.name, name))
    return tuple(DataFile(Path(scratch.name, name), None, scratch) for name in names)


def _refuse_pointers(path: Path) -> None:
    """An HDF5 file can keep its values in other files, which would let an upload read any file on this machine."""
    import h5py

    def points_outside(name: str, link: Any) -> bool | None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        stored_outside = isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)
        return stored_outside or isinstance(link, h5py.ExternalLink) or None  # None goes on to the next

    try:
        with NETCDF_LOCK:
            if not h5py.is_hdf5(path):
                return
            with h5py.File(path) as file:
                found = file.visititems_links(points_outside)
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:
        raise damaged(path) from error
    if found:
        raise InputError(f"{path.name} keeps some of its values in other files. Upload a self-contained copy.")
