"""How wrong the model and the towers are: one choice, with the numbers folded under it."""

from functools import partial

import streamlit as st

from oedcore.model.likelihood import FITTED
from oedcore.model.options import TYPICAL_MONTHLY, FitOptions, typical_errors
from oedcore.settings import ERROR_SETTINGS, ERROR_SIZES, SETTINGS

from ..state import Visit
from ..visit_plan import loaded
from ..widgets import bound, typed
from ..words import ERRORS

ABOUT = (
    "Typical errors were set from real towers’ GPP. Fitted ones are fitted to your observations. With none, the model "
    "is taken to be perfect but for its parameters, and a tower to measure its whole cell."
)
HELP = {
    "model_error": "How wrong the model is, as a share of each value: 0.3 is 30%.",
    "model_error_km": "Model errors this far apart have a correlation of 0.37. At 0, each cell has its own.",
    "site_error": "How much a tower’s footprint differs from its cell, as a share. Years do not average it out.",
    "tower_bias": "A bias that all towers share, as a share. It is an assumption: towers cannot reveal it.",
    "error_floor": "At 0, errors are in proportion to each value. At 1, they are as large in every cell.",
}


def show(visit: Visit) -> None:
    chosen, sizes = level(visit), _sizes(visit)
    options = {"options": list(ERRORS), "format_func": ERRORS.get, "help": ABOUT}
    bound(st.selectbox, SETTINGS["errors"].label, "errors", chosen, partial(choose, visit), **options)
    if visit.settings.errors != visit.in_effect.settings.errors:
        st.caption("Typical errors are used until you upload observations, under Existing towers.")
    with st.expander("The numbers", expanded=chosen == "custom"):
        for name in ERROR_SETTINGS:
            is_fitted = visit.in_effect.settings.errors == "fit" and name in FITTED
            typed(
                name, "fitted: see Trust" if is_fitted else f"{sizes[name]:g}", help=HELP.get(name, SETTINGS[name].help)
            )


def level(visit: Visit) -> str:
    """Which of `ERRORS` the settings amount to."""
    settings = visit.settings
    preset = settings.errors or _saved(visit).errors
    if not any(_sizes(visit)[name] for name in ERROR_SIZES):
        return "none"
    is_amended = any(getattr(settings, name) is not None for name in ERROR_SETTINGS)
    return "custom" if preset is None or (preset == "typical" and is_amended) else preset


def choose(visit: Visit, chosen: str) -> None:
    """Custom errors start from the typical ones, or from a saved model's."""
    sizes: dict[str, float] = {}
    if chosen == "custom":
        sizes = _typical(visit) if level(visit) == "none" else _sizes(visit)
    elif chosen == "none":
        sizes = {name: 0.0 for name in ERROR_SIZES if getattr(_saved(visit), name)}
    visit.change(errors=chosen if chosen in ("typical", "fit") else None, **dict.fromkeys(ERROR_SETTINGS) | sizes)


def _sizes(visit: Visit) -> dict[str, float]:
    """The numbers in use, but with typical ones for those that are fitted: the controls do not wait for the fit."""
    options = _saved(visit).changed(visit.in_effect.settings.for_fit())
    usual = {name: SETTINGS[name].usual for name in ERROR_SETTINGS} | (_typical(visit) if options.errors else {})
    return {name: options.for_fit().get(name, usual[name]) for name in ERROR_SETTINGS}


def _typical(visit: Visit) -> dict[str, float]:
    return typical_errors(found[0]) if (found := loaded(visit)) else TYPICAL_MONTHLY


def _saved(visit: Visit) -> FitOptions:
    """A saved model brings errors of its own."""
    return found[1] if (found := loaded(visit)) else FitOptions()
