"""Marks made on a map, as settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...geometry import Grid, wrap_longitude
from ...settings import Settings


def with_box(settings: Settings, name: str, lats: Sequence[float], lons: Sequence[float]) -> Settings:
    """One more box under `name`, allow_box or exclude_box. Its corners may be in any order, and off the globe."""
    south, north = np.clip(sorted(lats), -90, 90).round(2).tolist()
    west, east = -180.0, 180.0
    if np.ptp(lons) < 360:
        west, east = wrap_longitude(sorted(lons)).round(2).tolist()
    boxes: dict[str, Any] = {name: (*getattr(settings, name), (south, north, west, east))}
    return replace(settings, **boxes)


def with_cell_toggled(settings: Settings, name: str, grid: Grid, lat: float, lon: float) -> Settings:
    """The nearest cell gains the mark `name`, pin or ban, and loses the other. If it has that mark, it is freed."""
    site = grid.nearest(lat, lon)[0][0]
    marks: dict[str, Any] = {
        kind: tuple(point for point in getattr(settings, kind) if grid.nearest(*point)[0][0] != site)
        for kind in ("pin", "ban")
    }
    if marks[name] == getattr(settings, name):
        marks[name] += ((float(grid.lat[site]), float(grid.lon[site])),)
    return replace(settings, **marks)
