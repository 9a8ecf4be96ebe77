"""Plotly figures in the page."""

import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import plotly
import streamlit as st
import streamlit.components.v1 as components_v1

from oedcore.figures.browser import drawing_script
from oedcore.figures.style import CONFIG, Figure, to_json

from .widgets import pause

FIRST_DRAW_SECONDS = 3.0


@cache
def asset(name: str) -> str:
    return (Path(__file__).with_name("static") / name).read_text(encoding="utf-8")


def script(name: str) -> str:
    """A component's code, after the code that gives it `drawFigure`."""
    return drawing_script() + asset(name)


def prepare_charts() -> None:
    """Serve the plotly package's own copy of plotly.js, so that nothing comes from the internet."""
    if "chart" not in st.session_state:
        inspect.modulesbyfile[__file__] = __name__  # else Streamlit searches every loaded module for its caller
        library = components_v1.declare_component("plotly", path=Path(plotly.__file__).with_name("package_data"))
        mount = st.components.v2.component("oedcore_chart", js=script("chart.js"), isolate_styles=False)
        st.session_state["chart"] = mount, f"component/{library.name}/plotly.min.js?v={plotly.__version__}"
    # With no figure it only fetches plotly.js, which then loads while the model is fitted.
    mount, address = st.session_state["chart"]
    mount(key="plotly-loader", data={"library": address}, height="content")


def setup(name: str, label: str) -> dict[str, Any]:
    """What `drawFigure` needs beside a figure. `name` goes into the names of its downloads."""
    _, library = st.session_state["chart"]
    return {"config": CONFIG, "library": library, "name": name, "label": label}


def chart(
    figure: Figure,
    name: str,
    label: str,
    *,
    picking: str | None = None,
    on_pick: Callable[[Any], None] | None = None,
    leads: bool = False,
) -> None:
    """`picking` is "cell", "box" or "site"; `on_pick` then gets the latitude and longitude, their ranges, or a rank.

    The first time that a visitor gets a chart that `leads`, the rest of the page waits until it is drawn.
    """
    mount, _ = st.session_state["chart"]
    key = f"chart-{name}"

    def picked() -> None:
        if on_pick and (place := st.session_state[key].get("picked")):
            on_pick(place)

    awaited = leads and "led" not in st.session_state
    data = setup(name, label) | {"figure": to_json(figure), "picking": picking, "awaited": awaited}
    mount(key=key, data=data, height="content", on_picked_change=picked, on_drawn_change=lambda: None)
    if awaited:
        st.session_state["led"] = True
        pause(FIRST_DRAW_SECONDS)  # the browser's word that it has drawn starts a new run, which ends this one
