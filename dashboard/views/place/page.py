"""Place: the sites on a map, beside the information that they bring."""

import streamlit as st

from oedcore.figures.plans import canvas_of

from ...plans import designed
from ...state import Visit
from ...widgets import literal
from ..batches.queue import prepare_sweep
from . import curve, headline, site_map, site_table, starts

WIDE_MAP = 1.7
"""A map this many times as wide as it is high, such as the globe, has the page's whole width."""


def show(visit: Visit) -> None:
    plan = designed(visit)
    starts.show(visit, plan)
    figures, alerts = headline.start(plan), st.container()
    if canvas_of(plan.model.grid).aspect > WIDE_MAP:
        for_map = st.container(key="place-map")
        for_table, for_curve = st.columns([2, 1])
        rows = 12
    else:
        left, for_curve = st.columns([8, 5])
        for_map, for_table = left.container(key="place-map"), st.container()
        rows = 7  # so that the map stays in sight while a row is picked
    with for_map:
        site_map.show(visit, plan)
    with for_curve, st.container(key="place-curve"):
        curve.show(visit, plan, alerts)
    with for_table:
        site_table.show(plan, rows)
    with st.container():
        for note in headline.remarks(plan):
            st.caption(literal(note))
    headline.finish(visit, plan, figures, alerts)
    curve.play_on(visit, plan)
    prepare_sweep(plan)
