"""Real towers and real models give what dense, direct formulas gave."""

import json
import shlex

import pytest


@pytest.mark.slow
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
