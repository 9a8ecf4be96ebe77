"""Export: take the design away, share it, or reopen one."""

from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from oedcore import InputError, Plan, limits
from oedcore.errors import listing
from oedcore.exports.command import command_line
from oedcore.exports.writer import WRITERS
from oedcore.planning.analysis import unwatched
from oedcore.planning.inputs.saved import read_design
from oedcore.reading.blobs import Blob

from ..files.sources import DataSource, folder_files
from ..files.uploads import uploader
from ..links import link
from ..server import launch
from ..state import Visit
from ..visit_plan import describe, designed

DOWNLOADS = {
    "csv": ("Sites (CSV)", "sites.csv", "text/csv", "Rank, position, place and gain, for a spreadsheet."),
    "geojson": ("Sites (GeoJSON)", "sites.geojson", "application/geo+json", "The same, as points for a GIS."),
    "nc": ("Result (NetCDF)", "result.nc", "application/x-netcdf", "With the settings, fingerprint and version."),
    "html": (
        "Report (HTML)",
        "report.html",
        "text/html",
        "Map, curve, checks and kept designs, in one file that works offline.",
    ),
    "json": ("Saved design", "design.json", "application/json", "Reopens here, with its side files and kept designs."),
    "towers": ("Towers (CSV)", "towers.csv", "text/csv", "Existing towers, by what closing each would lose."),
}
ASSESSED = ("nc", "html")


def show(visit: Visit) -> None:
    results = st.container()
    with st.columns([1, 1], gap="large")[0]:
        st.subheader("Reopen", anchor=False)
        uploader("A saved design", "design", partial(_reopen, visit), max_upload_size=limits.DESIGN_BYTES // limits.MB)
    with results:
        plan = designed(visit)
        left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Download", anchor=False)
        for kind, (label, name, mime, text) in DOWNLOADS.items():
            if kind != "towers" or len(plan.siting.towers):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.download_button(label, partial(_contents, kind, plan), name, mime, on_click="ignore", width=160)
                    st.caption(text)
    with right:
        st.subheader("Share", anchor=False)
        query = link(visit)
        st.markdown("This link opens the same view on this server.")
        st.code(
            f"{(st.context.url or '').removesuffix('export')}?{urlencode(query, doseq=True, safe=',')}".rstrip("?"),
            None,
            wrap_lines=True,
        )
        if "uploads" in query:
            st.caption("A link does not carry uploaded files. A saved design carries all but the ensemble.")
        st.markdown("This command gives the same design, run where the files it names are found.")
        st.code(command_line(plan), "bash", wrap_lines=True)
    describe(plan)


def _contents(kind: str, plan: Plan) -> bytes:
    plan = plan.watched(unwatched)  # a download is made outside the page's run
    if kind in ASSESSED:
        with suppress(InputError):  # a model that cannot be bounded or validated is exported without that figure
            plan.bound()
            plan = plan.replace(bound=True)
        with suppress(InputError):
            plan.held_out()
            if plan.model.goals:
                plan.held_out_goal()
            plan = plan.replace(validate=True)
    return WRITERS[kind](plan)


def _reopen(visit: Visit, files: list[Any]) -> None:
    saved = read_design(Blob(files[0].name, files[0].getvalue(), limits.DESIGN_BYTES))
    now, listed = visit.source.origin, folder_files(launch.current.folder, tables=True)
    visit.touch()
    visit.awaiting_data = False
    if not saved.files:
        visit.source = DataSource()
    elif (saved.files, saved.parameters) != (now.names, now.parameters_name):
        if all(name in listed for name in filter(None, (*saved.files, saved.parameters))):
            visit.source = DataSource(tuple(listed[name] for name in saved.files), listed.get(saved.parameters or ""))
        else:
            visit.awaiting_data = True
            visit.notices = [
                f"{saved.name} was made from {listing(saved.files, 3)}. If that is not the open file, open "
                "it under Data and model; the settings will be kept."
            ]
    visit.adopt(saved.settings)
    visit.amend(attachments=saved.attachments, reopened=saved)
    for kept in saved.kept:
        if kept not in visit.request.kept:
            visit.keep(kept)
