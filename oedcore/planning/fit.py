"""`oedcore.fit`: a model from an open ensemble, for those who want one without a plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common import Box, Progress, silent
from ..errors import InputError
from ..model.fitting import FittedModel
from ..model.goals import check_before_reading, check_goal, resolve_goals
from ..model.moments.one_pass import reduce_ensemble
from ..model.options import FitOptions, check_options
from ..reading.ensemble import Ensemble


def fit(
    ensemble: Ensemble,
    samples: str = "pooled",
    targets: Sequence[str] | None = None,
    noise_sd: float | Sequence[float] | None = None,
    noise_fraction: float = 0.0,
    *,
    months: Sequence[int] | None = None,
    shrinkage: float = 0.0,
    years: float = 1,
    model_error: float = 0.0,
    model_error_km: float = 500.0,
    goal: str | Sequence[str] | None = None,
    goal_box: Box | Sequence[Box] | None = None,
    goal_region: Any = None,
    goal_table: Any = None,
    estimator: str = "sample",
    client: Any = None,
    progress: Progress = silent,
) -> FittedModel:
    """Regress every candidate site on the target parameters or the goals, reading a few members at a time.

    The noise covariance is the residual's, shrunk towards its diagonal by `shrinkage`, plus instrument noise of
    variance `(noise_sd² + (noise_fraction · mean)²) / years`, plus model error of `model_error` times each value's
    size. `client` is a Dask client or a scheduler's address.
    """
    if not isinstance(ensemble, Ensemble):
        raise InputError("fit takes an ensemble. Open the file with oedcore.open_ensemble first.")
    given: dict[str, Any] = {
        "targets": targets,
        "noise_sd": noise_sd,
        "noise_fraction": noise_fraction,
        "shrinkage": shrinkage,
    }
    given |= {"years": years, "model_error": model_error, "model_error_km": model_error_km, "estimator": estimator}
    options = FitOptions(**given)
    check_options(options, list(ensemble.parameters.columns), [each.variable for each in (ensemble, *ensemble.others)])
    check_before_reading(ensemble, samples, months, check_goal(goal, goal_box, goal_region, goal_table), goal_table)
    reduction = reduce_ensemble(ensemble, samples, months, client, progress, estimator)
    goals = resolve_goals(reduction, goal, goal_box, goal_region, goal_table)
    return FittedModel(reduction, replace(options, goals=goals))
