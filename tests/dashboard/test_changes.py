"""No setting changes unseen, each can be undone, and the controls offer only what can work."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from oedcore.dashboard import changes, links
from oedcore.dashboard.files.sources import DataFile, DataSource
from oedcore.dashboard.server import launch
from oedcore.dashboard.state import Visit
from oedcore.dashboard.words import message
from playwright.sync_api import expect

import oedcore
from oedcore.planning.inputs.saved import KeptDesign
from oedcore.reading.blobs import Blob
from oedcore.settings import OPTIONS, Settings, flag

from ..conftest import ROOT
from ..ensembles import clean, write
from .conftest import positions

LAG = """
const listen = WebSocket.prototype.addEventListener;
WebSocket.prototype.addEventListener = function (kind, heard) {
    const late = (event) => (window.held ? window.held.push(() => heard(event)) : heard(event));
    listen.call(this, kind, kind === "message" ? late : heard);
};
"""
"""While `window.held` is a list, the server's replies wait in it."""
STALL = """
const listen = WebSocket.prototype.addEventListener;
let last = Promise.resolve();
WebSocket.prototype.addEventListener = function (kind, heard) {
    const inTurn = (event) => {
        last = last.then(() => heard(event));
        if (new TextDecoder().decode(event.data).includes("trust_tab--"))
            last = last.then(() => new Promise((go) => setTimeout(go, 1500)));
    };
    listen.call(this, kind, kind === "message" ? inTurn : heard);
};
"""
"""The replies stall after the one that brings Trust's tab bar, so that the browser draws it before its tabs come."""


def tags(visitor):
    return visitor.page.locator(".st-key-changed button p").all_inner_texts()


def offered(visitor, key):
    visitor.settle().unfold(visitor.control(key).locator("input"))
    options = visitor.page.get_by_role("option").all_inner_texts()
    visitor.page.keyboard.press("Escape")
    return options


def test_all_that_differs_is_listed_on_every_page_and_each_can_be_undone(visit, server, small):
    visitor = visit(server + "?k=4&estimator=emulator&noise_sd=0.5&samples=record&goal=total&ban=34,-86&years=1")
    expected = ["A monthly record", "Instrument noise: 0.5", "Estimator: An emulator of the members"]
    expected += ["The regional total", "Sensors: 4", "Bans: 1"]
    assert tags(visitor) == tags(visitor.go("Export")) == expected
    visitor.go("Place").page.locator(".st-key-undo-samples button").click()
    visitor.sees("so the parameters are learned instead")
    for name in ("noise_sd", "estimator", "k", "ban"):
        visitor.settle().page.locator(f".st-key-undo-{name} button").click()
    visitor.sees("Default settings")
    assert visitor.settle().sites() == positions(oedcore.select(small, 20))


def test_choosing_the_total_keeps_the_goal_table():
    visit = Visit(DataSource())
    visit.attach("goal_table", [Blob("goal.csv", b"warming\n1\n")])
    changes.learn(visit, ("total",))
    assert (len(visit.request.files("goal_table")), visit.in_effect.files("goal_table")) == (1, [])
    changes.learn(visit, ("warming",))
    assert visit.in_effect.goal_table.name == "goal.csv"


def test_the_question_carries_over_to_another_file_and_what_cannot_is_named(small_file):
    visit = Visit(DataSource())
    visit.change(samples="record", goal=("total",), model_error=0.3, k=5, targets=("flnr",))
    visit.open(DataSource((DataFile(small_file),)))
    assert visit.settings == Settings(samples="record", goal=("total",), model_error=0.3, k=5)
    assert visit.notices == ["These belonged to the other data, and were reset: Parameters to learn."]


def test_quick_presses_leave_the_slider_the_box_and_the_map_agreeing(visit, eastern_server):
    visitor = visit(eastern_server + "&k=10&samples=record")
    visitor.control("k-slider").get_by_role("slider").focus()
    for wait in (260, 220, 0, 300, 240, 0, 210):
        visitor.page.keyboard.press("ArrowLeft")
        visitor.page.wait_for_timeout(wait)
    visitor.page.wait_for_url("**k=3**")
    values = [visitor.settle().control(key).locator("input").input_value() for key in ("k-slider", "k-box")]
    assert (values, len(visitor.sites())) == (["3", "3"], 3)
    visitor.type("Number of sensors, typed", 7)
    assert visitor.control("k-slider").locator("input").input_value() == "7"


@pytest.mark.parametrize("page", ["", "batch-size"])
def test_no_press_is_lost_or_undone_when_the_servers_replies_come_late(visit, server, page):
    """The browser then still reports widgets that have been replaced, and figures that it is about to forget."""
    visitor = visit("about:blank")
    visitor.page.add_init_script(LAG)
    visitor.page.goto(f"{server}{page}?k=10")
    visitor.settle().control("k-slider").get_by_role("slider").focus()
    visitor.page.evaluate("window.held = []")
    for presses, replies_come in (("<<", True), ("<>>", False), (">", True), ("<<<", False), ("<<", True)):
        for press in presses:
            visitor.page.keyboard.press("ArrowLeft" if press == "<" else "ArrowRight")
            visitor.page.wait_for_timeout(700)
        if replies_come:
            visitor.page.evaluate("window.held.splice(0).forEach((deliver) => deliver())")
    visitor.page.evaluate("window.held.forEach((deliver) => deliver()); window.held = null")
    values = [visitor.settle().control(key).locator("input").input_value() for key in ("k-slider", "k-box")]
    assert (values, visitor.page.url.partition("?")[2]) == (["5", "5"], "k=5")
    assert visitor.page.get_by_role("dialog").count() == 0


def test_old_figures_are_dimmed_while_new_ones_are_worked_out(visit, eastern_server):
    visitor = visit(eastern_server + "&k=7&batch_size=40")
    opacity = "getComputedStyle(document.querySelector('.st-key-chart-map')).opacity"
    visitor.unfold(visitor.control("algorithm").locator("input"))
    visitor.page.get_by_role("option", name="MM reverse").click()
    visitor.page.wait_for_function(f"{opacity} < 0.5")
    assert visitor.settle().page.evaluate(opacity) == "1"


def test_a_budget_shows_what_is_spent_and_can_be_cleared(visit, server, small, tmp_path):
    costs = pd.DataFrame({"lat": small.lat, "lon": small.lon, "cost": 2 + np.arange(28) % 3})
    costs.to_csv(tmp_path / "costs.csv", index=False)
    visitor = visit(server + "?k=10&algorithm=backward").click("Constraints").upload("costs", tmp_path / "costs.csv")
    visitor.type("Budget", 7.5).sees("Backward cannot keep to a budget, so Greedy is used.")
    spent = oedcore.plan(small, k=10, costs=costs, budget=7.5).sites()["cost"].sum()
    visitor.sees(f"They cost {spent:g}, of a budget of 7.5.")
    assert "Backward" not in offered(visitor, "algorithm")
    assert visitor.type("Budget", "").sites() == positions(oedcore.select(small, 10))
    assert tags(visitor) == ["Sensors: 10", "Cost of each site: costs.csv (not in use)"]


def test_methods_that_need_one_value_are_not_offered_for_records(visit, server):
    visitor = visit(server + "?k=3&algorithm=mm").choose("samples", "A monthly record")
    visitor.sees("so Greedy is used for records")
    assert offered(visitor, "algorithm") == ["Greedy", "Stochastic", "Distributed", "Random"]


def test_two_variables_with_no_time_axis_are_just_chosen(visit, server, tmp_path):
    data = clean().assign(lhf=clean(seed=3).gpp).mean("time", keep_attrs=True)
    path = write(data, tmp_path / "means.nc")
    visitor = visit(server + "data?k=3").upload("ensemble", path).go("Place").click("Records, model error and goal")
    visitor.choose("variables", "lhf").page.keyboard.press("Escape")
    plan = oedcore.plan(path, k=3, variable=["gpp", "lhf"], samples="record")
    assert visitor.settle().sites() == positions(plan.design)
    assert "One mean of each variable" in tags(visitor)
    expect(visitor.page.locator("body")).not_to_contain_text("monthly record")


def test_messages_name_controls_and_not_flags(visit, server):
    visitor = visit(server + "?k=3&samples=record&goal=total")
    visitor.sees("Use typical errors.")
    for title in ("Place", "Data and model"):
        assert not re.search(r"--[a-z]", visitor.go(title).page.get_by_test_id("stMain").inner_text())


def test_every_flag_in_the_engines_messages_is_reworded():
    assert message("Use --samples record, or --noise-sd above 0.") == (
        "Use “What a tower measures: A monthly record”, or “Data and model › Instrument noise” above 0."
    )
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "oedcore").rglob("*.py"))
    left = {name for name in OPTIONS if flag(name) in source and "--" in message(f"Use {flag(name)}.")}
    assert left <= {"grid_file", "scheduler"}


def test_a_saved_design_whose_areas_have_changed_says_so(visit, server, small_file, tmp_path):
    options = {"k": 3, "samples": "mean", "goal": "total", "units": "gC m-2 d-1"}
    plan = oedcore.plan(small_file, **options)
    plan.save(path := tmp_path / "design.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"area_digest": "other"}))
    visitor = visit(server + "export").upload("design", path)
    visitor.go("Place").sees("areas or fractions, or the units, are not those that design.json was made with")
    visitor.go("Data and model").sees("million km²")


def test_a_link_reproduces_a_visit_whatever_was_set_at_launch(monkeypatch):
    monkeypatch.setattr(launch, "current", launch.Launch(settings=Settings(model_error=0.3, years=2.0, units="g m-2")))
    visit = links.from_query({"k": ["4"]})
    assert visit.settings == Settings(model_error=0.3, years=2.0, units="g m-2", k=4)
    changes.undo(visit, "model_error")
    visit.keep(KeptDesign.of("a|b;c", [(1.5, -2), (3, 4)], 2.5))
    visit.view["layer"], visit.picked = "gain", (1.5, -2.0)
    again = links.from_query(links.link(visit))
    assert again.settings == Settings(years=2.0, units="g m-2", k=4)
    assert (again.request.kept, again.view, again.picked, again.notices) == (
        visit.request.kept,
        visit.view,
        visit.picked,
        [],
    )


@pytest.mark.parametrize("text", ["", "a|1|", "a|x|1,2", "a|1|1,2,3", "a|1|nan,2", "|1|1,2", "a|1|91,0"])
def test_a_mangled_kept_design_in_a_link_is_left_out_with_a_notice(text):
    visit = links.from_query({"kept": [text, "fine|1|30,-90"]})
    assert [each.name for each in visit.request.kept] == ["fine"]
    assert visit.notices == ["Part of this link could not be read, so defaults are used for: kept."]


def test_the_open_tab_stays_open_when_others_come_and_go(visit, server):
    visitor = visit("about:blank")
    visitor.page.add_init_script(STALL)
    visitor.page.goto(server + "trust?k=3&trust_tab=years")
    added = visitor.page.get_by_role("tab", name="Sources of error")

    def check(count):
        expect(added).to_have_count(count)
        assert visitor.settle().page.get_by_role("tab", selected=True).inner_text() == "Towers or years"
        expect(visitor.chart("years")).to_be_visible()

    visitor.choose("goal", "The regional total")
    check(1)
    visitor.page.locator(".st-key-undo-goal button").click()
    check(0)
