import numpy as np
import pytest
import xarray as xr
from scipy.stats import multivariate_normal

import oedcore
from oedcore.assess import learning

from .. import oracle
from ..ensembles import PARAMETERS, clean

TRUTH = oracle.random_model(2, 12)


def drawn(members, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.multivariate_normal(np.zeros(3), TRUTH.prior_cov, members)
    y = x @ TRUTH.forward.T + rng.multivariate_normal(np.zeros(12), TRUTH.noise_cov, members)
    variables = {"gpp": (("member", "lat", "lon"), y.reshape(-1, 3, 4))} | {
        name: ("member", x[:, i]) for i, name in enumerate("abc")
    }
    return oedcore.open_ensemble(xr.Dataset(variables, {"lat": np.arange(3), "lon": np.arange(4)}))


@pytest.mark.slow
def test_held_out_information_converges_to_the_true_value():
    truth = oedcore.select(
        oedcore.LinearGaussian(TRUTH.forward, TRUTH.prior_cov, TRUTH.noise_cov + 0.25 * np.eye(12)), 4
    )
    errors = [
        abs(oedcore.held_out(oedcore.fit(drawn(members), noise_sd=0.5), 4).information - truth.information[-1])
        for members in (25, 20_000)
    ]
    assert errors[1] < 0.02 < errors[0]


@pytest.mark.parametrize("samples", ["pooled", "anomaly"])
def test_the_closed_form_matches_the_log_densities_sample_by_sample(samples):
    train, test = clean().isel(member=slice(20)), clean().isel(member=slice(20, None))
    train, test = (each.assign(beta=each.beta * 1e7) for each in (train, test))
    model = oedcore.fit(oedcore.open_ensemble(train), samples, noise_sd=0.7)
    result, sites = oedcore.held_out(model, 3, against=oedcore.open_ensemble(test)), oedcore.select(model, 3).indices
    land = np.isfinite(train.gpp.values[0, 0])
    y = test.gpp.values[:, :, land]
    if samples == "anomaly":
        y = y - np.tile(train.gpp.values[:, :, land].reshape(-1, 12, 28).mean(axis=0), (2, 1))
    x = np.column_stack([test[name] for name in PARAMETERS])
    for count in (1, 2, 3):
        # The log density is quadratic in the instrument noise, so these points give its expectation exactly.
        noises, chosen = 0.7 * np.sqrt(count) * np.vstack([np.eye(count), -np.eye(count)]), sites[:count]
        means = np.array(
            [
                [[model.posterior(chosen, step[chosen] + noise).mean for noise in noises] for step in member]
                for member in y
            ]
        )
        posterior = multivariate_normal(cov=model.posterior(chosen).covariance).logpdf(x[:, None, None] - means).mean()
        prior = multivariate_normal(model.parameter_mean, model.prior_cov).logpdf(x).mean()
        assert result.curve[count - 1] == pytest.approx(posterior - prior)


def test_each_fold_is_a_fresh_fit_and_selection_without_its_members(small):
    held = np.arange(30) % 5 == 2
    train, test = (oedcore.open_ensemble(clean().isel(member=members)) for members in (~held, held))
    alone = oedcore.held_out(oedcore.fit(train, noise_sd=small.noise_sd), 5, against=test, batch_size=2)
    np.testing.assert_allclose(oedcore.held_out(small, 5, batch_size=2).curves[2], alone.curve)


def test_time_means_with_next_to_no_noise_overfit_and_warn(reference):
    model = oedcore.fit(oedcore.open_ensemble(reference / "selm/gulf_output.nc"), "mean", noise_sd=1e-3)
    result = oedcore.held_out(model)
    assert result.information < 0 < 2 < result.claimed[-1]
    assert "worse than the prior" in result.warning
    assert oedcore.held_out(model.refit(shrinkage=oedcore.best_shrinkage(model))).information > 0


def test_one_clm5_ensemble_against_the_other(reference):
    first, second = (
        oedcore.open_ensemble(reference / f"clm5/gpp_{each}.nc", "O", reference / f"clm5/parameters_{each}.csv")
        for each in "ab"
    )
    result = oedcore.held_out(oedcore.fit(first, noise_sd=0.018), against=second)
    assert (result.claimed[-1], result.information) == pytest.approx((3.29, 3.06), abs=0.015)
    assert result.warning is None


def test_a_second_ensemble_must_match(small):
    for other, cause in ((clean(west=0), "same grid"), (clean().drop_vars("beta"), "lacks the parameters beta")):
        with pytest.raises(oedcore.InputError, match=cause):
            oedcore.held_out(small, 3, against=oedcore.open_ensemble(other))


def test_stability_grows_with_the_ensemble():
    few, many = (
        oedcore.stability(oedcore.fit(drawn(members), noise_sd=0.5), 3, radius_km=120) for members in (20, 5000)
    )
    assert few.frequency.sum() == pytest.approx(3)
    assert (few.nearby >= few.frequency).all()
    assert few.nearby.sum() > 6
    assert np.sort(few.frequency)[-3:].sum() < np.sort(many.frequency)[-3:].sum()


def test_gains_losses_and_what_is_learned_match_the_dense_formulas(small):
    sites = [4, 9, 17, 2]
    whole = oracle.information(small, sites)
    losses = [whole - oracle.information(small, [other for other in sites if other != site]) for site in sites]
    gains = [0 if site in sites else oracle.information(small, [*sites, site]) - whole for site in range(28)]
    np.testing.assert_allclose(small.network(sites).closing_losses(), losses)
    np.testing.assert_allclose(learning.remaining_gain(small, np.array(sites)), gains, atol=1e-10)
    assert learning.learning(TRUTH, np.array([1])).reduction == pytest.approx(
        1 - np.sqrt(1 - (TRUTH.prior_cov @ TRUTH.forward[1]) ** 2 / TRUTH.data_cov[1, 1] / TRUTH.prior_cov.diagonal())
    )
    dataset = clean()
    y = dataset.gpp[:, :, 0, 1].values.ravel()
    x = np.repeat(
        np.column_stack([np.ones(30), *(dataset[name] / dataset[name].std() for name in PARAMETERS)]), 24, axis=0
    )
    assert learning.explained_share(small)[0] == pytest.approx(1 - np.linalg.lstsq(x, y)[1][0] / len(y) / y.var())
