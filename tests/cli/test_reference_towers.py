"""Real towers and real models give what dense, direct formulas gave."""

import json
import shlex

import pytest

import oedcore


@pytest.mark.parametrize(
    ("name", "number"), [("towers", number) for number in range(10)] + [("models", number) for number in range(6)]
)
def test_the_expected_figures(reference, monkeypatch, cli, name, number):
    cases = json.loads((reference / f"expected_{name}.json").read_text())
    assert len(cases) == {"towers": 10, "models": 6}[name]
    case = cases[number]
    monkeypatch.chdir(reference)
    found = cli.json(*shlex.split(case["arguments"]))
    found["goal"] = found["goals"][0]
    assert found["candidates"] == case["candidates"]
    if "lat_lon" in case:
        assert [[site["lat"], site["lon"]] for site in found["sites"]] == case["lat_lon"]
    for part in {"goal", "check", "errors"} & set(case):
        expected = pytest.approx(case[part], rel=2e-2 if "errors" in case else 1e-3, abs=0)
        assert {key: found[part][key] for key in case[part]} == expected


@pytest.mark.parametrize(
    ("ensemble", "samples", "towers", "count", "coverage"),
    [
        (None, "record", "monthly", 36, 0.83),
        (None, "record", "annual", 113, 0.92),
        ("selm/eastern_output.nc", "record", "monthly", 36, 0.89),
        ("selm/eastern_output.nc", "mean", "annual", 113, 0.94),
    ],
)
def test_typical_errors_cover_real_towers(reference, ensemble, samples, towers, count, coverage):
    observations = reference / f"towers/{towers}_gpp.csv"
    plan = oedcore.plan(ensemble and reference / ensemble, samples=samples, observations=observations, snap_km=40)
    inside = plan.replace(errors="typical").check()["inside"]
    assert (len(inside), round(inside.mean(), 2)) == (count, coverage)
    assert plan.replace(model_error=0.3).check()["inside"].mean() < 0.35


@pytest.mark.slow
def test_ten_sites_for_the_demos_total_are_certified_to_85_percent():
    assert oedcore.plan(samples="record", goal="total", errors="typical", k=10).certified_share() >= 0.85
