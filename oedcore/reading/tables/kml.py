"""The placemarks of a KML or KMZ file, as GeoJSON features. Links to other files are never followed."""

import math
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import InputError
from ..blobs import Blob
from .cells import decode
from .formats import ZIP, entries
from .shapes import Json


def read_kml(blob: Blob) -> tuple[list[Json], list[str]]:
    """The features, and notes."""
    documents = [blob]
    if blob.data.startswith(ZIP):
        archive = blob.as_zip()
        documents = [Blob(blob.name, archive.read(name)) for name in entries(blob, ".kml")]
    roots = [_parse(document) for document in documents]
    features = [_feature(placemark) for root in roots for placemark in root.iter("Placemark")]
    links = [link.findtext(".//href", "").strip() for root in roots for link in root.iter("NetworkLink")]
    if blob.data.startswith(ZIP):
        links = [link for link in links if link.removeprefix("./") not in entries(blob)]
    if links and not features:
        raise InputError(f"{blob.name} holds only links to other files, which are not followed. Save the places in it.")
    return features, [f"{blob.name} links to other files, which were not opened."] if links else []


def _parse(blob: Blob) -> Element:
    try:
        return _tree(blob.name, blob.data)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError):  # it may be in another encoding than it declares
        text = decode(blob)[0].lstrip()
    try:
        return _tree(blob.name, text)
    except expat.ExpatError as error:
        raise InputError(
            f"{blob.name} is damaged: its XML breaks at line {error.lineno}. Correct it there, or export it again."
        ) from None


def _tree(source: str, content: bytes | str) -> Element:
    """Tags lose their prefixes, which many writers leave undeclared."""

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{source} defines XML entities, which KML does not use. Export it again.")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    parser.Parse(content, True)
    return builder.close()


def _feature(placemark: Element) -> Json:
    properties = {data.get("name", ""): data.findtext("value", "") for data in placemark.iter("Data")}
    properties |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    if name := placemark.findtext("name", "").strip():
        properties = {"name": name} | {key: value for key, value in properties.items() if key.lower() != "name"}
    parts: list[Json] = [
        {"type": "Point", "coordinates": position} for point in placemark.iter("Point") for position in _tuples(point)
    ]
    parts += [{"type": "LineString", "coordinates": _tuples(line)} for line in placemark.iter("LineString")]
    for polygon in placemark.iter("Polygon"):
        rings = [*polygon.findall("outerBoundaryIs/LinearRing"), *polygon.findall("innerBoundaryIs/LinearRing")]
        parts.append({"type": "Polygon", "coordinates": [_tuples(ring) for ring in rings]})
    if len(parts) > 1:
        return {"properties": properties, "geometry": {"type": "GeometryCollection", "geometries": parts}}
    return {"properties": properties, "geometry": parts[0] if parts else None}


def _tuples(shape: Element) -> list[list[float]]:
    """Longitude and latitude of each position. One that is malformed is NaN, which leaves its feature out."""
    text = re.sub(r" ?, ?", ",", " ".join(shape.findtext("coordinates", "").split()))
    positions = []
    for position in text.split():
        numbers = position.rstrip(",").split(",")
        try:
            positions.append([float(number) for number in numbers[:2]] if len(numbers) <= 3 else [math.nan])
        except ValueError:
            positions.append([math.nan])
    return positions
