"""The page's words for settings and their values, and text made safe to show."""

import html
import re

from oedcore.figures.style import LABELS, pretty_units
from oedcore.notes import Note, reword
from oedcore.settings import OPTIONS, flag

MEASURES = {
    "pooled": "One reading",
    "record": "A monthly record",
    "anomaly": "One monthly anomaly",
    "annual": "One annual mean",
    "mean": "One long-term mean",
}
GOALS = {"": "The parameters", "total": "The regional total", "map": "The whole map"}
ERRORS = {"none": "None", "typical": "Typical", "fit": "Fitted", "custom": "Custom"}
ESTIMATORS = {"sample": "The members as they are", "emulator": "An emulator of the members"}
CHOICES = {"samples": MEASURES, "goal": GOALS, "errors": ERRORS, "estimator": ESTIMATORS, "algorithm": LABELS}

ON_THE_DATA_PAGE = ("months", "targets", "noise_sd", "noise_fraction", "shrinkage", "estimator")
"""Beside the settings of how files are read."""
AT_LAUNCH = ("grid_file", "scheduler")
"""A visitor may not name a path or an address, so these have no control."""


def literal(text: str) -> str:
    """Text from a user's file, escaped so that Markdown shows it as it is."""
    text = re.sub(r"([:@]|www)(?=[^\s\d])", "\\1\u2060", " ".join(text.split()))  # no links, icons or emoji
    text = re.sub(r"([\\`*_\[\]<>~$|&#])", r"\\\1", text)
    return re.sub(r"^([-+]|\d+[.)])(?= |-)", "\u2060\\1", text)  # nor the start of a list


def with_exponents(units: str) -> str:
    return html.unescape(pretty_units(units))


def message(text: str) -> str:
    """One of the engine's messages or notes, with the page's controls in place of flags."""
    return literal(reword(text.sentence if isinstance(text, Note) else text, _control))


def _control(name: str, value: str | None) -> str:
    option = OPTIONS[name]
    if name in AT_LAUNCH:
        return f"{flag(name)} at launch"
    if name == "errors" and value in ERRORS:
        return f"{ERRORS[value].lower()} errors"
    page = "Data and model › " if option.group == "read" or name in ON_THE_DATA_PAGE else ""
    if value is None or value.isupper():  # a placeholder, such as NAME
        return f"“{page}{option.label}”"
    return f"“{page}{option.label}: {CHOICES.get(name, {}).get(value, value.strip(chr(34)))}”"
