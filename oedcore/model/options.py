"""The choices that turn a reduced ensemble into a model. Changing them never needs the file again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, counted, listing, one_of, real_number
from .reduced import ESTIMATORS, Reduction

DEFAULT_NOISE_SHARE = 0.1
"""Tower GPP partitioning methods differ by about this much (Desai et al. 2008)."""
MOST_MODEL_ERROR = 10
DEFAULT_KM = 500.0
"""How far model error is shared. From Kuppel et al. (2013), for NEE."""


@dataclass(frozen=True)
class Goal:
    """What to learn in place of the parameters, as plain values: a total, or a number for each member."""

    name: str
    units: str
    sites: tuple[int, ...] | None = None
    """For a total, the sites that it sums."""
    values: tuple[float | None, ...] | None = None
    """Otherwise each member's number, or None where it has none."""
    notes: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class FitOptions:
    targets: Sequence[str] | None = None
    noise_sd: float | Sequence[float] | None = None
    """One number for each variable."""
    noise_fraction: float = 0.0
    shrinkage: float = 0.0
    years: float = 1.0
    model_error: float = 0.0
    model_error_km: float = DEFAULT_KM
    estimator: str = "sample"
    goals: tuple[Goal, ...] = ()


def check_options(options: FitOptions, parameters: Sequence[str], variables: Sequence[str] | None = None) -> FitOptions:
    """The checks that need no pass over the data, so that a slip does not cost one. Numbers come back as floats."""
    if unknown := [name for name in _names(options.targets or ()) if name not in parameters]:
        raise InputError(f"There is no parameter {listing(unknown)}. Choose targets from: {listing(parameters, 50)}.")
    return replace(
        options,
        noise_sd=None if options.noise_sd is None else _noise_sd(options.noise_sd, variables),
        noise_fraction=real_number(options.noise_fraction, "noise_fraction"),
        shrinkage=real_number(options.shrinkage, "The shrinkage", 0, 1),
        years=real_number(options.years, "The number of years", 1, 1e6),
        model_error=real_number(options.model_error, "The model error, a share such as 0.3,", 0, MOST_MODEL_ERROR),
        model_error_km=real_number(options.model_error_km, "The model error's length (km)"),
        estimator=one_of(options.estimator, "estimator", ESTIMATORS),
    )


def settled(reduction: Reduction, options: FitOptions) -> FitOptions:
    """The options, checked, with the default targets and noise filled in."""
    noise_sd = options.noise_sd
    if noise_sd is None:
        noise_sd = [DEFAULT_NOISE_SHARE * size for size in (reduction.mean_absolute, *reduction.about.other_sizes)]
    targets = None if options.targets is None else _names(options.targets)
    options = replace(options, targets=targets, noise_sd=noise_sd)
    options = check_options(options, reduction.about.parameters, reduction.about.observed)
    return replace(options, targets=_targets(reduction, options) or None)


def _noise_sd(given: float | Sequence[float], variables: Sequence[str] | None) -> float | tuple[float, ...]:
    listed = np.array(given, dtype=object).ravel()
    values = tuple(real_number(value, "noise_sd") for value in listed)
    if variables is not None and len(values) != len(variables):
        raise InputError(
            f"noise_sd has {counted(len(values), 'value')} for {counted(len(variables), 'variable')} "
            f"({listing(variables)}). Give one for each, in that order and in its own units (--noise-sd)."
        )
    return values[0] if len(values) == 1 else values


def _names(targets: Sequence[str]) -> tuple[str, ...]:
    return (targets,) if isinstance(targets, str) else tuple(dict.fromkeys(targets))


def _targets(reduction: Reduction, options: FitOptions) -> tuple[str, ...]:
    """A column that is a goal is not a target."""
    varying = reduction.varying
    if options.targets is None:
        names = tuple(name for name in reduction.about.default_targets or varying if name in varying)
    else:
        names = tuple(options.targets)
        if constant := [name for name in names if name not in varying]:
            raise InputError(f"{listing(constant)} is constant across the members. Leave it out of --targets.")
    if not names and not options.goals:
        choices = (
            f"Choose from: {listing(varying)}." if varying else f"{listing(reduction.about.parameters)} are constant."
        )
        raise InputError(f"There is no target parameter that varies. {choices}")
    goals = [goal.name for goal in options.goals if goal.values is not None]
    return tuple(name for name in names if name not in goals)
