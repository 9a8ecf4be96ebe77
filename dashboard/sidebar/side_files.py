"""Uploading and removing the tables and regions that go with a design."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from oedcore import limits
from oedcore.reading.blobs import Blob

from ..files.uploads import uploader
from ..state import Visit
from ..widgets import literal

SIDE_FILES = {
    "existing": ("Existing towers", "A CSV, TSV or Excel table with latitude and longitude, KML or a point layer."),
    "allow": ("Allowed region", "GeoJSON, KML, GeoPackage or a zipped shapefile. New sites stay inside it."),
    "exclude": ("Excluded region", "GeoJSON, KML, GeoPackage or a zipped shapefile. New sites stay out of it."),
    "permitted": ("Permitted sites", "A table of the only places where new sites may go."),
    "costs": ("Cost of each site", "A table with latitude, longitude and cost. It needs a budget."),
    "goal_region": ("Total inside a region", "GeoJSON, KML, GeoPackage or a zipped shapefile."),
    "goal_table": ("Your own goal", "A table with a row for each member, such as its projected change."),
}


def side_file(visit: Visit, role: str, then: Callable[[], None] = lambda: None) -> None:
    """`then` is called once the file has come or gone."""
    label, text = SIDE_FILES[role]

    def receive(files: list[Any]) -> None:
        visit.attach(role, [Blob(file.name, file.getvalue()) for file in files])
        then()

    if names := [blob.name for blob in visit.request.files(role)]:
        st.markdown(f"{label}: **{literal(', '.join(names))}**")
        st.button("Remove", key=f"remove-{role}", on_click=receive, args=([],))
    else:
        uploader(label, role, receive, help=text, max_upload_size=limits.SIDE_FILE_BYTES // limits.MB)
