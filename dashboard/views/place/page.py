"""Place: the sites on a map, beside the information that they bring."""

import streamlit as st

from oedcore.figures.plan_figures import canvas_of

from ...state import Visit
from ...visit_plan import describe, designed
from ...widgets import pause
from ...words import message
from ..batches.queue import prepare_ahead
from . import curve, headline, kept, site_map, site_table, why

WIDE_MAP = 1.7
"""A map this many times as wide as it is high, such as the globe, has the page's whole width."""


def show(visit: Visit) -> None:
    plan = designed(visit)
    figures, alerts = headline.start(plan), st.container()
    is_wide = canvas_of(plan.model.grid).aspect > WIDE_MAP
    if is_wide:
        for_map = st.container(key="place-map")
        below, beside = st.columns([3, 2])
    else:
        left, beside = st.columns([8, 5])
        for_map, below = left.container(key="place-map"), st.container()
    with for_map:
        site_map.show(visit, plan)
    with beside, st.container(key="place-curve"):
        if rank := site_table.picked_rank(visit, plan):
            why.show(visit, plan, rank)
        else:
            curve.show(visit, plan)
    if rank:
        pause(headline.PAINT_SECONDS)  # so that the answer is painted before the seasonal chart takes the browser
    with below:
        kept.show(visit, plan)
        site_table.show(visit, plan, rows=12 if is_wide else 7)  # so that the map stays in sight while a row is picked
    with st.container():
        for note in headline.remarks(plan):
            st.caption(message(note))
        describe(plan)
    headline.finish(visit, plan, figures, alerts)
    curve.play_on(visit, plan)
    prepare_ahead(plan)
