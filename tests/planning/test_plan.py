"""`oedcore.plan`, as a notebook uses it."""

import inspect
import json

import geopandas
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
import shapely
import xarray as xr

import oedcore
from oedcore import InputError
from oedcore.cli.select import select
from oedcore.planning import analysis, rankings, workspace

from ..ensembles import PARAMETERS, clean

TOWERS = pd.DataFrame({"name": ["A", "B"], "lat": [31.0, 34.0], "lon": [-87.0, -90.0]})
REGION = geopandas.GeoDataFrame(geometry=[shapely.box(-90.5, 29.5, -85.5, 33.5)], crs=4326)


@pytest.fixture
def calls(monkeypatch):
    """The names of the costly steps, as they are taken."""
    taken = []

    def spy(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: (taken.append(name), real(*a, **k))[1])

    for module, names in (
        (workspace, ["load", "FittedModel"]),
        (analysis, ["upper_bound", "resolve", "resample"]),
        (analysis.heldout, ["cross_validate"]),
        (rankings, ["run_on"]),
    ):
        for name in names:
            spy(module, name)
    return taken


def test_objects_in_memory_give_the_engines_answers(small):
    data = clean()
    plan = oedcore.plan(
        data.drop_vars(PARAMETERS),
        parameters=data[PARAMETERS].to_dataframe(),
        k=np.int64(4),
        existing=TOWERS,
        allow=REGION.to_crs(3857),
        min_distance_km=120,
    )
    rules = oedcore.Constraints(
        existing=small.grid.nearest(TOWERS.lat, TOWERS.lon)[0],
        allowed=(small.lat < 33.5) & (small.lon > -90.5),
        min_distance_km=120,
    )
    design = oedcore.select(small, 4, constraints=rules)
    assert plan.design.indices.tolist() == design.indices.tolist()
    assert plan.bound() == pytest.approx(oedcore.upper_bound(small, 4, constraints=rules))
    np.testing.assert_allclose(plan.held_out().curves, oedcore.held_out(small, 4, constraints=rules).curves)
    assert plan.learned()["posterior_sd"].tolist() == pytest.approx(
        small.posterior(design.network).covariance.diagonal() ** 0.5
    )
    frequency = oedcore.stability(small, 4, resamples=5, constraints=rules).frequency
    assert plan.stability(5)["chosen"].tolist() == frequency[design.indices].tolist()
    assert set(plan.towers()["name"]) == {"A", "B"}
    points = plan.to_geodataframe()
    assert (points.crs, points.geometry.x.tolist()) == ("EPSG:4326", small.lon[design.indices].tolist())


def test_an_opened_ensemble_or_a_fitted_model_will_do(small, small_file):
    expected = oedcore.select(small.refit(noise_sd=1.0), 3).indices.tolist()
    for given in (small, oedcore.open_ensemble(small_file), [small_file]):
        assert oedcore.plan(given, k=3, noise_sd=1).design.indices.tolist() == expected
    with pytest.raises(InputError, match="are fixed"):
        oedcore.plan(small, samples="mean").bound()


def test_each_result_is_worked_out_once_and_replace_keeps_what_is_valid(small_file, calls):
    def ask(plan):
        calls.clear()
        for _ in range(2):
            plan.sites(), plan.bound(), plan.held_out(), plan.stability(3)
        assert len(calls) == len(set(calls))
        return {name if name in ("load", "FittedModel", "resolve", "upper_bound") else "selection" for name in calls}

    plan = oedcore.plan(small_file, k=4)
    assert calls == []
    assert ask(plan) == {"load", "FittedModel", "resolve", "selection", "upper_bound"}
    assert ask(plan.replace(k=4)) == set()
    assert ask(plan.replace(batch_size=2)) == {"selection"}
    assert ask(plan.replace(k=5)) == {"selection", "upper_bound"}
    assert ask(plan.replace(existing=TOWERS)) == {"resolve", "selection", "upper_bound"}
    assert ask(plan.replace(noise_sd=1)) == {"FittedModel", "resolve", "selection", "upper_bound"}
    assert "load" in ask(plan.replace(months=[6, 7]))
    assert plan.replace(k=9).model is plan.model
    assert len(plan.design) == 4


def test_none_puts_an_option_back_and_another_algorithm_drops_the_old_ones(small):
    plan = oedcore.plan(small, k=3, algorithm="stochastic", tolerance=0.3, existing=TOWERS, pin=(32, -89))
    plain = plan.replace(algorithm="greedy", existing=None, pin=None, k=None)
    assert plain.design.indices.tolist() == oedcore.select(small).indices.tolist()


def test_python_values_mean_what_their_text_does():
    typed = {"months": range(6, 9), "pin": [(30, -90), (31.5, -88)], "dim": {"lat": "y"}, "batch_size": [1, 2]}
    typed |= {"allow_box": np.array([1, 2, 3, 4]), "targets": pd.Index(["a,b", "c"]), "refine": np.True_}
    texts = {"months": "6,7,8", "pin": ["30,-90", "31.5,-88"], "dim": "lat=y", "batch_size": "1,2"}
    texts |= {"allow_box": "1,2,3,4", "targets": "a%2Cb,c", "refine": True}
    assert oedcore.plan(**typed).settings == oedcore.plan(**texts).settings
    assert oedcore.plan(**typed).settings.targets == ("a,b", "c")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_distance": 5}, "Did you mean min_distance_km"),
        ({"exisiting": "t.csv"}, "Did you mean existing"),
        ({"output": "a.csv"}, "save"),
        ({"k": 2.5}, "^k must be a whole number"),
        ({"k": True}, "k cannot be bool"),
        ({"open_only": "no"}, "True or False"),
        ({"pin": (1, 2, 3)}, "pin takes LAT,LON"),
        ({"existing": 7}, "int"),
        ({"parameters": 7}, "not int"),
        ({"files": 7}, "not int"),
        ({"against_parameters": "p.csv"}, "Name it with against"),
    ],
)
def test_a_bad_keyword_is_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        oedcore.plan(**options)


def test_the_keywords_are_selects_options_each_typed_and_documented():
    keywords = dict(inspect.signature(oedcore.plan).parameters)
    assert set(keywords) == {option.name for option in select.params} - {"output", "as_json"}
    for name, keyword in keywords.items():
        assert keyword.annotation is not inspect.Parameter.empty
        assert name == "files" or f"\n{name}: " in oedcore.plan.__doc__


def test_the_sweep_and_the_comparison(small):
    plan = oedcore.plan(small, k=6)
    sweep = plan.sweep([1, "25%"], ["greedy", "backward"])
    expected = [
        oedcore.select(small, 6, name, q).information[-1] for name in ("greedy", "backward") for q in (1, "25%")
    ]
    assert sweep["information"].tolist() == pytest.approx(expected)
    compared = plan.compare(TOWERS).set_index("design")["information"]
    assert compared["your design"] == pytest.approx(small.information(small.grid.nearest(TOWERS.lat, TOWERS.lon)[0]))
    assert compared["greedy"] == pytest.approx(plan.design.information[1])


def test_figures_and_the_notebook_summary(small):
    plan = oedcore.plan(small, k=3, existing=TOWERS.assign(name=["<b>", "B"]), bound=True)
    figure = plan.plot_map(month=7)
    assert isinstance(figure, go.Figure)
    assert sorted(next(figure.select_traces({"meta": "sites"})).y) == sorted(plan.sites()["lat"])
    curve = next(plan.plot_curve().select_traces({"meta": "information"}))
    assert curve.y[1:] == pytest.approx(plan.design.information)
    assert plan.certificate() in plan._repr_html_()


def test_every_export_is_saved_and_a_design_reopens(small_file, tmp_path, monkeypatch):
    monkeypatch.chdir(small_file.parent)
    plan = oedcore.plan(small_file.name, k=3, existing=TOWERS, allow=REGION, validate=True)
    monkeypatch.chdir(tmp_path)
    for name in ("s.csv", "s.geojson", "s.nc", "s.html", "s.json"):
        plan.save(name)
    plan.save("towers.csv", "towers")
    plan.save("model.nc", "model")
    indices = plan.design.indices.tolist()
    assert pd.read_csv("s.csv")["index"].tolist() == geopandas.read_file("s.geojson")["index"].tolist() == indices
    assert xr.load_dataset("s.nc").held_out_information == plan.held_out().information
    assert set(pd.read_csv("towers.csv")["name"]) == {"A", "B"}
    assert json.loads((tmp_path / "s.json").read_text())["files"] == [small_file.name]
    for data in (small_file, "model.nc"):
        again = oedcore.plan(data, design="s.json")
        assert (again.design.indices.tolist(), again.mismatch) == (indices, None)
    with pytest.raises(InputError, match="would replace an input"):
        plan.save(small_file)
