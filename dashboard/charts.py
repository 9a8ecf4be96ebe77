"""Plotly figures in the page."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import plotly
import streamlit as st
import streamlit.components.v1 as components_v1

from oedcore.figures.style import CONFIG, Figure, to_json


@cache
def asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def prepare_charts() -> None:
    """Serve the plotly package's own copy of plotly.js, so that nothing comes from the internet."""
    if "chart" not in st.session_state:
        library = components_v1.declare_component("plotly", path=Path(plotly.__file__).with_name("package_data"))
        mount = st.components.v2.component("oedcore_chart", js=asset("chart.js"), isolate_styles=False)
        st.session_state["chart"] = mount, f"component/{library.name}/plotly.min.js?v={plotly.__version__}"


def chart(
    figure: Figure, name: str, label: str, *, picking: str | None = None, on_pick: Callable[[Any], None] | None = None
) -> None:
    """`picking` is "cell" or "box"; `on_pick` then gets the latitude and longitude, or their ranges."""
    mount, library = st.session_state["chart"]
    key, height = f"chart-{name}", figure["layout"]["height"]

    def picked() -> None:
        if on_pick and (place := st.session_state[key].get("picked")):
            on_pick(place)

    data = {"figure": to_json(figure), "config": CONFIG, "library": library, "name": name, "label": label}
    mount(key=key, data=data | {"picking": picking, "height": height}, height=height, on_picked_change=picked)
