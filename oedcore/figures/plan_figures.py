"""A plan's own map and curve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..assess.goal_sd import sd_curve, sd_of
from ..assess.heldout import HeldOut
from ..assess.repeats import repeats
from ..common import Floats, Ints
from ..geometry import Grid
from ..planning.analysis import Analysis
from ..planning.results.goal_curves import goal_curves, random_sd
from ..planning.results.kept import Scored, pins, scored_kept
from ..planning.results.substitutes import vacancy_of
from ..selection.design import Design
from . import overlays
from .canvas import Canvas
from .curves import GoalScale, Scale, information_curve
from .goals import goal_curve
from .layers import Layer, mean_layer
from .maps import site_map
from .style import Figure, Trace


def canvas_of(grid: Grid) -> Canvas:
    return grid.cache.get("canvas", lambda: Canvas(grid))


def scale_of(plan: Analysis, unit: str = "nats") -> Scale:
    """In nats if the information of all sites cannot be had. That is worked out only for a share."""
    if unit != "share" or plan.model.total_information_cost == "refused":
        return Scale.of("nats", 1.0, plan.siting.constraints)
    return Scale.of(unit, plan.model.total_information, plan.siting.constraints)


def goal_scale(plan: Analysis) -> GoalScale:
    """The first goal's, for any design under this plan's model and existing towers.

    Unless the goal is one number, its random sites go only as far as the plan's own design.
    """
    model = plan.model

    def curve(design: Design) -> Floats:
        if model.goal_is_one_number:
            return sd_of(model, np.append(design.existing_information, design.information))
        return plan.keep(("goal curve", design.indices.tobytes()), lambda: sd_curve(model, design)[:, 0])

    def random(nats: Floats) -> Floats:
        return sd_of(model, nats)[::-1] if model.goal_is_one_number else random_sd(plan)

    return GoalScale(model.goals[0].units, curve, random)


def plan_map(plan: Analysis, layer: Layer | None = None, **options: Any) -> Figure:
    """`options` are `site_map`'s. It shows the kept designs, and the substitutes of a site that is `picked`."""
    canvas, boxes = canvas_of(plan.model.grid), plan.settings.allow_box + plan.settings.exclude_box
    marks = overlays.kept_sites(canvas, scored_kept(plan), plan.design.indices)
    if rank := options.get("picked"):
        marks += overlays.substitutes(canvas, vacancy_of(plan, rank), rank)
    elif not options.get("batches_shown") and len(pairs := repeats_of(plan, plan.design)):
        marks.append(overlays.repeats(canvas, pairs))
    layer = layer or mean_layer(plan.model)
    return site_map(canvas, layer, plan.design, plan.siting, boxes=boxes, overlays=marks, **options)


def repeats_of(plan: Analysis, design: Design) -> Ints:
    return plan.keep(
        ("repeats", design.indices.tobytes(), design.batches.tobytes()), lambda: repeats(plan.model, design)
    )


def plan_curve(plan: Analysis, unit: str = "nats", held_out: HeldOut | None = None, **options: Any) -> Figure:
    """`options` are `information_curve`'s."""
    scale = scale_of(plan, unit)
    chart = information_curve(plan.design, scale, plan.random_band(), held_out, **options)
    chart["data"] += _kept_curves(plan, lambda kept: scale(kept.information))
    return chart


def plan_goal_curve(plan: Analysis, **options: Any) -> Figure:
    """The first goal's. `options` are `goal_curve`'s."""
    chart = goal_curve(plan.design, goal_curves(plan)[0], random_sd(plan), **options)
    chart["data"] += _kept_curves(plan, lambda kept: kept.goal_sd[:, 0])
    return chart


def _kept_curves(plan: Analysis, values: Callable[[Scored], Floats]) -> list[Trace]:
    """The plan's own curve starts after its pins, so the others start after as many sites."""
    skipped = len(pins(plan))
    return [
        overlays.kept_curve(number, kept.name, values(kept)[skipped:]) for number, kept in enumerate(scored_kept(plan))
    ]


def main_curve(plan: Analysis) -> Figure:
    """The goal's uncertainty if there is a goal; otherwise the information, held out too if that was asked for."""
    if plan.model.goals:
        return plan_goal_curve(plan)
    return plan_curve(plan, held_out=plan.held_out() if plan.request.validated else None)
