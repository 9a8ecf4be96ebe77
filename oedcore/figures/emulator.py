"""How the figures change with the number of members, and which parameters the emulator finds to matter."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..assess.ensemble_size import Runs
from ..model.emulator.weightings import Emulation
from .style import GREY, Figure, axis, band, figure, line, safe

ESTIMATORS = {"sample": ("Sample", "#E69F00"), "emulator": ("Emulator", "#1482C8")}
DEEPEST = 0.5
"""How far below zero the chart goes, as a share of the highest claim. A few members can hold out far lower."""
MOST_PARAMETERS = 12
TARGET_COLOUR = "#44AA99"


def members_chart(runs: Mapping[str, Runs], height: int = 370) -> Figure:
    """`runs` is by estimator. Lines are the means over the folds, and shading is the held-out figures' range."""
    traces = []
    for estimator, found in runs.items():
        label, colour = ESTIMATORS[estimator]
        claimed, held = found.claimed.mean(axis=1), found.held_out
        spread = np.stack([held.min(axis=1), held.mean(axis=1), held.max(axis=1)])
        shared: dict[str, Any] = {"mode": "lines+markers", "hovertemplate": "%{y:.3f} nats"}
        traces.append(line(found.members, claimed, f"{label}, claimed", colour, marker={"size": 8}, **shared))
        hollow = {"size": 8, "symbol": "circle-open", "line": {"width": 2}}
        traces += band(
            found.members, spread, f"{label}, held out", colour, opacity=0.13, dash="dash", marker=hollow, **shared
        )
    highest = max(max(found.claimed.mean(axis=1).max(), found.held_out.max()) for found in runs.values())
    lowest = min(found.held_out.min() for found in runs.values())
    # The largest size stays in view however badly it holds out.
    floor = min(-DEEPEST * highest, *(1.2 * found.held_out[-1].mean() for found in runs.values()))
    ticks = max((found.members for found in runs.values()), key=len)
    x = axis("Members fitted to", type="log", tickvals=ticks, ticktext=[f"{size:,}" for size in ticks])
    y = axis("Information (nats)", range=[min(0, max(1.08 * lowest, floor)), 1.08 * highest])
    return figure(traces, x, y, title="Do I need more runs?", hovermode="x", height=height)


def relevance_bars(emulation: Emulation, targets: Collection[str], height: int = 370) -> Figure:
    """The leading parameters. Those in `targets` are coloured."""
    order = np.argsort(-emulation.relevance, kind="stable")[:MOST_PARAMETERS]
    is_target = np.isin(np.array(emulation.names)[order], list(targets))
    labels = np.array([safe(emulation.names[index]) for index in order])
    percent = 100 * emulation.relevance[order]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": percent[chosen],
            "y": labels[chosen].tolist(),
            "marker": {"color": colour},
            "texttemplate": "%{x:.1f}%",
            "textposition": "outside",
            "cliponaxis": False,
            "hovertemplate": "%{y}: %{x:.1f}%<extra></extra>",
        }
        for name, colour, chosen in (("To be learned", TARGET_COLOUR, is_target), ("Others", GREY, ~is_target))
        if chosen.any()
    ]
    x = axis("Share of the members' variance (%)", range=[0, 1.2 * max(percent.max(), 10)])
    y = axis(type="category", categoryorder="array", categoryarray=labels[::-1].tolist(), dtick=1)
    y |= {"showgrid": False, "ticklabelstandoff": 4}
    title = "Which parameters matter"
    return figure(traces, x, y, title=title, height=height, barmode="overlay", showlegend=len(traces) > 1)
