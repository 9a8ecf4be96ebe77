"""What a map can show under its sites."""

import calendar
from dataclasses import dataclass

import numpy as np
from plotly.colors import diverging, sequential

from ..common import Floats
from ..model.fitting import FittedModel

GREENS, BLUES = sequential.speed[:-1], sequential.deep[:-3]
"""Perceptually uniform (cmocean), without their darkest steps so that sites show against them."""


@dataclass(frozen=True, eq=False)
class Layer:
    title: str
    units: str
    values: Floats
    colours: list[str]
    span: tuple[float, float]

    @classmethod
    def of(
        cls, title: str, units: str, values: Floats, colours: list[str] = BLUES, over: Floats | None = None
    ) -> "Layer":
        """The colours span `over`, so that maps of one quantity can be compared."""
        over = values if over is None else over
        return cls(title, units, values, colours, (float(np.nanmin(over)), float(np.nanmax(over))))


def mean_layer(model: FittedModel, month: int = 0) -> Layer:
    about, monthly = model.reduction.about, model.reduction.monthly_mean
    if month:
        layer = Layer.of(
            f"Mean {about.variable} in {calendar.month_name[month]}", about.units, monthly[month - 1], GREENS, monthly
        )
    else:
        layer = Layer.of(f"Mean {about.variable}", about.units, model.mean_field, GREENS)
    low, high = layer.span
    if min(-low, high) > 0.1 * max(-low, high):
        return Layer(layer.title, layer.units, layer.values, diverging.BrBG[1:-1], (min(low, -high), max(-low, high)))
    return layer


def variance_layer(model: FittedModel) -> Layer:
    about = model.reduction.about
    return Layer.of(f"Variance of {about.variable}", f"({about.units})²" if about.units else "", model.variance)


def months_with_data(model: FittedModel) -> list[int]:
    return (np.flatnonzero(np.isfinite(model.reduction.monthly_mean[:, 0])) + 1).tolist()
