"""Files from others must hold their own values."""

from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files import NETCDF_LOCK
from .faults import damaged


def refuse_pointers(path: Path) -> None:
    """An HDF5 file can keep its values in other files, which would let an upload read any file on this machine."""
    import h5py

    def points_outside(name: str, link: Any) -> bool | None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        stored_outside = isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)
        if stored_outside or isinstance(link, h5py.ExternalLink):
            return True
        return None  # goes on to the next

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
