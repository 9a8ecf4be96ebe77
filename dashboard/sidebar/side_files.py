"""Uploading and removing the tables and regions that go with a design."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from oedcore import limits
from oedcore.model.observed import is_comparable
from oedcore.reading.blobs import Blob
from oedcore.reading.observations.downloads import observation_blob
from oedcore.settings import SIDE_FILES

from ..changes import measure, remove_file
from ..files.uploads import uploader
from ..state import Visit
from ..visit_plan import reduction_of
from ..widgets import bound
from ..words import literal

HELP = {
    "existing": "A CSV, TSV or Excel table with latitude and longitude, KML or a point layer.",
    "observations": "What towers have measured: tables with a row for each tower and month or year, or ONEFlux’s files "
    "or zips as downloaded. ONEFlux’s take their positions from the list of existing towers, by site name.",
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


def observations(visit: Visit) -> None:
    """Each file can be removed by itself, so that one that cannot be read does not cost the others."""
    blobs = visit.request.files("observations")

    def keep_only(names: list[str]) -> None:
        visit.attach("observations", [blob for blob in blobs if blob.name in names])

    if names := [blob.name for blob in blobs]:
        bound(st.multiselect, "Observations", "observed", names, keep_only, options=names, wrap=True)
    upload_observations(visit, "More observations" if blobs else "Observations", "observations")


def upload_observations(visit: Visit, label: str, name: str) -> None:
    """New files join those that are there, or replace those of the same name. Only what is read of them is kept."""

    def receive(files: list[Any]) -> None:
        new = [observation_blob(Blob(file.name, file.getvalue(), limits.UPLOAD_BYTES)) for file in files]
        names = {blob.name for blob in new}
        visit.attach(
            "observations", [blob for blob in visit.request.files("observations") if blob.name not in names] + new
        )
        visit.view["trust_tab"] = "check"
        if (reduction := reduction_of(visit)) and not is_comparable(reduction):
            measure(visit, "record")
            visit.notices.append("Observations are means over years, so a tower now measures a record.")

    uploader(
        label, name, receive, several=True, help=HELP["observations"], max_upload_size=limits.UPLOAD_BYTES // limits.MB
    )
