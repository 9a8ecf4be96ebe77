"""Designs compared across batch sizes and algorithms."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ..common import Floats
from ..errors import counted
from ..selection.design import Design
from .curves import HEIGHT, RANDOM, AnyScale, design_line, random_band, sensors_axis
from .style import ALERT_COLOUR, CLEAR, COLOURS, GREY, LABELS, Figure, Trace, axis, band, figure, line

Sweep = Mapping[str, Mapping[int, Design]]
"""Designs by algorithm and batch size."""
COSTS = {"steps": "Rounds of scoring, one after another", "evaluations": "Site scores computed", "seconds": "Seconds"}
LOW_HEIGHT, SHARING_HEIGHT = 215, 320
YARDSTICK_COLOUR = "#9467E0"
SIZE_STYLES = (
    ("#3B6FE0", "solid"),
    ("#12B5CB", "dash"),
    ("#3AA655", "solid"),
    ("#D9A800", "dash"),
    ("#F2691D", "solid"),
    ("#D62E6E", "dash"),
)
"""For batch sizes, small to large. Neighbours differ in their dashes too, so hue is not all that tells them apart."""


def a_few(sizes: Sequence[int], most: int = len(SIZE_STYLES)) -> list[int]:
    """As many as can be told apart, spread from the first to the last."""
    return [sizes[at] for at in np.unique(np.linspace(0, len(sizes) - 1, most).round().astype(int))]


def by_batch_size(
    algorithm: str,
    designs: Mapping[str, Design],
    scale: AnyScale,
    random: Floats,
    *,
    log: bool = False,
    beside: Design | None = None,
) -> Figure:
    """One algorithm's curves at up to six labelled batch sizes. Those that give the same design share a line.

    `beside` is greedy's design one site at a time, to set them against.
    """
    styles = dict(zip(designs, _styles(len(designs)), strict=True))
    traces = []
    for _, same in groupby(designs, key=lambda label: designs[label].indices.tobytes()):
        first, *others = same
        name = f"{first} to {others[-1]}" if others else first
        if others and len(others) + 1 == len(designs):
            name = "Every size tried"
        traces.append(design_line(designs[first], scale, name, **styles[first]))
    design = max(designs.values(), key=len)
    traces += _one_at_a_time(beside, scale) + random_band(design, scale, random)
    return _over_sensors(traces, design, scale.axis(), f"{LABELS[algorithm]}, by batch size", log)


def compared(
    designs: Mapping[str, Design],
    scale: AnyScale,
    random: Floats,
    title: str,
    *,
    log: bool = False,
    beside: Design | None = None,
) -> Figure:
    traces = [design_line(design, scale, LABELS[name], COLOURS[name]) for name, design in designs.items()]
    traces += _one_at_a_time(beside, scale)
    design = max(designs.values(), key=len)
    return _over_sensors(traces + random_band(design, scale, random), design, scale.axis(), title, log)


def differences(designs: Mapping[str, Design], greedy: Design, scale: AnyScale, *, log: bool = False) -> Figure:
    """Algorithms at one batch size, each less greedy."""
    traces = [_gap(design, greedy, scale, LABELS[name], colour=COLOURS[name]) for name, design in designs.items()]
    title = "Difference from greedy at the same batch size"
    return _over_sensors(traces, greedy, scale.axis("Difference"), title, log)


def differences_by_size(
    algorithm: str, designs: Mapping[str, Design], greedy: Mapping[str, Design], scale: AnyScale, *, log: bool = False
) -> Figure:
    """One algorithm less greedy, at each labelled batch size."""
    traces = [
        _gap(design, greedy[label], scale, label, **style)
        for (label, design), style in zip(designs.items(), _styles(len(designs)), strict=True)
    ]
    title = f"{LABELS[algorithm]} minus greedy, by batch size"
    return _over_sensors(traces, max(greedy.values(), key=len), scale.axis("Difference"), title, log)


def trade_off(sweep: Sweep, scale: AnyScale, random: Floats, k: int) -> Figure:
    dots: dict[str, Any] = {"mode": "lines+markers", "marker": {"size": 5}}
    traces = [
        line(list(designs), _totals(designs, scale), LABELS[name], COLOURS[name], width=2, meta=name, **dots)
        for name, designs in sweep.items()
    ]
    largest = max(max(designs) for designs in sweep.values())
    traces += band(np.array([1, largest]), scale.random(random)[:, [-1, -1]], RANDOM, GREY, dash="dot", width=1.5)
    title = f"What a larger batch loses, with {counted(k, 'sensor')}"
    x = _log_axis("Batch size (sites)", largest)
    return _low(figure(traces, x, scale.axis(), title=title, hovermode="x"))


def marker_at(size: int, design: Design, scale: AnyScale) -> Trace:
    """A ring round one point of the trade-off."""
    ring = {"symbol": "circle-open", "size": 17, "color": ALERT_COLOUR, "line": {"width": 3}}
    point = {"x": [size], "y": _totals({size: design}, scale), "marker": ring, "name": "Shown on the map"}
    return point | {"type": "scatter", "mode": "markers", "meta": "shown", "showlegend": False, "hoverinfo": "skip"}


def behind_shown(algorithm: str, label: str, smallest: Design, scale: AnyScale, random: Floats) -> Figure:
    """What `shown_curve` is seen against: the smallest batch's curve, and random choice."""
    traces = [design_line(smallest, scale, label, COLOURS[algorithm], dash="dash", width=1.5)]
    traces += random_band(smallest, scale, random)
    title = f"{scale.quantity} as the sites are added"
    return _low(figure(traces, sensors_axis(smallest), scale.axis(), title=title, hovermode="x"))


def shown_curve(algorithm: str, design: Design, scale: AnyScale) -> Trace:
    """With a dot at the end of each batch."""
    ends = np.diff(design.batches, prepend=0, append=0) != 0
    ends[0] = False
    dots = {"size": np.where(ends, 8 if ends.sum() <= 40 else 0, 0), "opacity": 1, "line": {"width": 0}}
    options = {"mode": "lines+markers", "marker": dots, "meta": "shown", "width": 3.5}
    return design_line(design, scale, "This batch", COLOURS[algorithm], **options)


def against_cost(sweep: Sweep, scale: AnyScale, cost: str) -> Figure:
    traces = [
        line(
            [max(getattr(design, cost), 1e-4) for design in designs.values()],
            _totals(designs, scale),
            LABELS[name],
            COLOURS[name],
            mode="markers" if cost == "seconds" else "lines+markers",
            marker={"size": 8},
            hovertext=[f"batch size {size:,}" for size in designs],
        )
        for name, designs in sweep.items()
        if name != "random"
    ]
    costs = [value for trace in traces for value in trace["x"]]
    x = _log_axis(COSTS[cost], max(costs, default=1) / min(costs, default=1))
    title = f"{scale.quantity} against the cost of choosing"
    return figure(traces, x, scale.axis(), title=title, height=HEIGHT, showlegend=True)


def share_height(charts: Collection[Figure]) -> None:
    """Give these charts one vertical range, so that they can be compared by eye."""
    values = [trace["y"] for chart in charts for trace in chart["data"]]
    for chart in charts:
        ends = [min(map(np.min, values)), max(map(np.max, values))]
        chart["layout"]["yaxis"]["autorangeoptions"] = {"include": ends}


def shared_legend(charts: Collection[Figure]) -> str:
    """HTML for one legend of all these charts' lines. They lose their own, but in pictures that are saved."""
    pens: dict[str, Any] = {}
    for chart in charts:
        chart["layout"]["meta"] = {"sharesLegend": True}
        chart["layout"]["height"] = SHARING_HEIGHT
        pens |= {trace["name"]: trace["line"] for trace in chart["data"] if trace.get("showlegend", True)}
    dashes = {"solid": "solid", "dash": "dashed", "dot": "dotted"}
    return "".join(
        f'<span><i style="border-top: 3px {dashes[pen["dash"]]} {pen["color"]}"></i>{name}</span>'
        for name, pen in pens.items()
    )


def _one_at_a_time(design: Design | None, scale: AnyScale) -> list[Trace]:
    return [design_line(design, scale, "Greedy, one at a time", YARDSTICK_COLOUR, width=3)] if design else []


def _low(chart: Figure) -> Figure:
    """For two charts, one above the other, beside a map: the legend moves to the side."""
    layout = chart["layout"]
    layout["height"] = LOW_HEIGHT
    layout["legend"] = {"bgcolor": CLEAR, "font": {"size": 12}, "tracegroupgap": 0, "traceorder": "normal"}
    for trace in chart["data"]:
        if trace["name"] == RANDOM:
            trace["name"] = RANDOM.replace(", ", "<br>")
    return chart


def _totals(designs: Mapping[int, Design], scale: AnyScale) -> Floats:
    return np.array([scale.curve(design)[-1] for design in designs.values()])


def _styles(count: int) -> list[dict[str, Any]]:
    chosen = (SIZE_STYLES[at] for at in a_few(range(len(SIZE_STYLES)), count))
    return [{"colour": colour, "dash": dash, "width": 2} for colour, dash in chosen]


def _gap(design: Design, greedy: Design, scale: AnyScale, name: str, **style: Any) -> Trace:
    count = min(len(design), len(greedy))
    gap = scale.curve(design)[1 : count + 1] - scale.curve(greedy)[1 : count + 1]
    return line(np.arange(1, count + 1), gap, name, **style)


def _log_axis(title: str, span: float) -> dict[str, Any]:
    """`span` is the largest value over the least. A short axis is marked at 1, 2 and 5, and a long one at decades."""
    ticks = {"dtick": 1} if span > 150 else {"dtick": "D2", "minorloglabels": "complete"}
    return axis(title, type="log", exponentformat="none", **ticks)


def _over_sensors(traces: list[Trace], design: Design, y: dict[str, Any], title: str, log: bool) -> Figure:
    x = sensors_axis(design)
    if log:
        x = _log_axis(f"{x['title']['text']} (logarithmic axis)", len(design))
        for trace in traces:
            placed = np.asarray(trace["x"]) > 0
            trace |= {"x": trace["x"][placed], "y": trace["y"][placed]}
    return figure(traces, x, y, title=title, height=HEIGHT, hovermode="x", showlegend=True)
