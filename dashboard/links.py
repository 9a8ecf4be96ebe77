"""A visitor's state as a link, and back. A link holds all that the pages show, but for uploads."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import streamlit as st

from oedcore.errors import InputError, listing
from oedcore.planning.inputs.saved import KeptDesign
from oedcore.settings import DEFAULTS, SETTINGS, SIDE_FILES, as_texts, from_link

from .files.sources import DataSource, folder_files, launch_source
from .server import launch
from .state import Visit, starting_settings

SWITCH, WORD, SHARE = "[01]", "[a-z-]{1,20}", r"0(\.\d{1,2})?|1"
VIEWS = {
    "layer": "mean|variance|gain|mm|remaining|fit|narrowed|left|estimate|sd",
    "month": r"\d|1[0-2]",
    "map_variable": r"\d{1,3}",
    "tool": "zoom|pin|ban|allow|exclude",
    "unit": "nats|share",
    "curve": "goal|information",
    "reach": r"\d{1,9}(\.\d{1,12})?(e[+-]\d\d)?",
    **dict.fromkeys(["batch_tab", "trust_tab", "data_tab", "theory_tab"], WORD),
    "algorithms": "[a-z,-]{1,100}",
    "compared_size": r"\d{1,9}",
    "cost": WORD,
    **dict.fromkeys(["small_batches", "all_sites", "log_axis", "noiseless", "nearby", "solid"], SWITCH),
    "resamples": r"\d{1,3}",
    "problem": WORD,
    "instances": r"\d{1,4}",
    "first_seed": r"\d{1,9}",
    "figures": WORD,
    "percent": r"\d{1,3}",
    "gamma": SHARE,
    "eta": SHARE,
    "tau": r"\d(\.5)?|10",
}
"""The controls that change how a page is viewed, and not the design, each with the pattern of its values."""
MOST_KEPT_SITES = 250
"""More would make a link too long for some proxies."""


def link(visit: Visit) -> dict[str, list[str]]:
    query = replace(visit.settings, grid_file=()).to_texts()
    if unset := [name for name in starting_settings(visit.source).to_texts() if name not in (*query, "grid_file")]:
        query["unset"] = unset
    query |= {name: [visit.view[name]] for name in VIEWS if name in visit.view}
    if visit.picked:
        query["picked"] = as_texts("pin", (visit.picked,))
    source, first = visit.source, launch_source(launch.current)
    private = [role for role in SIDE_FILES if visit.request.files(role)]
    if sum(len(each.positions) for each in visit.request.kept) > MOST_KEPT_SITES:
        private.append("kept")
    elif visit.request.kept:
        query["kept"] = [_kept_text(each) for each in visit.request.kept]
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


def from_query(given: Mapping[str, list[str]]) -> Visit:
    query, mangled = dict(given), list[str]()
    visit = Visit(_source(query, mangled))
    missing = query.pop("uploads", [])
    _read_view(visit, query, mangled)
    _read_settings(visit, query, mangled)
    if mangled:
        visit.notices.append(
            f"Part of this link could not be read, so defaults are used for: {listing(n[:30] for n in mangled)}."
        )
    if uploads := [name for name in missing if name in (*SIDE_FILES, "ensemble", "parameters")]:
        visit.notices.append(
            f"This link was made with uploaded files ({listing(uploads)}), which a link cannot carry. "
            "Upload them to see the same design."
        )
    if "kept" in missing:
        visit.notices.append("The kept designs had too many sites for a link. A saved design carries them.")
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


def _source(query: dict[str, list[str]], mangled: list[str]) -> DataSource:
    """As the next two do, it takes its keys out of `query`, and adds those that it cannot read to `mangled`."""
    source = DataSource() if query.pop("demo", None) else launch_source(launch.current)
    names, tables = query.pop("file", []), query.pop("parameters", [])
    listed = folder_files(launch.current.folder, tables=True) if names or tables else {}
    if not all(name in listed for name in names + tables):
        mangled.append("file")
        return source
    source = DataSource(tuple(listed[name] for name in names)) if names else source
    return replace(source, parameters=listed[tables[0]]) if tables else source


def _read_view(visit: Visit, query: dict[str, list[str]], mangled: list[str]) -> None:
    for name in [name for name in VIEWS if name in query]:
        if re.fullmatch(VIEWS[name], value := query.pop(name)[0], re.ASCII):
            visit.view[name] = value
        else:
            mangled.append(name)
    picked, unread = from_link({"pin": query.pop("picked", [])})  # it is written as a pin is
    visit.picked = next(iter(picked.pin), None)
    mangled += ["picked"] if unread else []
    for text in (texts := query.pop("kept", [])):
        with suppress(InputError, ValueError):
            name, years, sites = text.rsplit("|", 2)
            positions = [[float(degrees) for degrees in site.split(",")] for site in sites.split(";")]
            visit.keep(KeptDesign.of(name, positions, float(years)))
    mangled += ["kept"] if len(visit.request.kept) < len(texts) else []


def _read_settings(visit: Visit, query: dict[str, list[str]], mangled: list[str]) -> None:
    """Those given at launch hold, unless the link gives another value, or lists them as `unset`."""
    unset = {name: getattr(DEFAULTS, name) for name in query.pop("unset", []) if name in SETTINGS}
    settings, unreadable = from_link(query)
    given = {name: getattr(settings, name) for name in query if name not in unreadable}
    start = starting_settings(visit.source)
    visit.settings = replace(replace(start, **unset | given), grid_file=start.grid_file)  # a link never names a file
    mangled += unreadable


def _kept_text(kept: KeptDesign) -> str:
    return f"{kept.name}|{as_texts('years', kept.years)[0]}|{';'.join(as_texts('pin', kept.positions))}"
