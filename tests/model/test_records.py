import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oedcore
from oedcore import InputError, limits
from oedcore.model import noise
from oedcore.model.covariance import Dense
from oedcore.model.moments import variable

from ..ensembles import clean
from ..joint import CASES, fit, joint, two_variables

SITES = [3, 27, 11, 0, 19]
DATA = two_variables()


@pytest.mark.parametrize("number", range(10))
def test_the_reference_designs(reference, number):
    cases = json.loads((reference / "expected_records.json").read_text())
    assert len(cases) == 10
    expected = cases[number]
    path, *words = expected["arguments"].split()
    options = {flag.strip("-").replace("-", "_"): text for flag, text in zip(words[::2], words[1::2], strict=True)}
    for name, text in options.items():
        if name in ("parameters", "goal_table"):
            options[name] = reference / text
        elif text[0].isdigit():
            options[name] = json.loads(f"[{text}]" if "," in text else text)
    ensemble = oedcore.open_ensemble(reference / path, options.pop("variable", None), options.pop("parameters", None))
    k, batch_size = options.pop("k"), options.pop("batch_size", 1)
    model = oedcore.fit(ensemble, **options)
    design = oedcore.select(model, k, batch_size=batch_size)
    assert model.n_sites == expected["candidates"]
    assert design.to_frame()[["lat", "lon"]].to_numpy().tolist() == expected["lat_lon"]
    assert design.information[-1] == pytest.approx(expected["information"], rel=1e-9)
    for name, value in expected.get("goal", {}).items():
        assert model.goal_summary(design.indices)[0][name] == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("members", "few_sites"), [(90, 2500), (12, 10)], ids=["many members", "low rank"])
def test_the_model_is_the_dense_joint_gaussian(case, members, few_sites, monkeypatch):
    monkeypatch.setattr(noise, "FEW_SITES", few_sites)
    monkeypatch.setattr(variable, "FEW_SITES", few_sites)
    data = two_variables(members)
    model, dense = fit(data, **CASES[case]), joint(data, **CASES[case])
    (zz, yz, yy), at = dense.covariances(), dense.observed.ravel()
    np.testing.assert_allclose(model.prior_cov, zz, rtol=1e-8)
    np.testing.assert_allclose(model.parameter_mean, dense.z.mean(axis=0), rtol=1e-8)
    np.testing.assert_allclose(model.forward @ model.prior_cov, yz[at], rtol=1e-7)
    np.testing.assert_allclose(model.data_cov, yy[np.ix_(at, at)], atol=1e-9 * yy.max())
    np.testing.assert_allclose(model.posterior(SITES).covariance, dense.posterior(SITES), rtol=1e-6)
    curve = [dense.information(SITES[:count]) for count in range(1, 6)]
    np.testing.assert_allclose(model.curve(np.array(SITES)), curve, rtol=1e-7)
    assert model.total_information == pytest.approx(dense.information(range(28)), rel=1e-7)
    rest = model.conditional(np.arange(5, 28), np.array([0, 3]))
    added = dense.information([0, 3, *range(5, 28)]) - dense.information([0, 3])
    assert rest.total_information == pytest.approx(added, rel=1e-6)


@pytest.fixture(scope="module")
def fitted():
    models = {}

    def of(variables=("gpp",), months=None):
        key = (variables, months)
        if key not in models:
            models[key] = fit(DATA, variables=variables, months=months)
        return models[key]

    return of


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 27), min_size=2, max_size=6, unique=True),
    st.sampled_from([None, "total", "change"]),
    st.floats(0, 0.5),
    st.sampled_from([0, 80, 500, 1e5]),
)
def test_more_data_never_lose_information(fitted, sites, goal, error, km):
    def information(model, at=sites, **more):
        return model.refit(goal=goal, model_error=error, model_error_km=km, **more).information(at)

    base = information(fitted())
    assert information(fitted(), sites[1:]) <= base + 1e-9
    assert information(fitted(months=(7,))) <= information(fitted(months=(1, 7, 8))) + 1e-9 <= base + 2e-9
    assert information(fitted(), years=4) >= base - 1e-9
    assert information(fitted(("gpp", "lhf"))) >= base - 1e-9
    if goal is None:
        assert fitted().refit(model_error=error + 0.1, model_error_km=km).information(sites) <= base + 1e-9


@pytest.mark.parametrize("estimator", ["sample", "emulator"])
@pytest.mark.parametrize("goal", [None, "total,change"])
def test_units_do_not_matter(goal, estimator):
    options = {"variables": ("gpp", "lhf"), "model_error": 0.2, "goal": goal, "noise_sd": None, "estimator": estimator}
    other = DATA.assign(gpp=DATA.gpp / 86400e3, lhf=DATA.lhf * 1e7, alpha=DATA.alpha * 1e9, change=DATA.change * 1e-9)
    other["gpp"].attrs = {"units": "kg m-2 s-1"}
    models = [fit(data, **options) for data in (DATA, other)]
    first, second = (oedcore.select(model, 5) for model in models)
    assert first.indices.tolist() == second.indices.tolist()
    np.testing.assert_allclose(first.information, second.information, rtol=1e-4 if estimator == "emulator" else 1e-9)
    if goal:
        totals = [model.goal_summary(SITES)[0] for model in models]
        for name in ("mean", "prior_sd", "posterior_sd"):
            assert totals[0][name] == pytest.approx(totals[1][name], rel=1e-4)


def test_a_refit_is_a_fresh_fit_and_shares_the_costly_part():
    model = fit(DATA, goal="total")
    for changes in ({"years": 3, "model_error": 0.2, "noise_sd": 0.1}, {"shrinkage": 0.3}, {"goal": None}):
        fresh = fit(DATA, **{"goal": "total", **changes})
        assert model.refit(**changes).information(SITES) == pytest.approx(fresh.information(SITES), rel=1e-12)
    assert model.refit(years=2, model_error=0.1).residual is model.residual
    with pytest.raises(InputError, match="refit cannot change months"):
        model.refit(months=[1])


def test_no_matrix_of_all_values_is_formed():
    model = fit(DATA, model_error=0.2, goal="total")
    assert not isinstance(model.noise, Dense)
    assert not isinstance(model.conditional(np.arange(4, 28), np.arange(2)).noise, Dense)


def test_the_information_of_all_sites_is_refused_past_its_limit_and_holds_nothing_up(monkeypatch):
    monkeypatch.setattr(limits, "SPATIAL_NUMBERS", 12 * 20**2)
    model = fit(DATA, model_error=0.2)
    assert model.total_information_cost == "refused"
    assert oedcore.select(model, 3).information[-1] <= oedcore.upper_bound(model, 3) < np.inf
    with pytest.raises(InputError, match="28 is above the limit of 20"):
        model.total_information  # noqa: B018
    assert model.refit(model_error_km=0).total_information_cost == "quick"


def test_existing_towers_are_factored_once_and_limits_come_before_the_work(monkeypatch):
    model, sizes, cholesky = fit(DATA, model_error=0.2, goal="total"), [], np.linalg.cholesky
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: sizes.append(matrix.shape) or cholesky(matrix))
    towers = pd.DataFrame({"lat": model.lat[:9], "lon": model.lon[:9]})
    assert len(oedcore.plan(model, existing=towers, k=2, bound=True).summary()["towers"]) == 9
    assert sizes.count((108, 108)) == 1 and (132, 132) not in sizes

    monkeypatch.setattr("oedcore.selection.algorithms.Method.rank", None)
    monkeypatch.setattr(limits, "SPATIAL_NUMBERS", 12 * 20**2)
    monkeypatch.setattr("oedcore.assess.bound.MOST_WORKING", 24)
    with pytest.raises(InputError, match="28 is above the limit of 20"):
        oedcore.plan(fit(DATA, model_error=0.2), k=3, bound=True).summary()
    monkeypatch.setenv("OEDCORE_MAX_GB", "0.0002")
    with pytest.raises(InputError, match="108 readings of the existing towers"):
        oedcore.plan(model, existing=towers, k=2).summary()
    with pytest.raises(InputError, match="Use fewer variables"):
        fit(two_variables(6), variables=("gpp", "lhf"))


def test_variables_share_their_members_and_cells():
    data = DATA.copy(deep=True)
    data["lhf"][4] = np.nan
    data["lhf"][:, :, 2, 2] = np.nan
    data["gpp"][:, :, 3, 3] = 1.0
    model = fit(data, variables=("gpp", "lhf"))
    assert (model.reduction.members, model.n_sites, model.values_per_site) == (29, 27, 24)
    assert any("another variable lacks" in note for note in model.notes)
    kept = data.drop_isel(member=4)
    assert model.information(SITES[2:]) == pytest.approx(fit(kept, variables=("gpp", "lhf")).information(SITES[2:]))


def test_records_keep_the_fingerprint_and_the_default_noise_follows_the_months():
    record, pooled = fit(DATA, months=[1], noise_sd=None), fit(DATA, "pooled", months=[1], noise_sd=None)
    assert record.reduction.about.fingerprint == pooled.reduction.about.fingerprint
    assert record.noise_sd == pytest.approx(pooled.noise_sd)
    np.testing.assert_allclose(record.mean_field, pooled.mean_field)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"samples": "pooled", "variables": ("gpp", "lhf")}, "Add --samples record"),
        ({"variables": ("gpp", "lhf"), "noise_sd": 0.3}, "1 value for 2 variables"),
        ({"noise_sd": 0}, "need instrument noise above 0"),
        ({"noise_sd": [-1]}, "noise_sd must be"),
        ({"years": 0}, "number of years"),
        ({"model_error": 30}, "share such as 0.3"),
        ({"model_error_km": float("nan")}, "length"),
        ({"estimator": "best"}, "Unknown estimator"),
    ],
)
def test_refusals(options, phrase):
    with pytest.raises(InputError, match=phrase):
        fit(DATA, **options)


def test_the_weights_of_annual_means_are_checked_first(monkeypatch):
    ensemble = oedcore.open_ensemble(clean())
    monkeypatch.setenv("OEDCORE_MAX_GB", "0.000001")
    with pytest.raises(InputError, match="Annual means of 2 years"):
        oedcore.fit(ensemble, "annual")


@pytest.mark.parametrize("samples", ["pooled", "record", "anomaly"])
def test_wrong_pairing_and_constant_members_are_noticed(samples):
    data = clean(60)
    assert not any("Warning" in note for note in oedcore.fit(oedcore.open_ensemble(data), samples).notes)
    data["gpp"] = data.gpp.copy(data=data.gpp.values[np.random.default_rng(0).permutation(60)])
    data["gpp"][6] = data.gpp[6] * 0 + 0.1
    notes = " ".join(oedcore.fit(oedcore.open_ensemble(data), samples).notes)
    assert "shuffled" in notes and "member 7 is constant" in notes


@pytest.mark.parametrize("case", ["two goals", "pooled", "mean", "local error", "real towers"])
def test_a_saved_model_holds_it_all(case, tmp_path):
    model = fit(DATA, **CASES[case])
    oedcore.save_model(model, tmp_path / "model.nc")
    again = oedcore.load_model(tmp_path / "model.nc")
    assert (again.options, again.notes, again.goals) == (model.options, model.notes, model.goals)
    assert again.information(SITES) == model.information(SITES)
    assert again.refit(goal="change", years=2).goal_summary(SITES) == model.refit(goal="change", years=2).goal_summary(
        SITES
    )


def test_released_models_of_both_formats_open():
    released = Path(__file__).parents[1] / "released"
    model = oedcore.load_model(released / "model-2.nc")
    dense = joint(two_variables(12), **CASES["two goals"])
    assert model.information(SITES) == pytest.approx(dense.information(SITES))
    assert [goal.name for goal in model.goals] == ["change", "total"]
    first = oedcore.load_model(released / "model-1.nc")
    assert first.refit(model_error=0.2).information([0, 1]) < first.information([0, 1])
    with pytest.raises(InputError, match=r"Fit the ensemble again|one sample per member"):
        first.refit(goal="total")
