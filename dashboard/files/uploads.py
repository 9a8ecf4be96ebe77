"""Files that visitors upload."""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import streamlit as st

from oedcore import limits
from oedcore.errors import InputError, PassingError
from oedcore.reading.finding.checks import refuse_pointers

from ..links import current
from ..server.housekeeping import Scratch
from ..streamlit_compat import forget_uploads, session_id
from ..widgets import noticing
from .sources import DataFile

NAME_BYTES = 200
"""Room for a CMIP file's name, within the 255 that file systems allow."""
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def uploader(
    label: str, name: str, receive: Callable[[list[Any]], None], *, several: bool = False, **options: Any
) -> None:
    """Hands over the uploaded files and empties itself, so that the visitor's state is their only home."""
    visit = current()
    key = f"upload-{name}-{visit.uploads}"

    def received() -> None:
        if given := st.session_state[key]:
            visit.uploads += 1
            files = given if several else [given]
            try:
                noticing(receive, files)
            finally:
                forget_uploads(files)

    with st.container(key=f"upload-{name}"):
        st.file_uploader(label, key=key, accept_multiple_files=several, on_change=received, **options)


def keep_uploads(uploads: Sequence[Any]) -> tuple[DataFile, ...]:
    size = sum(upload.size for upload in uploads)
    limits.check(size, limits.UPLOAD_BYTES, "Bytes uploaded", "Use oedcore fit, and upload the model.")
    names = [_file_name(upload.name) for upload in uploads]
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("Two of the files have the same name. Rename one.")
    try:
        with ExitStack() as unless_kept:
            scratch = Scratch(session_id(), size)
            unless_kept.callback(scratch.cleanup)
            for name, upload in zip(names, uploads, strict=True):
                Path(scratch.name, name).write_bytes(upload.getvalue())  # getbuffer would copy it
                refuse_pointers(Path(scratch.name, name))
            unless_kept.pop_all()
    except OSError as error:
        raise PassingError(
            f"The server cannot store this upload: {error.strerror}. Its temporary folder may be full."
        ) from error
    return tuple(DataFile(Path(scratch.name, name), None, scratch) for name in names)


def _file_name(given: str) -> str:
    name = re.sub(r'[\\/:*?"<>|#\x00-\x1f]', "_", given)
    name = name.encode(errors="ignore")[-NAME_BYTES:].decode(errors="ignore").strip(". ")
    if WINDOWS_DEVICE.match(name):
        return f"_{name}"
    return name or "upload"
