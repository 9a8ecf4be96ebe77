"""What is drawn beside a design: kept designs, substitutes, and the sites of a batch that repeat each other."""

from collections.abc import Sequence

import numpy as np

from ..assess.substitutes import ENOUGH, Vacancy
from ..common import Floats, Ints
from ..planning.results.kept import Scored
from .canvas import Canvas
from .style import ALERT_COLOUR, PICKED_COLOUR, Trace, faded, line, safe

KEPT_STYLES = (
    ("#F2691D", "diamond"),
    ("#D62E9E", "square"),
    ("#12B5CB", "triangle-down"),
    ("#9467E0", "cross"),
    ("#D9A800", "x"),
    ("#3AA655", "pentagon"),
    ("#B5651D", "hourglass"),
    ("#7F8FA6", "bowtie"),
)
"""A colour and a symbol for each kept design, the same on the map and the curve."""


def kept_sites(canvas: Canvas, designs: Sequence[Scored], present: Ints) -> list[Trace]:
    """Under one of the `present` sites a mark is larger, so that it still shows. None takes the pointer from a site."""
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "name": safe(kept.name),
            "meta": "kept",
            "x": canvas.x[kept.sites],
            "y": canvas.y[kept.sites],
            "marker": {
                "symbol": symbol,
                "size": np.where(np.isin(kept.sites, present), 24, 12).tolist(),
                "opacity": 1,
                "color": colour,
                "line": {"color": "white", "width": 1.2},
            },
            "hoverinfo": "skip",
        }
        for kept, (colour, symbol) in zip(designs, KEPT_STYLES, strict=False)
    ]


def kept_curve(number: int, name: str, values: Floats) -> Trace:
    """With its symbol at its end."""
    colour, symbol = KEPT_STYLES[number]
    at_end = np.arange(len(values)) == len(values) - 1
    marker = {"symbol": symbol, "size": np.where(at_end, 12, 0), "opacity": 1, "line": {"width": 0}}
    options = {"mode": "lines+markers", "marker": marker, "meta": "kept curve"}
    return line(np.arange(len(values)), values, safe(name), colour, dash="dash", width=2, **options)


def substitutes(canvas: Canvas, vacancy: Vacancy, rank: int) -> list[Trace]:
    """Their cells, shaded, and an entry for the legend. Nothing if there is none."""
    cells = vacancy.substitutes()
    if len(cells) == 0:
        return []
    name, shares = f"Could replace site {rank} for {ENOUGH:.0%}", np.full(len(canvas.grid), np.nan)
    shares[cells] = 100 * vacancy.shares[cells]
    shade = canvas.shade(shares, faded(PICKED_COLOUR, 0.85), f"VALUE% of what site {rank} adds")
    key = {"symbol": "square", "size": 12, "color": PICKED_COLOUR}
    entry = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "marker": key, "name": name}
    return [shade | {"name": "substitutes"}, entry]


def repeats(canvas: Canvas, pairs: Ints) -> Trace:
    """A halo round both sites of each pair, and a line between them."""
    x, y = (np.column_stack([along[pairs], np.full(len(pairs), np.nan)]).ravel() for along in (canvas.x, canvas.y))
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Sites of one batch that repeat each other",
        "meta": "repeats",
        "x": [None if np.isnan(each) else each for each in x] or [None],
        "y": [None if np.isnan(each) else each for each in y] or [None],
        "line": {"color": ALERT_COLOUR, "width": 2},
        "marker": {"size": 21, "color": faded(ALERT_COLOUR, 0.55), "line": {"width": 0}},
        "hoverinfo": "skip",
    }
