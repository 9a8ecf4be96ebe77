"""Uploading and removing the tables and regions that go with a design."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from oedcore import limits
from oedcore.reading.blobs import Blob
from oedcore.settings import SIDE_FILES

from ..changes import remove_file
from ..files.uploads import uploader
from ..state import Visit
from ..words import literal

HELP = {
    "existing": "A CSV, TSV or Excel table with latitude and longitude, KML or a point layer.",
    "allow": "GeoJSON, KML, GeoPackage or a zipped shapefile. New sites stay inside it.",
    "exclude": "GeoJSON, KML, GeoPackage or a zipped shapefile. New sites stay out of it.",
    "permitted": "A table of the only places where new sites may go.",
    "costs": "A table with latitude, longitude and cost. It needs a budget.",
    "goal_region": "GeoJSON, KML, GeoPackage or a zipped shapefile.",
    "goal_table": "Your own goal: a table with a row for each member, such as its projected change.",
}


def side_file(visit: Visit, role: str, then: Callable[[], None] = lambda: None) -> None:
    """`then` is called once a file has come."""
    label, text = SIDE_FILES[role].label, HELP.get(role, SIDE_FILES[role].help)

    def receive(files: list[Any]) -> None:
        visit.attach(role, [Blob(file.name, file.getvalue()) for file in files])
        then()

    if names := [blob.name for blob in visit.request.files(role)]:
        st.markdown(f"{label}: **{literal(', '.join(names))}**")
        st.button("Remove", key=f"remove-{role}", on_click=remove_file, args=(visit, role))
    else:
        uploader(label, role, receive, help=text, max_upload_size=limits.SIDE_FILE_BYTES // limits.MB)
