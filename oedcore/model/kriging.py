"""The best linear estimate of any numbers from what towers report: a goal, or every cell of the field."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common import Floats
from .covariance import cholesky, invert_lower, solve_lower
from .measurements import Readings


@dataclass(frozen=True, eq=False)
class Joint:
    """The covariances of some numbers to be estimated, and of any towers' readings."""

    variance: Floats
    """(numbers,)."""
    cross: Callable[[Readings], Floats]
    """(numbers, readings), as a new array."""
    between: Callable[[Readings, Readings], Floats]
    """Between two sets of towers that share no cell, or one set and itself."""

    def plus(self, other: "Joint", sign: int = 1) -> "Joint":
        """With an independent part added, or taken away."""
        combine = np.add if sign > 0 else np.subtract

        def cross(readings: Readings) -> Floats:
            own = self.cross(readings)
            return combine(own, other.cross(readings), out=own)

        return Joint(
            combine(self.variance, other.variance),
            cross,
            lambda first, second: combine(self.between(first, second), other.between(first, second)),
        )

    def error_variance(self, gain: Floats, readings: Readings) -> Floats:
        """(numbers,): the variance of each number less its estimate, `gain @ readings`, whatever that gain is."""
        spread = gain @ self.between(readings, readings) - 2 * self.cross(readings)
        return self.variance + np.einsum("ij,ij->i", gain, spread)


class Kriging:
    """The numbers given the existing towers, and given further ones too."""

    def __init__(self, joint: Joint, towers: Readings) -> None:
        self.joint, self.towers = joint, towers
        self._whiten = invert_lower(cholesky(joint.between(towers, towers)))
        self._explained = joint.cross(towers) @ self._whiten.T  # (numbers, readings)

    @cached_property
    def variance(self) -> Floats:
        """(numbers,), given the existing towers."""
        return self.joint.variance - np.einsum("ij,ij->i", self._explained, self._explained)

    def shift(self, anomalies: Floats) -> Floats:
        """(numbers,): how far each mean moves, given how far each reading is from its own."""
        return self._explained @ (self._whiten @ anomalies)

    def explained_by(self, new: Readings) -> Floats:
        """(numbers, readings): each column's square is the variance that its reading takes away, in turn."""
        return self._update(new)[0]

    def variance_with(self, new: Readings) -> Floats:
        return self.variance - (self.explained_by(new) ** 2).sum(axis=1)

    def gain(self, new: Readings) -> tuple[Floats, Floats]:
        """The weights of the existing readings, then the new ones, in each estimate; and the variance that is left."""
        explained, shared, root = self._update(new)
        of_new = explained @ invert_lower(root)
        gain = np.column_stack([(self._explained - of_new @ shared.T) @ self._whiten, of_new])
        return gain, self.variance - (explained**2).sum(axis=1)

    def _update(self, new: Readings) -> tuple[Floats, Floats, Floats]:
        """The next block of the Cholesky factor of Γ_Y: its rows for the numbers, and its two parts for `new`."""
        shared = self._whiten @ self.joint.between(self.towers, new)
        root = cholesky(self.joint.between(new, new) - shared.T @ shared)
        return solve_lower(root, (self.joint.cross(new) - self._explained @ shared).T).T, shared, root
