"""The emulator's weightings as they enter a model, against the moments written out."""

import numpy as np
import pytest

import oedcore
from oedcore import InputError
from oedcore.assess.learning import learning
from oedcore.model import noise

from ..joint import CASES, fit, joint, two_variables

DATA, SITES = two_variables(), [3, 27, 11]


@pytest.mark.parametrize("case", ["records", "two goals", "mean", "annual", "pooled", "anomaly", "site error alone"])
@pytest.mark.parametrize("few_sites", [2500, 10], ids=["dense", "low rank"])
def test_the_moments_are_the_weighted_members(case, few_sites, monkeypatch):
    monkeypatch.setattr(noise, "FEW_SITES", few_sites)
    model, dense = fit(DATA, estimator="emulator", **CASES[case]), joint(DATA, **CASES[case])
    found, at = model.emulation, dense.observed.ravel()
    y = dense.y.reshape(30, -1, dense.y.shape[1])
    means = np.einsum("e,etc->tc", found.mean, y)
    if case == "anomaly":
        means = (means.reshape(2, 12, -1) - means.reshape(2, 12, -1).mean(axis=0)).reshape(24, -1)
    means -= means.mean(axis=0)
    yy = (np.einsum("etc,ef,ftd->cd", y, found.covariance, y, optimize=True) + means.T @ means) / len(means)
    yy += dense.error + dense.reported
    np.testing.assert_allclose(model.data_cov, yy[np.ix_(at, at)], atol=1e-8 * yy.max())
    if model.goals:
        z = dense.z[:: len(means)]
        prior = z.T @ found.covariance @ z + dense.weights.T @ dense.error @ dense.weights
        cross = y.mean(axis=1).T @ found.covariance @ z + dense.error @ dense.weights
    else:
        scale = model.reduction.x_scale
        prior, cross = found.prior_cov * np.outer(scale, scale), y.mean(axis=1).T @ found.cross * scale
    np.testing.assert_allclose(model.prior_cov, prior, rtol=1e-6)
    np.testing.assert_allclose(model.forward @ model.prior_cov, cross[at], rtol=1e-5)


@pytest.mark.parametrize("samples", ["pooled", "record"])
def test_a_held_out_member_never_leaks_in(samples):
    changed, weights = DATA.copy(deep=True), (np.arange(30) % 5 > 0).astype(float)
    changed["gpp"][5::5] *= 1.5
    changed["change"][5::5] += 9
    options = {"estimator": "emulator", "goal": "change", "model_error": 0.1, "shrinkage": 0.1}
    first, second = (fit(data, samples, **options).resampled(weights) for data in (DATA, changed))
    assert first.information(SITES) == pytest.approx(second.information(SITES), rel=1e-4)


def test_every_assessment_runs_and_a_saved_model_refits_alike(tmp_path):
    model = fit(DATA, estimator="emulator", goal="total", errors="typical", months=[6, 7])
    assert 0 < oedcore.held_out(model, 3).information < 2 * oedcore.select(model, 3).information[-1]
    assert oedcore.stability(model, 3, resamples=3).frequency.sum() == pytest.approx(3)
    np.testing.assert_allclose(
        learning(model, np.array(SITES)).posterior_sd, learning(model.refit(goal=None), np.array(SITES)).posterior_sd
    )
    assert model.refit(years=2).emulation is model.emulation and model.refit(estimator="sample").emulation is None
    oedcore.save_model(model, tmp_path / "model.nc")
    assert oedcore.load_model(tmp_path / "model.nc").information(SITES) == pytest.approx(model.information(SITES))


def test_sums_alone_are_refused_with_advice():
    with pytest.raises(InputError, match="Read the ensemble again with --estimator emulator"):
        fit(DATA, "pooled").refit(estimator="emulator")
