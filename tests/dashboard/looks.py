"""What a visitor can read on the screen, measured from the drawn page."""

from itertools import combinations

import numpy as np

CUT_OFF = """() => {
    const main = document.querySelector("[data-testid=stMain]") ?? document.body;
    const pokesOut = (inner, outer) => {
        const [a, b] = [inner.getBoundingClientRect(), outer.getBoundingClientRect()];
        return a.width > 0 && Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 2;
    };
    const found = [];
    for (const plot of main.querySelectorAll(".js-plotly-plot")) {
        const sheet = plot.querySelector(".main-svg");
        for (const text of plot.querySelectorAll(".main-svg text")) {
            if (text.textContent && !text.closest(".scrollbox") && pokesOut(text, sheet)) found.push(text.textContent);
        }
        if (sheet.getBoundingClientRect().right > main.getBoundingClientRect().right) found.push(plot.dataset.name);
    }
    for (const part of main.querySelectorAll("[data-testid=stMetric] *, button *, [data-testid=stPageLink] *")) {
        if (part.clientWidth > 1 && part.scrollWidth > part.clientWidth + 1) found.push(part.textContent);
    }
    return found;
}"""
RANKS = """(plot) => {
    const frame = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const shown = [...plot.querySelectorAll(".textpoint text")].filter((text) => text.style.visibility !== "hidden");
    return shown.map((text) => {
        const { x, y, width, height } = text.getBoundingClientRect();
        const line = plot.querySelector(`.oed-leaders [data-rank='${text.textContent}']`);
        const [x1, y1, x2, y2] = ["x1", "y1", "x2", "y2"].map((end) => line?.[end].baseVal.value ?? null);
        const centre = [x + width / 2 - frame.x, y + height / 2 - frame.y];
        return { rank: +text.textContent, centre, size: [width, height], leader: line && [[x1, y1], [x2, y2]] };
    });
}"""
SITE_PIXELS = """(plot) => {
    const { xaxis, yaxis } = plot._fullLayout, { x, y, text } = plot.data.at(-1);
    return text.map((rank, at) => [+rank, xaxis.d2p(x[at]), yaxis.d2p(y[at])]);
}"""
CONTROLS = """() => Object.fromEntries([...document.querySelectorAll("[class*=st-key-]")].flatMap((box) => {
    const key = box.className.match(/st-key-(\\S+)--\\d+/)?.[1];
    const inputs = [...box.querySelectorAll("input:not([type=file])")];
    const chosen = [...box.querySelectorAll("[aria-checked=true], [aria-pressed=true], [data-tag]")];
    const values = inputs.map((each) => (each.type === "checkbox" ? each.checked : each.value));
    return key && !key.endsWith("_tab") ? [[key, [...values, ...chosen.map((each) => each.textContent)]]] : [];
}))"""
"""The value of each control, by its key."""


def cut_off(page):
    """The texts of figures, headline figures and buttons that do not fit their room."""
    return page.evaluate(CUT_OFF)


def frame(chart):
    """Of the drawn map itself, without its labels."""
    return chart.locator(".nsewdrag").bounding_box()


def assert_ranks_are_legible(chart):
    """Each site in view, up to rank 30, has a label that touches no other, on it or at the end of a line from it."""
    box = frame(chart)
    room = np.array([box["width"], box["height"]])
    labels = {label["rank"]: label for label in chart.evaluate(RANKS)}
    in_view = {rank: at for rank, *at in chart.evaluate(SITE_PIXELS) if rank <= 30 and min(*at, *(room - at)) >= 0}
    assert in_view
    assert set(in_view) <= set(labels)
    for rank, site in in_view.items():
        centre, size = np.array(labels[rank]["centre"]), np.array(labels[rank]["size"])
        start, end = labels[rank]["leader"] or (site, site)
        np.testing.assert_allclose([start, end], [site, centre], atol=3)
        assert (np.minimum(centre, room - centre) >= size / 2).all(), rank
    for one, other in combinations(labels.values(), 2):
        assert np.linalg.norm(np.subtract(one["centre"], other["centre"])) >= 19, (one, other)
