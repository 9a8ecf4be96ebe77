"""Information against the number of sensors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..assess.heldout import HeldOut
from ..common import Floats
from ..selection.design import Design
from ..selection.rules import Constraints
from .style import COLOURS, GREY, LABELS, Figure, Trace, axis, band, figure, line, pretty_units

RANDOM = "Random, 10–90%"
MOST_BOUNDARIES = 60
HEIGHT = 390
"""Of the charts that lie under a page's tabs and controls."""


@dataclass(frozen=True)
class Scale:
    """Nats, or percent of the information of all sites."""

    unit: str
    total: float
    from_zero: bool = True

    @classmethod
    def of(cls, unit: str, total: float, constraints: Constraints) -> "Scale":
        """What new sites add to existing ones would be lost on an axis from zero."""
        return cls(unit, total, len(constraints.cells) == 0)

    def __call__(self, nats: Any) -> Floats:
        return np.asarray(nats) * (100 / (self.total or 1) if self.unit == "share" else 1)

    @property
    def quantity(self) -> str:
        return "Information"

    def curve(self, design: Design) -> Floats:
        """(sites + 1,): before the new sites, then after each."""
        return self(np.append(design.existing_information, design.information))

    def random(self, nats: Floats) -> Floats:
        """(3, sites): the quantiles of random choice, from those of its information."""
        return self(nats)

    def axis(self, what: str = "") -> dict[str, Any]:
        return axis(
            f"{what or self.quantity} ({'nats' if self.unit == 'nats' else '% of all sites’'})",
            rangemode="tozero" if self.from_zero else "normal",
            hoverformat=".4g",
        )


@dataclass(frozen=True)
class GoalScale:
    """The uncertainty that a design leaves of a goal, in the goal's units. It is used as a `Scale` is."""

    units: str
    curve: Callable[[Design], Floats]
    random: Callable[[Floats], Floats]
    quantity = "Uncertainty"

    def axis(self, what: str = "") -> dict[str, Any]:
        units = f" ({pretty_units(self.units)})" if self.units else ""
        return axis(f"{what or self.quantity}{units}", hoverformat=".3g")


AnyScale = Scale | GoalScale


def sensors_axis(design: Design) -> dict[str, Any]:
    return axis(
        "New sensors" if len(design.existing) else "Sensors",
        rangemode="tozero",
        **{"dtick": 1} if len(design) < 6 else {},
    )


def design_line(design: Design, scale: AnyScale, name: str, colour: str, **options: Any) -> Trace:
    values = scale.curve(design)
    return line(np.arange(len(values)), values, name, colour, **options)


def random_band(design: Design, scale: AnyScale, quantiles: Floats) -> list[Trace]:
    values = np.column_stack([np.full(3, scale.curve(design)[0]), scale.random(quantiles)[:, : len(design)]])
    return band(np.arange(values.shape[1]), values, RANDOM, GREY, dash="dot", width=1.5)


def to_come(values: Floats, dot_size: int) -> Trace:
    """The whole curve, unseen, which holds the axes still while a part of it is shown. Dots pad the axes."""
    marker = {"size": dot_size, "opacity": 0}
    unseen: dict[str, Any] = {"mode": "markers", "marker": marker, "showlegend": False, "hoverinfo": "skip"}
    return line(np.arange(len(values)), values, "Whole design", GREY, **unseen)


def information_curve(
    design: Design,
    scale: Scale,
    random: Floats,
    held_out: HeldOut | None = None,
    *,
    batches_shown: int | None = None,
    height: int = 470,
) -> Figure:
    algorithm = design.algorithm.split(" ")[0]
    colour = COLOURS.get(algorithm, GREY)
    shown = design.head(int((design.batches <= batches_shown).sum())) if batches_shown else design
    ends = np.flatnonzero(np.diff(shown.batches, append=0)) + 1
    sizes = np.zeros(len(shown) + 1)
    sizes[ends] = dot_size = 7 if len(np.unique(design.batches)) <= MOST_BOUNDARIES else 0
    name = design.algorithm.replace(algorithm, LABELS.get(algorithm, algorithm), 1) + ", claimed" * bool(held_out)
    marker = {"size": sizes, "opacity": 1, "line": {"width": 0}}
    traces = [design_line(shown, scale, name, colour, mode="lines+markers", marker=marker, meta="information", width=3)]
    if held_out:
        folds = held_out.curves
        spread = np.stack([folds.min(axis=0), held_out.curve, folds.max(axis=0)])
        label = "Held out (range of folds)" if len(folds) > 1 else "On the second ensemble"
        traces += band(np.arange(1, len(design) + 1), scale(spread), label, colour, dash="dash", meta="held out")
    boundary = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "line": {"color": GREY, "width": 1, "dash": "dot"},
    }
    lines = (
        [boundary | {"x0": end, "x1": end} for end in ends.tolist()]
        if len(ends) < min(len(shown), MOST_BOUNDARIES)
        else []
    )
    x = sensors_axis(design) | {"showgrid": False}
    y = scale.axis()
    if batches_shown:
        traces.insert(0, to_come(scale.curve(design), dot_size))
    return figure(traces + random_band(design, scale, random), x, y, shapes=lines, hovermode="x", height=height)
