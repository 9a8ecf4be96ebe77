"""The options of `oedcore select` as Python keywords: from their values to settings."""

import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ...errors import InputError
from ...reading.blobs import Blob, PathLike
from ...settings import DEFAULTS, OPTIONS, Settings, as_texts

SideFile: TypeAlias = PathLike | pd.DataFrame | Blob
"""A path, a data frame or a GeoDataFrame."""
ELSEWHERE = {"output": "Call save(path) on the plan.", "json": "Call summary() on the plan."}


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if name in OPTIONS:
            continue
        advice = ELSEWHERE.get(name, "help(oedcore.plan) lists them.")
        if name not in ELSEWHERE and (nearest := difflib.get_close_matches(name.lower(), OPTIONS, 1, 0.5)):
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
    if not spec.metavar:
        return as_texts(name, truth(value, name))
    value = _plain(name, value)
    if name in ("variable", "units") and isinstance(value, tuple):
        value = ",".join(map(str, value))
    if spec.repeat:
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
    raise InputError(f"{name} cannot be {type(value).__name__}. {OPTIONS[name].help}")
