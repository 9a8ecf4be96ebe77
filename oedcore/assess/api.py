"""Validation and stability for Python callers, who name the selection by `select`'s arguments."""

from functools import partial
from typing import Any

from ..errors import InputError
from ..model.fitted_model import FittedModel
from ..model.moments.one_pass import reduce_ensemble
from ..reading.ensemble import Ensemble
from ..selection.choose import select
from . import heldout
from .heldout import HeldOut, Selector
from .stability import Stability, resample


def held_out(
    model: FittedModel, k: int = 20, *, against: Ensemble | None = None, goal_table: Any = None, **selection: Any
) -> HeldOut:
    """Held-out information of `select(model, k, **selection)`: by five folds of members, or on a second ensemble.

    `goal_table` holds the second ensemble's numbers for a goal that came from a table.
    """
    selector = _selector(model, k, selection)
    if against is None:
        return heldout.cross_validate(selector(model), heldout.folds(model), selector)
    about = model.reduction.about
    return heldout.against(model, selector(model), reduce_ensemble(against, about.samples, about.months), goal_table)


def best_shrinkage(model: FittedModel, k: int = 20, **selection: Any) -> float:
    """The shrinkage of the noise covariance under which `select(model, k, **selection)` holds out best."""
    return heldout.best_shrinkage(model, _selector(model, k, selection))


def stability(
    model: FittedModel, k: int = 20, *, resamples: int = 30, radius_km: float | None = None, **selection: Any
) -> Stability:
    """How often `select(model, k, **selection)` picks each site, or one near it, when members are resampled."""
    return resample(model, _selector(model, k, selection), resamples, radius_km, selection.get("seed", 0))


def _selector(model: FittedModel, k: int, selection: dict[str, Any]) -> Selector:
    if not isinstance(model, FittedModel):
        raise InputError("This needs the ensemble's members, and a model made from plain arrays has none. Use fit.")
    return partial(select, k=k, **selection)
