"""What is learned, the spectra, and the guarantee."""

from collections.abc import Mapping, Sequence

import numpy as np
from plotly.colors import diverging, sequential

from ..assess.learning import Learning
from ..common import Floats
from ..theory.guarantees import guarantee_floor
from .style import COLOURS, GREY, Figure, axis, band, colour_scale, figure, safe

SPECTRA = {
    "forward": ("G, singular values", "#882255", "solid"),
    "prior": ("Prior", "#44AA99", "dash"),
    "noise": ("Noise", GREY, "solid"),
    "pencil": ("Pencil, less 1", "#999933", "dashdot"),
}


def reduction_bars(names: Sequence[str], learned: Learning) -> Figure:
    order = np.argsort(learned.reduction)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": 100 * learned.reduction[order],
        "y": [safe(names[index]) for index in order],
        "marker": {"color": "#44AA99"},
        "customdata": np.column_stack([learned.prior_sd, learned.posterior_sd])[order],
        "hovertemplate": "%{x:.1f}%: s.d. from %{customdata[0]:.4g} to %{customdata[1]:.4g}<extra></extra>",
        "texttemplate": "%{x:.1f}%",
        "textposition": "outside",
        "cliponaxis": False,
    }
    x = axis("Reduction of the standard deviation (%)", range=[0, 115 * max(learned.reduction.max(), 1e-3)])
    return figure(
        [bars],
        x,
        axis(type="category", dtick=1),
        title="What the sites teach about each parameter",
        height=max(400, 18 * len(names)),
    )


def correlations(names: Sequence[str], learned: Learning) -> Figure:
    labels = [safe(name) for name in names]
    cells = {
        "type": "heatmap",
        "x": labels,
        "y": labels,
        "z": learned.correlation,
        "zmin": -1,
        "zmax": 1,
        "colorscale": colour_scale(diverging.RdBu_r),
        "colorbar": {"thickness": 10, "outlinewidth": 0},
        "hovertemplate": "%{y} and %{x}: %{z:.2f}<extra></extra>",
    }
    x, y = axis(type="category", showgrid=False), axis(type="category", showgrid=False, autorange="reversed")
    return figure([cells], x, y, title="Posterior correlations", height=max(400, 18 * len(names)))


def spectra_chart(values: Mapping[str, Floats], title: str = "Spectra") -> Figure:
    """Each entry is one spectrum, or one a row; the pencil's are shown less 1, as signal-to-noise ratios."""
    traces = []
    for name, (label, colour, dash) in SPECTRA.items():
        rows = np.atleast_2d(values[name]) - (name == "pencil")
        if rows.size:
            quantiles = np.quantile(rows, (0.1, 0.5, 0.9), axis=0)
            quantiles = quantiles[:, quantiles[0] > 1e-14 * quantiles.max()]
            mode = "lines+markers" if quantiles.shape[1] <= 20 else "lines"
            traces += band(np.arange(1, quantiles.shape[1] + 1), quantiles, label, colour, dash=dash, mode=mode)
    x = axis("Rank", type="log", dtick=1) if len(np.atleast_2d(values["noise"])[0]) > 200 else axis("Rank")
    return figure(traces, x, axis("Eigenvalue or singular value", type="log", exponentformat="power"), title=title)


def guarantee_surface(point: tuple[float, float] | None = None, *, solid: bool = False) -> Figure:
    ratios = np.linspace(0, 1, 41)
    names = "Submodularity ratio γ", "Supermodularity ratio η"
    surface = {
        "type": "surface" if solid else "contour",
        "x": ratios,
        "y": ratios,
        "z": guarantee_floor(ratios, ratios[:, None]),
        "colorscale": colour_scale(sequential.Viridis),
        "colorbar": {"thickness": 10, "outlinewidth": 0, "tickformat": ".0%"},
        "hovertemplate": "γ %{x:.2f}, η %{y:.2f}: %{z:.0%}<extra></extra>",
    }
    title = "Share of the best that batch greedy must reach: 1 − exp(−γη)"
    if solid:
        scene = {
            f"{side}axis": {"title": {"text": text}, "gridcolor": GREY}
            for side, text in zip("xyz", ("γ", "η", "share"), strict=True)
        }
        return figure(
            [surface], axis(), axis(), title=title, scene=scene | {"camera": {"eye": {"x": -1.5, "y": -1.5, "z": 0.7}}}
        )
    traces = [surface | {"contours": {"start": 0.05, "end": 0.6, "size": 0.05}, "line": {"width": 0}}]
    if point:
        marker = {"size": 13, "color": "white", "line": {"color": COLOURS["greedy"], "width": 2}}
        traces.append(
            {
                "type": "scatter",
                "x": [point[0]],
                "y": [point[1]],
                "marker": marker,
                "hoverinfo": "skip",
                "cliponaxis": False,
            }
        )
    return figure(traces, axis(names[0], range=[0, 1]), axis(names[1], range=[0, 1]), title=title, showlegend=False)
