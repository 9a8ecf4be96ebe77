"""The members as the emulator sees them: how many it takes, their values in brief, and which are twins."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ... import limits
from ...common import Floats, Ints
from ...errors import InputError

FEWEST_MEMBERS = 20
FEWEST_DISTINCT = 8
"""In a fold or a resample of them."""
PLENTY_OF_MEMBERS = 500
MOST_MEMBERS = 2_000
BLOCK_NUMBERS = 4_000_000


def check_size(members: int, values_per_member: int) -> None:
    """Refuse, before the ensemble is read, one that the emulator cannot or need not take."""
    if members < FEWEST_MEMBERS:
        raise InputError(
            f"The emulator needs at least {FEWEST_MEMBERS} members to learn from, and there are {members}. "
            "Use --estimator sample, or add members."
        )
    if members > MOST_MEMBERS:
        raise InputError(
            f"With {members:,} members the emulator is not needed: it is for small ensembles, and takes at most "
            f"{MOST_MEMBERS:,}. Use --estimator sample."
        )
    limits.check_memory(
        members * values_per_member,
        f"The emulator holds every member's values, and {members:,} members of {values_per_member:,} values",
        "Use fewer values (--samples record, annual or mean, --months, a smaller region), or --estimator sample.",
    )


def condense(blocks: Iterable[Floats]) -> Floats:
    """(members, at most members) values whose members lie as far apart as in all the (members, ...) blocks together."""
    gram = sum(_gram(block.reshape(len(block), -1)) for block in blocks)
    variances, vectors = np.linalg.eigh(gram)
    kept = variances > 1e-13 * variances[-1]
    return vectors[:, kept] * np.sqrt(variances[kept])


def _gram(values: Floats) -> Floats:
    gram = np.zeros((len(values), len(values)))
    width = max(1, BLOCK_NUMBERS // len(values))
    for start in range(0, values.shape[1], width):
        part = values[:, start : start + width]
        anomalies = part - part.mean(axis=0, dtype=float)
        gram += anomalies @ anomalies.T
    return gram


@dataclass(frozen=True, eq=False)
class Distinct:
    """The members in use, as points. Twins share one: a member drawn twice, or members with the same parameters."""

    used: Ints
    """The members that count."""
    shares: Floats
    """Each used member's share of the counts."""
    point: Ints
    """For each used member, its row of `x`."""
    x: Floats
    """(points, parameters)."""

    @property
    def point_shares(self) -> Floats:
        return np.bincount(self.point, self.shares).astype(float)

    def average(self, values: Floats) -> Floats:
        """(used members, columns) as each point's mean, (points, columns)."""
        sums = np.zeros((len(self.x), values.shape[1]))
        np.add.at(sums, self.point, values * self.shares[:, None])
        return sums / self.point_shares[:, None]

    def by_member(self, weights: Floats) -> Floats:
        """Weightings of the points, (..., points), as weightings of the used members."""
        return weights[..., self.point] * (self.shares / self.point_shares[self.point])


def merge_twins(x: Floats, counts: Floats) -> Distinct:
    used = np.flatnonzero(counts > 0)
    points, point = np.unique(x[used], axis=0, return_inverse=True)
    if len(points) < FEWEST_DISTINCT:
        raise InputError(
            f"The emulator needs at least {FEWEST_DISTINCT} different sets of parameters, and these members have "
            f"{len(points)}. Use --estimator sample, or add members."
        )
    return Distinct(used, counts[used] / counts[used].sum(), point.ravel(), points)
