"""From files and settings to a model, whether the files are an ensemble or a saved model."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..common import Progress, silent
from ..errors import InputError
from ..model.fitting import FitOptions, check_options
from ..model.reduction import Reduction, reduce_ensemble
from ..model.store import is_saved_model, read_saved
from ..reading.ensemble import open_ensemble
from ..reading.finding.paths import find_sources
from .settings import DEFAULTS, Settings


def load(
    files: Sequence[str | Path],
    parameters: str | Path | None,
    settings: Settings,
    client: Any = None,
    progress: Progress = silent,
) -> tuple[Reduction, FitOptions]:
    """The reduced ensemble (the demo if there are no files), and the fit options that come with it."""
    sources = find_sources(list(files)) if files else []
    if len(sources) == 1 and isinstance(path := sources[0].content, Path) and is_saved_model(path):
        reduction, options = read_saved(path)
        about = reduction.about
        other_samples = settings.samples not in (None, about.samples) or settings.months not in (
            None,
            tuple(about.months or ()),
        )
        if parameters or other_samples or settings.only("read") not in (DEFAULTS, Settings(variable=about.variable)):
            raise InputError(
                f"{path.name} is a saved model, so its variable, parameters, samples and months are fixed. "
                "Leave them unset, or fit the ensemble again."
            )
        return reduction, options
    ensemble = open_ensemble(
        list(files) or None,
        settings.variable,
        parameters,
        leave_out=settings.leave_out,
        dims=dict(settings.dim),
        index=dict(settings.index),
        calendar=settings.calendar,
        time_stamps=settings.time_stamps,
    )
    check_options(fit_options(FitOptions(), settings), list(ensemble.parameters.columns))
    return reduce_ensemble(ensemble, settings.samples or "pooled", settings.months, client, progress), FitOptions()


def reading_like(reduction: Reduction, settings: Settings) -> Settings:
    """The settings that reduce a second ensemble in the way that this one was."""
    about = reduction.about
    months = tuple(about.months) if about.months else None
    return replace(settings.only("read"), variable=about.variable, samples=about.samples, months=months)


def fit_options(base: FitOptions, settings: Settings) -> FitOptions:
    chosen = {name: getattr(settings, name) for name in asdict(base)}
    return FitOptions(**asdict(base) | {name: value for name, value in chosen.items() if value is not None})
