"""Figures of the synthetic study: medians over instances, with 10-90% bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..assess.baseline import QUANTILES
from ..common import Floats
from ..theory.synthetic import PERCENTS, STUDIED, Instance, shares
from . import diagnostics
from .style import COLOURS, GREY, LABELS, Figure, Trace, axis, band, figure, ordered_colours

Study = Sequence[Instance]
SHARE = "Information (% of all sites’)"


def _spread(curves: Floats, name: str, colour: str, **options: Any) -> list[Trace]:
    quantiles = 100 * np.quantile(curves, QUANTILES, axis=0)
    return band(np.arange(1, curves.shape[1] + 1), quantiles, name, colour, **options)


def _random(study: Study) -> list[Trace]:
    return _spread(shares(study, "random"), "Random", GREY, dash="dot", width=1.5)


def study_spectra(study: Study) -> Figure:
    return diagnostics.spectra_chart(
        {name: np.array([getattr(each.spectra, name) for each in study]) for name in diagnostics.SPECTRA}
    )


def study_by_size(study: Study, algorithm: str) -> Figure:
    traces = []
    for percent, colour in zip(PERCENTS, ordered_colours(len(PERCENTS)), strict=True):
        traces += _spread(shares(study, algorithm, percent), f"{percent}%", colour, opacity=0.1, width=2)
    legend = {"title": {"text": "Batch size"}, "tracegroupgap": 0}
    return figure(
        traces + _random(study), axis("Observations"), axis(SHARE), title=LABELS[algorithm], height=340, legend=legend
    )


def study_at_size(study: Study, percent: int) -> Figure:
    traces = [
        trace
        for name in STUDIED
        for trace in _spread(shares(study, name, percent), LABELS[name], COLOURS[name], opacity=0.12)
    ]
    return figure(traces + _random(study), axis("Observations"), axis(SHARE), title=f"Batch size {percent}%")


def study_differences(study: Study, percent: int) -> Figure:
    greedy = shares(study, "greedy", percent)
    traces = [
        trace
        for name in STUDIED[1:]
        for trace in _spread(shares(study, name, percent) - greedy, LABELS[name], COLOURS[name], opacity=0.12)
    ]
    title = f"Difference from greedy, batch size {percent}%"
    return figure(traces, axis("Observations"), axis("Difference (% of all sites’)"), title=title)
