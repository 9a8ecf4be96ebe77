"""What is drawn on the Place page's map stays true: leader lines, hover cards, substitutes and kept designs."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import oedcore
from oedcore.planning.results.sentences import rounded
from oedcore.planning.results.substitutes import lesson_sentence, loss_sentence, sd_with

from ..browser import dashboard
from ..ensembles import clean
from .conftest import positions
from .looks import CUT_OFF, assert_ranks_are_legible

TOWERS = pd.DataFrame({"lat": [31, 33], "lon": [-87, -90]})
CARD = "(plot) => [...plot.querySelectorAll('.oed-season circle')].map((dot) => -dot.getAttribute('cy'))"


@pytest.mark.parametrize("mark", ["pin", "towers"])
def test_no_dot_or_line_outlives_its_design(visit, eastern_server, tmp_path, mark):
    visitor = visit(eastern_server + "&k=30&batch_size=10")
    assert visitor.chart("map").locator(".oed-leaders circle").count() > 10
    if mark == "pin":
        visitor.click("Pin").drag((44, -90))
    else:
        TOWERS.to_csv(tmp_path / "towers.csv", index=False)
        visitor.click("Existing towers").upload("existing", tmp_path / "towers.csv")
    chart = visitor.type("Number of sensors, typed", 2).chart("map")
    assert chart.locator(".oed-leaders circle").count() <= 2
    assert chart.locator(".oed-leaders").count() == 1
    assert_ranks_are_legible(chart)


def test_a_picked_or_pinned_site_shows_its_own_seasons_and_tooltip(visit, server):
    visitor, cycles = visit(server + "?k=5&pin=34,-86"), clean().gpp.values.reshape(-1, 12, 5, 6).mean(axis=0)
    site = visitor.sites()[2]
    visitor.drag(site)
    for (lat, lon), label in ((site, "Site 3,"), ((34, -86), "Pinned"), (visitor.sites()[0], "Site 1,")):
        visitor.page.mouse.move(0, 0)
        visitor.point(lat, lon)
        expect(visitor.chart("map").locator(".hovertext")).to_contain_text(label)
        drawn = visitor.chart("map").evaluate(CARD)
        assert np.corrcoef(drawn, cycles[:, int(lat) - 30, int(lon) + 91])[0, 1] > 0.9999


def test_picking_a_site_says_why_and_shades_its_substitutes(visit, eastern_server, eastern):
    plan = oedcore.plan(eastern, k=8, min_distance_km=100)
    rank = max(range(1, 9), key=lambda rank: len(plan.substitutes(rank)))
    expected, site = plan.substitutes(rank), positions(plan.design)[rank - 1]
    visitor = visit(eastern_server + f"&k=8&min_distance_km=100&picked={site[0]},{site[1]}")
    for words in (lesson_sentence(plan, rank), loss_sentence(plan, rank, None), f"{len(expected)} cells could"):
        visitor.sees(words)
    visitor.chart("map").get_by_text("Download").click()
    drawn = pd.read_csv(io.BytesIO(visitor.download("Data as CSV"))).query("series == 'substitutes'")
    drawn = drawn.sort_values("value", ascending=False)
    np.testing.assert_allclose(
        drawn[["lat", "lon", "value"]], expected[["lat", "lon", "share"]] * [1, 1, 100], rtol=1e-5
    )
    assert pd.read_csv(io.BytesIO(visitor.download("Substitutes (CSV)")))["index"].equals(expected["index"])

    visitor.click("Keep a copy with the best swapped in").click("Keep it")
    assert float(visitor.table()[1][-1]) == pytest.approx(expected["information"][0], abs=1e-3)
    assert visitor.click("Ban it, and choose all again").sites() == positions(plan.replace(ban=tuple(site)).design)


@pytest.mark.parametrize("goal", ["total", "map"])
def test_with_a_goal_every_figure_is_in_its_units(visit, server, small_file, goal):
    plan = oedcore.plan(small_file, k=4, samples="record", errors="typical", goal=goal)
    visitor = visit(f"{server}?k=4&samples=record&errors=typical&goal={goal}")
    values = visitor.page.get_by_test_id("stMetricValue").all_inner_texts()
    assert [value[0] for value in values] == ["±"] * 4
    visitor.drag(visitor.sites()[1]).sees(f"to {rounded(sd_with(plan, 2))}")
    best = plan.substitutes(2, share=0)["index"][0]
    expect(visitor.page.locator(".st-key-why tbody tr").first).to_contain_text(f"± {rounded(sd_with(plan, 2, best))}")
    drawn = visitor.go("Batch size").trace("trade-off", "greedy")["y"]
    np.testing.assert_allclose(drawn, [plan.replace(batch_size=q).goals()["posterior_sd"][0] for q in (1, 2, 3, 4)])


def test_kept_designs_are_compared_linked_saved_and_reported(visit, server, small_file, tmp_path):
    visitor = visit(server + "?k=3&samples=record").click("Keep")
    visitor.page.get_by_label("Name", exact=True).fill("Three | *longer*")
    visitor.page.get_by_label("Years that its sites are measured").fill("2")
    visitor.click("Keep it").type("Number of sensors, typed", 6).choose("goal", "The regional total")
    first = oedcore.plan(small_file, k=3, samples="record").with_kept("Three | *longer*", years=2)
    expected = first.replace(k=6, goal="total", errors="typical").kept_designs()

    def assert_compares(each):
        rows = each.table()[:2]
        assert [row[:3] for row in rows] == [["The present design", "6", "1"], ["Three | *longer*", "3", "2"]]
        np.testing.assert_allclose([float(row[3]) for row in rows], expected["goal_sd"], rtol=0.01)
        marks = each.trace("map", "kept")
        assert np.column_stack([marks["y"], marks["x"]]).tolist() == positions(first.design)
        assert each.trace("curve", "kept curve")["y"][-1] == pytest.approx(expected["goal_sd"][1])

    assert_compares(visitor)
    assert_compares(visit(visitor.page.url))
    assert b"<td>Three | *longer*</td>" in visitor.go("Export").download("Report (HTML)")
    (tmp_path / "design.json").write_bytes(visitor.download("Saved design"))
    assert_compares(visit(server + "export").upload("design", tmp_path / "design.json").go("Place"))
    visitor.go("Place").page.locator(".st-key-kept-names button").click()
    assert visitor.settle().trace("map", "kept") is None


@pytest.mark.parametrize("query", ["", "&samples=record&goal=total"])
def test_while_it_plays_the_curve_and_its_axes_stay_put(visit, server, query):
    visitor = visit(server + "?k=12&batch_size=4" + query, size=(1100, 800))
    visitor.chart("curve").evaluate("""(plot) => {
        const range = (axis) => plot._fullLayout[axis].range;
        const top = () => plot.getBoundingClientRect().y + plot.closest("[data-testid=stMain]").scrollTop;
        const look = () => [...range("xaxis"), ...range("yaxis"), top()];
        window.seen = [look()];
        plot.on("plotly_react", () => window.seen.push(look()));
    }""")
    visitor.page.evaluate(f"""() => {{
        window.frames_seen = {{}};
        new MutationObserver(() => {{
            const [frame] = document.querySelector(".st-key-place-curve").textContent.match(/Batch \\d of 3/) ?? [];
            if (frame) requestAnimationFrame(() => (window.frames_seen[frame] ??= ({CUT_OFF})()));
        }}).observe(document.body, {{ subtree: true, childList: true, characterData: true }});
    }}""")
    visitor.page.get_by_role("button", name="Play").click()
    visitor.page.wait_for_function("'Batch 3 of 3' in window.frames_seen")
    assert visitor.page.evaluate("window.frames_seen") == {f"Batch {frame} of 3": [] for frame in (1, 2, 3)}
    seen = np.array(visitor.settle().page.evaluate("window.seen"))
    assert len(seen) >= 4
    np.testing.assert_allclose(seen, np.tile(seen[0], (len(seen), 1)), atol=1e-9)


def test_the_first_screen_says_what_this_is_and_leaves_the_map_its_room(visit):
    with dashboard() as (address, _):
        visitor = visit(address)
        expect(visitor.page.get_by_role("heading", level=1)).to_contain_text("oedcore Where would new sensors")
        visitor.sees("These 20 sites narrow the uncertainty of 10 model parameters")
        assert "nats" not in "".join(visitor.page.get_by_test_id("stMetric").all_inner_texts())
        assert visitor.chart("map").bounding_box()["y"] <= 300
        expect(visitor.chart("map")).to_be_in_viewport(ratio=1)
