"""Stored values to numbers: unpacking, and every way of marking a value as missing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError

HUGE = 1e19
"""At or beyond this a value is a fill, declared or not: 1e20, -1e20, 1e36 and NetCDF's default 9.97e36."""
SENTINELS = (-9999.0, -999.0, -99999.0)
DEFAULT_INTEGER_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}


def decode_values(raw: np.ndarray, attrs: Mapping[Any, Any]) -> Floats:
    """Floats with NaN where a value is missing. Float input with nothing to change is returned as it is."""
    if raw.size == 0:
        return raw.astype(float)
    fills, valid = _numbers(attrs, "_FillValue", "missing_value"), _numbers(attrs, "valid_range")
    scale, offset = _numbers(attrs, "scale_factor") or [1.0], _numbers(attrs, "add_offset") or [0.0]
    packed = (scale[0], offset[0]) != (1, 0)
    least = (valid[:1] or _numbers(attrs, "valid_min") or [-np.inf])[0]
    most = (valid[1:] or _numbers(attrs, "valid_max") or [np.inf])[0]
    limit_attributes = [attrs[name] for name in ("valid_range", "valid_min", "valid_max") if name in attrs]
    if packed and raw.dtype.kind != "f" and any(np.asarray(limit).dtype.kind == "f" for limit in limit_attributes):
        least, most = sorted((limit - offset[0]) / (scale[0] or 1) for limit in (least, most))  # given unpacked
        least, most = least - 0.5, most + 0.5
    if raw.dtype.kind == "i" and str(attrs.get("_Unsigned", "")).lower() == "true":
        span = 2 ** (8 * raw.itemsize)
        raw, fills = raw.astype(f"u{raw.itemsize}"), [fill % span for fill in fills]
        most = most + span if most < 0 else most
    if not fills and (default := DEFAULT_INTEGER_FILLS.get(raw.dtype.str[1:])):
        fills.append(default)
    if not packed:
        fills += SENTINELS

    low, high = float(np.fmin.reduce(raw, axis=None)), float(np.fmax.reduce(raw, axis=None))
    if raw.dtype.kind == "f":
        fills = [float(raw.dtype.type(fill)) for fill in fills if abs(fill) < HUGE]
    fills = [fill for fill in fills if low <= fill <= high]
    out_of_range = low < max(least, -HUGE) or high > min(most, HUGE)
    if raw.dtype.kind == "f" and not (fills or out_of_range or packed):
        return raw
    values = raw.astype(float)
    if out_of_range:
        values[(values < max(least, -HUGE)) | (values > min(most, HUGE))] = np.nan
    for fill in fills:
        values[values == fill] = np.nan
    if packed:
        values *= scale[0]
        values += offset[0]
    return values


def decoded(variable: xr.Variable) -> Floats:
    if variable.dtype.kind not in "fiub":
        raise InputError(f"A variable on {', '.join(map(str, variable.dims))} holds {variable.dtype}, not numbers.")
    return decode_values(np.asarray(variable.values), variable.attrs)


def labels(variable: xr.Variable) -> list[str]:
    """A variable of names or numbers as text, character arrays included."""
    values = np.asarray(variable.values)
    if values.dtype.kind == "S" and values.ndim == 2:
        values = np.array([b"".join(row) for row in values])
    if values.dtype.kind == "f":
        return [f"{value:.15g}" for value in values.ravel()]
    return [(v.decode(errors="replace") if isinstance(v, bytes) else str(v)).strip() for v in values.ravel()]


def _numbers(attrs: Mapping[Any, Any], *names: str) -> list[float]:
    numbers = []
    for name in names:
        for value in np.ravel(attrs.get(name, [])):
            try:
                numbers.append(float(value.rstrip("fF") if isinstance(value, str) else value))
            except (TypeError, ValueError):
                raise InputError(
                    f"The attribute {name} is {value!s}, which is not a number. Correct the file."
                ) from None
    return numbers
