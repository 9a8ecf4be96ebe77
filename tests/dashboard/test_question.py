"""The page as a way in to a plan: its questions, its starting points, and its controls from page to page."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oedcore.dashboard.views.place.headline import shown_goals

import oedcore

from ..ensembles import clean, write
from ..planning.test_plan import REGION, TOWERS
from .conftest import positions
from .looks import CONTROLS


def test_a_plan_the_command_and_the_page_agree(visit, server, small_file, cli, tmp_path):
    TOWERS.to_csv(tmp_path / "towers.csv", index=False)
    REGION.to_file(tmp_path / "region.geojson")
    plan = oedcore.plan(small_file, k=4, existing=TOWERS, allow=REGION, min_distance_km=120)
    side_files = "--existing", tmp_path / "towers.csv", "--allow", tmp_path / "region.geojson"
    result = cli.json(small_file, "-k", 4, "--min-distance-km", 120, *side_files, "--bound", "--validate")
    visitor = visit(server + "?k=4&min_distance_km=120").click("Existing towers").upload("existing", side_files[1])
    visitor.click("Constraints").upload("allow", side_files[3])

    assert visitor.sites() == [[site["lat"], site["lon"]] for site in result["sites"]] == positions(plan.design)
    visitor.sees(f"at least {int(100 * plan.certified_share())}%")
    visitor.sees(f"{plan.held_out().information / plan.information:.0%} holds")
    (tmp_path / "result.nc").write_bytes(visitor.go("Export").download("Result (NetCDF)"))
    for figures in (result, xr.load_dataset(tmp_path / "result.nc").attrs):
        assert figures["upper_bound"] == pytest.approx(plan.bound(), rel=1e-12)
        assert figures["held_out_information"] == pytest.approx(plan.held_out().information, rel=1e-12)


def test_two_questions_lead_to_a_goal_in_its_units(visit, server, small_file, tmp_path):
    visitor = visit(server + "?k=5&algorithm=mm").choose("goal", "The regional total")
    visitor.sees("typical errors")
    visitor.click("Records, model error and goal").choose("errors", "None").sees("optimistic")
    visitor.click("The numbers").type("Model error", 0.3).type("Total inside a box", "31,33,-89,-87")
    plan = oedcore.plan(small_file, k=5, samples="record", goal="total", model_error=0.3, goal_box=(31, 33, -89, -87))
    goal, sd = plan.goals().iloc[0], plan.sites()["goal_sd"]
    assert visitor.sites() == positions(plan.design)
    np.testing.assert_allclose(visitor.trace("curve", "goal")["y"], [goal.prior_sd, *sd])
    assert visitor.trace("curve", "random")["y"][-1] > goal.posterior_sd
    visitor.sees(f"from {goal.prior_sd:#.3g} to {goal.posterior_sd:#.3g}")
    figures = [text.split(maxsplit=2) for text in visitor.page.get_by_test_id("stMetricValue").all_inner_texts()]
    assert [units for _, _, units in figures] == [shown_goals(plan)[0].units] * 4
    nats = [plan.information, plan.random_band()[1, -1], plan.bound()]
    expected = [*goal.prior_sd / np.exp(nats), plan.held_out_goal().rmse]
    np.testing.assert_allclose([float(sd) for _, sd, _ in figures], expected, rtol=0.01)
    visitor.type("Uncertainty to reach", (sd[1] + sd[2]) / 2).sees("takes 3 towers")

    pd.DataFrame({"warming": clean().gamma.values}).to_csv(tmp_path / "goal.csv", index=False)
    visitor.upload("goal_table", tmp_path / "goal.csv").sees("uncertainty of warming")
    assert visitor.sites() == positions(plan.replace(goal="gamma").design)
    visitor.choose("goal", "The regional total").choose("samples", "One reading").sees("3 model parameters")


def test_each_variables_worth(visit, server, tmp_path):
    data = clean()
    path = write(data.assign(lhf=clean(seed=3).gpp), tmp_path / "two.nc")
    visitor = visit(server + "data").upload("ensemble", path).choose("samples", "A monthly record")
    visitor.click("Records, model error and goal").choose("variables", "lhf").page.keyboard.press("Escape")
    visitor.go("Trust").click("Towers or years")
    plan = oedcore.plan(path, samples="record", variable=["gpp", "lhf"])
    np.testing.assert_allclose(visitor.trace("variables", "Measured alone")["y"], plan.variable_worth()["alone"])
    assert visitor.trace("years", "1 year")["y"][-1] == pytest.approx(plan.information)


def test_each_starting_point_is_ordinary_settings(visit, server, small_file):
    visitor = visit(server + "?algorithm=backward")
    starts = {
        "The regional total": {"samples": "record", "goal": "total", "errors": "typical", "k": 8},
        "Parameters from tower records": {"samples": "record"},
    }
    for label, options in starts.items():
        visitor.click("Try an example").click(label)
        assert visitor.settle().sites() == positions(oedcore.plan(small_file, **options).design)
        assert "samples=record" in visitor.page.url
    visitor.click("Try an example").click("The paper's climate study")
    assert visitor.settle().page.get_by_role("tab", selected=True).inner_text() == "The paper’s study"
    assert visitor.page.url.endswith("batch-size?batch_tab=study")
    visitor.go("Place").click("Open your own file →").sees("Upload an ensemble")


def test_the_study_of_an_ensemble_too_small_to_lose_its_noise_keeps_it_and_says_so(visit, server, tmp_path):
    path = write(clean().isel(member=slice(12), time=slice(1)), tmp_path / "few.nc")
    visitor = visit(server + "data").upload("ensemble", path).go("Place")
    visitor.click("Try an example").click("The paper's climate study")
    visitor.sees("The instrument noise is kept")
    assert visitor.sites("study-first-greedy") == positions(oedcore.plan(path, k=10, batch_size="10%").design)
    assert "noise_sd" not in visitor.page.url


def test_the_overfit_warning_offers_the_emulator(visit, server, small_file):
    visitor = visit(server + "?samples=mean&noise_sd=0.01&k=12")
    visitor.sees("though the sites may still be good")
    plan = oedcore.plan(small_file, samples="mean", noise_sd=0.01, k=12, estimator="emulator")
    visitor.click("Use the emulator").sees(f"{plan.information:.3f} nats")


def test_every_control_keeps_its_value_across_every_change_of_page(visit, server):
    visitor = visit(server + "?k=3&unit=share&layer=variance&algorithm=stochastic&seed=4&batch_size=10%25")
    visitor.click("Ban")
    titles = ["Place", "Batch size", "Trust", "Data and model", "Theory", "Export"]
    seen, tour = visitor.page.evaluate(CONTROLS), ["Place"]
    assert "% of all sites" in seen["unit"]
    left = set(itertools.permutations(titles, 2))
    while steps := sorted(step for step in left if step[0] == tour[-1]):
        step = min(steps, key=lambda step: step[1] == "Place")  # going home last leaves no step untaken
        left.remove(step)
        tour.append(step[1])
        for key, value in visitor.go(tour[-1]).page.evaluate(CONTROLS).items():
            assert seen.setdefault(key, value) == value, (key, tour[-2:])
    assert not left


def test_a_link_cannot_name_a_file_for_the_server_to_open(visit, server, small):
    visitor = visit(server + "?k=3&grid_file=absent.nc")
    assert visitor.sites() == positions(oedcore.select(small, 3))
    assert "k=3" in visitor.page.url
    assert "grid_file" not in visitor.page.url
