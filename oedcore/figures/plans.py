"""A plan's own map and curve."""

from functools import lru_cache
from typing import Any

from ..assess.heldout import HeldOut
from ..geometry import Grid
from ..planning.analysis import Analysis
from .canvas import Canvas
from .curves import Scale, information_curve
from .layers import Layer, mean_layer
from .maps import site_map
from .style import Figure


@lru_cache(maxsize=4)
def canvas_of(grid: Grid) -> Canvas:
    return Canvas(grid)


def scale_of(plan: Analysis, unit: str = "nats") -> Scale:
    return Scale.of(unit, plan.model.total_information, plan.siting.constraints)


def plan_map(plan: Analysis, layer: Layer | None = None, **options: Any) -> Figure:
    """`options` are `site_map`'s."""
    boxes = plan.settings.allow_box + plan.settings.exclude_box
    layer = layer or mean_layer(plan.model)
    return site_map(canvas_of(plan.model.grid), layer, plan.design, plan.siting, boxes=boxes, **options)


def plan_curve(plan: Analysis, unit: str = "nats", held_out: HeldOut | None = None, **options: Any) -> Figure:
    """`options` are `information_curve`'s."""
    return information_curve(plan.design, scale_of(plan, unit), plan.random_band(), held_out, **options)
