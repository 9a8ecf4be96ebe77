"""Colours and layout that all figures share.

Figures are plain dictionaries in Plotly's schema: building Plotly's objects takes longer than the selection does.
"""

import html
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from plotly.colors import hex_to_rgb, sample_colorscale, sequential
from plotly.io.json import to_json_plotly

from ..common import Floats

Figure = dict[str, Any]
Trace = dict[str, Any]

LABELS = {
    "greedy": "Greedy",
    "mm": "MM",
    "mm-reverse": "MM reverse",
    "stochastic": "Stochastic",
    "distributed": "Distributed",
    "backward": "Backward",
    "random": "Random",
}
COLOURS = {  # Okabe and Ito's palette for colour-blind readers, with the blue lightened to show on a dark page
    "greedy": "#1482C8",
    "mm": "#E69F00",
    "mm-reverse": "#CC79A7",
    "stochastic": "#56B4E9",
    "distributed": "#D55E00",
    "backward": "#009E73",
    "random": "#8A8A8A",
}
GREY, FAINT = "#8A8A8A", "rgba(128,128,128,0.2)"
CLEAR = "rgba(0,0,0,0)"
PICKED_COLOUR, ALERT_COLOUR = "#00C8FF", "#E8453C"
CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"]],
    "doubleClick": "reset",
    "showTips": False,
}


def colour_scale(colours: Sequence[str]) -> list[list[Any]]:
    return [[step / (len(colours) - 1), colour] for step, colour in enumerate(colours)]


def ordered_colours(count: int) -> list[str]:
    """For batch sizes, small to large: the part of viridis that shows on both light and dark."""
    return list(sample_colorscale(colour_scale(sequential.Viridis), np.linspace(0.27, 0.95, max(count, 2)).tolist()))


def faded(colour: str, opacity: float = 0.2) -> str:
    channels = ",".join(map(str, hex_to_rgb(colour))) if colour.startswith("#") else colour[4:-1]
    return f"rgba({channels},{opacity})"


def safe(text: object) -> str:
    """A user's text, which Plotly would otherwise read as markup or as a template."""
    return html.escape(str(text), quote=False).replace("%", "&#37;")


def pretty_units(units: str) -> str:
    """CF's "g m-2 d-1" with true exponents, made safe."""
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return safe(re.sub(r"(?<=[a-z])\^?(-?\d)\b", lambda match: match[1].translate(raised), units))


def labelled(name: str, units: str) -> str:
    """Such as "gpp (g m⁻² d⁻¹)", made safe."""
    if not units:
        return safe(name)
    shown = pretty_units(units)
    return f"{safe(name)} {shown}" if shown.startswith("(") else f"{safe(name)} ({shown})"


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6},
        "gridcolor": FAINT,
        "zerolinecolor": GREY,
        "automargin": True,
    } | options


def figure(
    traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], *, title: str = "", height: int = 470, **layout: Any
) -> Figure:
    base = {
        "height": height,
        "title": {"text": title, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 8}, "font": {"size": 15}},
        "font": {"size": 13},
        "margin": {"l": 10, "r": 10, "t": 34 if title else 10, "b": 10},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "xaxis": x,
        "yaxis": y,
        "legend": {
            "orientation": "h",
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "x": 0,
            "bgcolor": CLEAR,
            "traceorder": "normal",
        },
        "modebar": {"bgcolor": CLEAR, "color": GREY, "activecolor": COLOURS["greedy"]},
        "hoverlabel": {"namelength": -1},
        "uirevision": str(x.get("title")) + str(y.get("title")),  # zoom is kept for as long as the axes mean the same
    }
    return {"data": list(traces), "layout": base | layout}


def line(x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", width: float = 2.5, **options: Any) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": name,
        "legendgroup": name,
        "line": style,
    } | options


def band(x: Any, quantiles: Floats, name: str, colour: str, *, opacity: float = 0.2, **options: Any) -> list[Trace]:
    """A shaded range between the first and last rows of `quantiles`, and the middle row as a line."""
    low, middle, high = quantiles
    shade = line(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), name, colour, width=0)
    shade |= {"fill": "toself", "fillcolor": faded(colour, opacity), "hoverinfo": "skip", "showlegend": False}
    return [shade, line(x, middle, name, colour, **options)]


def to_json(chart: Figure) -> str:
    """Safe to embed in HTML: Plotly's encoder escapes angle brackets."""
    return str(to_json_plotly(chart, engine="json"))
