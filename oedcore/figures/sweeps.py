"""Designs compared across batch sizes and algorithms."""

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from ..common import Floats
from ..selection.design import Design
from .curves import HEIGHT, RANDOM, Scale, design_line, random_band, sensors_axis
from .style import COLOURS, GREY, LABELS, Figure, axis, band, figure, line, ordered_colours

Sweep = Mapping[str, Mapping[int, Design]]
"""Designs by algorithm and batch size."""
COSTS = {"steps": "Steps, one after another", "evaluations": "Site scores computed", "seconds": "Seconds"}


def by_batch_size(
    algorithm: str, designs: Mapping[int, Design], labels: Mapping[int, str], scale: Scale, random: Floats
) -> Figure:
    """One algorithm's curves. Batch sizes that give the same design share a line."""
    groups = [list(sizes) for _, sizes in groupby(sorted(designs), key=lambda size: designs[size].indices.tobytes())]
    traces = [
        design_line(
            designs[sizes[0]],
            scale,
            labels[sizes[0]] if len(sizes) == 1 else f"{sizes[0]:,} to {sizes[-1]:,}",
            colour,
            width=2,
        )
        for sizes, colour in zip(groups, ordered_colours(len(groups)), strict=False)
    ]
    design = max(designs.values(), key=len)
    legend = {"title": {"text": "Batch size"}, "font": {"size": 12}, "tracegroupgap": 0, "traceorder": "normal"}
    traces += [trace | {"name": "Random"} for trace in random_band(design, scale, random)]
    return figure(traces, sensors_axis(design), scale.axis(), title=LABELS[algorithm], height=HEIGHT, legend=legend)


def compared(designs: Mapping[str, Design], scale: Scale, random: Floats, title: str) -> Figure:
    traces = [design_line(design, scale, LABELS[name], COLOURS[name]) for name, design in designs.items()]
    design = max(designs.values(), key=len)
    return figure(
        traces + random_band(design, scale, random),
        sensors_axis(design),
        scale.axis(),
        title=title,
        height=HEIGHT,
        hovermode="x",
    )


def differences(designs: Mapping[str, Design], greedy: Design, scale: Scale) -> Figure:
    traces = []
    for name, design in designs.items():
        count = min(len(design), len(greedy))
        gap = design.information[:count] - greedy.information[:count]
        traces.append(line(np.arange(1, count + 1), scale(gap), LABELS[name], COLOURS[name]))
    title = "Difference from greedy at the same batch size"
    return figure(
        traces,
        sensors_axis(greedy),
        scale.axis("Difference"),
        title=title,
        height=HEIGHT,
        hovermode="x",
        showlegend=True,
    )


def trade_off(sweep: Sweep, scale: Scale, random: Floats, candidates: int, k: int) -> Figure:
    traces = [
        line(
            list(designs),
            scale([design.information[-1] for design in designs.values()]),
            LABELS[name],
            COLOURS[name],
            mode="lines+markers",
            meta=name,
        )
        for name, designs in sweep.items()
    ]
    traces += band(np.array([1, candidates]), scale(random[:, [-1, -1]]), RANDOM, GREY, dash="dot", width=1.5)
    x = axis("Batch size (sites)", type="log", dtick=1)
    return figure(
        traces, x, scale.axis(), title=f"What a larger batch loses, with {k:,} sensors", height=HEIGHT, hovermode="x"
    )


def against_cost(sweep: Sweep, scale: Scale, cost: str) -> Figure:
    traces = [
        line(
            [max(getattr(design, cost), 1e-4) for design in designs.values()],
            scale([design.information[-1] for design in designs.values()]),
            LABELS[name],
            COLOURS[name],
            mode="markers" if cost == "seconds" else "lines+markers",
            hovertext=[f"batch size {size:,}" for size in designs],
        )
        for name, designs in sweep.items()
        if name != "random"
    ]
    return figure(
        traces,
        axis(COSTS[cost], type="log", dtick=1),
        scale.axis(),
        title="What it saves",
        height=HEIGHT,
        showlegend=True,
    )
