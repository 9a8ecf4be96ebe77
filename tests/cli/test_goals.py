"""Records, model error and goals, from the command line and through a plan."""

import json
import shlex

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import oedcore
from oedcore.planning.results.sentences import years_sentence

from ..ensembles import clean, write

TOTAL = ("--samples", "record", "--model-error", 0.3, "--goal", "total")


@pytest.mark.parametrize("number", range(10))
def test_every_expected_record_design_is_reproduced(number, reference, cli, monkeypatch):
    cases = json.loads((reference / "expected_records.json").read_text())
    assert len(cases) == 10
    case = cases[number]
    monkeypatch.chdir(reference)
    result = cli.json(*case["arguments"].split())
    assert [[site["lat"], site["lon"]] for site in result["sites"]] == case["lat_lon"]
    assert result["candidates"] == case["candidates"]
    assert result["information"] == pytest.approx(case["information"], abs=1e-5)
    assert ("goals" in result) == ("goal" in case)
    for name, value in case.get("goal", {}).items():
        assert result["goals"][0][name] == pytest.approx(value, rel=1e-3)


@pytest.mark.slow
def test_a_goal_survives_a_saved_design_a_saved_model_and_the_exported_command(cli, small_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geopandas.GeoSeries([shapely.box(-89.5, 30.5, -86.5, 33.5)], crs=4326).to_file("region.geojson")
    options = (*TOTAL, "--years", 3, "--goal-region", "region.geojson")
    first = cli.json(
        small_file, *options, "-k", 4, "--bound", "--validate", "-o", "d.json", "-o", "r.nc", "-o", "r.html"
    )
    assert first["goals"] == cli.json(small_file, *TOTAL, "--years", 3, "--goal-box", "31,33,-89,-87", "-k", 4)["goals"]
    assert first["sites"][-1]["goal_sd"] == pytest.approx(first["goals"][0]["posterior_sd"])
    cli("fit", small_file, *options, "-o", "model.nc")
    command = shlex.split(xr.load_dataset("r.nc").history)[2:]
    for arguments in ([small_file, "--design", "d.json"], ["model.nc", "-k", 4], command):
        assert cli.json(*arguments)["goals"] == [pytest.approx(first["goals"][0])]
    assert "These 4 towers cut the uncertainty of total gpp from" in (tmp_path / "r.html").read_text()


def test_another_goal_drops_the_old_ones_box_and_table(small_file):
    table = pd.DataFrame({"change": clean().alpha.values ** 2})
    total = oedcore.plan(small_file, samples="record", goal="total", goal_box=(31, 33, -89, -87), k=3)
    change = total.replace(goal="change", goal_table=table)
    assert change.goals()["mean"][0] == pytest.approx(table["change"].mean())
    assert change.reduction is total.reduction
    assert change.replace(goal=None).goals().empty


def test_towers_needed_is_the_first_count_that_reaches_the_uncertainty(small_file):
    plan = oedcore.plan(small_file, samples="record", goal="total", model_error=0.3, k=9)
    sd = plan.sites()["goal_sd"]
    assert plan.replace(k=2).towers_needed((sd[5] + sd[6]) / 2) == 7
    with pytest.warns(UserWarning, match="No number of towers"):
        assert (plan.towers_needed(1e9), plan.towers_needed(0)) == (0, None)
    np.testing.assert_allclose(next(plan.plot_curve().select_traces({"meta": "goal"})).y[1:], sd)


def test_a_goal_from_a_table_is_scored_on_a_second_ensemble(cli, small_file, tmp_path):
    data = clean()
    data[["gamma"]].rename(gamma="change").to_dataframe().to_csv(tmp_path / "g.csv", index=False)
    goal = ("--goal", "change", "--goal-table", tmp_path / "g.csv")
    second = ("--against", write(data, tmp_path / "b.nc"), "--against-goal-table", tmp_path / "g.csv")
    from_table = cli.json(small_file, *goal, *second, "-k", 3)["held_out_information"]
    assert from_table == pytest.approx(
        cli.json(small_file, "--goal", "gamma", *second[:2], "-k", 3)["held_out_information"]
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--goal", "total"), "one sample per member"),
        (("--goal", "nothing"), "no goal 'nothing'"),
        (("--goal-box", "1,2,3,4"), "--goal total"),
        (("--samples", "record", "--algorithm", "mm"), "greedy"),
        (("--noise-sd", "1,2"), "2 values for 1 variable"),
        (("--years", 0), "--years"),
        (("--model-error", 30), "--model-error"),
    ],
)
def test_bad_options(options, cause, cli, small_file):
    assert cause in cli.refusal("select", small_file, *options)


def test_a_total_with_no_model_error_is_called_optimistic(cli, small_file):
    assert "optimistic" in cli("select", small_file, "--samples", "record", "--goal", "total").err
    assert "optimistic" not in cli("select", small_file, *TOTAL).err


def test_tower_years_are_set_against_each_other(small_file):
    plan = oedcore.plan(small_file, samples="record", k=5)
    sites = plan.design.indices
    wide, long = plan.model.information(sites[:4]), plan.model.refit(years=2).information(sites[:2])
    expected = f"For 4 tower-years: 4 towers for one year give {wide:#.3g} nats, and 2 for two years, {long:#.3g}."
    assert years_sentence(plan) == expected
