"""Pure functions from results to Plotly figures.

The names here are all that the dashboard takes from it. They are not public.
"""

from .browser import drawing_script
from .curves import HEIGHT, MOST_BOUNDARIES, Scale
from .diagnostics import correlations, guarantee_surface, reduction_bars, spectra_chart
from .emulator import ESTIMATORS, members_chart, relevance_bars
from .goals import towers_and_years, variables_worth
from .layers import Layer, mean_layer, months_with_data, variance_layer
from .maps import month_map, site_map, sites_trace
from .plan_layers import plan_layer
from .plans import canvas_of, plan_curve, plan_goal_curve, plan_map, scale_of
from .seasons import has_seasons, season_chart, with_season_cards
from .study import study_at_size, study_by_size, study_differences, study_spectra
from .style import CONFIG, LABELS, Figure, pretty_units, to_json
from .sweeps import (
    COSTS,
    Sweep,
    a_few,
    against_cost,
    behind_shown,
    by_batch_size,
    compared,
    differences,
    differences_by_size,
    marker_at,
    share_height,
    shown_curve,
    trade_off,
)

__all__ = [
    "CONFIG",
    "COSTS",
    "ESTIMATORS",
    "HEIGHT",
    "LABELS",
    "MOST_BOUNDARIES",
    "Figure",
    "Layer",
    "Scale",
    "Sweep",
    "a_few",
    "against_cost",
    "behind_shown",
    "by_batch_size",
    "canvas_of",
    "compared",
    "correlations",
    "differences",
    "differences_by_size",
    "drawing_script",
    "guarantee_surface",
    "has_seasons",
    "marker_at",
    "mean_layer",
    "members_chart",
    "month_map",
    "months_with_data",
    "plan_curve",
    "plan_goal_curve",
    "plan_layer",
    "plan_map",
    "pretty_units",
    "reduction_bars",
    "relevance_bars",
    "scale_of",
    "season_chart",
    "share_height",
    "shown_curve",
    "site_map",
    "sites_trace",
    "spectra_chart",
    "study_at_size",
    "study_by_size",
    "study_differences",
    "study_spectra",
    "to_json",
    "towers_and_years",
    "trade_off",
    "variables_worth",
    "variance_layer",
    "with_season_cards",
]
