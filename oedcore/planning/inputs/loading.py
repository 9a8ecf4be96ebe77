"""From an origin and settings to a reduced ensemble, whether the files are an ensemble or a saved model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common import Progress, silent
from ...errors import InputError
from ...model.fitted_model import FittedModel
from ...model.goals import check_before_reading
from ...model.moments.one_pass import reduce_ensemble
from ...model.moments.reduction import Reduction
from ...model.moments.sampling import plan_samples
from ...model.options import FitOptions, check_options
from ...model.store import is_saved_model, read_saved
from ...reading.blobs import Blob
from ...reading.ensemble import Ensemble, open_ensemble
from ...reading.finding.paths import find_sources
from ...settings import DEFAULTS, Settings
from .origin import Origin


def load(
    origin: Origin,
    settings: Settings,
    client: Any = None,
    progress: Progress = silent,
    goal_table: Blob | None = None,
    *,
    goal_known: bool = True,
) -> tuple[Reduction, FitOptions]:
    """The reduced ensemble, and the fit options that come with it. Unless `goal_known`, a goal may come later."""
    files = origin.files
    if isinstance(files, FittedModel):
        _check_fixed("This is a fitted model", files.reduction, origin, settings)
        return files.reduction, files.options
    if isinstance(files, tuple) and (path := _saved_model(files)):
        reduction, options = read_saved(path)
        _check_fixed(f"{path.name} is a saved model", reduction, origin, settings)
        return reduction, options
    ensemble = _ensemble(origin, settings)
    variables = [each.variable for each in (ensemble, *ensemble.others)]
    check_options(FitOptions(**settings.for_fit()), list(ensemble.parameters.columns), variables)
    samples, estimator = settings.samples or _usual_samples(ensemble), settings.estimator or "sample"
    if goal_known:
        check_before_reading(ensemble, samples, settings.months, settings.goal, goal_table)
    return reduce_ensemble(ensemble, samples, settings.months, client, progress, estimator), FitOptions()


def reading_like(reduction: Reduction, settings: Settings) -> Settings:
    """The settings that reduce a second ensemble in the way that this one was."""
    about = reduction.about
    months = tuple(about.months) if about.months else None
    return replace(settings.only("read"), variable=",".join(about.observed), samples=about.samples, months=months)


def _usual_samples(ensemble: Ensemble) -> str:
    """Without parameters only a goal can be learned, and a total or a map cannot be had from pooled time steps."""
    if len(ensemble.parameters.columns):
        return "pooled"
    steps = plan_samples(ensemble.time, ensemble.coverage.steps, "pooled", None).strata
    return "record" if len(steps) > 1 else "pooled"


def _saved_model(files: tuple[str, ...]) -> Path | None:
    sources = find_sources(list(files)) if len(files) == 1 else []
    if len(sources) == 1 and isinstance(path := sources[0].content, Path) and is_saved_model(path):
        return path
    return None


def _ensemble(origin: Origin, settings: Settings) -> Ensemble:
    files = origin.files
    assert not isinstance(files, FittedModel)
    if isinstance(files, Ensemble):
        if _reads_otherwise(origin, settings, [each.variable for each in (files, *files.others)]):
            raise InputError("This ensemble is already open. Give the options for reading it to open_ensemble.")
        return files
    return open_ensemble(
        (list(files) or None) if isinstance(files, tuple) else files,
        settings.variable,
        origin.parameters,
        leave_out=settings.leave_out,
        dims=dict(settings.dim),
        index=dict(settings.index),
        calendar=settings.calendar,
        time_stamps=settings.time_stamps,
        pair_by=settings.pair_by,
        grid_file=settings.grid_file,
        units=settings.units,
        members=settings.members,
        regrid=settings.regrid,
        domain=settings.domain,
    )


def _reads_otherwise(origin: Origin, settings: Settings, variables: Sequence[str]) -> bool:
    return origin.parameters is not None or settings.only("read") not in (
        DEFAULTS,
        Settings(variable=",".join(variables)),
    )


def _check_fixed(what: str, reduction: Reduction, origin: Origin, settings: Settings) -> None:
    about = reduction.about
    same_samples = settings.samples in (None, about.samples) and settings.months in (None, tuple(about.months or ()))
    if not same_samples or _reads_otherwise(origin, settings, about.observed):
        raise InputError(
            f"{what}, so its variable, units, grid, members, parameters, samples and months are fixed. "
            "Leave them unset, or fit the ensemble again."
        )
