import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oedcore
from oedcore import InputError, LinearGaussian
from oedcore.model.covariance import Dense, LowRank

from .. import oracle

seeds = st.integers(0, 10**6)
site_lists = st.lists(st.integers(0, 11), unique=True, min_size=1)


@given(seeds, site_lists)
def test_information_is_the_same_in_data_space_and_parameter_space(seed, sites):
    model = oracle.random_model(seed)
    in_parameters = (
        np.linalg.slogdet(model.prior_cov)[1] - np.linalg.slogdet(model.posterior(sites).covariance)[1]
    ) / 2
    assert model.information(sites) == pytest.approx(oracle.information(model, sites), abs=1e-10)
    assert model.information(sites) == pytest.approx(in_parameters, abs=1e-10)


@given(seeds, site_lists)
def test_information_never_falls_as_sites_are_added(seed, sites):
    model = oracle.random_model(seed)
    values = [model.information(sites[:count]) for count in range(len(sites) + 1)]
    assert values[0] == 0
    assert (np.diff([*values, model.total_information]) >= -1e-12).all()
    np.testing.assert_allclose(model.curve(np.array(sites)), values[1:], atol=1e-10)


@given(seeds, st.lists(st.floats(-7, 7), min_size=3, max_size=3))
def test_nothing_depends_on_the_units_of_a_parameter(seed, exponents):
    model, scale = oracle.random_model(seed), 10.0 ** np.array(exponents)
    rescaled = LinearGaussian(model.forward / scale, model.prior_cov * np.outer(scale, scale), model.noise_cov)
    one, other = oedcore.select(model, 6), oedcore.select(rescaled, 6)
    assert one.indices.tolist() == other.indices.tolist()
    np.testing.assert_allclose(one.information, other.information, atol=1e-10)


@given(seeds, site_lists)
def test_posterior_matches_the_dense_formula(seed, sites):
    model, observed = oracle.random_model(seed), np.random.default_rng(seed).standard_normal(len(sites))
    cross = model.prior_cov @ model.forward[sites].T
    gain = cross @ np.linalg.inv(oracle.matrices(model)[0][np.ix_(sites, sites)])
    mean, covariance = model.posterior(sites, observed)
    np.testing.assert_allclose(mean, gain @ observed, atol=1e-9)
    np.testing.assert_allclose(covariance, model.prior_cov - gain @ cross.T, atol=1e-9)


def test_a_long_curve_with_a_very_strong_signal():
    variances = np.full(150, 1e-14)
    model = LinearGaussian(np.ones((150, 1)), np.eye(1), np.diag(variances))
    np.testing.assert_allclose(model.curve(np.arange(150)), np.log1p((1 / variances).cumsum()) / 2, rtol=1e-9)


@given(seeds)
def test_low_rank_and_dense_covariances_agree(seed):
    rng = np.random.default_rng(seed)
    low = LowRank(rng.standard_normal((15, 4)), rng.uniform(0.1, 1, 15))
    dense = Dense(low.factor @ low.factor.T + np.diag(low.nugget))
    some, others, vectors = np.array([3, 1, 9]), np.array([9, 0, 2, 7, 11, 12]), rng.standard_normal((15, 2))
    whiten = np.linalg.inv(np.linalg.cholesky(dense.block(others, others)))
    for use in (
        lambda c: c.diagonal,
        lambda c: c.rows(4),
        lambda c: c.rows(some),
        lambda c: c.block(some, others),
        lambda c: c.times(some, vectors[:3]),
        lambda c: c.inverse_form(vectors),
        lambda c: c.conditional(some[:2], others, whiten).dense(),
    ):
        np.testing.assert_allclose(use(low), use(dense), atol=1e-10)
    np.testing.assert_allclose(
        dense.conditional(some[:2], others, whiten).dense(), oracle.schur(dense.matrix, some[:2], others)
    )


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ((np.ones(3), np.eye(1), np.eye(3)), "forward must be"),
        ((np.ones((3, 2)), np.eye(3), np.eye(3)), "prior_cov has shape"),
        ((np.ones((2, 2)), np.ones((2, 2)), np.eye(2)), "prior_cov is not positive definite"),
        ((np.ones((2, 1)), np.eye(1), [[1, 2], [2, 1]]), "not positive definite"),
        ((np.ones((2, 1)), np.eye(1), [[1, 0.5], [0, 1]]), "symmetric"),
        ((np.ones((2, 1)), np.eye(1), [[1, np.nan], [np.nan, 1]]), "finite"),
    ],
)
def test_bad_arrays(arrays, cause):
    with pytest.raises(InputError, match=cause):
        LinearGaussian(*arrays)


@pytest.mark.parametrize("sites", [[0, 0], [-1], [12], [0.5], [[1, 2]], [True]])
def test_bad_sites(sites):
    with pytest.raises(InputError, match=r"[Ss]ite"):
        oracle.random_model(0).information(sites)
