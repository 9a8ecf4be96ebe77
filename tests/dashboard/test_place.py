import numpy as np
import pytest
from playwright.sync_api import expect

import oedcore
from oedcore import Constraints
from oedcore.gazetteer import place_names
from oedcore.planning.constraints.siting import resolve
from oedcore.reading.blobs import Blob
from oedcore.settings import Settings
from oedcore.simulation.parameters import PAPER_TARGETS

from ..browser import dashboard
from ..ensembles import write
from ..joint import two_variables
from .conftest import positions
from .looks import assert_ranks_are_legible, cut_off, frame


def assert_shows(visitor, design):
    visitor.sees(f"{design.information[-1]:.3f} nats")
    assert visitor.sites() == positions(design)
    np.testing.assert_allclose(visitor.trace("curve", "information")["y"][1:], design.information)
    rows = np.delete(visitor.table(), 1, axis=1).astype(float)  # without the place
    expected = design.to_frame()[["rank", "lat", "lon", "batch", "gain", "information"]].to_numpy()
    assert len(rows) >= min(len(design), 3)
    np.testing.assert_allclose(rows, expected[: len(rows)], atol=1e-4)


def test_each_control_moves_the_map_curve_and_table_to_the_engines_values(visit, eastern_server, eastern):
    visitor = visit(eastern_server)
    visitor.sees("1642 candidates · 10 parameters")
    assert_shows(visitor, oedcore.select(eastern, 20))
    for name in ("map", "curve"):
        expect(visitor.chart(name)).to_be_in_viewport(ratio=1, timeout=10_000)
    visitor.control("k-slider").get_by_role("slider").press("ArrowLeft")
    assert_shows(visitor.settle(), oedcore.select(eastern, 19))
    assert_shows(visitor.type("Batch size (sites), typed", 5), oedcore.select(eastern, 19, "greedy", 5))
    assert_shows(visitor.choose("algorithm", "MM"), oedcore.select(eastern, 19, "mm", 5))
    visitor.sees("Worse than random choice: MM")
    assert_shows(visitor.click("Percent"), oedcore.select(eastern, 19, "mm", 16))
    assert visitor.click("% of all sites").trace("curve", "information")["y"][-1] == pytest.approx(
        100 * oedcore.select(eastern, 19, "mm", 16).information[-1] / eastern.total_information
    )
    visitor.go("Data and model").sees("Targets: 10: " + ", ".join(PAPER_TARGETS))


def test_the_ten_best_additions_to_ameriflux(visit, eastern_server, eastern, reference):
    table = reference / "towers/ameriflux_sites.tsv"
    siting = resolve(eastern.grid, Settings(), (("existing", Blob.of(table)),))
    visitor = (
        visit(eastern_server).type("Number of sensors, typed", 10).click("Existing towers").upload("existing", table)
    )
    assert_shows(visitor, oedcore.select(eastern, 10, constraints=siting.constraints))
    assert len(visitor.trace("map", "Existing towers")["x"]) == len(siting.towers_used)
    visitor.sees("of 691 are off the grid")


def test_pinning_and_banning_move_the_rest(visit, server, small):
    visitor, before = visit(server + "?k=5"), oedcore.select(small, 5)
    site = next(site for site in range(28) if site not in before.indices)
    pinned = oedcore.select(small, 5, constraints=Constraints(existing=[site]))
    assert positions(pinned) != positions(before)
    assert_shows(visitor.click("Pin").drag((small.lat[site], small.lon[site])), pinned)
    assert_shows(visitor.drag((small.lat[site], small.lon[site])), before)
    allowed = np.arange(28) != before.indices[0]
    assert_shows(
        visitor.click("Ban").drag(positions(before)[0]),
        oedcore.select(small, 5, constraints=Constraints(allowed=allowed)),
    )
    assert_shows(visitor.click("Bans: 1"), before)


def test_an_upload_leaves_the_controls_and_the_map_working(visit, server, reference):
    gulf = reference / "selm/gulf_output.nc"
    model = oedcore.fit(oedcore.open_ensemble(gulf))
    visitor = visit(server + "data?k=5").upload("ensemble", gulf)  # 85 sites for 28, so the sliders' spans change
    assert visitor.control("k-slider").get_by_role("slider").input_value() == "5"
    design = oedcore.select(model, 5)
    assert_shows(visitor.go("Place"), design)
    banned = Constraints(allowed=np.arange(model.n_sites) != design.indices[0])
    assert_shows(visitor.click("Ban").drag(positions(design)[0]), oedcore.select(model, 5, constraints=banned))


def test_dragging_out_regions(visit, server, small):
    visitor, allowed = visit(server + "?k=5"), small.lon > -89.5
    visitor.click("Allow").drag((34.4, -89.5), (29.6, -85.6))
    assert_shows(visitor, oedcore.select(small, 5, constraints=Constraints(allowed=allowed)))
    visitor.click("Exclude").drag((34.4, -91.3), (32.5, -85.6))
    assert_shows(visitor, oedcore.select(small, 5, constraints=Constraints(allowed=allowed & (small.lat < 32.5))))


def test_zoom_is_kept_when_a_control_moves(visit, server):
    visitor = visit(server)

    def span():
        return visitor.chart("map").evaluate("(plot) => plot._fullLayout.yaxis.range")

    whole = span()
    visitor.drag((33, -89.5), (31, -87.5))
    zoomed = span()
    assert np.ptp(zoomed) < 0.7 * np.ptp(whole)
    assert len(visitor.type("Number of sensors, typed", 7).choose("layer", "Variance").sites()) == 7
    assert span() == pytest.approx(zoomed)


def test_play_shows_one_batch_after_another(visit, server):
    visitor = visit(server + "?k=12&batch_size=4")
    visitor.chart("map").evaluate(
        "(plot) => { window.seen = []; plot.on('plotly_react', () => window.seen.push(plot.data.at(-1).x.length)); }"
    )
    assert visitor.click("Play").page.evaluate("window.seen") == [4, 8, 12, 12]  # the last puts the halos back


def test_every_layer_draws(visit, server):
    visitor, images = visit(server), set()
    for label, title in {
        "Variance": "Variance of gpp",
        "Single gain": "Gain of one site alone",
        "MM bound": "MM lower bound",
        "Remaining gain": "Gain of one more site",
        "Mean narrowed": "Fall in s.d. of annual mean gpp",
        "Linear fit (R²)": "Variance explained",
        "Mean": "Mean gpp",
    }.items():
        expect(visitor.choose("layer", label).chart("map")).to_contain_text(title)
        images.add(visitor.trace("map", "field")["z"]["bdata"])
    expect(visitor.choose("month", "Jul").chart("map")).to_contain_text("Mean gpp in July")
    assert len(images | {visitor.trace("map", "field")["z"]["bdata"]}) == 8


def click_row(visitor, row):
    grid = visitor.page.locator("[data-testid=stDataFrame]").first
    grid.scroll_into_view_if_needed()
    place = {"x": 150, "y": 35 * (row + 0.5)}
    grid.hover(position=place)
    visitor.page.wait_for_timeout(300)  # the grid takes no click while it thinks that the page is scrolling
    grid.click(position=place, delay=80)
    return visitor.settle()


def marked(visitor):
    ring = visitor.trace("map", "picked")
    return ring and [ring["y"][0], ring["x"][0]]


def test_picking_a_row_or_a_site_marks_it_for_as_long_as_it_is_chosen(visit, server, small):
    visitor, sites = visit(server + "?k=6"), positions(oedcore.select(small, 6))
    assert marked(visitor) is None
    assert visitor.table()[0][1] == place_names(*sites[0])[0]
    assert marked(click_row(visitor, 2)) == sites[1]
    assert marked(click_row(visitor, 4)) == sites[3]
    visitor.chart("map").scroll_into_view_if_needed()
    assert marked(visitor.drag(sites[4])) == sites[4]
    assert marked(click_row(visitor, 4)) == sites[3]
    assert marked(visitor.go("Export").go("Place")) == sites[3]
    assert marked(visitor.type("Number of sensors, typed", 3)) is None


def test_a_record_of_two_variables_has_the_seasons_and_the_mean_of_each(visit, tmp_path):
    data = two_variables(years=1).drop_vars("change")
    with dashboard(write(data, tmp_path / "two.nc")) as (address, _):
        visitor = visit(address + "?samples=record&variable=gpp,lhf&k=3")
        expect(visitor.choose("map_variable", "lhf").chart("map")).to_contain_text("Mean lhf (W m⁻²)")
        lat, lon = visitor.sites()[1]
        visitor.point(lat, lon)
        expect(visitor.page.locator(".oed-season")).to_contain_text("gpp (gC m⁻² d⁻¹): mean ± 1 s.d.")
        assert visitor.page.locator(".oed-season circle").count() == 12
        click_row(visitor, 2)
        for chart, name in (("season-1", "gpp"), ("season-2", "lhf")):
            expected = data[name].sel(lat=lat, lon=lon).mean("member")
            np.testing.assert_allclose(visitor.trace(chart, "season")["y"], expected, rtol=1e-6)
        assert cut_off(visitor.page) == []


def at_each_size(visitor):
    """The drawn map's size in three windows, in each of which all can be read."""
    sizes = {}
    for width, height in ((820, 900), (1920, 1080), (1366, 768)):
        visitor.page.set_viewport_size({"width": width, "height": height})
        visitor.settle()
        assert cut_off(visitor.page) == []
        assert_ranks_are_legible(visitor.chart("map"))
        sizes[width] = frame(visitor.chart("map"))
    return sizes


def test_the_demos_map_takes_the_room_there_is_and_downloads(visit):
    with dashboard() as (address, _):
        visitor = visit(address + "?k=30&batch_size=10", color_scheme="dark")
        sizes = at_each_size(visitor)
        assert sizes[1920]["height"] >= 650
        assert sizes[820]["width"] >= 390
        visitor.chart("map").get_by_text("Download").click()
        assert b"Louisiana, United States" in visitor.download("Data as CSV")


def test_a_global_map_has_the_pages_whole_width(visit, reference):
    files = reference / "clm5"
    with dashboard(files / "gpp_a.nc", "--variable", "O", "--parameters", files / "parameters_a.csv") as (address, _):
        sizes = at_each_size(visit(address + "?k=30"))
        assert all(sizes[window]["width"] >= least for window, least in {820: 440, 1366: 850, 1920: 1350}.items())
