"""One visitor's state, and its form as a link."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from oedcore.errors import listing
from oedcore.planning.inputs.request import Request
from oedcore.reading.blobs import Blob
from oedcore.settings import DEFAULTS, SIDE_FILES, Settings, from_link

from .files.sources import DataSource, folder_files, launch_source
from .server import launch

VIEWS = {
    "layer": ("mean", "variance", "gain", "mm", "remaining", "fit", "narrowed"),
    "month": tuple(str(month) for month in range(13)),
    "unit": ("nats", "share"),
    "curve": ("goal", "information"),
}
"""How the map and curves are drawn; the first of each is the default."""


@dataclass
class Visit:
    source: DataSource
    request: Request = field(default_factory=Request)
    """The settings and the side files. Its origin is filled in from `source` when a plan is made."""
    view: dict[str, str] = field(default_factory=lambda: {name: values[0] for name, values in VIEWS.items()})
    notices: list[str] = field(default_factory=list)
    """Shown until the visitor next changes something."""
    untried_link: bool = False
    awaiting_data: bool = False
    """The settings came with a link or a saved design whose data are not open yet, so opening data keeps them."""
    second: DataSource | None = None
    hand_made: Blob | None = None
    frame: int | None = None
    """While the selection plays, how many batches are shown."""
    uploads: int = 0

    @property
    def settings(self) -> Settings:
        return self.request.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.amend(settings=settings)

    def amend(self, **parts: Any) -> None:
        """Replace parts of the request."""
        self.request = replace(self.request, **parts)

    def change(self, **changes: Any) -> None:
        self.settings = replace(self.settings, **changes)
        self.touch()

    def touch(self) -> None:
        """The visitor has changed something, so what was said of the state before no longer holds."""
        self.notices, self.untried_link, self.frame = [], False, None
        self.amend(reopened=None)

    def open(self, source: DataSource) -> None:
        """Settings that name things in the old data do not carry over to the new."""
        other_files = source.files != self.source.files
        if not self.awaiting_data and other_files:
            kept = replace(self.settings.only("select", "site"), pin=(), ban=(), allow_box=(), exclude_box=())
            self.settings, self.second = replace(kept, grid_file=_defaults(source).grid_file), None
            self.detach("goal_region", "goal_table")
        reopened = self.request.reopened if self.awaiting_data or not other_files else None
        self.touch()
        self.amend(reopened=reopened)
        self.source, self.awaiting_data = source, self.awaiting_data and not other_files

    def attach(self, role: str, blobs: list[Blob]) -> None:
        self.detach(role)
        self.amend(attachments=(*self.request.attachments, *((role, blob) for blob in blobs)))
        self.touch()

    def detach(self, *roles: str) -> None:
        self.amend(attachments=tuple(each for each in self.request.attachments if each[0] not in roles))

    def adopt(self, settings: Settings) -> None:
        """Take settings from a link or a saved design. They never name a file for the server to open."""
        first = _defaults(self.source)
        self.settings = replace(settings, variable=settings.variable or first.variable, grid_file=first.grid_file)

    def reset(self) -> None:
        self.request, self.awaiting_data = Request(settings=_defaults(self.source)), False
        self.touch()

    def link(self) -> dict[str, list[str]]:
        query = replace(self.settings, grid_file=()).to_texts()
        query |= {name: [value] for name, value in self.view.items() if value != VIEWS[name][0]}
        source, first = self.source, launch_source(launch.current)
        private = [role for role in SIDE_FILES if self.request.files(role)]
        if source.files != first.files:
            if names := [file.listed_as for file in source.files if file.listed_as]:
                query["file"] = names
            elif source.files:
                private.append("ensemble")
            else:
                query["demo"] = ["1"]
        if source.parameters and source != first:
            if source.parameters.listed_as:
                query["parameters"] = [source.parameters.listed_as]
            else:
                private.append("parameters")
        return query | ({"uploads": private} if private else {})


def _defaults(source: DataSource) -> Settings:
    return launch.current.settings if source.files == launch_source(launch.current).files else DEFAULTS


def from_query(given: Mapping[str, list[str]]) -> Visit:
    query, mangled = dict(given), []
    source = launch_source(launch.current)
    if query.pop("demo", None):
        source = DataSource()
    names, tables = query.pop("file", []), query.pop("parameters", [])
    listed = folder_files(launch.current.folder, tables=True) if names or tables else {}
    if all(name in listed for name in names + tables):
        source = DataSource(tuple(listed[name] for name in names)) if names else source
        source = replace(source, parameters=listed[tables[0]]) if tables else source
    else:
        mangled.append("file")
    uploads = [name for name in query.pop("uploads", []) if name in (*SIDE_FILES, "ensemble", "parameters")]
    visit = Visit(source)
    for name, values in VIEWS.items():
        if (value := query.pop(name, values)[0]) in values:
            visit.view[name] = value
        else:
            mangled.append(name)
    settings, unreadable = from_link(query)
    visit.adopt(settings)
    if visit.settings.pair_by is None:
        visit.settings = replace(visit.settings, pair_by=_defaults(source).pair_by)
    if mangled := mangled + unreadable:
        visit.notices.append(
            f"Part of this link could not be read, so defaults are used for: {listing(n[:30] for n in mangled)}."
        )
    if uploads:
        visit.notices.append(
            f"This link was made with uploaded files ({listing(uploads)}), which a link cannot carry. "
            "Upload them to see the same design."
        )
    visit.awaiting_data = "ensemble" in uploads
    visit.untried_link = bool(query) and not uploads
    return visit


def current() -> Visit:
    if "visit" not in st.session_state:
        st.session_state["visit"] = from_query(read_query())
    visit: Visit = st.session_state["visit"]
    return visit


def read_query() -> dict[str, list[str]]:
    return {name: st.query_params.get_all(name) for name in st.query_params}
