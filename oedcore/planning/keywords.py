"""The options of `oedcore select` as Python keywords: their types, their help, and their values as settings."""

import difflib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import InputError
from ..geometry import Box
from ..reading.blobs import Blob, PathLike
from .origin import Files, ParameterTable
from .roles import ROLES
from .settings import DEFAULTS, OPTIONS, Point, Settings, as_texts

SideFile: TypeAlias = PathLike | pd.DataFrame | Blob
"""A path, a data frame or a GeoDataFrame."""
SideFiles: TypeAlias = SideFile | Sequence[SideFile] | None
Names = str | Sequence[str] | None


class Options(TypedDict, total=False):
    """None puts an option back to its default."""

    parameters: ParameterTable
    variable: Names
    leave_out: Names
    dim: Mapping[str, str] | None
    index: Mapping[str, int] | None
    calendar: str | None
    time_stamps: str | None
    units: Names
    grid_file: PathLike | Sequence[PathLike] | None
    pair_by: str | None
    samples: str | None
    months: int | Sequence[int] | None
    targets: Names
    noise_sd: float | Sequence[float] | None
    noise_fraction: float | None
    shrinkage: float | Literal["auto"] | None
    years: float | None
    model_error: float | None
    model_error_km: float | None
    goal: Names
    goal_box: Box | Sequence[Box] | None
    goal_region: SideFiles
    goal_table: SideFile | None
    estimator: Literal["sample", "emulator"] | None
    algorithm: str | None
    batch_size: int | str | Sequence[int] | None
    k: int | None
    seed: int | None
    tolerance: float | None
    sample_size: int | None
    parts: int | None
    first_round: int | None
    second_round: int | None
    refine: bool | None
    pin: Point | Sequence[Point] | None
    ban: Point | Sequence[Point] | None
    allow_box: Box | Sequence[Box] | None
    exclude_box: Box | Sequence[Box] | None
    open_only: bool | None
    snap_km: float | None
    min_distance_km: float | None
    budget: float | None
    existing: SideFiles
    allow: SideFiles
    exclude: SideFiles
    permitted: SideFiles
    costs: SideFiles
    scheduler: Any
    bound: bool | None
    validate: bool | None
    against: Files
    against_parameters: ParameterTable
    against_goal_table: SideFile | None
    learned: bool | None
    stability: bool | None
    compare: SideFile | None
    design: PathLike | None


OTHERS = {
    "parameters": ("TABLE", "The members' parameters: a table or NetCDF, or a folder of them."),
    "scheduler": ("ADDRESS", "Work on this Dask cluster."),
    "bound": ("", "Certify how near the best possible the design is."),
    "validate": ("", "Cross-validate by member, repeating the selection in each fold."),
    "against": ("FILE", "Validate on a second ensemble instead."),
    "against_parameters": ("TABLE", "The second ensemble's parameters."),
    "against_goal_table": ("TABLE", "The second ensemble's numbers for the goal."),
    "learned": ("", "Show what is learned about each parameter."),
    "stability": ("", "Show how often each site is chosen when members are resampled."),
    "compare": ("TABLE", "Score a hand-made design against the algorithms'."),
    "design": ("FILE", "Start from a saved design's settings and side files."),
}
"""The options that are neither settings nor side files, each with its placeholder and its help."""
HELP = {name: spec["help"] for name, spec in OPTIONS.items()} | {
    name: text for name, (_, text) in (ROLES | OTHERS).items()
}
ELSEWHERE = {"output": "Call save(path) on the plan.", "json": "Call summary() on the plan."}


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if name in HELP:
            continue
        advice = ELSEWHERE.get(name, "help(oedcore.plan) lists them.")
        if name not in ELSEWHERE and (nearest := difflib.get_close_matches(name.lower(), HELP, 1, 0.5)):
            advice = f"Did you mean {nearest[0]}?"
        raise InputError(f"There is no option {name}. {advice}")


def changed(settings: Settings, values: Mapping[str, Any], named: Any = str) -> Settings:
    """These settings with new values, which may be Python's own or their text. `named` is as in `with_texts`."""
    if values.get("algorithm") is not None:
        algorithm = settings.with_texts({"algorithm": _texts("algorithm", values["algorithm"])}, named).algorithm
        settings = settings.using(algorithm)
    elif "algorithm" in values:
        settings = settings.using(DEFAULTS.algorithm)
    unset = {name: getattr(DEFAULTS, name) for name, value in values.items() if value is None}
    texts = {name: _texts(name, value) for name, value in values.items() if value is not None}
    return replace(settings, **unset).with_texts(texts, named)


def truth(value: object, name: str) -> bool:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _texts(name: str, value: Any) -> list[str]:
    spec = OPTIONS[name]
    if not spec["metavar"]:
        return as_texts(name, truth(value, name))
    value = _plain(name, value)
    if name in ("variable", "units") and isinstance(value, tuple):
        value = ",".join(map(str, value))
    if spec["repeat"]:
        just_one = not isinstance(value, tuple) or (len(value) > 0 and isinstance(value[0], int | float))
        value = (value,) if just_one else value
    return as_texts(name, value)


def _plain(name: str, value: Any) -> Any:
    """Nested tuples of numbers and text."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, Iterable) and not isinstance(value, bytes | pd.DataFrame | xr.Dataset):
        return tuple(_plain(name, part) for part in (value.items() if isinstance(value, Mapping) else value))
    raise InputError(f"{name} cannot be {type(value).__name__}. {OPTIONS[name]['help']}")
