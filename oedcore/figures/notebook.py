"""A map for where only Plotly draws it, such as a notebook: of one size, with crowded ranks set aside."""

import numpy as np
from scipy.spatial.distance import cdist

from ..common import Floats
from .maps import ALWAYS_NUMBERED
from .style import Figure, Trace, line

WIDEST_FRAME, TALLEST_FRAME = 860, 520
RADIUS = 11
"""Of a rank's badge, in pixels."""


def standalone(chart: Figure) -> Figure:
    """`chart` is from `site_map`. Its trace of sites stays last, with the true positions."""
    layout, traces = chart["layout"], chart["data"]
    aspect = layout["meta"]["aspect"]
    frame = min(TALLEST_FRAME, WIDEST_FRAME / aspect) * np.array([aspect, 1])
    margin = layout["margin"] | {"r": 120, "b": 60}
    size = {"width": round(frame[0]) + margin["l"] + margin["r"], "height": round(frame[1]) + margin["t"] + margin["b"]}
    if traces[-1].get("meta") == "sites":
        ranges = np.array([layout["xaxis"]["range"], layout["yaxis"]["range"]])  # (x and y, low and high)
        traces = [*traces[:-1], *_spread(traces[-1], ranges[:, 0], np.ptp(ranges, axis=1) / frame, frame)]
    return {"data": traces, "layout": layout | size | {"margin": margin}}


def badge_places(sites: Floats, frame: Floats) -> Floats:
    """For sites (n, 2), best first: the nearest spots in the frame where a badge covers no other badge or site."""
    turns = np.exp(2j * np.pi * np.arange(36) / 36)
    rings = np.outer(np.arange(2.1, 30, 0.5) * RADIUS, turns).ravel()
    offsets = np.column_stack([rings.real, rings.imag])  # (spots, 2), nearest first
    badges = np.full_like(sites, np.inf)  # (n, 2)
    for choices in (np.zeros((1, 2)), offsets):
        for site in np.flatnonzero(np.isinf(badges[:, 0])):
            spots = sites[site] + choices
            free = (np.minimum(spots, frame - spots) >= RADIUS).all(axis=1)
            free &= (cdist(spots, badges) >= 2 * RADIUS).all(axis=1)
            free &= (cdist(spots, np.delete(sites, site, axis=0)) >= RADIUS + 3).all(axis=1)
            if free.any():
                badges[site] = spots[free.argmax()]
    return np.where(np.isinf(badges), sites, badges)


def _spread(trace: Trace, corner: Floats, degrees_per_pixel: Floats, frame: Floats) -> list[Trace]:
    """Lines, the badges that moved, and the sites with dots in place of those badges."""
    ranks, marker = np.array(trace["text"], dtype=int), trace["marker"]
    first = np.argsort(ranks)[:ALWAYS_NUMBERED]
    sites = np.column_stack([trace["x"], trace["y"]])  # (k, 2), in degrees
    pixels = (sites - corner) / degrees_per_pixel
    spots = badge_places(pixels[first], frame)
    has_moved = (spots != pixels[first]).any(axis=1)
    moved, badges = first[has_moved], corner + spots[has_moved] * degrees_per_pixel

    is_dot = cdist(pixels, spots).min(axis=1) < 2 * RADIUS  # a later rank gives way
    is_dot[first] = has_moved
    dots = {
        "marker": marker | {"size": np.where(is_dot, 7, marker["size"]).tolist()},
        "texttemplate": np.where(is_dot, "", trace.get("texttemplate", "%{text}")).tolist(),
    }
    strokes = np.stack([sites[moved], badges, np.full_like(badges, np.nan)], axis=1).reshape(-1, 2)
    leaders = line(strokes[:, 0], strokes[:, 1], "leaders", "#222222", width=1, hoverinfo="skip", showlegend=False)
    aside = {
        "name": "ranks",
        "meta": "ranks",
        "x": badges[:, 0],
        "y": badges[:, 1],
        "text": [trace["text"][at] for at in moved],
        "texttemplate": "%{text}",
        "hovertext": [trace["hovertext"][at] for at in moved],
        "marker": marker
        | {"color": marker["color"][moved], "size": 20, "showscale": False, "line": {"color": "white", "width": 1.5}},
    }
    return [leaders, trace | aside, trace | dots]
