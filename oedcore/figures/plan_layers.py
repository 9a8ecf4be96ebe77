"""A plan's map layers, by name."""

import numpy as np

from ..assess.learning import explained_share, mm_bound, remaining_gain
from ..planning.analysis import Analysis
from .layers import Layer, mean_layer, variance_layer


def plan_layer(plan: Analysis, name: str, *, month: int = 0, batches_shown: int | None = None) -> Layer:
    model = plan.model
    if name == "mean":
        return mean_layer(model, month)
    if name == "variance":
        return variance_layer(model)
    if name == "fit":
        return Layer.of("Variance explained, R²", "%", 100 * explained_share(model))
    if name == "mm":
        return Layer.of("MM lower bound of one site", "nats", plan.fitted.keep("mm bound", lambda: mm_bound(model)))
    design = plan.design
    if name == "gain":
        return Layer.of("Gain of one site alone", "nats", remaining_gain(model, design.indices[:0]))
    taken = np.concatenate([design.existing, design.indices[design.batches <= (batches_shown or len(design))]])
    return Layer.of("Gain of one more site", "nats", remaining_gain(model, taken))
