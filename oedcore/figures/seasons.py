"""A site's seasonal cycle, and its spread between the members."""

import calendar
from typing import Any

import numpy as np

from ..assess.records import seasonal_cycle
from ..common import Ints
from ..gazetteer import place_names
from ..geometry import position_label
from ..model.moments.reduction import Reduction
from .maps import NUMBERED
from .style import COLOURS, Figure, axis, band, figure, labelled, safe

MONTHS = np.arange(1, 13)


def has_seasons(reduction: Reduction) -> bool:
    return bool(np.isfinite(reduction.monthly_mean[:, 0]).sum() > 1)


def with_season_cards(chart: Figure, reduction: Reduction, sites: Ints, pinned: Ints) -> Figure:
    """A map that shows the first variable's cycle when the pointer is on one of its numbered `sites` or pins."""
    if not has_seasons(reduction):
        return chart
    mean, sd = seasonal_cycle(reduction)
    shown, about = np.concatenate([sites[:NUMBERED], pinned]), reduction.about
    cards: dict[str, Any] = {"title": f"{labelled(about.variable, about.units)}: mean", "mean": mean[:, shown].T}
    cards["ranks"] = len(shown) - len(pinned)
    if sd is not None:
        cards |= {"title": f"{cards['title']} ± 1 s.d. of members", "sd": sd[:, shown].T}
    layout = chart["layout"]
    return chart | {"layout": layout | {"meta": layout["meta"] | {"seasons": cards}}}


def season_chart(reduction: Reduction, site: int, rank: int, variable: int = 0) -> Figure:
    about, lat, lon = reduction.about, reduction.grid.lat[site], reduction.grid.lon[site]
    means, sds = seasonal_cycle(reduction, variable)
    mean = means[:, site]  # (12,), NaN for absent months
    spread = np.outer([-1, 0, 1], np.zeros(12) if sds is None else sds[:, site])  # (3, 12)
    shade, middle = band(MONTHS, mean + spread, "Mean of members", COLOURS["greedy"], mode="lines+markers")
    traces = [middle | {"meta": "season"}]
    if sds is not None:
        shade |= {"name": "± 1 s.d.", "legendgroup": "spread", "showlegend": True}
        if np.isnan(mean).any():  # a shaded band would bridge the gaps
            traces[0] |= {"error_y": {"array": spread[2], "thickness": 1.5}, "name": "Mean of members ± 1 s.d."}
        else:
            traces.insert(0, shade)
    x = axis("Month", tickvals=MONTHS, ticktext=[name[0] for name in calendar.month_abbr[1:]], range=[0.5, 12.5])
    y = axis(labelled(about.observed[variable], about.observed_units[variable]), hoverformat=".3g")
    where = place_names(lat, lon)[0] or position_label(lat, lon)
    title = f"Site {rank}: {safe(where)}"
    chart = figure(traces, x | {"showgrid": False}, y, title=title, height=265, showlegend=True, uirevision=title)
    chart["layout"]["meta"] = {"steady": True}
    return chart
