"""The line at the top of every page: which data are open, and each setting that differs from its default."""

from functools import partial

import streamlit as st

from oedcore.errors import listing
from oedcore.model.moments.reduction import Reduction
from oedcore.settings import SETTINGS, SIDE_FILES, as_texts

from .. import changes
from ..sidebar.question import measures
from ..state import Visit
from ..words import CHOICES, literal

MOST_CHARACTERS = 32
MARKS = ("pin", "ban", "allow_box", "exclude_box")
"""They are on the map, so they are only counted."""


def show(visit: Visit, reduction: Reduction | None) -> None:
    names = [name for name in SETTINGS if _differs(visit, name)]
    roles = [role for role in SIDE_FILES if visit.request.files(role)]
    undo = partial(st.button, type="tertiary", icon=":material/close:", icon_position="right")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="changed"):
        st.caption(_data(reduction) + ("Changed:" if names or roles else "Default settings"), width="content")
        for name in names:
            text = literal(_setting(visit, name, reduction))
            undo(text, key=f"undo-{name}", on_click=changes.undo, args=(visit, name))
        for role in roles:
            text = f"{SIDE_FILES[role].label}: {_short(listing(blob.name for blob in visit.request.files(role)))}"
            text += "" if visit.in_effect.files(role) else " (not in use)"
            undo(literal(text), key=f"undo-{role}", on_click=changes.remove_file, args=(visit, role))


def _differs(visit: Visit, name: str) -> bool:
    default = getattr(visit.defaults, name)
    usual = "pooled" if name == "samples" else SETTINGS[name].usual
    return getattr(visit.settings, name) not in (default, usual if default is None else default)


def _data(reduction: Reduction | None) -> str:
    if reduction is None:
        return ""
    about = reduction.about
    return f"**{literal(about.name)}**{': generated data, for demonstration only' if about.disclaimer else ''} · "


def _setting(visit: Visit, name: str, reduction: Reduction | None) -> str:
    value, label = getattr(visit.settings, name), SETTINGS[name].label
    if isinstance(value, bool):
        return label
    texts = as_texts(name, value) if value is not None else []
    if len(texts) > 1 or name in MARKS:
        return f"{label}: {len(texts)}"
    text, words = "".join(texts) or "as found", (CHOICES | {"samples": measures(reduction)}).get(name, {})
    if name in ("samples", "goal") and text in words:  # these words need no label
        return words[text]
    unused = "" if getattr(visit.in_effect.settings, name) == value else " (not in use)"
    if name == "errors":
        return f"{words.get(text, 'Saved')} errors{unused}"
    return f"{label}: {_short(words.get(text, text))}{unused}"


def _short(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + "…"
