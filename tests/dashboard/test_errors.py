"""How wrong the model and the towers are, and the check of that against observations."""

import zipfile

import numpy as np
import pytest
from oedcore.dashboard import changes, links, visit_plan
from oedcore.dashboard.files.ensembles import start_reading
from oedcore.dashboard.files.sources import DataFile, DataSource
from oedcore.dashboard.sidebar import errors
from oedcore.dashboard.state import Visit
from playwright.sync_api import expect

import oedcore
from oedcore.model.options import TYPICAL_MONTHLY
from oedcore.settings import Settings

from ..small_towers import observed_towers
from .conftest import positions
from .looks import cut_off

TOTAL = {"samples": "mean", "goal": "total", "k": 3}
LINK = "?samples=mean&goal=total&k=3"


@pytest.fixture
def table(tmp_path):
    observed_towers(scatter=18).to_csv(tmp_path / "observed.csv", index=False)
    return tmp_path / "observed.csv"


def opened(path, **settings):
    visit = Visit(DataSource((DataFile(path),)))
    visit.change(**settings)
    start_reading(visit.source, visit.settings).result(lambda _: None)
    assert visit_plan.loaded(visit)
    return visit


def drawn(visitor, chart):
    """(x, y) of every tower, in the order of x."""
    traces = visitor.chart(chart).evaluate("(plot) => plot.data.filter((trace) => trace.meta === 'towers')")
    return sorted(point for trace in traces for point in zip(trace["x"], trace["y"], strict=True))


def test_each_choice_of_errors_is_what_the_control_then_shows(small_file):
    visit = opened(small_file, samples="record")
    for chosen, expected in [
        ("typical", {"errors": "typical"}),
        ("custom", TYPICAL_MONTHLY),
        ("fit", {"errors": "fit"}),
        ("none", {}),
    ]:
        errors.choose(visit, chosen)
        assert (errors.level(visit), visit.settings) == (chosen, Settings(samples="record", **expected))
    visit.change(errors="typical", tower_bias=0.1)
    assert errors.level(visit) == "custom"


def test_a_saved_models_errors_are_shown_and_can_be_switched_off(small_file, tmp_path):
    oedcore.plan(small_file, samples="mean", errors="typical").save(tmp_path / "model.nc", "model")
    visit = opened(tmp_path / "model.nc")
    assert errors.level(visit) == "typical"
    errors.choose(visit, "none")
    assert errors.level(visit) == "none"
    assert len(oedcore.plan(tmp_path / "model.nc", **visit.settings.for_fit()).model.errors.terms) == 1


@pytest.mark.parametrize("goal", ["total", "map"])
def test_a_goal_brings_typical_errors_unless_there_are_others(small_file, goal):
    for before, after in [({}, {"errors": "typical"}), ({"model_error": 0.3}, {"model_error": 0.3})]:
        changes.choose_goal(visit := opened(small_file, **before), goal)
        assert visit.settings == Settings(samples="record", goal=(goal,), **after)


@pytest.mark.parametrize("given", [{}, {"model_error": ["0.3"]}])
def test_a_released_link_to_a_total_gets_no_typical_errors(given):
    settings = links.from_query({"samples": ["record"], "goal": ["total"], **given}).in_effect.settings
    assert settings == Settings(samples="record", goal=("total",), model_error=0.3 if given else None)


def test_fitted_errors_wait_for_observations(visit, server, small_file):
    visitor = visit(server + LINK)
    expect(visitor.control("errors")).not_to_be_visible()
    visitor.click("Records, model error and goal").choose("errors", "Fitted").sees("Fitted errors (not in use)")
    assert visitor.sites() == positions(oedcore.plan(small_file, **TOTAL, errors="typical").design)
    visitor.choose("errors", "Custom")
    expect(visitor.control("site_error-typed").locator("input")).to_have_value("0.35")


def test_the_check_warns_and_leads_to_better_errors(visit, server, small_file, table):
    visitor = visit(server + "trust" + LINK).click("Real towers").upload("checked", table)
    plan = oedcore.plan(small_file, **TOTAL, observations=table)
    visitor.sees("too few to be chance")
    visitor.click("Use typical errors").sees(f"{plan.replace(errors='typical').check()['inside'].sum()} of 12 towers")
    visitor.click("Fit the errors").sees("fitted on the same towers")
    plan = plan.replace(errors="fit")
    check = plan.check()
    np.testing.assert_allclose(drawn(visitor, "check"), sorted(check[["observed", "predicted"]].to_numpy().tolist()))
    np.testing.assert_allclose(drawn(visitor, "misses"), sorted(check[["lon", "lat"]].to_numpy().tolist()))
    assert cut_off(visitor.page) == []
    visitor.go("Place").sees(f"total gpp is {plan.goals()['estimate'][0]:#.3g} ±")
    for layer, title in [("Estimate", "Estimate of annual mean gpp"), ("Estimate’s s.d.", "S.d. of the estimate")]:
        assert title in visitor.choose("layer", layer).trace("map", "field")["meta"]["title"]
    report = visitor.go("Export").download("Report (HTML)").decode()
    for text in (f"{check['inside'].sum()} of 12 towers", "Where the towers miss", "of total gpp comes from"):
        assert text in report


def test_error_bars_that_are_too_wide_can_be_fitted_with_one_click(visit, server, tmp_path):
    towers = observed_towers(scatter=0.5).iloc[2:]
    many = towers.loc[towers.index.repeat(5)].assign(site=[f"T{number}" for number in range(50)])
    many.to_csv(tmp_path / "close.csv", index=False)
    visitor = visit(server + "trust" + LINK + "&errors=typical").click("Real towers")
    visitor.upload("checked", tmp_path / "close.csv").sees("wider than they need be")
    visitor.click("Fit the errors").sees("fitted on the same towers")


def test_oneflux_files_and_zips_join_a_table_and_give_posterior_means(visit, server, small_file, table, tmp_path):
    def flux(value):
        return "TIMESTAMP,GPP_NT_VUT_REF\n" + "".join(f"2001{month:02},{value}\n" for month in range(1, 13))

    name = "FLX_{}_FLUXNET2015_FULLSET_{}_2001-2001_1-4.csv".format
    files = [tmp_path / name("US-Aaa", "MM"), tmp_path / "US-Bbb.zip"]
    files[0].write_text(flux(21))
    with zipfile.ZipFile(files[1], "w") as archive:
        archive.writestr(name("US-Bbb", "MM"), flux(18))
        archive.writestr(name("US-Bbb", "HH"), "never read")
    (tmp_path / "sites.csv").write_text("name,lat,lon\nUS-Aaa,30,-89\nUS-Bbb,31,-87\n")
    visitor = visit(server + "trust?k=3&errors=typical").click("Existing towers").upload("observations", files)
    visitor.sees("“Existing towers”")
    visitor.upload("existing", tmp_path / "sites.csv").sees("of 2 towers")
    (tmp_path / "wrong.csv").write_text("site,lat,lon,year,gpp (furlongs)\nA,31,-88,2001,3\n")
    visitor.upload("observations", [table, tmp_path / "wrong.csv"]).sees("furlongs")
    visitor.control("observed").get_by_role("button", name="Remove wrong.csv").click()
    visitor.sees("of 14 towers")
    options = {"samples": "record", "errors": "typical", "existing": tmp_path / "sites.csv", "k": 3}
    learned = oedcore.plan(small_file, observations=[*files, table], **options).learned()
    shown = [float(row[3]) for row in visitor.click("What is learned").table()]
    np.testing.assert_allclose(shown, learned["posterior_mean"], rtol=1e-3)


def test_the_sources_of_error_and_the_floor(visit, server, small_file):
    plan = oedcore.plan(small_file, **TOTAL, errors="typical")
    budget = plan.error_budget()["sd"].to_numpy()
    visitor = visit(server + LINK + "&errors=typical").type("Uncertainty to reach", budget[-1] / 2)
    visitor.sees(f"one in every open cell would leave {budget[-1]:#.3g}")
    visitor.go("Trust").sees(f"against {plan.held_out_goal().random_rmse:#.3g} with random sites")
    visitor.click("Sources of error").sees(f"would still leave {budget[-1]:#.3g}")
    np.testing.assert_allclose(np.sort(visitor.chart("budget").evaluate("(plot) => plot.data[0].x")), np.sort(budget))
