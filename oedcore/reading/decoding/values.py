"""Stored values to numbers: unpacking, and every way of marking a value as missing."""

from collections.abc import Mapping
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError

HUGE = 1e19
"""At or beyond this a value is a fill, declared or not: 1e20, -1e20, 1e36 and NetCDF's default 9.97e36."""
SENTINELS = (-9999.0, -999.0, -99999.0)
DEFAULT_INTEGER_FILLS = {kind: netCDF4.default_fillvals[kind] for kind in ("i2", "u2", "i4", "u4", "i8", "u8")}
"""What the library leaves where nothing was written. Bytes have none, as every value of theirs may be data."""
LIMITS = ("valid_range", "valid_min", "valid_max")


def value_attributes(variable: xr.Variable) -> Mapping[Any, Any]:
    """The attributes that apply to the values as they now are, which xarray may have unpacked."""
    attrs, encoding = variable.attrs, variable.encoding
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    unpacked = {"scale_factor", "add_offset"} & set(encoding) - set(attrs)
    if variable.dtype.kind != "f" or not (unpacked or stored.kind in "iu") or "scale_factor" in attrs:
        return attrs
    attrs = dict(attrs)
    scale, offset = _packing(encoding)
    least, most = _valid_range({**encoding, **attrs}, stored)
    margin = 0.5 if stored.kind in "iu" else 0.0
    for name in LIMITS:
        attrs.pop(name, None)
    attrs["valid_range"] = np.sort(np.array([least - margin, most + margin]) * scale + offset)
    default = DEFAULT_INTEGER_FILLS.get(stored.str[1:])
    if default and encoding.get("_FillValue") is None and not _is_unsigned(encoding, stored):
        attrs["unpacked_fill"] = np.sort((default + np.array([-0.5, 0.5])) * scale + offset)
    return attrs


def decode_values(raw: np.ndarray, attrs: Mapping[Any, Any]) -> Floats:
    """Floats with NaN where a value is missing. Float input with nothing to change is returned as it is."""
    if raw.size == 0:
        return raw.astype(float)
    fills = _numbers(attrs, "_FillValue", "missing_value")
    scale, offset = _packing(attrs)
    packed = (scale, offset) != (1, 0)
    least, most = _valid_range(attrs, raw.dtype)
    unwritten = None
    if _is_unsigned(attrs, raw.dtype):
        # The signed default falls amid the unsigned data, so it marks a gap only where it fills a whole row.
        if "_FillValue" not in attrs and raw.ndim > 1:
            unwritten = (raw == DEFAULT_INTEGER_FILLS.get(raw.dtype.str[1:], np.nan)).all(axis=-1)
        raw, fills = raw.astype(f"u{raw.itemsize}"), [fill % 2 ** (8 * raw.itemsize) for fill in fills]
    if "_FillValue" not in attrs and (default := DEFAULT_INTEGER_FILLS.get(raw.dtype.str[1:])):
        fills.append(float(default))
    if not packed:
        fills += SENTINELS
    if "unpacked_fill" in attrs:
        raw = np.where((raw >= attrs["unpacked_fill"][0]) & (raw <= attrs["unpacked_fill"][1]), np.nan, raw)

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
    if unwritten is not None:
        values[unwritten] = np.nan
    if packed:
        values *= scale
        values += offset
    return values


def _packing(attrs: Mapping[Any, Any]) -> tuple[float, float]:
    return (_numbers(attrs, "scale_factor") or [1.0])[0], (_numbers(attrs, "add_offset") or [0.0])[0]


def _is_unsigned(attrs: Mapping[Any, Any], stored: np.dtype[Any]) -> bool:
    return stored.kind == "i" and str(attrs.get("_Unsigned", "")).lower() == "true"


def _valid_range(attrs: Mapping[Any, Any], stored: np.dtype[Any]) -> tuple[float, float]:
    """The least and the greatest stored value that is data."""
    types = [np.asarray(attrs[name]).dtype for name in LIMITS if name in attrs]
    scale, offset = _packing(attrs)
    packed = (scale, offset) != (1, 0)
    if not types or (stored.kind == "f" and not packed and all(t.kind in "iu" and t.itemsize <= 2 for t in types)):
        return -np.inf, np.inf  # short integers on floats are left over from before the values were unpacked
    valid = _numbers(attrs, "valid_range")
    least = (valid[:1] or _numbers(attrs, "valid_min") or [-np.inf])[0]
    most = (valid[1:] or _numbers(attrs, "valid_max") or [np.inf])[0]
    if packed and stored.kind != "f" and any(each.kind == "f" for each in types):  # given unpacked
        least, most = sorted((limit - offset) / (scale or 1) for limit in (least, most))
        return least - 0.5, most + 0.5
    if _is_unsigned(attrs, stored) and most < 0:
        most += 2 ** (8 * stored.itemsize)
    return least, most


def decoded(variable: xr.Variable) -> Floats:
    if variable.dtype.kind not in "fiub":
        raise InputError(f"A variable on {', '.join(map(str, variable.dims))} holds {variable.dtype}, not numbers.")
    return decode_values(np.asarray(variable.values), value_attributes(variable))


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
