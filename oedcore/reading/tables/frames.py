"""Tables and shapes in memory, written as the files that the readers take, so that a saved design can hold them."""

import json
import os
import sys
from typing import Any

import pandas as pd

from ...errors import InputError
from ..blobs import Blob


def as_blob(value: object, name: str) -> Blob:
    """A file as it is; a data frame as `name`.csv; a GeoDataFrame, GeoSeries or Shapely geometry as `name`.geojson."""
    if isinstance(value, Blob | str | os.PathLike):
        return Blob.of(value)
    if _is_instance(value, "geopandas", "GeoDataFrame") or _is_instance(value, "geopandas", "GeoSeries"):
        return _layer(value, name)
    if _is_instance(value, "shapely", "Geometry"):
        return Blob(f"{name}.geojson", json.dumps(_geometry(value)).encode())
    if isinstance(value, pd.DataFrame | pd.Series):
        return _table(pd.DataFrame(value), name)
    raise InputError(
        f"{name} must be a file's path, a DataFrame, a GeoDataFrame, a GeoSeries or a Shapely geometry, "
        f"not {type(value).__name__}."
    )


def _is_instance(value: object, module: str, kind: str) -> bool:
    """`isinstance` that spares a slow import: a module that is not yet imported can have made no value."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _table(frame: pd.DataFrame, name: str) -> Blob:
    if frame.columns.nlevels > 1:
        raise InputError(f"{name} has {frame.columns.nlevels} levels of column names. Give each column one name.")
    if not any(frame.index.names) and not frame.index.equals(pd.RangeIndex(len(frame))):
        text = frame.to_csv(lineterminator="\n")  # the labels may be ids, so they stay, under an empty heading
    else:
        text = _with_named_index(frame).to_csv(index=False, lineterminator="\n")
    return Blob(f"{name}.csv", f"sep=,\n{text}".encode())


def _with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _layer(layer: Any, name: str) -> Blob:
    if isinstance(layer, pd.Series):
        layer = layer.to_frame("geometry")
    if layer.active_geometry_name not in layer.columns:
        return _table(pd.DataFrame(layer), name)
    if layer.crs is None:
        raise InputError(f"{name} has no coordinate system. For longitudes and latitudes, call .set_crs(4326) on it.")
    if layer.index.names == [None] and pd.api.types.is_string_dtype(layer.index):
        layer = layer.rename_axis("id")
    fields = _with_named_index(pd.DataFrame(layer.drop(columns=layer.active_geometry_name)))
    values = fields.astype(object).where(fields.notna(), None).to_numpy()  # (features, fields)
    features = [
        {"type": "Feature", "properties": dict(zip(map(str, fields), row, strict=True)), "geometry": _geometry(shape)}
        for row, shape in zip(values, layer.geometry, strict=True)
    ]
    code = layer.crs.to_epsg(min_confidence=100)
    crs = {"type": "name", "properties": {"name": f"EPSG:{code}" if code else layer.crs.to_wkt()}}
    document = {"type": "FeatureCollection", "crs": crs, "features": features}
    return Blob(f"{name}.geojson", json.dumps(document, default=str).encode())


def _geometry(shape: Any) -> dict[str, Any] | None:
    return None if shape is None else shape.__geo_interface__
