"""Type names and progress callbacks used throughout."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

Point = tuple[float, float]
"""Latitude and longitude."""
Box = tuple[float, float, float, float]
"""South, north, west, east. West above east means the box crosses the date line."""

Progress = Callable[[float], None]
"""Told the share of the work that is done. It may raise to abandon the work."""


def silent(done: float) -> None:
    """The progress callback that shows nothing."""


def stage(progress: Progress, step: int, steps: int) -> Progress:
    """The callback for one of `steps` equal stages of the work."""
    return lambda done: progress((step + done) / steps)
