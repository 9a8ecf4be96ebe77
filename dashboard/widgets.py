"""Small pieces that every page uses: messages, progress, and widgets bound to the visitor's state."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import streamlit as st

from oedcore import Plan
from oedcore.common import Progress
from oedcore.errors import InputError
from oedcore.settings import DEFAULTS, OPTIONS

from .state import current

QUIET_SECONDS = 0.4
REDRAW_SECONDS = 0.5
YIELD_SECONDS = 0.02


def literal(text: str) -> str:
    """Text from a user's file, escaped so that Markdown shows it as it is."""
    text = re.sub(r"([:@]|www)(?=[^\s\d])", "\\1\u2060", " ".join(text.split()))  # no links, icons or emoji
    text = re.sub(r"([\\`*_\[\]<>~$|&#])", r"\\\1", text)
    return re.sub(r"^([-+]|\d+[.)])(?= |-)", "\u2060\\1", text)  # nor the start of a list


def table(frame: pd.DataFrame, columns: dict[str, tuple[str, str | None]], height: Any = "auto") -> None:
    """`columns` gives each column to show its heading, and its number format if it has one."""
    config = {
        name: st.column_config.NumberColumn(label, format=spec) if spec else st.column_config.TextColumn(label)
        for name, (label, spec) in columns.items()
    }
    st.dataframe(frame[list(columns)], hide_index=True, column_config=config, height=height, placeholder="")


def link_to(path: str, label: str) -> None:
    st.page_link(st.session_state["pages"][path], label=label)


def yield_to_controls(done: float = 0) -> None:
    """Streamlit stops a run at any use of the session's state, if a control has moved since it began."""
    st.session_state.get("visit")


@contextmanager
def working(label: str, slot: Any = None, *, at_once: bool = False) -> Iterator[Progress]:
    """Progress, shown once the work has taken a moment. Reporting it also lets Streamlit stop when a control moves."""
    slot = slot or st.empty()
    checked, shown = time.monotonic(), False
    due = checked + QUIET_SECONDS * (not at_once)

    def report(done: float) -> None:
        nonlocal checked, due, shown
        now = time.monotonic()
        if now >= due:
            slot.progress(min(done, 1.0), text=label)
            due, shown = now + REDRAW_SECONDS, True
        elif now - checked > YIELD_SECONDS:
            yield_to_controls()
            checked = now

    try:
        yield report
    finally:
        if shown and not at_once:
            slot.empty()


@contextmanager
def explained() -> Iterator[None]:
    """Show bad input as a message in place of this part of the page."""
    try:
        yield
    except InputError as error:
        st.warning(literal(str(error)))


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Callable[[Any], None], **options: Any
) -> Any:
    """A widget that shows `value`, and calls `apply` when the visitor changes it."""
    state, span = st.session_state, [options.get(name) for name in ("min_value", "max_value", "step")]
    # To Streamlit, a slider with another span is a new one, which starts at its minimum unless it is told otherwise.
    if key not in state or state[key] != value or state.get(f"{key}/span") != span:
        state[key], state[f"{key}/span"] = value, span
    return widget(
        label, key=key, persist_state="session", on_change=lambda: noticing(apply, st.session_state[key]), **options
    )


def setting(widget: Callable[..., Any], label: str, name: str, **options: Any) -> Any:
    visit = current()
    return bound(
        widget, label, name, getattr(visit.settings, name), lambda value: visit.change(**{name: value}), **options
    )


def view_option(widget: Callable[..., Any], label: str, name: str, labels: dict[str, str], **options: Any) -> str:
    view = current().view
    shown = view[name] if view[name] in labels else next(iter(labels))
    bound(
        widget,
        label,
        name,
        shown,
        lambda value: view.update({name: value}),
        options=list(labels),
        format_func=labels.get,
        **options,
    )
    return shown


def unit_switch(plan: Plan | None = None) -> str:
    """A share of all sites' information is offered unless the plan cannot work that out."""
    if plan is not None and plan.model.total_information_cost == "refused":
        return "nats"
    labels = {"nats": "Nats", "share": "% of all sites"}
    return view_option(
        st.segmented_control, "Information as", "unit", labels, required=True, label_visibility="collapsed"
    )


def typed(label: str, name: str, example: str, **options: Any) -> None:
    """A setting in the form that the command line takes. Spaces part the values of one that repeats."""
    visit = current()

    def apply(text: str) -> None:
        texts = text.split() if OPTIONS[name].repeat else [text.strip()]
        settings = visit.settings.with_texts({name: texts}) if text.strip() else DEFAULTS
        visit.change(**{name: getattr(settings, name)})

    shown = " ".join(visit.settings.to_texts().get(name, []))
    bound(st.text_input, label, f"{name}-typed", shown, apply, placeholder=example, **options)


def noticing(action: Callable[[Any], None], value: Any) -> None:
    try:
        action(value)
    except InputError as error:
        current().notices = [str(error)]
