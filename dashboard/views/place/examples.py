"""The top of the first page: what this is, and examples that are each only a set of ordinary settings."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ...links import link
from ...state import Visit
from ...visit_plan import reduction_of
from ...widgets import link_to

STUDY = "The paper's climate study"
STARTS: dict[str, dict[str, Any]] = {
    "The regional total": {"samples": "record", "goal": ("total",), "errors": "typical", "k": 8},
    "Parameters from tower records": {"samples": "record"},
    STUDY: {},
}


def show(visit: Visit) -> None:
    def begin() -> None:
        if label := st.session_state["start"]:
            _begin(visit, STARTS[label])

    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="starts"):
        st.title(":primary[oedcore] Where would new sensors teach us the most?", anchor=False, width="stretch")
        chosen = st.menu_button("Try an example", _offered(visit), key="start", on_click=begin)
        link_to("data", "Open your own file →")
    if chosen == STUDY:
        visit.view["batch_tab"] = "study"
        st.switch_page(st.session_state["pages"]["batch-size"], query_params=link(visit))


def _offered(visit: Visit) -> list[str]:
    reduction = reduction_of(visit)
    return [name for name, start in STARTS.items() if "goal" in start or not reduction or reduction.about.parameters]


def _begin(visit: Visit, settings: dict[str, Any]) -> None:
    """How the file is read and fitted, and where sites may go, stay as they are."""
    visit.settings = replace(visit.settings.only("read", "site"), estimator=visit.settings.estimator)
    if "," in (visit.settings.variable or "") and settings.get("samples") != "record":
        visit.change(variable=(visit.settings.variable or "").split(",")[0])
    visit.detach("goal_region")
    visit.change(**settings)
