import mpmath
import numpy as np
import pytest

import oedcore
from oedcore import InputError, LinearGaussian
from oedcore.selection.logdiag import LogDiagonal, quadrature

from .. import oracle


def conditioned(condition, size=120, seed=0):
    basis = np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))[0]
    matrix = basis * np.geomspace(1, 1 / condition, size) @ basis.T
    return (matrix + matrix.T) / 2


@pytest.mark.parametrize("high", [1, 1.5, 1e3, 1e8, 1e13])
def test_the_quadrature_gives_logarithms(high):
    nodes, weights = quadrature(1, high)
    points = np.geomspace(1, high, 300)
    np.testing.assert_allclose(
        (1 / (1 + nodes) - 1 / (points[:, None] + nodes)) @ weights, np.log(points), atol=3e-8, rtol=0
    )


@pytest.mark.parametrize("condition", [1, 1e2, 1e5, 1e8])
@pytest.mark.parametrize("batch", [1, 7])
def test_fast_scores_agree_with_dense_ones(condition, batch):
    matrix = conditioned(condition)
    fast, order = LogDiagonal(matrix), np.random.default_rng(0).permutation(120)
    for stop in range(batch, 110, batch):
        fast.take(order[stop - batch : stop])
        dense = oracle.dlog(oracle.schur(matrix, order[stop:], order[:stop]))
        np.testing.assert_allclose(fast.values[order[stop:]], dense, atol=1e-7, rtol=0)


@pytest.mark.parametrize("condition", [1e10, 1e12])
def test_beyond_that_scores_are_as_good_as_the_note_says(condition):
    matrix = conditioned(condition, 24)
    fast = LogDiagonal(matrix)
    for site in range(3):
        fast.take(np.array([site]))
    with mpmath.workdps(50):
        exact = mpmath.matrix(matrix.tolist())
        values, vectors = mpmath.eigsy((exact**-1)[3:, 3:])
        truth = [-float(sum(vectors[i, j] ** 2 * mpmath.log(values[j]) for j in range(21))) for i in range(21)]
    np.testing.assert_allclose(fast.values[3:], truth, atol=condition * 1e-15, rtol=0)


@pytest.mark.parametrize("algorithm", ["mm", "mm-reverse"])
def test_an_ill_conditioned_model_is_flagged_or_refused(algorithm):
    def design(condition):
        return oedcore.select(LinearGaussian(np.full((120, 1), 0.01), np.eye(1), conditioned(condition)), 30, algorithm)

    assert design(1e6).notes == ()
    assert "near ties may be ranked either way" in design(1e11).notes[0]
    assert np.isfinite(design(1e11).information).all()
    with pytest.raises(InputError, match="condition number"):
        design(1e15)


@pytest.mark.parametrize("condition", [1, 1e3, 1e7])
@pytest.mark.parametrize("strength", [0, 1e-3, 1])
@pytest.mark.parametrize("batch", [1, 7, 50])
def test_a_low_rank_term_needs_no_decomposition_of_its_own(condition, strength, batch):
    rng = np.random.default_rng(1)
    matrix, added, order = conditioned(condition), strength * rng.normal(0, 0.2, (120, 4)), rng.permutation(120)
    fast = LogDiagonal(matrix, added)
    for stop in range(0, 120, batch):
        if stop:
            fast.take(order[stop - batch : stop])
        dense = oracle.dlog(oracle.schur(matrix + added @ added.T, order[stop:], order[:stop]))
        np.testing.assert_allclose((fast.values + fast.excess)[order[stop:]], dense, atol=1e-7, rtol=0)
