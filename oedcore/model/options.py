"""The choices that turn a reduced ensemble into a model. Changing them never needs the file again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Never

import numpy as np

from ..errors import InputError, counted, listing, real_number
from ..parse import Choice, Real
from ..settings import ERROR_SETTINGS, ERROR_SIZES, FIT_SETTINGS, SETTINGS, FitSettings
from .moments.reduction import Reduction

DEFAULT_NOISE_SHARE = 0.1
"""Tower GPP partitioning methods differ by about this much (Desai et al. 2008)."""
TYPICAL = {"model_error": 0.35, "model_error_km": 800.0, "site_error": 0.35, "tower_bias": 0.05, "error_floor": 0.5}
TYPICAL_MONTHLY = TYPICAL | {"model_error": 0.6, "site_error": 0.5}
"""Set from the GPP of FLUXNET, AmeriFlux and ICOS towers, but for the bias, which is an assumption.

Links and saved designs hold only the word "typical", so these figures must not change.
"""


class NoGoalError(InputError):
    """An ensemble has no parameters, and nothing else to learn was named."""

    def __init__(self, name: str, columns: Sequence[str] = ()) -> None:
        named = f" Or name a number that each member has: {listing(columns)}." if columns else ""
        super().__init__(
            f"{name} has no parameters to learn about. Use --goal total or --goal map, which need none, or give a "
            f"table of the members' parameters (--parameters).{named}"
        )


@dataclass(frozen=True)
class Goal:
    """What to learn in place of the parameters, as plain values: a total, the map, or a number for each member."""

    name: str
    units: str
    sites: tuple[int, ...] | None = None
    """For a total, the sites that it sums."""
    values: tuple[float | None, ...] | None = None
    """Each member's number, or None where it has none. The map has neither these nor sites."""
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def is_map(self) -> bool:
        return self.sites is None and self.values is None


@dataclass(frozen=True, kw_only=True)
class FitOptions(FitSettings[Never]):
    """The fit's settings, and its goals. `settled` gives a value to each that was left out."""

    goals: tuple[Goal, ...] = ()

    def changed(self, changes: Mapping[str, Any]) -> "FitOptions":
        """A choice of `errors` replaces the figures that these options had, but for those given with it."""
        cleared: dict[str, Any] = dict.fromkeys(ERROR_SETTINGS) if "errors" in changes else {}
        return replace(self, **cleared | dict(changes))

    @property
    def error_sizes(self) -> dict[str, float]:
        """The error settings, if any error is in use."""
        sizes = {name: getattr(self, name) for name in ERROR_SETTINGS}
        return sizes if self.error_floor or any(sizes[name] for name in ERROR_SIZES) else {}


def check_options(options: FitOptions, parameters: Sequence[str], variables: Sequence[str] | None = None) -> FitOptions:
    """The checks that need no pass over the data, so that a slip does not cost one. Numbers come back as floats."""
    if unknown := [name for name in _names(options.targets or ()) if name not in parameters]:
        raise InputError(f"There is no parameter {listing(unknown)}. Choose targets from: {listing(parameters, 50)}.")
    checked = options.for_fit()
    for name, value in checked.items():
        if isinstance(parser := SETTINGS[name].parser, Real):
            checked[name] = parser.check(value, parser.called or name)
        elif isinstance(parser, Choice):
            checked[name] = parser.check(value, name)
    if "noise_sd" in checked:
        checked["noise_sd"] = _noise_sd(options.noise_sd, variables)
    return replace(options, **checked)


def settled(reduction: Reduction, options: FitOptions) -> FitOptions:
    """The options, checked, with the usual values, the default targets and the default noise filled in."""
    usual = {name: SETTINGS[name].usual for name in FIT_SETTINGS}
    usual["noise_sd"] = [DEFAULT_NOISE_SHARE * size for size in (reduction.mean_absolute, *reduction.about.other_sizes)]
    if options.errors:
        usual |= typical_errors(reduction)
    options = replace(options, **usual | options.for_fit())
    options = check_options(options, reduction.about.parameters, reduction.about.observed)
    return replace(options, targets=_targets(reduction, options) or None)


def typical_errors(reduction: Reduction) -> dict[str, float]:
    is_monthly = reduction.about.samples not in ("annual", "mean") and np.isfinite(reduction.monthly_mean[:, 0]).any()
    return TYPICAL_MONTHLY if is_monthly else TYPICAL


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
        names = _names(options.targets)
        if constant := [name for name in names if name not in varying]:
            raise InputError(f"{listing(constant)} is constant across the members. Leave it out of --targets.")
    if not options.goals and not reduction.about.parameters:
        raise NoGoalError(reduction.about.name, reduction.about.member_columns)
    if not names and not options.goals:
        choices = (
            f"Choose from: {listing(varying)}." if varying else f"{listing(reduction.about.parameters)} are constant."
        )
        raise InputError(f"There is no target parameter that varies. {choices}")
    goals = [goal.name for goal in options.goals if goal.values is not None]
    return tuple(name for name in names if name not in goals)
