import numpy as np
import pytest
from playwright.sync_api import expect

import oedcore
from oedcore.assess.baseline import random_band
from oedcore.assess.learning import mm_bound, remaining_gain
from oedcore.assess.repeats import repeats
from oedcore.planning.results.sentences import rounded
from oedcore.planning.results.study import finding
from oedcore.planning.results.sweep import batch_sizes, verdict

from ..browser import dashboard
from .conftest import positions
from .test_jobs import until

TABS = {"Curves by batch size": 4, "Algorithms compared": 3, "The paper’s study": 11}


def tab(visitor, name):
    visitor.page.get_by_role("tab", name=name).click()
    return visitor.settle()


def slider(visitor):
    return visitor.page.get_by_role("slider", name="Batch size shown")


def assert_shows(visitor, design, size):
    visitor.page.wait_for_function(
        "(size) => document.querySelector('[data-name=trade-off]').data.at(-1).x[0] === size", arg=size
    )
    assert visitor.sites("batch-map") == positions(design)
    np.testing.assert_allclose(visitor.trace("batch-curve", "shown")["y"][1:], design.information)
    np.testing.assert_allclose(visitor.trace("trade-off", "shown")["y"], design.information[-1:])


def test_a_full_batch_sweep(visit, server, small):
    visitor = visit(server + "batch-size?k=10")
    for algorithm in ("backward", "mm-reverse", "mm", "greedy"):
        trace = visitor.trace("trade-off", algorithm)
        assert set(trace["x"]) >= set(batch_sizes(28))
        expected = [oedcore.select(small, 10, algorithm, size).information[-1] for size in trace["x"]]
        np.testing.assert_allclose(trace["y"], expected)
    every_size = {size: oedcore.select(small, 10, batch_size=size).information[-1] for size in range(1, 29)}
    visitor.sees(verdict("greedy", 10, every_size))
    cost = tab(visitor, "Algorithms compared").trace("cost", "MM")
    assert cost["x"] == [oedcore.select(small, 10, "mm", size).steps for size in batch_sizes(28)]


def test_the_slider_follows_a_drag_without_the_server_and_then_sets_the_batch_size(visit, server, small):
    visitor = visit(server + "batch-size?k=10")
    page, box = visitor.page, slider(visitor).bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + box["height"] / 2)
    page.mouse.down()
    for size in (4, 10, 7):
        page.mouse.move(box["x"] + 8 + (box["width"] - 16) * (size - 1) / 9, box["y"] + box["height"] / 2, steps=3)
        assert_shows(visitor, oedcore.select(small, 10, batch_size=size), size)
        assert "batch_size" not in page.url
    page.mouse.up()
    page.wait_for_url("**batch_size=7**")
    for _ in range(2):
        slider(visitor).press("ArrowLeft")
    page.wait_for_url("**batch_size=5**")
    assert_shows(visitor.settle(), oedcore.select(small, 10, batch_size=5), 5)
    design = oedcore.select(small, 10, batch_size=5)
    lost = 1 - design.information[-1] / oedcore.select(small, 10).information[-1]
    said = slider(visitor).get_attribute("aria-valuetext")
    assert f"Batches of 5: 2 rounds instead of 10, for {lost:.0%} less information" in said
    visitor.sees("one at a time is already instant")
    assert_shows(visitor.type("Batch size (sites), typed", 3), oedcore.select(small, 10, batch_size=3), 3)
    assert_shows(visitor.choose("algorithm", "Backward"), oedcore.select(small, 10, "backward", 3), 3)


def test_the_map_shows_which_sites_of_a_batch_repeat_each_other_where_they_are(visit, server, small):
    visitor, design = visit(server + "batch-size?k=10&batch_size=5"), oedcore.select(small, 10, batch_size=5)
    pairs = repeats(small, design)
    visitor.sees(f"{len(pairs)} of the 10 sites repeat")
    for chart in ("batch-map", "map"):
        drawn = (visitor if chart == "batch-map" else visitor.go("Place")).trace(chart, "repeats")
        assert [drawn["y"][0::3], drawn["y"][1::3]] == small.lat[pairs].T.tolist()
    assert visitor.go("Batch size").chart("batch-map").locator(".oed-leaders line, .textpoint").count() == 0


def test_every_tab_draws_within_the_window_and_keeps_its_controls(visit, server):
    visitor = visit(server + "batch-size", color_scheme="dark")
    page = visitor.page
    for name, charts in TABS.items():
        assert tab(visitor, name).page.locator(".js-plotly-plot:visible").count() == charts, name
        assert page.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth <= main.clientWidth")
    tab(visitor, "Algorithms compared").click("Scores").click("Stochastic")
    tab(visitor, "Curves by batch size").click("Rank all 28 sites").click("Logarithmic axis")
    visitor.go("Place").go("Batch size")
    curves = visitor.chart("sizes-stochastic").evaluate("(plot) => [plot.layout.xaxis.type, plot.data[0].x]")
    assert curves == ["log", list(range(1, 29))]
    assert "scores" in tab(visitor, "Algorithms compared").chart("cost").evaluate(
        "(plot) => plot.layout.xaxis.title.text"
    )


def test_the_papers_study_is_the_engines(visit, server, small):
    visitor = tab(visit(server + "batch-size"), "The paper’s study")
    visitor.sees("not the paper’s data")
    assert "noise" not in visitor.page.url
    model = small.refit(noise_sd=0)
    designs = {name: oedcore.select(model, 28, name, "10%") for name in ("greedy", "mm", "mm-reverse")}
    for name, design in designs.items():
        assert visitor.sites(f"study-first-{name}") == positions(design.head(10))
        curve = visitor.chart(f"study-{name}").evaluate("(plot) => plot.data[0].y")
        np.testing.assert_allclose(curve[1:], design.information)
    single = oedcore.select(model, 28)
    np.testing.assert_allclose(visitor.trace("study-mm", "Greedy, one at a time")["y"][1:], single.information)
    visitor.sees(finding(single, designs, random_band(model, 28)[1]))
    assert [visitor.chart(f"study-{name}").locator(".legend").count() for name in designs] == [0, 0, 0]
    expect(visitor.page.locator(".oed-legend")).to_contain_text("10%20%30%40%50%100%")
    gap = designs["mm"].information - designs["greedy"].information
    np.testing.assert_allclose(visitor.trace("study-difference-mm", "10%")["y"], gap, atol=1e-9)
    for name, scores in (("greedy", remaining_gain(model, model.sites([]))), ("mm", mm_bound(model))):
        drawn = visitor.chart(f"study-ranking-{name}").evaluate(
            "(plot) => plot._fullData[0].z.flatMap((row) => [...row])"
        )
        drawn = np.array(drawn, float)
        np.testing.assert_allclose(
            np.sort(drawn[np.isfinite(drawn)]), np.sort(scores - scores.min()) / np.ptp(scores), atol=1e-3
        )


def test_a_budget_leaves_out_what_cannot_run(visit, server, small, tmp_path):
    rows = "".join(
        f"{lat},{lon},{1 + at % 3}\n" for at, (lat, lon) in enumerate(zip(small.grid.lat, small.grid.lon, strict=True))
    )
    (tmp_path / "costs.csv").write_text("lat,lon,cost\n" + rows)
    visitor = (
        visit(server + "batch-size?k=10").click("Constraints").upload("costs", tmp_path / "costs.csv").type("Budget", 7)
    )
    design = oedcore.plan(small, k=10, costs=tmp_path / "costs.csv", budget=7).design
    assert_shows(visitor, design, 1)
    assert [name for name in ("mm", "backward") if visitor.trace("trade-off", name)] == ["mm"]
    tab(visitor, "The paper’s study").sees("Remove the budget")


def test_records_and_a_goal_keep_the_slider_without_the_methods_that_need_one_value(visit, server, small_file):
    visitor = visit(server + "batch-size?k=6&batch_size=2&samples=record&goal=total")
    plan = oedcore.plan(small_file, k=6, batch_size=2, samples="record", goal="total")
    left = plan.model.goal_summary(plan.design.network)[0]["posterior_sd"]
    visitor.sees(f"Leaves ± {rounded(left)}")
    assert visitor.trace("batch-curve", "shown")["y"][-1] == pytest.approx(left)
    assert_shows(visitor.click("Nats"), plan.design, 2)
    assert [visitor.trace("trade-off", name) for name in ("mm", "mm-reverse", "backward")] == [None] * 3
    tab(visitor, "The paper’s study").sees("one value at each site")


def test_noise_that_cannot_be_removed_is_left_with_a_reason(visit, server):
    visitor = tab(visit(server + "batch-size?samples=mean"), "The paper’s study")
    visitor.sees("The instrument noise is kept, as there is no fit without it.")
    assert "noise_sd" not in visitor.page.url
    assert visitor.page.locator(".js-plotly-plot:visible").count() == TABS["The paper’s study"]


def test_the_launch_file_is_ranked_in_idle_time_and_kept_on_disk_and_an_upload_is_not(visit, small_file, tmp_path):
    with dashboard(small_file, cache=tmp_path) as (address, _):
        visitor = visit(address)
        until(lambda: len(list(tmp_path.rglob("*.npz"))) > 30)
        visitor.go("Batch size")
        kept = sorted(tmp_path.rglob("*.npz"))
        visitor.go("Data and model").upload("ensemble", small_file).go("Batch size").type("Number of sensors, typed", 7)
        visitor.choose("algorithm", "Stochastic").sees("With 7 sensors and stochastic")
        assert sorted(tmp_path.rglob("*.npz")) == kept
