import numpy as np
import pandas as pd
import pytest

import oedcore
from oedcore import Constraints, InputError
from oedcore.assess import goal_sd, records
from oedcore.assess.cells import narrowing
from oedcore.assess.learning import explained_share, learning

from ..ensembles import MONTH_DAYS
from ..joint import CASES, fit, joint, two_variables

DATA, SITES = two_variables(), np.array([3, 27, 11])


def dense_held_out(train, test, sites):
    """The mean of log q(z | y) − log q(z), with the fitted model's error and noise added to the test samples."""
    (zz, yz, yy), at = train.covariances(), train.observed[sites].ravel()
    gain, after = np.linalg.solve(yy[np.ix_(at, at)], yz[at]).T, train.posterior(sites)
    z, y = test.z - train.z.mean(axis=0), (test.y - train.y.mean(axis=0))[:, at]
    left = train.weights.T - gain @ np.eye(len(yy))[at]
    misses = (z - y @ gain.T).T @ (z - y @ gain.T) / len(z)
    misses += left @ train.error @ left.T + gain @ train.reported[np.ix_(at, at)] @ gain.T
    spread = z.T @ z / len(z) + train.weights.T @ train.error @ train.weights
    return train.information(sites) + np.trace(np.linalg.solve(zz, spread) - np.linalg.solve(after, misses)) / 2


@pytest.mark.parametrize("case", [case for case in CASES if case != "anomaly"])
def test_held_out_by_folds_and_on_a_second_ensemble(case):
    options, whole = CASES[case], two_variables(45)
    first, second = whole.isel(member=slice(30)), whole.isel(member=slice(30, None))
    model = fit(first, **options)
    other = oedcore.open_ensemble(second, list(options.get("variables", ["gpp"])))
    expected = dense_held_out(joint(first, **options), joint(second, **options), oedcore.select(model, 3).indices)
    assert oedcore.held_out(model, 3, against=other).information == pytest.approx(expected, rel=1e-6)
    train, test = first.isel(member=np.arange(30) % 5 > 0), first.isel(member=slice(0, 30, 5))
    sites = oedcore.select(fit(train, **options), 3).indices
    expected = dense_held_out(joint(train, whole=first, **options), joint(test, **options), sites)
    assert oedcore.held_out(model, 3).curves[0, -1] == pytest.approx(expected, rel=1e-6)


def test_a_second_ensemble_needs_its_own_numbers_for_the_goal():
    model, other = fit(DATA, goal="change"), oedcore.open_ensemble(DATA.drop_vars("change"))
    with pytest.raises(InputError, match="has no change for its members"):
        oedcore.held_out(model, 3, against=other)
    found = oedcore.held_out(model, 3, against=other, goal_table=pd.DataFrame({"change": DATA.change}))
    assert found.information == pytest.approx(
        oedcore.held_out(model, 3, against=oedcore.open_ensemble(DATA)).information
    )


def test_stability_and_the_best_shrinkage():
    model = fit(DATA, **CASES["total with error"])
    assert oedcore.stability(model, 3, resamples=4).frequency.sum() == pytest.approx(3)
    best = model.refit(shrinkage=oedcore.best_shrinkage(model, 3))
    assert oedcore.held_out(best, 3).information >= oedcore.held_out(model, 3).information


@pytest.mark.parametrize("case", ["total with error", "two goals", "real towers", "bias alone"])
def test_the_goals_uncertainty_site_by_site(case):
    model, dense, rules = fit(DATA, **CASES[case]), joint(DATA, **CASES[case]), Constraints(existing=[8])
    design = oedcore.select(model, 4, constraints=rules)
    curve = goal_sd.sd_curve(model, design)
    np.testing.assert_allclose(curve, [dense.posterior(design.network[:n]).diagonal() ** 0.5 for n in range(1, 6)])
    plan = oedcore.plan(model, pin=(model.lat[8], model.lon[8]))
    assert [plan.towers_needed(sd) for sd in (1e9, curve[2, 0] * (1 + 1e-9))] == [0, 2]
    with pytest.warns(UserWarning, match=f"every open cell would leave {dense.posterior(range(28))[0, 0] ** 0.5:.3g}"):
        assert plan.towers_needed(0) is None
    low, middle, high = goal_sd.random_sd_band(model, 4, rules)
    singles = [dense.posterior([8, site]).diagonal() ** 0.5 for site in range(28) if site != 8]
    assert (low <= middle).all() and (middle <= high).all()
    np.testing.assert_allclose(middle[0], np.median(singles, axis=0), rtol=0.05)
    if len(model.goals) == 1:
        np.testing.assert_allclose(goal_sd.sd_of(model, design.information), curve[1:, 0])


@pytest.mark.parametrize("case", ["total with error", "two goals", "pooled"])
def test_what_is_learned_about_the_parameters_under_a_goal(case):
    model = fit(DATA, **CASES[case])
    dense = joint(DATA, **{**CASES[case], "goal": None})
    np.testing.assert_allclose(learning(model, SITES).posterior_sd, dense.posterior(SITES).diagonal() ** 0.5)
    np.testing.assert_allclose(learning(model, SITES[:0]).reduction, 0, atol=1e-12)
    assert explained_share(model).shape == (28,) and explained_share(model).max() < 1


@pytest.mark.parametrize("case", ["records", "local error", "total with error", "mean", "pooled", "real towers"])
def test_each_cells_narrowing(case):
    model, dense = fit(DATA, **CASES[case], shrinkage=0.2), joint(DATA, **CASES[case])
    width, samples = dense.y.shape[1] // 28, len(dense.y) // 30
    shares = np.r_[MONTH_DAYS / 365, np.zeros(12)][:width] if width > 1 else np.ones(1)
    dense.weights = np.kron(np.eye(28), shares[:, None])
    dense.z = np.repeat(dense.y.reshape(30, samples, -1).mean(axis=1) @ dense.weights, samples, axis=0)
    expected = 1 - np.sqrt(dense.posterior(SITES).diagonal() / dense.posterior([]).diagonal())
    np.testing.assert_allclose(narrowing(model, SITES), expected, rtol=1e-7)


def test_towers_against_years():
    model = fit(DATA, **CASES["total with error"], years=2)
    design = oedcore.select(model, 3, constraints=Constraints(existing=[8]))
    for row in records.towers_against_years(model, design, (1, 5)).itertuples():
        dense, sites = joint(DATA, **CASES["total with error"], years=row.years), design.network[: row.towers + 1]
        assert (row.information, row.sd) == pytest.approx(
            (dense.information(sites), dense.posterior(sites)[0, 0] ** 0.5)
        )


def test_each_variables_worth():
    options = {"months": [2, 3], "model_error": 0.1}
    model = fit(DATA, variables=("gpp", "lhf"), **options)
    worth = records.variable_worth(model, model.readings(SITES)).set_index("variable")
    alone, both = (joint(DATA, "record", names, **options).information(SITES) for names in (["gpp"], ["gpp", "lhf"]))
    assert (worth.alone["gpp"], worth.without["lhf"], worth.adds["lhf"]) == pytest.approx((alone, alone, both - alone))


@pytest.mark.parametrize(("samples", "variable"), [("pooled", 0), ("mean", 0), ("record", 0), ("record", 1)])
def test_the_seasonal_cycle(samples, variable):
    names = ("gpp", "lhf")[: variable + 1]
    mean, sd = records.seasonal_cycle(fit(DATA, samples, names, months=[7]).reduction, variable)
    monthly = DATA[names[-1]].values[:, :, 4, 5].reshape(30, 2, 12).mean(axis=1)
    np.testing.assert_allclose([mean[:, -1], sd[:, -1]], [monthly.mean(axis=0), monthly.std(axis=0, ddof=1)])
