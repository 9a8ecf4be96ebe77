"""The emulator through `fit`."""

from functools import partial

import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore.assess import heldout
from oedcore.assess.learning import learning
from oedcore.files import demo_path
from oedcore.settings import ALGORITHMS

from .. import ensembles

fit = partial(oedcore.fit, estimator="emulator")


@pytest.fixture(scope="module")
def ensemble():
    return oedcore.open_ensemble(ensembles.clean(60))


@pytest.fixture(scope="module")
def hundred():
    """The demo's first hundred members, at every third latitude and longitude."""
    with xr.open_dataset(demo_path(), decode_times=False) as data:
        return data.isel(ensemble=slice(100)).load().thin(lat=3, lon=3)


@pytest.mark.parametrize("samples", ["pooled", "anomaly", "annual", "mean", "record"])
def test_every_way_of_forming_samples_agrees_with_many_members(samples):
    many = ensembles.clean(1500)
    truth = oedcore.fit(oedcore.open_ensemble(many), samples, noise_sd=2)
    model = fit(oedcore.open_ensemble(many.isel(member=slice(150))), samples, noise_sd=2)
    design = oedcore.select(model, 4)
    assert design.information[-1] == pytest.approx(truth.information(design.indices), rel=0.08)


def test_pooled_moments_are_the_weightings_averaged_over_the_steps(ensemble):
    model = fit(ensemble, targets=["alpha", "gamma"], noise_sd=0.5)
    values, emulation = ensemble.field.read(0, 60).astype(float) - 20, model.emulation
    means = np.tensordot(emulation.mean, values, 1)
    within = np.einsum("itm,ij,jtn->mn", values, emulation.covariance, values, optimize=True) / len(means)
    np.testing.assert_allclose(model.data_cov, within + np.cov(means.T, ddof=0) + 0.25 * np.eye(28), atol=1e-8)
    cross = values.mean(axis=1).T @ emulation.cross * ensemble.parameters.std().to_numpy()
    np.testing.assert_allclose(model.forward @ model.prior_cov, cross[:, [0, 2]], rtol=1e-7)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_runs_with_a_goal_and_model_error(ensemble, algorithm):
    model = fit(ensemble, "mean", goal="total", model_error=0.1)
    design = oedcore.select(model, 4, algorithm)
    assert design.information[-1] == pytest.approx(model.information(design.indices))
    sample = model.refit(estimator="sample")
    assert design.information[-1] == pytest.approx(sample.information(design.indices), rel=0.1)


def test_a_named_goal_is_emulated_and_is_no_input():
    data = ensembles.clean(60)
    data["change"] = (data.alpha - 500) / 100 + data.gamma
    model = fit(oedcore.open_ensemble(data), "record", goal="change")
    emulation = model.emulation
    assert emulation.goal_skill[0] > 0.95 and emulation.relevance[emulation.names.index("change")] == 0
    independent = np.hypot(data.alpha.values.std() / 100, data.gamma.values.std())
    assert model.goals[0].prior_sd == pytest.approx(independent, rel=0.05)


def test_no_held_out_member_leaks_into_a_fold():
    data = ensembles.clean(60)
    spoiled = data.copy(deep=True)
    spoiled["gpp"][::5] *= 3
    spoiled["gamma"][::5] += 10
    first, second = (
        next(heldout.folds(fit(oedcore.open_ensemble(each), "record", noise_sd=0.5)))[0] for each in (data, spoiled)
    )
    np.testing.assert_allclose(first.prior_cov.diagonal(), second.prior_cov.diagonal(), rtol=1e-9)
    assert first.information(range(8)) == pytest.approx(second.information(range(8)), rel=1e-4)


def test_resampling_does_not_inflate_the_skill(hundred):
    model = fit(oedcore.open_ensemble(hundred), "mean")
    counts = np.random.default_rng(0).multinomial(100, np.full(100, 0.01)).astype(float)
    drawn = model.resampled(counts).emulation
    assert drawn.members == (counts > 0).sum() and drawn.skill < model.emulation.skill + 0.03
    assert oedcore.stability(model, 3, resamples=3).frequency.sum() == pytest.approx(3)


@pytest.mark.slow
@pytest.mark.parametrize("samples", ["pooled", "record"])
def test_on_the_demo_it_holds_out_better_and_learns_nothing_of_soil(hundred, samples):
    model = fit(oedcore.open_ensemble(hundred), samples)
    emulated, sample = oedcore.held_out(model, 20), oedcore.held_out(model.refit(estimator="sample"), 20)
    assert emulated.information > sample.information + 0.1 and emulated.claimed[-1] < sample.claimed[-1]
    assert "--estimator emulator" in sample.warning
    narrowed = learning(model, oedcore.select(model, 20).indices).reduction
    assert narrowed[model.parameter_names.index("soil4ci")] < 0.02


def test_with_shuffled_members_it_claims_next_to_nothing_and_warns(hundred):
    slipped = hundred.assign(gpp=hundred.gpp.roll(ensemble=1, roll_coords=False))
    model = fit(oedcore.open_ensemble(slipped), "record")
    assert oedcore.select(model, 20).information[-1] < 0.1
    assert oedcore.select(model.refit(estimator="sample"), 20).information[-1] > 1
    assert sum("skill is poor" in note or "pairing of members" in note for note in model.notes) == 2


def test_held_out_information_rises_on_gulf_and_does_not_fall_on_clm5(reference):
    gulf = fit(oedcore.open_ensemble(reference / "selm/gulf_output.nc"))
    assert oedcore.held_out(gulf).information > oedcore.held_out(gulf.refit(estimator="sample")).information + 0.05
    first, second = (
        oedcore.open_ensemble(reference / f"clm5/gpp_{name}.nc", "O", reference / f"clm5/parameters_{name}.csv")
        for name in "ab"
    )
    models = fit(first), oedcore.fit(first)
    emulated, sample = (oedcore.held_out(model, against=second).information for model in models)
    assert emulated >= sample
    assert [note for model in (gulf, *models) for note in model.notes if "Warning" in note] == []
