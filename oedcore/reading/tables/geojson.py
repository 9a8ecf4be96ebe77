"""The features and coordinate system of a GeoJSON or TopoJSON file."""

import json
import re
from typing import Any

import numpy as np

from ...errors import InputError, listing
from ..blobs import Blob
from .cells import decode
from .formats import CONVERT
from .shapes import Json, check_vertices

GEOMETRIES = {"point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon", "geometrycollection"}
CRS_CODE = re.compile(r"(epsg|esri|ogc|urn:ogc:def:crs):|http://www\.opengis\.net/def/crs/", re.IGNORECASE)
CRS_TEXT = re.compile(r"[A-Z]+CRS\[")
NAMES_A_FILE = re.compile(r"(file|extension)\s*[\[(]|(grids|file|init)\s*=", re.IGNORECASE)


def read_json(blob: Blob) -> tuple[list[Json], Any]:
    document = _document(blob)
    kind = str(document.get("type")).lower()
    if kind == "topology":
        features = _topology(blob.name, document)
    elif kind == "featurecollection":
        features = document["features"]
    elif kind == "feature":
        features = [document]
    elif kind in GEOMETRIES:
        features = [{"geometry": document}]
    elif {"spatialReference", "geometryType", "rings"} & document.keys():
        raise InputError(f"{blob.name} is Esri JSON, which is not read here. {CONVERT.replace('FILE', blob.name)}")
    elif document.get("kind") == "oedcore design":
        raise InputError(f"{blob.name} is a saved design. To use its sites here, export them as CSV or GeoJSON.")
    else:
        raise InputError(f"{blob.name} is JSON, but not GeoJSON or TopoJSON. Export it as GeoJSON, or a table as CSV.")
    return features, _crs(blob.name, document.get("crs") or "EPSG:4326")


def _document(blob: Blob) -> Json:
    text = decode(blob)[0].replace("\x1e", "").strip()
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text[error.pos] == "{":  # a feature on each line
            features = [json.loads(line) for line in text.split("\n") if line.strip()]
            if all(feature.get("type") == "Feature" for feature in features):
                return {"type": "FeatureCollection", "features": features}
            return {}
        raise InputError(
            f"{blob.name} is damaged: its JSON breaks at line {error.lineno}, column {error.colno}. "
            "Correct it there, or export the layer again."
        ) from None


def _crs(source: str, declared: Any) -> Any:
    import pyproj

    name = declared
    if isinstance(declared, dict):
        properties = declared.get("properties") or {}
        name = properties.get("name") or f"{declared.get('type')}:{properties.get('code')}"
    name = str(name)
    unknown = InputError(f"{source} names its coordinate system in an unknown way ({name[:40]}). Use an EPSG code.")
    if not (CRS_CODE.match(name) or CRS_TEXT.match(name)) or NAMES_A_FILE.search(name):
        raise unknown
    try:
        return pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        raise unknown from None


def _topology(source: str, document: Json) -> list[Json]:
    objects = document["objects"]
    if len(objects) != 1:
        raise InputError(
            f"{source} is TopoJSON with {len(objects)} layers ({listing(objects)}). "
            f"Convert the one that you mean: ogr2ogr out.geojson {source} LAYER."
        )
    transform = document.get("transform")
    scale, shift = (transform["scale"], transform["translate"]) if transform else (1, 0)
    arcs = [np.array([point[:2] for point in arc], dtype=float) for arc in document.get("arcs", [])]  # (points, 2) each
    if transform:  # each point is then a step from the one before
        arcs = [arc.cumsum(axis=0) * scale + shift for arc in arcs]

    vertices = 0

    def lines(indices: list[Any]) -> list[Any]:
        nonlocal vertices
        if not indices or isinstance(indices[0], list):
            return [lines(each) for each in indices]
        used = [arcs[index] if index >= 0 else arcs[~index][::-1] for index in indices]
        vertices += sum(map(len, used))
        check_vertices(source, vertices)  # as it goes, since one arc may be used many times
        return np.concatenate(used).tolist()

    def geometry(shape: Json) -> Json | None:
        if shape.get("type") is None:
            return None
        if "geometries" in shape:
            return {"type": shape["type"], "geometries": [geometry(part) for part in shape["geometries"]]}
        if "arcs" in shape:
            return {"type": shape["type"], "coordinates": lines(shape["arcs"])}
        points = np.array(shape["coordinates"], dtype=float)[..., :2] * scale + shift
        return {"type": shape["type"], "coordinates": points.tolist()}

    (layer,) = objects.values()
    return [shape | {"geometry": geometry(shape)} for shape in layer.get("geometries", [layer])]
