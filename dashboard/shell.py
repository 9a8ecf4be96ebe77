"""The frame round every page: navigation, shared controls, the link, and messages."""

from collections.abc import Callable

import streamlit as st

from oedcore.errors import InputError

from .charts import asset, prepare_charts
from .files.sources import DataSource
from .links import current, link, read_query
from .sidebar import controls
from .state import Visit, starting_settings
from .views import data, export, offers, setting_tags, theory, trust
from .views.batches import page as batches
from .views.place import examples
from .views.place import page as place
from .visit_plan import reduction_of
from .widgets import link_to
from .words import message

PAGES: dict[str, tuple[str, Callable[[Visit], None]]] = {
    "place": ("Place", place.show),
    "batch-size": ("Batch size", batches.show),
    "trust": ("Trust", trust.show),
    "data": ("Data and model", data.show),
    "theory": ("Theory", theory.show),
    "export": ("Export", export.show),
}


def run() -> None:
    st.set_page_config(page_title="oedcore", layout="wide", initial_sidebar_state="auto")
    visit = current()
    prepare_charts()
    pages = {
        path: st.Page(_page(show), title=title, url_path=path, default=path == "place")
        for path, (title, show) in PAGES.items()
    }
    st.session_state["pages"] = pages
    page = st.navigation(list(pages.values()), position="top")
    st.html(f"<style>{asset('page.css')}</style>")
    with st.sidebar:
        reduction = controls.show(visit)
    # The browser may have asked for this run before it got the last link sent, which would then stay in its address.
    if (query := link(visit)) != read_query() or query != st.session_state.get("link sent", query):
        st.query_params.from_dict(query)
    st.session_state["link sent"] = query
    with st.container(key="top"):
        if page.url_path == pages["place"].url_path:
            examples.show(visit)
        setting_tags.show(visit, reduction)
        for notice in visit.notices:
            st.warning(message(notice))
    try:
        page.run()
    except InputError as error:
        if not offers.has_offer(error):
            _explain(visit, str(error))
            return
        offers.show(visit, error)
    except MemoryError:
        _explain(visit, "There is not enough memory. Use a smaller region, or fewer samples.")
        return
    if reduction is None and reduction_of(visit):  # the controls can now offer what the file holds
        st.rerun()


def _page(show: Callable[[Visit], None]) -> Callable[[], None]:
    return lambda: show(current())


def _explain(visit: Visit, problem: str) -> None:
    if visit.untried_link:
        notices = visit.notices
        visit.reset()
        visit.notices = [*notices, f"This link's settings do not work here, so the defaults are shown. {problem}"]
        st.rerun()
    st.error(message(problem))
    with st.container(horizontal=True, vertical_alignment="center"):
        if visit.settings != starting_settings(visit.source) or visit.request.attachments:
            st.button("Reset the settings", on_click=visit.reset)
        if visit.source.files:
            st.button("Open the demo", on_click=visit.open, args=(DataSource(),))
        link_to("data", "Files and their options are under Data and model")
