import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oedcore
from oedcore.assess.bound import Relaxation

from .. import oracle


@given(st.integers(0, 10**6), st.integers(1, 5), st.sampled_from([0, 1, 100]), st.booleans())
def test_the_bound_is_never_below_the_optimum(seed, k, correlation, constrained):
    model = oracle.random_model(seed, 10, correlation=correlation)
    existing, allowed = ([0, 1], range(3, 10)) if constrained else ([], range(10))
    best = max(model.information([*existing, *sites]) for sites in itertools.combinations(allowed, k))
    bound = oedcore.upper_bound(model, k, constraints=oedcore.Constraints(existing=existing, allowed=list(allowed)))
    assert best - 1e-12 <= bound <= model.total_information + 1e-9


def test_the_relaxation_matches_the_dense_formula():
    model, sites = oracle.random_model(0), np.array([1, 4, 5, 9])
    floor, weights = np.full(12, 0.099), np.full(12, 1e-13)
    weights[sites] = 0.2, 1, 0.5, 0.3

    def dense(w):
        noise = model.noise_cov + np.diag(floor / w - floor)
        return np.linalg.slogdet(np.eye(3) + model.signal.T @ np.linalg.solve(noise, model.signal))[1] / 2

    value, gradient = Relaxation(model, floor[:, None, None] ** -0.5, sites).over_all_sites(weights[sites])
    assert np.linalg.eigvalsh(model.noise_cov - np.diag(floor))[0] >= 0
    assert value == pytest.approx(dense(weights))
    np.testing.assert_allclose(
        gradient, [(dense(weights + 1e-7 * step) - dense(weights)) / 1e-7 for step in np.eye(12)], rtol=1e-3
    )


def test_greedy_is_certified_on_the_papers_grid(eastern):
    assert 0.95 <= oedcore.select(eastern, 20).information[-1] / oedcore.upper_bound(eastern, 20) <= 1
