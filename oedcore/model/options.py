"""The choices that turn a reduced ensemble into a model. Changing them never needs the file again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Never

import numpy as np

from ..errors import InputError, counted, listing, real_number
from ..parse import Choice, Real
from ..settings import FIT_SETTINGS, SETTINGS, FitSettings
from .moments.reduction import Reduction

DEFAULT_NOISE_SHARE = 0.1
"""Tower GPP partitioning methods differ by about this much (Desai et al. 2008)."""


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


@dataclass(frozen=True, kw_only=True)
class FitOptions(FitSettings[Never]):
    """The fit's settings, and its goals. `settled` gives a value to each that was left out."""

    goals: tuple[Goal, ...] = ()

    def changed(self, changes: Mapping[str, Any]) -> "FitOptions":
        return replace(self, **changes)


def check_options(options: FitOptions, parameters: Sequence[str], variables: Sequence[str] | None = None) -> FitOptions:
    """The checks that need no pass over the data, so that a slip does not cost one. Numbers come back as floats."""
    if unknown := [name for name in _names(options.targets or ()) if name not in parameters]:
        raise InputError(f"There is no parameter {listing(unknown)}. Choose targets from: {listing(parameters, 50)}.")
    checked = options.for_fit()
    for name, value in checked.items():
        if isinstance(parser := SETTINGS[name].parser, Real | Choice):
            checked[name] = parser.check(value, name)
    if "noise_sd" in checked:
        checked["noise_sd"] = _noise_sd(options.noise_sd, variables)
    return replace(options, **checked)


def settled(reduction: Reduction, options: FitOptions) -> FitOptions:
    """The options, checked, with the usual values, the default targets and the default noise filled in."""
    usual = {name: SETTINGS[name].usual for name in FIT_SETTINGS}
    usual["noise_sd"] = [DEFAULT_NOISE_SHARE * size for size in (reduction.mean_absolute, *reduction.about.other_sizes)]
    options = replace(options, **usual | options.for_fit())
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
        names = _names(options.targets)
        if constant := [name for name in names if name not in varying]:
            raise InputError(f"{listing(constant)} is constant across the members. Leave it out of --targets.")
    if not reduction.about.parameters and not options.goals:
        raise InputError(
            f"{reduction.about.name} has no parameters. Choose a goal, such as --goal total, or give the parameters "
            "with --parameters TABLE, a row for each member."
        )
    if not names and not options.goals:
        choices = (
            f"Choose from: {listing(varying)}." if varying else f"{listing(reduction.about.parameters)} are constant."
        )
        raise InputError(f"There is no target parameter that varies. {choices}")
    goals = [goal.name for goal in options.goals if goal.values is not None]
    return tuple(name for name in names if name not in goals)
