"""Which parameters were not sampled independently of each other."""

import numpy as np
from scipy import special

from ...common import Floats, Ints, Mask
from ...errors import InputError
from ..moments.screening import ranks

FALSE_ALARM = 1e-3
"""For each of the three tests, over all the parameters together."""
DEGREE = 3
LEAST_EXPECTED = 5


def dependent_groups(x: Floats) -> list[Ints]:
    """The columns of (distinct members, varying parameters), split into groups with no sign of dependence between."""
    from scipy.sparse.csgraph import connected_components

    _refuse_one_at_a_time(x)
    count, label = connected_components(_pairs(x) | _combinations(x), directed=False)
    return [np.flatnonzero(label == group) for group in range(count)]


def _pairs(x: Floats) -> Mask:
    """Pairs whose ranks are correlated, or whose polynomials of the ranks are: a curve, a ring or a cut corner."""
    members, size = x.shape
    level = FALSE_ALARM / max(1, size * (size - 1) // 2)
    basis = np.concatenate([_polynomials(column) for column in ranks(x).T], axis=1)  # (members, size · DEGREE)
    squares = ((basis.T @ basis) ** 2).reshape(size, DEGREE, size, DEGREE)
    straight = special.betaincc(0.5, (members - 2) / 2, np.minimum(squares[:, 0, :, 0], 1)) < level
    curved = special.chdtrc(DEGREE**2, (members - 1) * squares.sum(axis=(1, 3))) < level
    # The tails above are wrong for switches that few members set, as a chi-squared test is for small expected counts.
    moved = np.array([1 - np.unique(column, return_counts=True)[1].max() / members for column in x.T])
    return (straight | curved) & (members * np.outer(moved, moved) >= LEAST_EXPECTED)


def _polynomials(rank: Floats) -> Floats:
    """(members, DEGREE) orthonormal columns without the constant. A parameter with few levels leaves some at 0."""
    degree = min(DEGREE, len(np.unique(rank)) - 1)
    basis = np.zeros((len(rank), DEGREE))
    basis[:, :degree] = np.linalg.qr(np.vander(2 * rank - 1, degree + 1, increasing=True))[0][:, 1:]
    return basis


def _combinations(x: Floats) -> Mask:
    """Pairs that are correlated once the others are held fixed, as shares that add up to one are."""
    members, size = x.shape
    if size < 3 or members < size + 3:
        return np.zeros((size, size), dtype=bool)
    precision = np.linalg.inv(np.corrcoef(x.T) + 1e-9 * np.eye(size))
    partial = precision**2 / np.outer(precision.diagonal(), precision.diagonal())
    # Skewed parameters correlate by chance more than this test allows for, so only near-constraints count.
    level = FALSE_ALARM / (size * (size - 1) // 2)
    return (special.betaincc(0.5, (members - size) / 2, np.minimum(partial, 1)) < level) & (partial > 0.5)


def _refuse_one_at_a_time(x: Floats) -> None:
    moved = x != np.median(x, axis=0)
    if x.shape[1] > 2 and moved.sum(axis=1).max() == 1:
        raise InputError(
            "The parameters were varied one at a time, so the emulator cannot learn how they act together. "
            "Use --estimator sample, or an ensemble that varies them all at once, such as a Latin hypercube."
        )
