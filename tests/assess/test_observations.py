"""The check, the fit and the estimate: against dense formulas, and on towers drawn from known errors."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import oedcore
from oedcore import InputError
from oedcore.assess.tower_check import check_towers
from oedcore.model.likelihood import FITTED, with_fitted_errors
from oedcore.model.measurements import Readings
from oedcore.model.options import TYPICAL_MONTHLY

from ..joint import TOWERS, fit, joint, two_variables
from ..towers import SHARES, Rows, Tower

DATA = two_variables()
OPTIONS = {**TOWERS, "goal": "total"}
SOME = [Tower(3, (1, 2, 7), 2), Tower(3, (7, 8)), Tower(20, tuple(range(1, 13)), 3), Tower(3), Tower(11, (), 4)]
CELLS = np.kron(np.eye(28), SHARES)


@pytest.fixture(scope="module")
def model():
    return fit(DATA, **OPTIONS)


def observed(model, rows, seed=0, **options):
    values = rows.draw(np.random.default_rng(seed))[1]
    return oedcore.plan(model, observations=rows.tables(values, model.grid), k=2, **options), values


def as_readings(rows, values):
    cells = np.array([tower.cell for tower in rows.towers])[rows.tower]
    weights = rows.weights.reshape(len(cells), 28, 12).sum(axis=1)
    return Readings(rows.tower, cells, weights, rows.years.astype(float), values)


def left_out(rows, values):
    """Each tower's mean, its prediction from the others, and that prediction's standard deviation."""
    covariance, found = rows.covariance, []
    for number in range(len(rows.towers)):
        own, rest = rows.tower == number, rows.tower != number
        shares = rows.weights[own] @ np.tile(SHARES, 28)
        shares /= shares.sum()
        gain = np.linalg.solve(covariance[np.ix_(rest, rest)], covariance[np.ix_(rest, own)]).T
        left = covariance[np.ix_(own, own)] - gain @ covariance[np.ix_(rest, own)]
        predicted = rows.mean[own] + gain @ (values - rows.mean)[rest]
        found.append((shares @ values[own], shares @ predicted, np.sqrt(shares @ left @ shares)))
    return np.array(found)


towers = st.builds(
    Tower,
    st.sampled_from([0, 3, 4, 20]),
    st.sets(st.integers(1, 12), max_size=4).map(lambda months: tuple(sorted(months))),
    st.integers(1, 3),
)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.lists(towers, min_size=2, max_size=6), st.sampled_from([0, 0.1]), st.sampled_from([0, 0.05]))
def test_the_check_and_the_estimates_are_the_dense_ones(model, some, site_error, bias):
    changes = {"site_error": site_error, "tower_bias": bias}
    rows = Rows(joint(DATA, **OPTIONS | changes), some)
    plan, values = observed(model, rows, **changes)
    check = plan.check().sort_values("name")
    np.testing.assert_allclose(check[["observed", "predicted", "sd"]], left_out(rows, values), rtol=1e-7)

    numbers = np.vstack([rows.dense.weights.T, CELLS])
    cross = numbers @ rows.field @ rows.weights.T
    gain = np.linalg.solve(rows.covariance, cross.T).T
    mean = numbers @ rows.dense.y.mean(axis=0) + gain @ (values - rows.mean)
    sd = np.sqrt((numbers @ rows.field @ numbers.T - gain @ cross.T).diagonal())
    total, cells = plan.goals().iloc[0], plan.estimate()
    np.testing.assert_allclose([total["estimate"], *cells["estimate"]], mean, rtol=1e-7)
    np.testing.assert_allclose([total["existing_sd"], *cells["sd"]], sd, rtol=1e-6)


def sd_with(dense, some, new):
    rows = Rows(dense, [*some, *(Tower(cell, tuple(range(1, 13))) for cell in new)])
    total = dense.weights[:, 0]
    cross = rows.weights @ rows.field @ total
    return np.sqrt(total @ rows.field @ total - cross @ np.linalg.solve(rows.covariance, cross))


def test_new_towers_the_bound_and_the_error_budget_count_every_observed_tower(model):
    dense, allowed = joint(DATA, **OPTIONS), [cell for cell in range(28) if cell not in (3, 11, 20)]
    plan = observed(model, Rows(dense, SOME))[0]
    first = min(allowed, key=lambda cell: sd_with(dense, SOME, [cell]))
    second = min(set(allowed) - {first}, key=lambda cell: sd_with(dense, SOME, [first, cell]))
    assert plan.design.indices.tolist() == [first, second]
    best = min(sd_with(dense, SOME, pair) for pair in itertools.combinations(allowed[::3], 2))
    assert np.log(model.goals[0].prior_sd / best) <= plan.bound() and plan.certified_share() > 0.8

    def without(**off):
        return sd_with(replace(dense, **{name: 0 * getattr(dense, name) for name in off}), SOME, [first, second])

    assert plan.error_budget().set_index("case")["sd"].to_dict() == pytest.approx(
        {
            "as planned": without(),
            "no instrument noise": without(instrument=0),
            "no model error": without(error=0),
            "no site error": without(site_error=0),
            "no shared bias": without(bias=0),
            "a tower in every open cell": sd_with(dense, SOME, allowed),
        },
        rel=1e-4,
    )


def test_parameters_get_their_posterior_means(model):
    rows = Rows(joint(DATA, **TOWERS), SOME)
    plan, values = observed(model.refit(goal=None), rows)
    cross = rows.weights @ rows.dense.covariances()[1]
    expected = rows.dense.z.mean(axis=0) + cross.T @ np.linalg.solve(rows.covariance, values - rows.mean)
    np.testing.assert_allclose(plan.learned()["posterior_mean"], expected, rtol=1e-7)


@pytest.mark.slow
def test_intervals_cover_nine_times_in_ten_and_not_without_site_error(model):
    """Four towers to a cell. Over 400 draws, the share of totals covered has a standard error of 0.015."""
    rows = Rows(joint(DATA, **OPTIONS), [Tower(cell, (1, 7) * (n % 2), 1 + n) for cell in (0, 9, 18) for n in range(4)])
    rng, blind, inside, inside_blind, totals = np.random.default_rng(0), model.refit(site_error=0), [], [], []
    fields = rng.multivariate_normal(rows.dense.y.mean(axis=0), rows.field, 400, method="eigh", check_valid="ignore")
    for field, own in zip(fields, rng.multivariate_normal(0 * rows.mean, rows.own, 400), strict=True):
        readings = as_readings(rows, rows.weights @ field + own)
        inside.append(check_towers(model, readings).coverage)
        inside_blind.append(check_towers(blind, readings).coverage)
        total = model.estimate(readings)
        totals.append(abs(total.mean[0] - rows.dense.weights[:, 0] @ field) <= 1.645 * total.covariance[0, 0] ** 0.5)
    assert np.mean(inside) == pytest.approx(0.9, abs=0.015)
    assert np.mean(totals) == pytest.approx(0.9, abs=0.04)
    assert np.mean(inside_blind) < 0.5


def test_the_fit_is_the_most_probable_errors(model):
    rows = Rows(joint(DATA, goal="total", **TYPICAL_MONTHLY), SOME)
    plan, values = observed(model.refit(errors="typical"), rows, errors="fit")

    def log_posterior(errors):
        covariance = Rows(joint(DATA, goal="total", **errors), SOME).covariance
        far = [np.log2(errors[name] / TYPICAL_MONTHLY[name]) for name in FITTED]
        return multivariate_normal.logpdf(values, rows.mean, covariance) - np.dot(far, far) / 2

    found = plan.summary()["errors"]
    nearby = [found | {name: found[name] * factor} for name in FITTED for factor in (0.97, 1.03)]
    assert log_posterior(found) > max(map(log_posterior, nearby))
    assert (found["tower_bias"], found["error_floor"]) == (0.05, 0.5)
    assert any("fitted on the same towers" in note for note in plan.notes)
    assert plan.replace(site_error=0.2).summary()["errors"]["site_error"] == 0.2

    tables = rows.tables(values, model.grid)
    assert fit(DATA, goal="total", errors="fit", observations=tables).options.error_sizes == found


@pytest.mark.slow
def test_the_fit_finds_known_errors(model):
    """The prior draws each fit a little towards the typical figure, and one small region tells the length poorly."""
    truth = TYPICAL_MONTHLY | {"model_error": 0.4, "model_error_km": 200.0, "site_error": 0.2}
    rows = Rows(joint(DATA, goal="total", **truth), [Tower(cell, (1, 4, 7, 10)) for cell in range(28) for _ in "abc"])
    typical, rng = model.refit(errors="typical"), np.random.default_rng(0)
    fits = [with_fitted_errors(typical, as_readings(rows, rows.draw(rng)[1])).options for _ in range(12)]
    ratios = np.log([[getattr(each, name) / truth[name] for name in FITTED] for each in fits])
    assert (np.abs(ratios.mean(axis=0)) < 2 * ratios.std(axis=0, ddof=1)).all()
    assert (np.abs(ratios.mean(axis=0)) < [0.2, 0.45, 0.03]).all()


def test_warnings(model):
    rows = Rows(joint(DATA, **OPTIONS), [Tower(cell) for cell in range(24)])
    plan, values = observed(model, rows)
    assert not [note for note in plan.notes if note.startswith("Warning")]
    notes = " ".join(plan.replace(site_error=0, model_error=0.01).notes)
    assert "too few to be chance" in notes and "a tower is taken to measure its whole cell" in notes
    many = Rows(rows.dense, [Tower(cell) for cell in range(24) for _ in "abc"])
    assert "wider than they need be" in " ".join(observed(model, many, site_error=0.3)[0].notes)
    assert "wider" not in " ".join(observed(model, many)[0].notes)
    assert "Check the units" in " ".join(plan.replace(observations=rows.tables(12 * values, model.grid)).notes)
    with pytest.raises(InputError, match="Give --observations"):
        plan.replace(observations=None, errors="fit").summary()
    with pytest.raises(InputError, match="Use --samples record"):
        oedcore.plan(fit(DATA, "pooled"), observations=rows.tables(values, model.grid)).summary()


def test_the_exports_carry_the_observations_and_the_estimate(model, tmp_path):
    plan = observed(model.refit(errors="typical"), Rows(joint(DATA, **OPTIONS), SOME), errors="fit")[0]
    for name, what in {"design.json": None, "sites.nc": None, "model.nc": "model", "report.html": None}.items():
        plan.save(tmp_path / name, what)
    again = oedcore.plan(model, design=tmp_path / "design.json")
    for part in ("errors", "check", "goals", "sites"):
        assert again.summary()[part] == json.loads(json.dumps(plan.summary()[part]))
    assert oedcore.load_model(tmp_path / "model.nc").options == plan.model.options
    with xr.open_dataset(tmp_path / "sites.nc") as saved:
        for name, column in {"cell_lat": "lat", "estimate": "estimate", "estimate_sd": "sd"}.items():
            np.testing.assert_allclose(saved[name], plan.estimate()[column], rtol=1e-6)
        assert saved["goal_estimate"] == plan.goals()["estimate"][0]
