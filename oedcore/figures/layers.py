"""What a map can show under its sites."""

import calendar
from dataclasses import dataclass

import numpy as np
from plotly.colors import diverging, sequential

from ..assess.records import seasonal_cycle
from ..common import Floats
from ..model.fitted_model import FittedModel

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


def mean_layer(model: FittedModel, month: int = 0, variable: int = 0) -> Layer:
    """`variable` counts those of a record."""
    about, monthly = model.reduction.about, seasonal_cycle(model.reduction, variable)[0]
    title, units = f"Mean {about.observed[variable]}", about.observed_units[variable]
    if month:
        layer = Layer.of(f"{title} in {calendar.month_name[month]}", units, monthly[month - 1], GREENS, monthly)
    elif variable:
        layer = Layer.of(title, units, _over_observed_months(model, monthly), GREENS)
    else:
        layer = Layer.of(title, units, model.mean_field, GREENS)
    low, high = layer.span
    if min(-low, high) > 0.1 * max(-low, high):
        return Layer(layer.title, layer.units, layer.values, diverging.BrBG[1:-1], (min(low, -high), max(-low, high)))
    return layer


def variance_layer(model: FittedModel) -> Layer:
    about = model.reduction.about
    what = f"monthly {about.variable}" if model.values_per_site > 1 else about.variable
    return Layer.of(f"Variance of {what}", f"({about.units})²" if about.units else "", model.variance)


def months_with_data(model: FittedModel) -> list[int]:
    return (np.flatnonzero(np.isfinite(model.reduction.monthly_mean[:, 0])) + 1).tolist()


def _over_observed_months(model: FittedModel, monthly: Floats) -> Floats:
    """The mean of `monthly` (12, sites), with the weights that the first variable's months have."""
    reduction = model.reduction
    columns = reduction.observed_columns
    months = np.array(reduction.about.columns)[columns, 1]
    weights = reduction.year_shares(columns)
    return weights[weights > 0] @ monthly[months[weights > 0] - 1]
