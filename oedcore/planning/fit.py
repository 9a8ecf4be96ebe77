"""`oedcore.fit`: a model from an open ensemble, for those who want one without a plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common import Box, Progress, silent
from ..errors import InputError
from ..model.fitted_model import FittedModel
from ..model.goals import check_before_reading, check_goal, resolve_goals
from ..model.likelihood import check_fit, with_fitted_errors
from ..model.moments.one_pass import reduce_ensemble
from ..model.options import FitOptions, check_options
from ..reading.ensemble import Ensemble
from ..settings import FIT_SETTINGS, SETTINGS
from .constraints.towers import observed_towers
from .inputs.request import Request


class _LeftOut(float):
    """A default that can be told from the same number given on purpose, which wins over `errors`."""


NO_ERROR, USUAL_KM = _LeftOut(SETTINGS["model_error"].usual), _LeftOut(SETTINGS["model_error_km"].usual)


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
    model_error: float = NO_ERROR,
    model_error_km: float = USUAL_KM,
    goal: str | Sequence[str] | None = None,
    goal_box: Box | Sequence[Box] | None = None,
    goal_region: Any = None,
    goal_table: Any = None,
    estimator: str = "sample",
    client: Any = None,
    progress: Progress = silent,
    observations: Any = None,
    existing: Any = None,
    snap_km: float | None = None,
    **settings: Any,
) -> FittedModel:
    """Regress every candidate site on the target parameters or the goals, reading a few members at a time.

    The noise covariance is the residual's, shrunk towards its diagonal by `shrinkage`, plus instrument noise of
    variance `(noise_sd² + (noise_fraction · mean)²) / years`, plus model error of `model_error` times each value's
    size. `client` is a Dask client or a scheduler's address.

    `settings` are the model's other options, as in `plan`: `site_error`, `tower_bias`, `error_floor` and `errors`.
    With `errors="fit"` they are fitted to `observations`, which may take their positions from `existing`.
    """
    if not isinstance(ensemble, Ensemble):
        raise InputError("fit takes an ensemble. Open the file with oedcore.open_ensemble first.")
    if unknown := [name for name in settings if name not in FIT_SETTINGS]:
        raise TypeError(f"fit() got an unexpected keyword argument {unknown[0]!r}")
    settings |= {"targets": targets, "noise_sd": noise_sd, "noise_fraction": noise_fraction, "shrinkage": shrinkage}
    settings |= {"years": years, "model_error": model_error, "model_error_km": model_error_km, "estimator": estimator}
    options = FitOptions(**{name: value for name, value in settings.items() if not isinstance(value, _LeftOut)})
    towers = Request().changed({"observations": observations, "existing": existing, "snap_km": snap_km})
    check_fit(options.errors, bool(towers.files("observations")))
    if towers.attachments and options.errors != "fit":
        raise InputError('fit uses towers only for errors="fit". For the check and the estimate, give them to plan.')
    check_options(options, list(ensemble.parameters.columns), [each.variable for each in (ensemble, *ensemble.others)])
    check_before_reading(ensemble, samples, months, check_goal(goal, goal_box, goal_region, goal_table), goal_table)
    reduction = reduce_ensemble(ensemble, samples, months, client, progress, estimator)
    goals = resolve_goals(reduction, goal, goal_box, goal_region, goal_table)
    model = FittedModel(reduction, replace(options, goals=goals))
    if options.errors != "fit":
        return model
    observed = observed_towers(
        reduction, towers.files("observations"), towers.files("existing"), towers.settings.snap_km
    )
    return with_fitted_errors(model, observed.readings, list(options.for_fit()))
