"""A goal's error in its own units: where it comes from, and what it is for members left out."""

from collections.abc import Sequence
from typing import Any

from ..assess.heldout_goal import HeldOutGoal
from ..planning.analysis import Analysis
from ..planning.results.error_budget import AS_PLANNED, FLOOR, error_budget
from ..planning.results.goal_curves import goal_curves
from ..planning.results.sentences import rounded
from .style import COLOURS, GREY, Figure, axis, figure, labelled, safe

PALE = "#95C7E6"
"""Opaque, so that the figures on it can be read on a dark page too."""


def budget_chart(plan: Analysis, height: int = 400) -> Figure:
    """What is left as each error is switched off, the one that matters most first; and the floor, as a line."""
    sd, goal = dict(error_budget(plan)[["case", "sd"]].to_numpy()), goal_curves(plan)[0]
    planned, floor = sd.pop(AS_PLANNED), sd.pop(FLOOR, None)
    rows = [(AS_PLANNED.capitalize(), planned, COLOURS["greedy"])]
    rows += [(f"With {case}", sd[case], PALE) for case in sorted(sd, key=sd.__getitem__)]
    shapes: list[dict[str, Any]] = []
    if floor is not None:
        rows.append(("The floor: a tower<br>in every open cell", floor, COLOURS["mm"]))
        pen = {"color": COLOURS["mm"], "width": 2, "dash": "dash"}
        shapes.append({"type": "line", "x0": floor, "x1": floor, "yref": "paper", "y0": 0, "y1": 1, "line": pen})
    title = f"Where the uncertainty of {safe(goal.label)} comes from"
    return _bars(rows, labelled("One s.d.", goal.units), title=title, height=height, shapes=shapes)


def held_out_chart(plan: Analysis, held: HeldOutGoal, height: int = 400) -> Figure:
    goal = goal_curves(plan)[0]
    rows = [
        ("Claimed", goal.sd[-1], PALE),
        ("Held out", held.rmse, COLOURS["greedy"]),
        ("Held out,<br>with random sites", held.random_rmse, GREY),
    ]
    title = f"The error of {safe(goal.label)}, on members left out"
    return _bars(rows, labelled("R.m.s.", goal.units), title=title, height=height)


def _bars(rows: Sequence[tuple[str, float, str]], label: str, **layout: Any) -> Figure:
    """Each row has a name, a length and a colour. The figures stand at the bars' feet, clear of any line."""
    names, values, colours = map(list, zip(*rows, strict=True))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": names,
        "marker": {"color": colours},
        "text": [rounded(value) for value in values],
        "textposition": "auto",
        "insidetextanchor": "start",
        "hovertemplate": "%{text}<extra></extra>",
    }
    x = axis(label, range=[0, 1.05 * max(values)], exponentformat="power")
    y = axis(type="category", autorange="reversed", ticklabelstandoff=6)
    return figure([bars], x, y, showlegend=False, **layout)
