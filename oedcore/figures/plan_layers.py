"""A plan's map layers, by name."""

import numpy as np

from ..assess.cells import narrowing
from ..assess.learning import explained_share, mm_bound, remaining_gain
from ..planning.analysis import Analysis
from ..planning.results.observations import cell_table
from .layers import GREENS, Layer, mean_layer, months_with_data, variance_layer


def plan_layer(
    plan: Analysis, name: str, *, month: int = 0, variable: int = 0, batches_shown: int | None = None
) -> Layer:
    """`month` and `variable` are the mean's. All other layers are of a record's first variable, or of whole sites."""
    model, about = plan.model, plan.reduction.about
    if name == "mean":
        return plan.fitted.keep(("mean layer", month, variable), lambda: mean_layer(model, month, variable))
    if name == "variance":
        return variance_layer(model)
    if name == "fit":
        title = f"Variance of {about.variable} explained, R²" if about.others else "Variance explained, R²"
        return Layer.of(title, "%", 100 * explained_share(model))
    if name == "mm":
        return Layer.of("MM lower bound of one site", "nats", plan.fitted.keep("mm bound", lambda: mm_bound(model)))
    if name == "gain":
        alone = plan.fitted.keep("single gains", lambda: remaining_gain(model, np.empty(0, dtype=np.intp)))
        return Layer.of("Gain of one site alone", "nats", alone)
    if name == "estimate":
        return Layer.of(
            f"Estimate of {_field_name(plan)}", about.units, cell_table(plan)["estimate"].to_numpy(), GREENS
        )
    if name == "sd":
        return Layer.of("S.d. of the estimate", about.units, cell_table(plan)["sd"].to_numpy())
    design = plan.design
    taken = design.indices[design.batches <= (batches_shown or len(design))]
    if name in ("narrowed", "left"):
        share = plan.keep(("narrowing", taken.tobytes()), lambda: narrowing(model, taken, design.given))
        if name == "left":
            return Layer.of(f"S.d. left in {_field_name(plan)}", about.units, (1 - share) * model.field.variance**0.5)
        return Layer.of(f"Fall in s.d. of {_field_name(plan)}", "%", 100 * share)
    if name == "remaining":
        return Layer.of("Gain of one more site", "nats", remaining_gain(model, taken, design.given))
    raise ValueError(f"There is no layer {name!r}.")


def _field_name(plan: Analysis) -> str:
    about = plan.reduction.about
    whole_year = len(months_with_data(plan.model)) == 12 and (about.samples == "record" or not about.months)
    return f"{'annual mean' if whole_year else 'mean'} {about.variable}"
