"""Export: take the design away, share it, or reopen one."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from oedcore import limits
from oedcore.errors import InputError, listing
from oedcore.exports import formats as exports
from oedcore.exports.report import design_report
from oedcore.planning.outcome import Outcome
from oedcore.planning.saved import read_design, write_design
from oedcore.reading.blobs import Blob

from .. import launch
from ..context import designed
from ..sources import DataSource, folder_files
from ..uploads import uploader
from ..visit import Visit
from ..workspace import Sited

DOWNLOADS = (
    ("Sites (CSV)", "sites.csv", "text/csv", exports.sites_csv, "Rank, position and gain, for a spreadsheet."),
    (
        "Sites (GeoJSON)",
        "sites.geojson",
        "application/geo+json",
        exports.sites_geojson,
        "The same, as points for a GIS.",
    ),
    (
        "Result (NetCDF)",
        "result.nc",
        "application/x-netcdf",
        exports.result_netcdf,
        "With the settings, the data's fingerprint and the version.",
    ),
    (
        "Report (HTML)",
        "report.html",
        "text/html",
        design_report,
        "Map, curve and checks in one file that works offline.",
    ),
    (
        "Saved design",
        "design.json",
        "application/json",
        write_design,
        "Reopens here, with its towers, regions and costs.",
    ),
    ("Towers (CSV)", "towers.csv", "text/csv", exports.towers_csv, "Existing towers, by what closing each would lose."),
)
ASSESSED = (exports.result_netcdf, design_report)


def show(visit: Visit) -> None:
    results = st.container()
    with st.columns([1, 1], gap="large")[0]:
        st.subheader("Reopen", anchor=False)
        uploader("A saved design", "design", partial(_reopen, visit), max_upload_size=limits.DESIGN_BYTES // limits.MB)
    with results:
        work, outcome = designed(visit)
        left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Download", anchor=False)
        for label, name, mime, write, text in DOWNLOADS:
            if write is not exports.towers_csv or len(work.siting.towers):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.download_button(
                        label, partial(_contents, write, work, outcome), name, mime, on_click="ignore", width=160
                    )
                    st.caption(text)
    with right:
        st.subheader("Share", anchor=False)
        link = visit.link()
        st.markdown("This link opens the same view on this server.")
        st.code(
            f"{(st.context.url or '').removesuffix('export')}?{urlencode(link, doseq=True, safe=',')}".rstrip("?"),
            None,
            wrap_lines=True,
        )
        if "uploads" in link:
            st.caption("A link does not carry uploaded files. A saved design carries all but the ensemble.")
        st.markdown("This command gives the same design, in a folder that holds the files it names.")
        st.code(exports.command_line(visit.settings, visit.inputs), "bash", wrap_lines=True)


def _contents(write: Any, work: Sited, outcome: Outcome) -> bytes:
    if write in ASSESSED:
        with suppress(InputError):  # a model that cannot be bounded or validated is exported without that figure
            outcome = replace(outcome, bound=work.bound(outcome.settings.k))
        with suppress(InputError):
            outcome = replace(outcome, held_out=work.held_out(outcome.settings))
    return bytes(write(outcome))


def _reopen(visit: Visit, files: list[Any]) -> None:
    saved = read_design(Blob(files[0].name, files[0].getvalue(), limits.DESIGN_BYTES))
    wanted, listed = saved.inputs, folder_files(launch.current.folder, tables=True)
    visit.touch()
    visit.awaiting_data = False
    if not wanted.files:
        visit.source = DataSource()
    elif (wanted.files, wanted.parameters) != (visit.inputs.files, visit.inputs.parameters):
        if all(name in listed for name in filter(None, (*wanted.files, wanted.parameters))):
            visit.source = DataSource(tuple(listed[name] for name in wanted.files), listed.get(wanted.parameters or ""))
        else:
            visit.awaiting_data = True
            visit.notices = [
                f"{saved.name} was made from {listing(wanted.files, 3)}. If that is not the open file, open "
                "it under Data and model; the settings will be kept."
            ]
    visit.settings, visit.attachments, visit.reopened = saved.settings, wanted.attachments, saved
