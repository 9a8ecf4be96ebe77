"""The map as a goal, and any goal's error for members left out, against dense formulas."""

import numpy as np
import pytest
from scipy.stats import norm

import oedcore
from oedcore.model import field

from ..joint import TOWERS, fit, joint, two_variables
from ..towers import SHARES

DATA, SITES = two_variables(), [3, 27, 11]
CASES = {
    "records": {**TOWERS, "months": [1, 7]},
    "means": {**TOWERS, "samples": "mean"},
    "no model error": {"samples": "mean"},
}


def of_cells(data, **options):
    """The joint Gaussian of the readings and every cell's annual mean."""
    dense = joint(data, **options)
    dense.weights = np.kron(np.eye(28), SHARES[:, None] if dense.y.shape[1] > 28 else [[1.0]])
    dense.z = dense.y @ dense.weights
    return dense


def of_patterns(data, **options):
    dense = of_cells(data, **options)
    root = np.sqrt(dense.area)[:, None]
    patterns = root * np.linalg.eigh(root * dense.posterior([]) * root.T)[1][:, -12:]
    dense.z, dense.weights = dense.z @ patterns, dense.weights @ patterns
    return dense


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("few_cells", [100, 10], ids=["directly", "by Lanczos"])
def test_the_map_is_its_twelve_patterns_and_its_uncertainty_the_whole_fields(case, few_cells, monkeypatch):
    monkeypatch.setattr(field, "FEW_CELLS", few_cells)
    model, cells = fit(DATA, goal="map", **CASES[case]), of_cells(DATA, **CASES[case])
    assert model.information(SITES) == pytest.approx(of_patterns(DATA, **CASES[case]).information(SITES), rel=1e-6)

    def sd(sites):
        return np.sqrt(np.average(cells.posterior(sites).diagonal(), weights=cells.area))

    plan = oedcore.plan(model, k=3, pin=(model.lat[8], model.lon[8]))
    found = plan.goals().iloc[0]
    assert found["units"] == "gC m-2 d-1"
    expected = sd([]), sd([8]), sd(plan.design.network)
    assert (found["prior_sd"], found["existing_sd"], found["posterior_sd"]) == pytest.approx(expected, rel=1e-6)
    assert plan.error_budget()["sd"].iloc[-1] == pytest.approx(sd(range(28)), rel=1e-6)
    assert plan.information <= plan.bound()


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"estimator": "emulator"}, {}], ids=["emulator", "sample"])
def test_every_assessment_takes_the_map(options, tmp_path):
    plan = oedcore.plan(fit(DATA, goal="map", errors="typical", months=[7], **options), k=3)
    summary = plan.replace(bound=True, validate=True, learned=True, refine=True).summary()
    assert summary["held_out_goal"]["rmse"] == pytest.approx(summary["goals"][0]["posterior_sd"], rel=0.1)
    assert plan.stability(3) is not None and len(plan.towers_against_years()) and len(plan.sweep([1, 3])) == 2
    plan.save(tmp_path / "model.nc", "model")
    assert oedcore.plan(tmp_path / "model.nc", k=3).goals().equals(plan.goals())


def dense_errors(train, test, sites, shares):
    """The mean square error and the coverage, with the fitted model's errors added to the test members."""
    (_, yz, yy), at = train.covariances(), train.observed[sites].ravel()
    gain = np.linalg.solve(yy[np.ix_(at, at)], yz[at]).T
    misses = test.z - train.z.mean(axis=0) - (test.y - train.y.mean(axis=0))[:, at] @ gain.T
    left = train.weights.T - gain @ np.eye(len(yy))[at]
    sd = np.sqrt((left @ train.error @ left.T + gain @ train.reported[np.ix_(at, at)] @ gain.T).diagonal())
    reach = 1.645 * np.sqrt(train.posterior(sites).diagonal())
    inside = norm.cdf(reach, misses, sd) - norm.cdf(-reach, misses, sd)
    return [np.average(each.mean(axis=0), weights=shares) for each in (misses**2 + sd**2, inside)]


@pytest.mark.parametrize("goal", ["map", "total", "change"])
@pytest.mark.parametrize("case", ["records", "means"])
def test_members_left_out_in_the_goals_units(goal, case):
    def dense(data):
        options = CASES[case] | {"whole": DATA}
        return of_cells(data, **options) if goal == "map" else joint(data, goal=goal, **options)

    def scores(first, second, sites):
        return dense_errors(dense(first), dense(second), sites, dense(first).area if goal == "map" else None)

    plan, folds = oedcore.plan(fit(DATA, goal=goal, **CASES[case]), k=3), []
    for held, (trained, _) in zip(np.arange(30) % 5 == np.arange(5)[:, None], plan.fitted.folds(), strict=True):
        sites = oedcore.select(trained, 3).indices
        folds.append(scores(DATA.isel(member=~held), DATA.isel(member=held), sites))
    (square, coverage), found = np.mean(folds, axis=0), plan.held_out_goal()
    assert (found.rmse, found.coverage) == pytest.approx((square**0.5, coverage), rel=1e-6)
    assert 0.8 * found.rmse < found.random_rmse < 1.2 * plan.model.goals[0].prior_sd

    other = two_variables(45).isel(member=slice(30, None))
    square, coverage = scores(DATA, other, plan.design.indices)
    found = plan.replace(against=other).held_out_goal()
    assert (found.rmse, found.coverage) == pytest.approx((square**0.5, coverage), rel=1e-6)


def test_a_second_ensemble_needs_no_parameters_either():
    first, second = (two_variables(12, seed)[["gpp"]] for seed in (0, 1))
    plan = oedcore.plan(first, goal="map", errors="typical", k=2, against=second)
    assert plan.reduction.about.samples == "record"
    assert plan.summary()["held_out_goal"]["rmse"] < plan.model.goals[0].prior_sd
