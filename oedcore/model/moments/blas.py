"""BLAS from several threads at once."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from ...common import Floats
from ...cores import allowed_cores, blas_limited

_SHARING = threading.Lock()
INTEGERS = {"int *": ctypes.c_int, "int64_t *": ctypes.c_int64}
"""As SciPy declares BLAS's integers in its usual builds and in ILP64 ones."""


@cache
def _dsyrk() -> tuple[Any, Any]:
    """The routine and its type of integer, which is None if SciPy declares one that is not known here.

    Through ctypes: SciPy's wrapper holds the interpreter lock, and NumPy's product cannot add in place.
    """
    from scipy.linalg import cython_blas

    capsule = cython_blas.__pyx_capi__["dsyrk"]
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = name(capsule)  # "void (char *, char *, int *, ..."
    routine = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 10)(pointer(capsule, signature))
    return routine, INTEGERS.get(signature.decode().split(", ")[2])


def add_gram(total: Floats, rows: Floats) -> None:
    """Add `rowsᵀ rows` to the lower triangle of `total`."""
    rows = np.ascontiguousarray(rows, dtype=np.float64)
    assert total.shape == (rows.shape[1],) * 2 and total.dtype == np.float64 and total.flags.c_contiguous
    routine, integer = _dsyrk()
    if integer is None:
        total += np.tril(rows.T @ rows)
        return
    count, size = (ctypes.byref(integer(length)) for length in rows.shape)
    one = ctypes.byref(ctypes.c_double(1))
    routine(b"U", b"N", size, count, one, rows.ctypes.data, size, one, total.ctypes.data, size)


def mirror_lower(matrix: Floats, tile: int = 128) -> None:
    """Copy the lower triangle to the upper, which must be zero, in tiles that fit the cache."""
    for start in range(0, len(matrix), tile):
        span = slice(start, start + tile)
        matrix[span, span] += np.tril(matrix[span, span], -1).T
        matrix[:start, span] = matrix[span, :start].T


@contextmanager
def cores_shared(threads: int) -> Iterator[None]:
    """Give each of `threads` callers its share of BLAS's threads. The limit is process-wide, so only one sets it."""
    if not _SHARING.acquire(blocking=False):
        yield
        return
    try:
        with blas_limited(allowed_cores(), threads):
            yield
    finally:
        _SHARING.release()
