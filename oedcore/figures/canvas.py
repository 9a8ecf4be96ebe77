"""How a grid of sites is laid on plain axes: its pixels, its outlines and its frame."""

import base64
from functools import cache
from typing import Any

import numpy as np

from ..common import Floats, Ints
from ..files import bundled
from ..geometry import KM_PER_DEGREE, Grid, western_edge, wrap_longitude
from .style import GREY, Trace, axis, colour_scale

MOST_PIXELS = 400_000
MOST_MARKERS = 3_000
OUTLINE_POINTS = 12_000
PENS = {
    "states": {"color": "#909090", "width": 0.7},
    "coasts": {"color": "#777777", "width": 1.0},
    "lakes": {"color": "#777777", "width": 0.7},
    "borders": {"color": "#707070", "width": 1.0},
}


@cache
def _outlines() -> dict[str, Floats]:
    with np.load(bundled("outlines.npz")) as outlines, np.load(bundled("places.npz")) as places:
        return {name: places[name] if name in places else outlines[name] for name in PENS}


def packed(values: Floats) -> dict[str, str]:
    """An array in Plotly's binary form."""
    data = base64.b64encode(np.ascontiguousarray(values, dtype="<f4").tobytes()).decode()
    return {"dtype": "f4", "bdata": data, "shape": ",".join(map(str, values.shape))}


class Canvas:
    """Cells on rows and columns are drawn as they are, other meshes as fine pixels, and stations as dots."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.west = western_edge(grid.lon)
        self.x, self.y = self.unwrap(grid.lon), grid.lat
        pad = min(float(np.median(grid.cell_km)) / KM_PER_DEGREE, 5) + 0.01 * np.max(
            [np.ptp(self.x), np.ptp(self.y), 1]
        )
        self.x_range = [self.x.min() - pad, self.x.max() + pad]
        self.y_range = [max(self.y.min() - pad, -90), min(self.y.max() + pad, 90)]
        self.stretch = 1 / max(np.cos(np.radians(np.mean(self.y_range))), 0.2)
        self.aspect = float(np.ptp(self.x_range) / (np.ptp(self.y_range) * self.stretch))
        """The frame's width over its height."""
        self.resampled = False
        self.pixels: Ints | None = None
        """The site shown in each pixel, or -1."""
        rows, columns = grid.lat_axis, grid.lon_axis
        if rows is not None and columns is not None and len(rows) * len(columns) <= MOST_PIXELS:
            self._lay_cells(rows, np.sort(self.unwrap(columns)))
        elif len(grid) > MOST_MARKERS or self._is_mesh():
            self._lay_pixels()
        self.outlines = self._outline_traces()

    def unwrap(self, lon: Any) -> Floats:
        return wrap_longitude(lon, self.west)

    def field(self, values: Floats, colouring: dict[str, Any], hover: str) -> Trace:
        """`colouring` has `colorscale`, `colorbar`, `min` and `max`; `hover` has VALUE where the value goes."""
        shared = {"colorscale": colouring["colorscale"], "colorbar": colouring["colorbar"]}
        where = "%{y:.2f}°, %{x:.2f}°<br>"
        if self.pixels is None:
            marker = shared | {
                "color": values,
                "size": 11,
                "cmin": colouring["min"],
                "cmax": colouring["max"],
                "line": {"width": 0.5, "color": GREY},
            }
            template = where + hover.replace("VALUE", "%{marker.color:.3g}", 1) + "<extra></extra>"
            return {
                "type": "scatter",
                "mode": "markers",
                "x": self.x,
                "y": self.y,
                "marker": marker,
                "hovertemplate": template,
                "showlegend": False,
            }
        return shared | {
            "type": "heatmap",
            "x": self.x_edges,
            "y": self.y_edges,
            "z": packed(np.append(values, np.nan)[self.pixels]),
            "zmin": colouring["min"],
            "zmax": colouring["max"],
            "hoverongaps": False,
            "hovertemplate": where + hover.replace("VALUE", "%{z:.3g}", 1) + "<extra></extra>",
        }

    def shade(self, values: Floats, colour: str, hover: str) -> Trace:
        """One colour over the cells whose value is not NaN."""
        colouring = {"colorscale": colour_scale([colour] * 2), "colorbar": {}, "min": 0, "max": 1}
        trace, shaded = self.field(values, colouring, hover) | {"meta": self.cells(values)}, np.isfinite(values)
        if self.pixels is not None:
            return trace | {"showscale": False}
        marker = trace["marker"] | {"color": values[shaded], "showscale": False}
        return trace | {"x": self.x[shaded], "y": self.y[shaded], "marker": marker}

    def cells(self, values: Floats) -> dict[str, Any]:
        """For a trace's `meta`: the sites' own values, to download in place of pixels that only picture them."""
        if not self.resampled:
            return {}
        known = np.isfinite(values)
        return {"cells": [packed(column[known]) for column in (self.x, self.y, values)]}

    def axes(self) -> tuple[dict[str, Any], dict[str, Any]]:
        frame: dict[str, Any] = {
            "showgrid": False,
            "zeroline": False,
            "showline": True,
            "mirror": True,
            "linecolor": GREY,
            "ticks": "outside",
            "tickcolor": GREY,
            "ticklen": 3,
            "automargin": False,
        }
        x = axis(range=self.x_range, labelalias=_compass(self.x_range, "EW"), **frame)
        y = axis(
            range=self.y_range,
            labelalias=_compass(self.y_range, "NS"),
            scaleanchor="x",
            scaleratio=self.stretch,
            **frame,
        )
        # The frame shrinks to keep proportions. If the ranges grew instead, each redraw would undo the visitor's zoom.
        y["constrain"] = x["constrain"] = "domain"
        return x, y

    def _is_mesh(self) -> bool:
        if len(self.grid) < 12:
            return False
        gaps = self.grid.tree.query(self.grid.points, k=2)[0][:, 1]
        return bool(gaps.std() < 0.3 * gaps.mean())

    def _lay_cells(self, rows: Floats, columns: Floats) -> None:
        self.x_edges, self.y_edges = _edges(columns, rows), np.clip(_edges(rows, columns), -90, 90)
        self.pixels = np.full((len(rows), len(columns)), -1)
        row, column = np.searchsorted(self.y_edges[1:-1], self.y), np.searchsorted(self.x_edges[1:-1], self.x)
        self.pixels[row, column] = np.arange(len(self.grid))

    def _lay_pixels(self) -> None:
        self.resampled = True
        width, height = np.ptp(self.x_range), np.ptp(self.y_range)
        side = np.sqrt(width * height / min(MOST_PIXELS, max(60_000, 6 * len(self.grid))))
        self.x_edges = np.linspace(self.x_range[0], self.x_range[1], int(width / side) + 2)
        self.y_edges = np.linspace(self.y_range[0], self.y_range[1], int(height / side) + 2)
        lon, lat = np.meshgrid(*((edges[1:] + edges[:-1]) / 2 for edges in (self.x_edges, self.y_edges)))
        self.pixels = self.grid.cell_at(lat, lon, 0.75 * side * KM_PER_DEGREE).reshape(lat.shape)

    def _outline_traces(self) -> list[Trace]:
        """Only what lies in and around the frame, thinned if that is much of the globe."""
        centre = np.array([np.mean(self.x_range), np.mean(self.y_range)])
        size = max(np.ptp(self.x_range), np.ptp(self.y_range))
        reach = np.array([min(size + 1, 185), size * 0.75 + 1])
        shown = {}
        for name, points in _outlines().items():
            points = np.concatenate([points + np.array([turn, 0]) for turn in (-360, 0, 360)])
            near = (np.abs(points - centre) <= reach).all(axis=1)
            near = (near | np.roll(near, 1) | np.roll(near, -1)) & np.isfinite(points[:, 0])
            shown[name] = np.where(near[:, None], points, np.nan)[near | np.roll(near, 1)]
        crowded = sum(map(len, shown.values())) > OUTLINE_POINTS
        traces = []
        for name, points in shown.items():
            if crowded:
                coarse = np.round(points / (size / 700))
                points = points[(coarse != np.roll(coarse, 1, axis=0)).any(axis=1)]
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": name,
                    "meta": "outline",
                    "x": packed(points[:, 0]),
                    "y": packed(points[:, 1]),
                    "line": PENS[name],
                    "hoverinfo": "skip",
                    "showlegend": False,
                }
            )
        return traces


def _edges(centres: Floats, other: Floats) -> Floats:
    if len(centres) == 1:
        half = np.diff(other).min() / 2 if len(other) > 1 else 0.25
        return centres + np.array([-half, half])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _compass(span: list[float], letters: str) -> dict[str, str]:
    """Tick labels such as 90°W, keyed by the label that Plotly would print."""
    size = span[1] - span[0]
    step = 5 if size > 100 else 1 if size > 8 else 0.5
    labels = {}
    for value in np.arange(np.floor((span[0] - size / 2) / step), (span[1] + size / 2) / step) * step:
        true = float(wrap_longitude(value))
        side = "" if true in (0, -180) else letters[true < 0]
        labels[f"{value + 0:g}".replace("-", "−")] = (
            f"{abs(true):g}°{side}" if letters == "EW" or abs(value) <= 90 else ""
        )
    return labels
