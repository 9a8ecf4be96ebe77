"""The emulator on plain arrays."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import qmc

from oedcore.errors import InputError
from oedcore.model.emulator import process
from oedcore.model.emulator.dependence import dependent_groups
from oedcore.model.emulator.members import check_size, condense
from oedcore.model.emulator.weightings import emulate


def names(x):
    return [f"p{index}" for index in range(x.shape[1])]


def curved(members=80, parameters=8, seed=0, noise=0.05):
    """Three parameters matter, the first most."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, (members, parameters))
    features = np.column_stack([3 * x[:, 0], np.sin(2 * x[:, 1]), x[:, 0] * x[:, 2], x[:, 1] ** 2])
    return x, features @ np.random.default_rng(99).standard_normal((4, 12)) + noise * rng.standard_normal((members, 12))


def information(forward, prior, noise):
    return (np.linalg.slogdet(noise + forward @ prior @ forward.T)[1] - np.linalg.slogdet(noise)[1]) / 2


def claim(emulation, values, targets):
    slope, rows = emulation.regression(targets)
    residual = rows @ values
    prior = emulation.prior_cov[np.ix_(targets, targets)]
    return information((slope @ values).T, prior, residual.T @ residual + np.eye(values.shape[1]))


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_matches_finite_differences(seed):
    rng = np.random.default_rng(seed)
    inputs, columns, logs = rng.standard_normal((25, 4)), rng.standard_normal((25, 3)), rng.uniform(-4, 0, 5)
    numeric = approx_fprime(logs, lambda point: process.misfit(point, inputs, columns)[0], 1e-7)
    np.testing.assert_allclose(process.misfit(logs, inputs, columns)[1], numeric, atol=1e-4)


def test_predictions_and_left_out_weights_match_dense_kriging():
    rng = np.random.default_rng(0)
    inputs, logs = rng.standard_normal((15, 3)), rng.uniform(-3, 0, 4)
    fitted = process.condition(inputs, logs)
    smooth = np.exp(-((inputs[:, None] - inputs) ** 2) @ np.exp(logs[:-1]) / 2)
    system = np.block([[smooth + np.exp(logs[-1]) * np.eye(15), np.ones((15, 1))], [np.ones(15), 0]])
    everything = np.linalg.solve(system, np.vstack([smooth, np.ones(15)]))[:-1].T
    np.testing.assert_allclose(fitted.weights(inputs), everything, atol=1e-10)
    for point, weights in enumerate(fitted.left_out()):
        others = np.delete(np.arange(16), point)
        expected = np.linalg.solve(system[np.ix_(others, others)], system[others, point])[:-1]
        np.testing.assert_allclose(weights, np.insert(expected, point, 0), atol=1e-10)


@pytest.mark.parametrize(
    "quantile, variance",
    [
        (lambda u: u, 1 / 12),
        (lambda u: np.floor(4 * u), 15 / 12),
        (lambda u: 100**u, (100**2 - 1) / np.log(100**2) - (99 / np.log(100)) ** 2),
    ],
    ids=["uniform", "discrete", "log-uniform"],
)
def test_a_linear_ensemble_gives_its_known_information(quantile, variance):
    x = quantile(qmc.LatinHypercube(20, seed=0).random(100))
    forward = np.random.default_rng(0).standard_normal((10, 20)) / np.sqrt(variance)
    known = information(forward[:, :5], variance * np.eye(5), variance * forward[:, 5:] @ forward[:, 5:].T + np.eye(10))
    values = x @ forward.T
    assert claim(emulate(x, values, names(x)), values, np.arange(5)) == pytest.approx(known, rel=0.02)


def test_the_moments_are_nearer_the_truth_than_the_samples():
    x, values = curved()
    many, truth = curved(100_000, seed=1)
    emulation = emulate(x, values, names(x))
    true_cross, sample_cross = np.cov(truth.T, many.T)[:12, 12:], np.cov(values.T, x.T)[:12, 12:]
    assert np.linalg.norm(values.T @ emulation.cross - true_cross) < 0.4 * np.linalg.norm(sample_cross - true_cross)
    np.testing.assert_allclose(np.diag(values.T @ emulation.covariance @ values), truth.var(axis=0), rtol=0.25)
    assert emulation.skill > 0.98 and emulation.notes == ()
    assert list(np.argsort(-emulation.relevance)[:3]) == [0, 1, 2] and emulation.relevance[3:].max() < 1e-3


def test_smoothing_takes_no_variance_from_a_total():
    """The noisy patterns call for a large nugget, which alone would damp the smooth one."""
    rng = np.random.default_rng(0)
    x = qmc.LatinHypercube(30, seed=0).random(50)
    values = np.outer(x[:, :10].sum(axis=1), np.ones(40)) + 0.3 * rng.standard_normal((50, 40))
    total = values.mean(axis=1)
    assert total @ emulate(x, values, names(x)).covariance @ total == pytest.approx(total.var(), rel=0.15)


def test_a_response_to_the_logarithm_of_a_skewed_parameter_is_learned():
    x, values = curved()
    assert emulate(1e3**x, values, names(x)).skill > 0.95


def test_shuffled_parameters_claim_next_to_nothing_and_say_so():
    x, values = curved()
    emulation = emulate(x[::-1], values, names(x), goals=values[:, :1])
    assert claim(emulation, values, np.arange(8)) < 0.05
    assert [note.split(".")[0] for note in emulation.notes] == [
        "Warning: the emulator's skill is poor",
        "Warning: the emulator's skill is poor for a goal",
    ]


def test_skill_that_tuning_found_by_chance_is_never_shown_without_a_warning():
    found = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x = rng.uniform(size=(20, 47))
        found.append(emulate(x, rng.standard_normal((20, 5)) * [10, 1, 1, 1, 1], names(x)))
    assert max(emulation.skill for emulation in found) > 0.5
    assert all(emulation.notes[0].startswith("Warning: the emulator's skill") for emulation in found)


@pytest.mark.parametrize("seed", range(8))
def test_three_parameters_among_many_are_found_through_heavy_noise(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((40, 47))
    values = x[:, :3] @ rng.standard_normal((3, 300)) + 1.7 * rng.standard_normal((40, 300))
    assert set(np.argsort(-emulate(x, values, names(x)).relevance)[:3]) == {0, 1, 2}


def test_a_goal_brings_in_a_parameter_that_the_values_ignore():
    x, values = curved()
    emulation = emulate(x, values, names(x), goals=x[:, :1] + x[:, 7:])
    assert emulation.goal_skill[0] > 0.95


def test_the_weightings_agree_with_each_other_and_ignore_units():
    x, values = curved()
    x[:, 5] = 7.0
    emulation = emulate(x, values, names(x))
    assert emulation.mean.sum() == pytest.approx(1) and not emulation.prior_cov[5].any()
    np.testing.assert_allclose(emulation.root.T @ emulation.root, emulation.covariance, atol=1e-10)
    np.testing.assert_allclose(emulation.covariance.sum(axis=1), 0, atol=1e-10)
    slope, rows = emulation.regression(np.arange(2))
    np.testing.assert_allclose(
        rows.T @ rows + slope.T @ emulation.prior_cov[:2, :2] @ slope, emulation.covariance, atol=1e-10
    )
    rescaled = emulate(x * np.logspace(-9, 9, 8), condense([values[:, :5] + 1e4, values[:, 5:]]), names(x))
    assert claim(rescaled, values, np.arange(2)) == pytest.approx(claim(emulation, values, np.arange(2)), rel=1e-3)
    assert np.array_equal(emulate(x, values, names(x)).covariance, emulation.covariance)


def test_a_held_out_member_is_never_looked_at():
    x, values = curved()
    counts = (np.arange(80) % 5 > 0).astype(float)
    emulation = emulate(x, values, names(x), counts=counts)
    x[::5], values[::5] = np.nan, np.nan
    blind = emulate(x, values, names(x), counts=counts)
    assert np.array_equal(blind.covariance, emulation.covariance) and np.array_equal(blind.cross, emulation.cross)
    assert not emulation.root[:, ::5].any() and not emulation.mean[::5].any()


def test_a_twin_is_not_its_own_left_out_neighbour():
    x, _ = curved(40)
    noise = np.random.default_rng(1).standard_normal((40, 12))
    once = emulate(x, noise, names(x))
    drawn_twice = emulate(x, noise, names(x), counts=np.full(40, 2.0))
    copied = emulate(np.tile(x, (2, 1)), np.tile(noise, (2, 1)), names(x))
    assert once.skill < 0.1 and copied.members == 40
    assert [drawn_twice.skill, copied.skill] == pytest.approx([once.skill] * 2, abs=1e-3)


@pytest.mark.parametrize(
    "follower",
    [
        lambda u: u[:, 0] + 0.7 * u[:, 1],
        lambda u: (u[:, 0] - 0.5) ** 2 + 0.05 * u[:, 1],
        lambda u: (u[:, 0] - 0.5) * (u[:, 1] - 0.5),
    ],
    ids=["correlated", "curved", "fan"],
)
def test_dependence_is_found_and_kept(follower):
    x = np.random.default_rng(0).uniform(size=(150, 12))
    x[:, 1] = follower(x)
    emulation = emulate(x, x[:, :4], names(x))
    assert len(emulation.notes) == 1 and emulation.notes[0].startswith("p0, p1 were not sampled independently")
    np.testing.assert_allclose(emulation.prior_cov[:2, :2], np.cov(x[:, :2].T, ddof=0), atol=1e-3)


def test_shares_that_add_up_to_one_are_one_group():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.dirichlet(np.ones(10), 100), rng.uniform(size=(100, 5))])
    assert [len(group) for group in dependent_groups(x)] == [10, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("members", [24, 100])
def test_independent_parameters_raise_few_false_alarms(members):
    alarms = 0
    for seed in range(40):
        u = np.random.default_rng(seed).uniform(size=(members, 47))
        x = np.column_stack([u[:, :30], 1e4 ** u[:, 30:40], np.floor(3 * u[:, 40:44]), u[:, 44:] < 0.15])
        x = x[:, np.ptp(x, axis=0) > 0]
        alarms += len(dependent_groups(x)) < x.shape[1]
    assert alarms <= 1


def test_what_cannot_be_emulated_is_refused():
    one_at_a_time = np.concatenate([np.eye(12), -np.eye(12), np.zeros((1, 12))])
    with pytest.raises(InputError, match=r"one at a time.*--estimator sample"):
        emulate(one_at_a_time, one_at_a_time, names(one_at_a_time))
    x, values = curved()
    with pytest.raises(InputError, match="these members have 4"):
        emulate(np.tile(x[:4], (20, 1)), values, names(x))
    with pytest.raises(InputError, match="nothing to emulate"):
        emulate(x, np.ones_like(values), names(x))
    for size, words in [((19, 10), "at least 20"), ((2001, 10), "not needed"), ((500, 10**7), "40.0 GB")]:
        with pytest.raises(InputError, match=f"{words}.*--estimator sample"):
            check_size(*size)
