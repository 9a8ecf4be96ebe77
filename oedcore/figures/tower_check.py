"""The check against real towers: each beside its prediction, and where those outside their interval lie."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..planning.analysis import Analysis
from ..planning.results.observations import check_table
from .layers import mean_layer
from .maps import site_map
from .plan_figures import canvas_of
from .style import ALERT_COLOUR, COLOURS, GREY, Figure, Trace, axis, faded, figure, labelled, line, pretty_units, safe

OUTCOMES = {
    "Inside": (COLOURS["greedy"], "circle", 7),
    "Higher": (ALERT_COLOUR, "triangle-up", 13),
    "Lower": ("#A45FE0", "triangle-down", 13),
}
"""A colour, a symbol and a size for each, the same on the chart and the map."""
MANY_TOWERS = 150
"""The intervals of more are drawn fainter."""


def check_chart(plan: Analysis, height: int = 470) -> Figure:
    """A tower is inside its interval if its bar crosses the diagonal."""
    towers, about = check_table(plan), plan.reduction.about
    values = towers[["observed", "low", "high"]].to_numpy()
    ends = np.array([values.min(), values.max()]) + 0.04 * np.ptp(values) * np.array([-1, 1])
    traces = [line(ends, ends, "Equal", GREY, dash="dot", width=1.5, hoverinfo="skip", showlegend=False)]
    for rows, trace in _by_outcome(towers, about.units):
        is_faint = rows["inside"].all() and len(towers) > MANY_TOWERS
        bars = {"array": (rows["high"] - rows["predicted"]).to_numpy(), "width": 0, "thickness": 1.2}
        bars["color"] = faded(trace["marker"]["color"], 0.2 if is_faint else 0.55)
        traces.append(trace | {"x": rows["observed"].to_numpy(), "y": rows["predicted"].to_numpy(), "error_y": bars})
    scale: dict[str, Any] = {"range": ends.tolist(), "exponentformat": "power", "zeroline": False}
    x = axis(labelled(f"Observed {about.variable}", about.units), **scale)
    y = axis("Predicted, with its 90% interval", **scale)
    return figure(traces, x, y, title="Each tower, predicted from the others", height=height, showlegend=True)


def misses_map(plan: Analysis, height: int = 470) -> Figure:
    """The towers over the ensemble's mean."""
    canvas = canvas_of(plan.model.grid)
    marks = [
        trace | {"x": canvas.unwrap(rows["lon"].to_numpy(float)), "y": rows["lat"].to_numpy(float)}
        for rows, trace in _by_outcome(check_table(plan), plan.reduction.about.units)
    ]
    return site_map(canvas, mean_layer(plan.model), overlays=marks, title="Where the towers miss", height=height)


def _by_outcome(towers: pd.DataFrame, units: str) -> Iterator[tuple[pd.DataFrame, Trace]]:
    """The towers of each outcome that has any, and their markers without positions."""
    outcome = np.where(towers["inside"], 0, np.where(towers["observed"] > towers["predicted"], 1, 2))
    for number, (name, (colour, symbol, size)) in enumerate(OUTCOMES.items()):
        if (rows := towers[outcome == number]).empty:
            continue
        hover = [
            f"<b>{safe(row.name)}</b><br>observed {row.observed:.3g} {pretty_units(units)}"
            f"<br>predicted {row.predicted:.3g}, from {row.low:.3g} to {row.high:.3g}"
            for row in rows.itertuples()
        ]
        marker = {"color": colour, "symbol": symbol, "size": size, "line": {"color": "white", "width": 1}}
        trace = {"type": "scatter", "mode": "markers", "name": f"{name} ({len(rows):,})", "meta": "towers"}
        yield rows, trace | {"marker": marker, "hovertext": hover, "hoverinfo": "text"}
