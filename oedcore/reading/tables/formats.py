"""What kind of file a side file is, told from its content; and, for the kinds that are not read, what to do."""

import re
from pathlib import PurePosixPath

from ...errors import InputError, listing
from ..blobs import Blob

ZIP, SQLITE, SHAPEFILE = b"PK\x03\x04", b"SQLite format 3\x00", b"\x00\x00\x27\x0a"
CONVERT = "Convert it to GeoJSON: ogr2ogr -t_srs EPSG:4326 out.geojson FILE."
RASTER = "Give a table with lat and lon columns, or polygons (gdal_polygonize makes them from a mask)."
AS_CSV, UNPACK = "Save the table as CSV or .xlsx.", "Unpack it, and give the file inside."
SIGNATURES = (
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a NetCDF or HDF5 file", RASTER),
    (rb"II[*+]\x00|MM\x00[*+]", "a TIFF image", RASTER),
    (rb"\x89PNG|\xff\xd8\xff", "an image", RASTER),
    (rb"%PDF-", "a PDF document", AS_CSV),
    (rb"PAR1[\x00-\x1f]|ARROW1\x00", "a Parquet or Arrow file", "Save it as CSV or GeoJSON, with pandas or GeoPandas."),
    (rb"\x93NUMPY", "a NumPy array", "Save it as text, with numpy.savetxt."),
    (rb"fgb\x03", "a FlatGeobuf file", CONVERT),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\x00 ]", "an archive", UNPACK),
)
XML_ROOTS = {
    "gpx": ("a GPX file", "Convert it to GeoJSON: ogr2ogr out.geojson FILE waypoints."),
    "featurecollection": ("a GML file", CONVERT),
    "html": ("a web page", AS_CSV),
    "table": ("a web page", AS_CSV),
    "workbook": ("an XML spreadsheet", AS_CSV),
}
ZIP_ENTRIES = (
    ("content.xml", "an OpenDocument file", AS_CSV),
    ("workbook.bin", "a binary Excel workbook (.xlsb)", AS_CSV),
    ("word/document.xml", "a Word document", AS_CSV),
    (".iwa", "a Numbers document", AS_CSV),
    (".gdbtable", "a file geodatabase", CONVERT),
)


def opening(blob: Blob) -> str:
    """The first characters, whichever Unicode encoding they are in."""
    return blob.data[:8000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n").decode("latin-1")


def xml_root(blob: Blob) -> str | None:
    start = re.sub(r"(?s)<!--.*?-->|<!DOCTYPE[^>\[]*\[.*?]>|<[?!][^>]*>", "", opening(blob)).lstrip()
    match = re.match(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)(\s+[\w:]+\s*=|\s*/?>\s*(<|$))", start)
    return match[1].lower() if match else None


def is_kml(blob: Blob) -> bool:
    return xml_root(blob) in ("kml", "document", "folder", "placemark")


def entries(blob: Blob, suffix: str = "") -> list[str]:
    """The files in a zip archive whose names end so, without those that macOS adds."""
    names = [name for name in blob.as_zip().namelist() if "__MACOSX" not in name and not name.endswith("/")]
    return [name for name in names if name.lower().endswith(suffix) and not PurePosixPath(name).name.startswith("._")]


def is_layer(blob: Blob) -> bool:
    if blob.data.startswith(ZIP):
        return bool(entries(blob, ".shp") or entries(blob, ".kml"))
    return blob.data.startswith(SQLITE) or opening(blob).startswith("{") or is_kml(blob)


def refuse_unread(blob: Blob) -> None:
    """Name the format, if it is a known one that is read neither as a table nor as a layer."""
    if found := _unread(blob):
        kind, advice = found
        raise InputError(f"{blob.name} is {kind}, which is not read here. {advice.replace('FILE', blob.name)}")


def _unread(blob: Blob) -> tuple[str, str] | None:
    path = PurePosixPath(blob.name)
    is_dbf = path.suffix.lower() == ".dbf" and b"\x00" in blob.data[:32]
    if blob.data.startswith(SHAPEFILE) or is_dbf or path.suffix.lower() in (".prj", ".cpg"):
        parts = " ".join(f"{path.stem}.{suffix}" for suffix in ("shp", "shx", "dbf", "prj"))
        return "one part of a shapefile", f"Zip the parts together, and give the zip: zip {path.stem}.zip {parts}."
    if blob.data.startswith(ZIP):
        for ending, kind, advice in ZIP_ENTRIES:
            if entries(blob, ending):
                return kind, advice
        if entries(blob, "[content_types].xml") or is_layer(blob):
            return None
        return f"a zip archive of {listing(entries(blob), 3) or 'nothing'}", UNPACK
    for signature, kind, advice in SIGNATURES:
        if re.match(signature, blob.data):
            return kind, advice
    if re.match(r"\[\s*[{\[]", opening(blob)):
        return "a JSON list", "Give GeoJSON, or save the table as CSV."
    return XML_ROOTS.get(xml_root(blob) or "")
