"""Maps of a field, with the chosen sites, towers and constraints on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from plotly.colors import sequential

from ..common import Box, Floats
from ..gazetteer import place_names
from ..geometry import position_label
from ..planning.constraints.siting import Siting
from ..selection.design import Design
from .canvas import Canvas
from .layers import Layer
from .style import CLEAR, PICKED_COLOUR, Figure, Trace, colour_scale, figure, labelled, pretty_units, safe

BATCH_COLOURS = colour_scale(sequential.Plasma[:7])
NUMBERED = 300
ALWAYS_NUMBERED = 30
"""Among more than NUMBERED sites, all but these first are drawn small, with their rank on hover only."""


def site_map(
    canvas: Canvas,
    layer: Layer,
    design: Design | None = None,
    siting: Siting | None = None,
    *,
    boxes: Sequence[Box] = (),
    overlays: Sequence[Trace] = (),
    batches_shown: int | None = None,
    title: str = "",
    height: int = 470,
    dragmode: str | bool = "zoom",
    picked: int | None = None,
) -> Figure:
    """`picked` is the rank of a site to mark. `overlays` lie under the sites."""
    units, label = pretty_units(layer.units), labelled(layer.title, layer.units)
    bar = _colour_bar(label, 1, 0.72 if design and design.batches[-1] > 1 else 1)
    colouring = {"colorscale": colour_scale(layer.colours), "colorbar": bar, "min": layer.span[0], "max": layer.span[1]}
    about = {"title": label} | canvas.cells(layer.values)
    traces = [canvas.field(layer.values, colouring, f"VALUE {units}") | {"name": "field", "meta": about}]
    if siting is not None and not siting.allowed.all():
        barred = canvas.shade(np.where(siting.allowed, np.nan, 1), "rgba(128,128,128,0.75)", "")
        traces.append(barred | {"name": "not allowed", "hoverinfo": "skip", "hovertemplate": None})
    traces += [*canvas.outlines, *overlays]
    traces += _fixed_sites(canvas, siting) if siting else []
    if design and picked:
        traces.append(_ring(canvas, design, picked))
    if design:
        traces.append(sites_trace(canvas, design, batches_shown, picked))
    x, y = canvas.axes()
    legend = {"orientation": "h", "x": 0, "y": -0.06, "yanchor": "top", "bgcolor": CLEAR}
    chart = figure(
        traces, x, y, title=title, height=height, dragmode=dragmode, legend=legend, showlegend=True, hoverdistance=8
    )
    chart["layout"] |= {
        "uirevision": str([canvas.x_range, canvas.y_range]),
        "meta": {"aspect": canvas.aspect},
        "shapes": [_box(canvas, box) for box in boxes],
    }
    # Fixed margins, because letting Plotly work them out costs a second drawing.
    chart["layout"]["margin"] |= {"l": 46, "r": 84, "b": 26, "autoexpand": False}
    return chart


def month_map(canvas: Canvas, layer: Layer, name: str, *, with_scale: bool) -> Figure:
    """One small panel of twelve."""
    chart = site_map(canvas, layer, title=name, height=172)
    for which in ("xaxis", "yaxis"):
        chart["layout"][which] |= {"showticklabels": False, "ticks": ""}
    coloured = chart["data"][0].get("marker", chart["data"][0])
    coloured["showscale"] = with_scale
    coloured["colorbar"]["title"]["text"] = pretty_units(layer.units)
    chart["layout"]["margin"] |= {"l": 2, "r": 66 if with_scale else 2, "t": 28, "b": 4}
    return chart


def _colour_bar(title: str, top: float, length: float) -> dict[str, Any]:
    heading = {"text": title, "side": "right", "font": {"size": 13}}
    return {
        "title": heading,
        "x": 1.01,
        "y": top,
        "yanchor": "top",
        "len": length,
        "thickness": 10,
        "outlinewidth": 0,
        "exponentformat": "power",
        "ypad": 4,
        "xpad": 2,
    }


def sites_trace(canvas: Canvas, design: Design, batches_shown: int | None = None, picked: int | None = None) -> Trace:
    last = int(design.batches[-1])
    order = np.flatnonzero(design.batches <= (batches_shown or last))[::-1]  # the best is drawn last, on top
    sites, gains = design.indices[order], design.gains[order]
    hover = [
        f"<b>Site {rank + 1}</b>, batch {batch}<br>{where}<br>adds {gain:.3g} nats"
        for rank, batch, where, gain in zip(
            order,
            design.batches[order],
            _whereabouts(canvas.grid.lat[sites], canvas.grid.lon[sites]),
            gains,
            strict=True,
        )
    ]
    ticks = np.unique(np.linspace(1, last, min(last, 4)).round())
    marker = {
        "size": 20,
        "opacity": 1,
        "color": design.batches[order],
        "colorscale": BATCH_COLOURS,
        "cmin": 1,
        "cmax": max(last, 2),
        "showscale": last > 1,
        "colorbar": _colour_bar("Batch", 0.25, 0.25) | {"tickvals": ticks},
        "line": {"color": "white", "width": 1.5},
    }
    trace = {
        "type": "scatter",
        "mode": "markers+text",
        "name": "sites",
        "meta": "sites",
        "x": canvas.x[sites],
        "y": canvas.y[sites],
        "text": [str(rank + 1) for rank in order],
        "textfont": {"color": "white", "size": 12 if len(design) < 100 else 11, "weight": 700},
        "marker": marker,
        "hovertext": hover,
        "hoverinfo": "text",
        "showlegend": False,
    }
    if len(design) > NUMBERED:
        numbered = (order < ALWAYS_NUMBERED) | (order + 1 == picked)
        marker["size"] = np.where(numbered, 20, 7).tolist()
        marker["line"] = {"color": "white", "width": np.where(numbered, 1.5, 0.5).tolist()}
        trace["texttemplate"] = np.where(numbered, "%{text}", "").tolist()
    return trace


def dots_trace(canvas: Canvas, design: Design) -> Trace:
    """The sites without their ranks, so that each stays at its true place however they crowd."""
    trace = sites_trace(canvas, design)
    marker = trace["marker"] | {"size": 10, "line": {"color": "white", "width": 1}}
    return trace | {"mode": "markers", "marker": marker}


def _whereabouts(lat: Floats, lon: Floats) -> list[str]:
    """The place, if it has a name, over the position."""
    return [
        f"{safe(name)}<br>{position_label(*where)}".removeprefix("<br>")
        for name, *where in zip(place_names(lat, lon), lat, lon, strict=True)
    ]


def _ring(canvas: Canvas, design: Design, rank: int) -> Trace:
    site = design.indices[[rank - 1]]
    return {
        "type": "scatter",
        "mode": "markers",
        "meta": "picked",
        "x": canvas.x[site],
        "y": canvas.y[site],
        "text": str(rank),
        "marker": {"size": 32, "color": PICKED_COLOUR, "line": {"color": "black", "width": 1.5}},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _fixed_sites(canvas: Canvas, siting: Siting) -> list[Trace]:
    towers, pinned, grid = siting.towers_used, siting.pinned, canvas.grid
    groups = (
        (
            "Existing towers",
            "triangle-up",
            9,
            towers["lat"].to_numpy(float),
            towers["lon"].to_numpy(float),
            towers["name"],
        ),
        ("Pinned", "star", 19, grid.lat[pinned], grid.lon[pinned], ["Pinned"] * len(pinned)),
    )
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "meta": name.lower(),
            "x": canvas.unwrap(lon),
            "y": lat,
            "marker": {"symbol": symbol, "size": size, "color": "white", "line": {"color": "black", "width": 1.2}},
            "hovertext": [
                f"{safe(label)}<br>{where}" for label, where in zip(labels, _whereabouts(lat, lon), strict=True)
            ],
            "hoverinfo": "text",
        }
        for name, symbol, size, lat, lon, labels in groups
        if len(lat)
    ]


def _box(canvas: Canvas, box: Box) -> dict[str, Any]:
    south, north, west, east = box
    width = min(east - west, 360) if east >= west else (east - west) % 360
    middle = float(canvas.unwrap(west + width / 2))
    edges = {"x0": middle - width / 2, "x1": middle + width / 2, "y0": south, "y1": north}
    return edges | {"type": "rect", "line": {"color": "#8A8A8A", "width": 1.5, "dash": "dash"}}
