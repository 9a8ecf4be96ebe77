"""The drawing code, on a plain page with no server."""

import io
import json
import struct
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from plotly.offline import get_plotlyjs
from scipy.spatial.distance import pdist

import oedcore
from oedcore.figures.browser import drawing_script
from oedcore.figures.canvas import Canvas
from oedcore.figures.layers import Layer
from oedcore.figures.maps import site_map
from oedcore.figures.style import CONFIG, axis, band, figure, line, safe, to_json
from oedcore.geometry import Grid

from .looks import assert_ranks_are_legible, cut_off, frame


def lattice(lat, lon):
    north, east = np.meshgrid(lat, lon, indexing="ij")
    return Grid(north.ravel(), east.ravel(), lat, lon)


GLOBE = lattice(np.arange(-58.0, 83, 4), np.arange(-177.5, 180, 5))
REGION = lattice(np.arange(28.25, 48.5, 0.5), np.arange(-96.25, -66, 0.5))


@pytest.fixture(scope="module")
def sheet(browser):
    page, errors = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.set_content("<body style='margin: 0; color: #fafafa; background: #0e1117; font-family: sans-serif'>")
    page.add_script_tag(content=get_plotlyjs())
    page.add_script_tag(content=drawing_script())
    yield page
    page.close()
    assert errors == []


@pytest.fixture
def draw(sheet):
    def draw_figure(chart, width=640):
        sheet.evaluate(
            "(width) => { document.body.innerHTML = `<div style='width: ${width}px'><div id=plot></div></div>`; }",
            width,
        )
        setup = json.dumps({"config": CONFIG, "name": "test", "label": "Test"})
        sheet.evaluate(
            f"(text) => drawFigure(document.getElementById('plot'), JSON.parse(text), {setup})", to_json(chart)
        )
        return sheet.locator("#plot")

    return draw_figure


@pytest.fixture
def crowded(small):
    """A map with k sites packed into a corner of the grid."""

    def make(grid, k=30, title="Mean gpp", size=1.0):
        sites = np.argsort(np.hypot(grid.lat - grid.lat[0], grid.lon - grid.lon[0]), kind="stable")[:k]
        design = replace(
            oedcore.select(small, 1), indices=sites, information=np.arange(k) + 1.0, batches=1 + np.arange(k) // 10
        )
        return site_map(Canvas(grid), Layer.of(title, "g m-2 d-1", size * np.arange(len(grid))), design)

    return make


def download(chart, label):
    chart.get_by_text("Download").click()
    with chart.page.expect_download() as started:
        chart.get_by_role("button", name=label).click()
    return started.value.path().read_bytes()


def download_table(chart):
    return pd.read_csv(io.BytesIO(download(chart, "Data as CSV")))


@pytest.mark.parametrize(
    ("grid", "k", "width"),
    [(GLOBE, 30, 460), (GLOBE, 30, 1300), (REGION, 30, 460), (REGION, 90, 640), (REGION, 400, 640)],
)
def test_every_rank_up_to_thirty_is_legible_where_sites_crowd(draw, crowded, grid, k, width):
    assert_ranks_are_legible(draw(crowded(grid, k), width))


def test_ranks_stay_legible_under_zoom_and_a_moved_badge_tells_of_its_site(draw, crowded, sheet):
    chart = draw(crowded(REGION))
    moved = chart.locator(".oed-leaders circle").count()
    rank = chart.locator(".oed-leaders [data-rank]").last.get_attribute("data-rank")
    badge = chart.locator(".textpoint").get_by_text(rank, exact=True).bounding_box()
    sheet.mouse.move(badge["x"] + badge["width"] / 2, badge["y"] + badge["height"] / 2, steps=3)
    chart.locator(".hovertext").get_by_text(f"Site {rank},").first.wait_for()
    chart.evaluate("(plot) => Plotly.relayout(plot, {'xaxis.range': [-96, -90], 'yaxis.range': [28, 32.1]})")
    assert_ranks_are_legible(chart)
    assert chart.locator(".oed-leaders circle").count() < moved / 2


@pytest.mark.parametrize("grid", [GLOBE, REGION])
@pytest.mark.parametrize("width", [340, 700, 1300])
def test_a_map_fills_its_room_with_its_colour_bar_against_it_and_nothing_cut_off(draw, crowded, sheet, grid, width):
    chart = draw(crowded(grid, 20, "A long account of the quantity that the colours stand for", 1e-9), width)
    box, bar = frame(chart), chart.locator(".cbfill").first.bounding_box()
    assert cut_off(sheet) == []
    assert box["width"] / box["height"] == pytest.approx(Canvas(grid).aspect, rel=0.02)
    assert box["width"] > width - 190 or box["height"] > 430
    beside, below = bar["x"] - box["x"] - box["width"], bar["y"] - box["y"] - box["height"]
    assert 0 < beside < 12 or 0 < below < 34


def test_colour_bars_turn_with_the_room_and_leave_no_labels_behind(draw, crowded, sheet):
    chart = draw(crowded(GLOBE), 1200)
    for width, least in ((460, 380), (1200, 1000)):
        chart.evaluate("(plot, width) => { plot.parentElement.style.width = `${width}px`; }", width)
        sheet.wait_for_function(f"plot._fullLayout.width === {width}")
        assert cut_off(sheet) == []
        assert frame(chart)["width"] > least
        labels = chart.locator(".colorbar text").all_text_contents()
        assert len(labels) == len(set(labels)), labels


def test_borders_lie_where_they_should_before_and_after_a_zoom(draw, crowded):
    chart = draw(crowded(REGION))
    is_on_a_border = """(plot, [lat, lon]) => {
        const path = plot.querySelector(".oed-outlines [data-name=states]").cloneNode();
        const { xaxis, yaxis } = plot._fullLayout;
        plot.querySelector(".main-svg").append(path);
        path.setAttribute("stroke-width", 4);
        return path.isPointInStroke(new DOMPoint(xaxis.d2p(lon), yaxis.d2p(lat)));
    }"""
    for _ in range(2):
        assert chart.evaluate(is_on_a_border, [35, -89])  # between Tennessee and Mississippi
        assert not chart.evaluate(is_on_a_border, [34, -89])
        chart.evaluate("(plot) => Plotly.relayout(plot, {'xaxis.range': [-92, -86], 'yaxis.range': [32, 36.1]})")


def test_pictures_are_dark_on_white_at_print_size_with_every_rank(draw, crowded):
    chart = draw(crowded(REGION), 400)
    png = download(chart, "PNG for print")
    assert png[1:4] == b"PNG"
    assert struct.unpack(">I", png[16:20]) == (2400,)
    svg = ElementTree.fromstring(download(chart, "SVG"))
    texts = {"".join(text.itertext()): text for text in svg.iterfind(".//{*}text")}
    assert "fill: rgb(26, 26, 26)" in texts["40°N"].get("style")
    assert "fill: rgb(255, 255, 255)" in svg.find("{*}rect").get("style")
    spots = np.array([[float(texts[str(rank)].get(side)) for side in "xy"] for rank in range(4, 31)])
    assert pdist(spots).min() >= 20
    assert set(map(str, range(1, 31))) <= set(texts)
    assert len(svg.find(".//{*}path[@data-name='states']").get("d")) > 10_000
    assert len(svg.findall(".//{*}line[@data-rank]")) > 20


@pytest.mark.parametrize("form", ["lattice", "mesh", "stations"])
def test_a_maps_table_has_each_cells_value_and_the_sites(draw, crowded, form):
    grid = lattice(np.arange(50.0, 56), np.array([-179.0, -178, 177, 178, 179, -180]))
    if form != "lattice":
        scatter = np.random.default_rng(0).uniform(0, 3 if form == "stations" else 0.05, len(grid))
        grid = Grid(grid.lat + scatter, grid.lon)
    table = download_table(draw(crowded(grid, 4, "=gpp")))
    cells = table[table["series"] == "'=gpp (g m⁻² d⁻¹)"].sort_values("value")
    np.testing.assert_allclose(cells[["lat", "lon", "value"]].T, [grid.lat, grid.lon, range(len(grid))], atol=1e-4)
    sites = table[table["series"] == "sites"]
    assert sites["rank"].tolist() == [1, 2, 3, 4]
    assert sites.iloc[0][["lat", "lon"]].tolist() == pytest.approx([grid.lat[0], grid.lon[0]])


def test_a_charts_table_has_its_numbers_and_no_formulas(draw):
    names = ["=1+1", "+a", "-b", "@c", " =d", 'e, "f" <g> 5%']
    traces = [line([1, 2], [-0.5, 1 / 3], safe(name), "#000000") for name in names]
    traces += band(np.array([1, 2]), np.array([[1, 2], [3, 4], [5, 6]]), "Spread", "#000000")
    table = download_table(draw(figure(traces, axis("Sensors"), axis("=nats"))))
    assert list(table) == ["series", "Sensors", "'=nats"]
    values = table.sort_values("Sensors").groupby("series")["'=nats"].agg(list).to_dict()
    assert values == {name: [-0.5, 1 / 3] for name in ("'=1+1", "'+a", "'-b", "'@c", "'=d", names[-1])} | {
        "Spread (lower edge)": [1, 2],
        "Spread": [3, 4],
        "Spread (upper edge)": [5, 6],
    }
