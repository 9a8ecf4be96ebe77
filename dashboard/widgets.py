"""Small pieces that every page uses: progress, tables, and widgets bound to the visitor's state."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from oedcore import Plan
from oedcore.common import Progress
from oedcore.errors import InputError
from oedcore.settings import DEFAULTS, SETTINGS

from .links import current
from .words import message

T = TypeVar("T")
QUIET_SECONDS = 0.4
REDRAW_SECONDS = 0.5
YIELD_SECONDS = 0.02

_numbers = count(1)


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


def pause(seconds: float) -> None:
    """Wait, unless a control moves."""
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        time.sleep(YIELD_SECONDS)
        yield_to_controls()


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
        st.warning(message(str(error)))


@dataclass
class _Widget:
    """One of the widgets that a control has had, and the value that it was last known to show."""

    key: str
    shown: Any

    def report(self, apply: Callable[[Any], None]) -> bool:
        """Pass on the visitor's change, if there is one.

        Streamlit also calls back for a replaced widget that a lagging browser still reports, with its old value.
        """
        chosen = st.session_state[self.key]
        if chosen == self.shown:
            return False
        noticing(apply, chosen)
        self.shown = chosen  # last, as any use of the session's state may end the run
        return True


def bound(
    widget: Callable[..., Any], label: Any, key: str, value: Any, apply: Callable[[Any], None], **options: Any
) -> Any:
    """A widget that shows `value`, and calls `apply` when the visitor changes it.

    If anything else changes the value, a new widget takes the old one's place, under the key `{key}--{number}`.
    Setting the old one would be a single message to the browser, which is lost if a quick second change ends that run.
    """
    state = st.session_state
    drawn: _Widget | None = state.get(f"{key}/widget")
    if drawn and drawn.key in state and drawn.report(apply):  # a run was ended before its callback was
        st.rerun()
    if not drawn or drawn.key not in state or drawn.shown != value:
        drawn = state[f"{key}/widget"] = _Widget(f"{key}--{next(_numbers)}", value)
    if widget == st.selectbox:
        start = {"index": list(options["options"]).index(value) if value in options["options"] else None}
    else:
        start = {"default" if widget in (st.multiselect, st.pills, st.segmented_control, st.tabs) else "value": value}
    return widget(label, key=drawn.key, on_change=partial(drawn.report, apply), **start, **options)


def setting(widget: Callable[..., Any], name: str, **options: Any) -> None:
    """For a setting that always has a value. One that may be empty is `typed`, as only a text box can be cleared."""
    visit, label = current(), SETTINGS[name].label
    bound(widget, label, name, getattr(visit.settings, name), lambda value: visit.change(**{name: value}), **options)


def view_value(
    widget: Callable[..., Any], label: str, name: str, default: T, read: Callable[[str], T], **options: Any
) -> T:
    """A control of the view, one of `links.VIEWS`. `read` gives its value from its text in the link."""
    view = current().view
    value = read(view[name]) if name in view else default
    bound(widget, label, name, value, lambda chosen: _set_view(name, chosen, default), **options)
    return value


def view_option(
    widget: Callable[..., Any], label: str, name: str, labels: Mapping[T, str], default: T | None = None, **options: Any
) -> T:
    """One of the keys of `labels`; by default, the first."""
    usual, by_text = next(iter(labels)) if default is None else default, {str(key): key for key in labels}
    options |= {"options": list(labels), "format_func": labels.get}
    options |= {"required": True} if widget == st.segmented_control else {}
    return view_value(widget, label, name, usual, lambda text: by_text.get(text, usual), **options)


def view_switch(label: str, name: str, default: bool = False, **options: Any) -> bool:
    return view_value(st.toggle, label, name, default, lambda text: text == "1", **options)


def view_tabs(name: str, titles: Mapping[str, str]) -> tuple[str, Any]:
    """The key of the tab that is open, and its container. Only that one need be filled."""
    keys, given = {title: key for key, title in titles.items()}, current().view.get(name, "")
    first = next(iter(titles))
    shown = given if given in titles else first
    changed = st.session_state.get(f"{name}/titles", titles) != titles
    with st.empty() if changed else nullcontext():
        if changed:  # wipe the old tabs: the browser would lend them to the new bar, and might open the wrong one
            st.container()
        tabs = bound(st.tabs, list(keys), name, titles[shown], lambda title: _set_view(name, keys[title], first))
    st.session_state[f"{name}/titles"] = titles
    return shown, tabs[list(titles).index(shown)]


def _set_view(name: str, value: Any, default: Any) -> None:
    view = current().view
    if value == default:
        view.pop(name, None)
    elif isinstance(value, list):
        view[name] = ",".join(value) or "none"
    else:
        view[name] = f"{value:.9g}" if isinstance(value, float | bool) else str(value)


def unit_switch(plan: Plan | None = None) -> str:
    """A share of all sites' information is offered unless the plan cannot work that out."""
    if plan is not None and plan.model.total_information_cost == "refused":
        return "nats"
    labels = {"nats": "Nats", "share": "% of all sites"}
    return view_option(st.segmented_control, "Information as", "unit", labels, label_visibility="collapsed")


def goal_switch() -> str:
    labels = {"goal": "Uncertainty", "information": "Nats"}
    return view_option(st.segmented_control, "Show", "curve", labels, label_visibility="collapsed")


def typed(name: str, example: str, then: Callable[[], None] = lambda: None, label: str = "", **options: Any) -> None:
    """A setting in the form that the command line takes. Spaces part the values of one that repeats.

    Emptying the box restores the default. `then` is called after each change.
    """
    visit, label = current(), label or SETTINGS[name].label

    def apply(text: str) -> None:
        texts = text.split() if SETTINGS[name].repeat else [text.strip()]
        settings = visit.settings.with_texts({name: texts}, lambda _: label) if text.strip() else DEFAULTS
        visit.change(**{name: getattr(settings, name)})
        then()

    shown = " ".join(visit.settings.to_texts().get(name, []))
    bound(st.text_input, label, f"{name}-typed", shown, apply, placeholder=example, **options)


def noticing(action: Callable[[Any], None], value: Any) -> None:
    try:
        action(value)
    except InputError as error:
        current().notices = [str(error)]
