"""Starting points: each is one click, and only a set of ordinary settings."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.errors import InputError

from ...state import Visit
from ...widgets import link_to
from ..batches.page import open_study
from ..batches.study import remove_noise


@dataclass(frozen=True)
class Start:
    about: str
    settings: dict[str, Any]
    opens_study: bool = False


STARTS = {
    "The paper's climate study": Start(
        "One reading at each site, no instrument noise, and batches of 10%.",
        {"batch_size": "10%", "k": 10},
        opens_study=True,
    ),
    "Parameters from tower records": Start("Each tower gives a year of monthly means.", {"samples": "record"}),
    "The regional total": Start(
        "Eight towers' records, for the year's total, if the model is wrong by 30%.",
        {"samples": "record", "goal": ("total",), "model_error": 0.3, "k": 8},
    ),
}


def show(visit: Visit, plan: Plan) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="starts"):
        st.caption("Start from", width="content")
        for label, start in STARTS.items():
            if st.button(label, help=start.about, on_click=_begin, args=(visit, start)) and start.opens_study:
                _go_to_study(visit, plan)
        link_to("data", "Open your own file →")


def _go_to_study(visit: Visit, plan: Plan) -> None:
    try:
        remove_noise(visit, plan)
    except InputError:
        visit.notices = ["The instrument noise is kept, unlike in the paper: this ensemble has no fit without it."]
    open_study()
    st.switch_page(st.session_state["pages"]["batch-size"], query_params=visit.link())


def _begin(visit: Visit, start: Start) -> None:
    """How the file is read, and where sites may go, stay as they are."""
    visit.settings = visit.settings.only("read", "site")
    if "," in (visit.settings.variable or "") and start.settings.get("samples") != "record":
        visit.change(variable=(visit.settings.variable or "").split(",")[0])
    visit.detach("goal_region", "goal_table")
    visit.change(**start.settings)
