"""A plan's own map and curve."""

from functools import lru_cache
from typing import Any

from ..assess.heldout import HeldOut
from ..geometry import Grid
from ..planning.analysis import Analysis
from ..planning.results.goal_curves import goal_curves, random_sd
from .canvas import Canvas
from .curves import Scale, information_curve
from .goals import goal_curve
from .layers import Layer, mean_layer
from .maps import site_map
from .style import Figure


@lru_cache(maxsize=4)
def canvas_of(grid: Grid) -> Canvas:
    return Canvas(grid)


def scale_of(plan: Analysis, unit: str = "nats") -> Scale:
    """In nats if the information of all sites cannot be had. That is worked out only for a share."""
    if unit != "share" or plan.model.total_information_cost == "refused":
        return Scale.of("nats", 1.0, plan.siting.constraints)
    return Scale.of(unit, plan.model.total_information, plan.siting.constraints)


def plan_map(plan: Analysis, layer: Layer | None = None, **options: Any) -> Figure:
    """`options` are `site_map`'s."""
    boxes = plan.settings.allow_box + plan.settings.exclude_box
    layer = layer or mean_layer(plan.model)
    return site_map(canvas_of(plan.model.grid), layer, plan.design, plan.siting, boxes=boxes, **options)


def plan_curve(plan: Analysis, unit: str = "nats", held_out: HeldOut | None = None, **options: Any) -> Figure:
    """`options` are `information_curve`'s."""
    return information_curve(plan.design, scale_of(plan, unit), plan.random_band(), held_out, **options)


def plan_goal_curve(plan: Analysis, **options: Any) -> Figure:
    """The first goal's. `options` are `goal_curve`'s."""
    return goal_curve(plan.design, goal_curves(plan)[0], random_sd(plan), **options)


def main_curve(plan: Analysis) -> Figure:
    """The goal's uncertainty if there is a goal; otherwise the information, held out too if that was asked for."""
    if plan.model.goals:
        return plan_goal_curve(plan)
    return plan_curve(plan, held_out=plan.held_out() if plan.request.validated else None)
