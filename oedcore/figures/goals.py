"""A goal's uncertainty against the number of towers, and what years and variables are worth."""

from typing import Any

import numpy as np
import pandas as pd

from ..common import Floats
from ..planning.results.goal_curves import GoalCurve
from ..selection.design import Design
from .curves import HEIGHT, RANDOM, sensors_axis, to_come
from .style import COLOURS, GREY, LABELS, Figure, axis, band, figure, line, ordered_colours, pretty_units, safe

MOST_DOTS = 60


def uncertainty_axis(goal: GoalCurve, values: Floats) -> dict[str, Any]:
    """Logarithmic once the first towers take so much that the later ones would look flat."""
    units = f" ({pretty_units(goal.units)})" if goal.units else ""
    scale: dict[str, Any] = {"rangemode": "tozero"} if values.min() < 0.7 * values.max() else {}
    if values.max() > 4 * values.min() > 0:
        powers = 10.0 ** np.arange(np.floor(np.log10(values.min())), np.ceil(np.log10(values.max())) + 1)
        ticks = np.outer(powers, [1, 2, 5]).ravel()
        scale = {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}
    return axis(f"Uncertainty of {safe(goal.label)}{units}", hoverformat=".3g", exponentformat="power", **scale)


def goal_curve(
    design: Design, goal: GoalCurve, random: Floats, *, batches_shown: int | None = None, height: int = 470
) -> Figure:
    """`random` is (3, sites): the quantiles of the uncertainty after random sites."""
    algorithm = design.algorithm.split(" ")[0]
    shown = int((design.batches <= batches_shown).sum()) if batches_shown else len(design)
    dot_size = 7 if len(design) <= MOST_DOTS else 0
    chosen = line(
        np.arange(shown + 1),
        goal.sd[: shown + 1],
        design.algorithm.replace(algorithm, LABELS.get(algorithm, algorithm), 1),
        COLOURS.get(algorithm, GREY),
        mode="lines+markers",
        marker={"size": dot_size},
        meta="goal",
        width=3,
    )
    quantiles = np.column_stack([np.full(3, goal.sd[0]), random])
    chance = band(np.arange(quantiles.shape[1]), quantiles, RANDOM, GREY, dash="dot", width=1.5, meta="random")
    x, y = sensors_axis(design) | {"showgrid": False}, uncertainty_axis(goal, goal.sd)
    return figure(
        [*[to_come(goal.sd, dot_size)] * bool(batches_shown), chosen, *chance], x, y, hovermode="x", height=height
    )


def towers_and_years(table: pd.DataFrame, design: Design, goal: GoalCurve | None) -> Figure:
    """A line for each number of years."""
    column, groups = "sd" if goal else "information", table.groupby("years")
    traces = [
        line(rows["towers"].to_numpy(), rows[column].to_numpy(), f"{years:g} year{'' if years == 1 else 's'}", colour)
        for (years, rows), colour in zip(groups, ordered_colours(len(groups)), strict=False)
    ]
    y = uncertainty_axis(goal, table["sd"].to_numpy()) if goal else axis("Information (nats)", hoverformat=".3g")
    return figure(traces, sensors_axis(design), y, title="More towers, or more years?", height=HEIGHT, hovermode="x")


def variables_worth(table: pd.DataFrame) -> Figure:
    names = [safe(name) for name in table["variable"]]
    bars = [
        {"type": "bar", "x": names, "y": table[column].to_numpy(), "name": label, "marker": {"color": colour}}
        for column, label, colour in (
            ("alone", "Measured alone", COLOURS["greedy"]),
            ("adds", "Added to the others", COLOURS["mm"]),
        )
    ]
    y = axis("Information (nats)", hoverformat=".3g")
    return figure(bars, axis(type="category"), y, title="What each variable is worth at these sites", height=HEIGHT)
