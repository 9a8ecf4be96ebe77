"""The paper's statements, by brute force on small problems."""

import itertools
import math

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import oedcore
from oedcore import LinearGaussian, theory

from .. import oracle

SIZE, K = 7, 4
models = st.builds(
    oracle.random_model, st.integers(0, 10**6), st.just(SIZE), st.sampled_from([3, 9]), st.sampled_from([0, 0.1, 3])
)
SUBSETS = [list(sites) for count in range(SIZE + 1) for sites in itertools.combinations(range(SIZE), count)]


def optimum(model, k=K):
    return max((list(sites) for sites in itertools.combinations(range(model.n_sites), k)), key=model.information)


@pytest.mark.slow
@given(models, st.sampled_from([1, 2, 4]))
def test_the_standard_and_distributed_guarantees_hold(model, q):
    gamma, eta = (
        theory.exact_ratios(model.information, SIZE, K).gamma,
        theory.exact_ratios(model.information, SIZE, q).eta,
    )
    best = model.information(optimum(model))
    assert min(gamma, eta) >= theory.ratio_bound(model).factor - 1e-9
    for algorithm, guarantee in (("greedy", theory.greedy_guarantee), ("distributed", theory.distributed_guarantee)):
        factor, _, applies = guarantee(gamma, eta, K, q)
        design = oedcore.select(model, K, algorithm, q, **{"parts": 2} if algorithm == "distributed" else {})
        assert applies
        assert design.information[-1] >= factor * best - 1e-12
    assert theory.greedy_guarantee(gamma, eta, K, q).factor >= 1 - math.exp(-gamma * eta)


@given(models, st.sampled_from([1, 2, 4]))
def test_the_mm_guarantee_holds(model, q):
    design, best, slack = oedcore.select(model, K, "mm", q).indices.tolist(), optimum(model), []
    for start in range(0, K, q):
        before = design[:start]
        free = [site for site in range(SIZE) if site not in before]
        bound = dict(zip(free, oracle.scores("mm", *oracle.matrices(model), free, before) / 2, strict=True))
        missing, base = [site for site in best if site not in before], model.information(before)
        gap = model.information(before + missing) - base - sum(bound[site] for site in missing)
        slack.append(max(gap, 0) * q / K / (model.information(design[: start + q]) - base))
    assert model.information(design) >= theory.mm_guarantee(slack, K, q).factor * model.information(best) - 1e-12


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_the_stochastic_guarantee_holds_one_site_at_a_time(seed):
    model = oracle.random_model(seed, 16, correlation=0)  # independent noise makes it submodular: γ = 1
    factor, _, applies = theory.stochastic_guarantee(1, 1, 2, size=16, tolerance=0.5)
    mean = np.mean(
        [oedcore.select(model, 2, "stochastic", seed=draw, tolerance=0.5).information[-1] for draw in range(200)]
    )
    assert applies
    assert mean >= factor * model.information(optimum(model, 2))


def test_counterexample_to_the_stochastic_guarantee_for_larger_batches():
    """Ten useful sites among 300, modular (γ = η = 1), one batch of ten. The sample holds 139/300 of them."""
    model = LinearGaussian(np.eye(300, 10), np.eye(10), np.eye(300))
    factor, remark, applies = theory.stochastic_guarantee(1, 1, 10, 10, size=300, tolerance=0.1)
    designs = [oedcore.select(model, 10, "stochastic", 10, seed, tolerance=0.1) for seed in range(400)]
    assert "its conditions hold" in remark
    assert not applies
    assert designs[0].evaluations == 139
    assert np.mean([design.information[-1] for design in designs]) / model.total_information == pytest.approx(
        139 / 300, abs=0.02
    )
    assert factor == pytest.approx(0.593, abs=1e-3)


@pytest.mark.slow
@given(models, st.sampled_from(["hadamard", "kantorovich"]))
def test_each_pair_of_modular_bounds_brackets_the_information(model, kind):
    lower, upper = theory.modular_bounds(model, kind)
    for sites in SUBSETS:
        assert lower[sites].sum() - 1e-9 <= model.information(sites) <= upper[sites].sum() + 1e-9


@given(models)
@pytest.mark.slow
def test_the_deviation_from_submodularity_bounds_gain_and_loss(model):
    data, noise = oracle.matrices(model)
    centre = (oracle.dlog(data) - oracle.dlog(noise)) / 2
    assert theory.deviation_from_submodularity(model) == pytest.approx(
        (np.log(noise.diagonal()).sum() - np.linalg.slogdet(noise)[1]) / 2, abs=1e-9
    )
    for sites in SUBSETS:
        rest = [site for site in range(SIZE) if site not in sites]
        assert (
            model.information(sites) >= centre[sites].sum() - theory.deviation_from_submodularity(model, sites) - 1e-9
        )
        loss = model.total_information - model.information(rest)
        assert loss <= centre[sites].sum() + theory.deviation_from_submodularity(model, rest) + 1e-9


@given(models, st.integers(0, 3))
def test_the_bound_on_information_loss_that_mm_reverse_minimises(model, count):
    """It holds with the factor ½ that the printed proposition omits, and so as printed too."""
    (data, noise), gone, free = oracle.matrices(model), list(range(count)), list(range(count, SIZE))
    log_data, log_noise = (oracle.dlog(oracle.schur(matrix, free, gone)) for matrix in (data, noise))
    kept_terms = oracle.log_schur_diagonal(noise, free, gone) + np.log(noise.diagonal()[free]) - 2 * log_noise
    for mask in map(np.array, itertools.product([False, True], repeat=len(free))):
        loss = model.total_information - model.information(gone) - model.information(np.array(free)[~mask])
        assert loss <= ((log_data - log_noise)[mask].sum() + kept_terms[~mask].sum()) / 2 + 1e-9


@given(models)
def test_spectra_and_the_symmetrised_divergence(model):
    data, noise = oracle.matrices(model)
    found, sites = theory.spectra(model), [0, 3, 4]
    np.testing.assert_allclose(found.pencil, scipy.linalg.eigvalsh(data, noise)[::-1][: len(found.pencil)], rtol=1e-8)
    np.testing.assert_allclose(found.prior, np.linalg.eigvalsh(model.prior_cov)[::-1], rtol=1e-8)
    prior, posterior = model.prior_cov, model.posterior(sites).covariance
    precisions = np.linalg.inv(prior), np.linalg.inv(posterior)
    traces = np.trace(precisions[0] @ posterior + precisions[1] @ prior + sum(precisions) @ (prior - posterior))
    assert theory.expected_symmetrised_kl(model, sites) == pytest.approx(traces / 2 - model.n_parameters)


def test_exact_ratios_of_known_functions():
    assert theory.exact_ratios(len, 5) == (1, 1)
    assert theory.exact_ratios(lambda chosen: len(chosen) ** 2, 4) == pytest.approx((1 / 4, 1))
    assert theory.exact_ratios(lambda chosen: min(len(chosen), 1), 5, 3) == pytest.approx((1, 1 / 3))
    with pytest.raises(oedcore.InputError, match="not monotone"):
        theory.exact_ratios(lambda chosen: -len(chosen), 3)


def test_guarantees_say_when_they_are_vacuous_or_do_not_apply():
    assert "more sites (12) than parameters (3)" in theory.ratio_bound(oracle.random_model(0)).remark
    assert theory.ratio_bound(oracle.random_model(0, 4, 9)).factor > 0
    assert "Vacuous" in theory.greedy_guarantee(0, 1, 5).remark
    assert theory.greedy_guarantee(0.5, 0.8, 6, 6).factor == pytest.approx(0.4)
    assert "at most 24" in theory.stochastic_guarantee(1, 1, 30, size=1642).remark
    assert not theory.distributed_guarantee(1, 1, 6, round_sizes=(3, 6)).applies
