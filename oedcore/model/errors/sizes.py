"""The sizes of the model's values, from which each error takes its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common import Floats, Ints
from ...geometry import Grid
from ..moments.reduction import Reduction


@dataclass(frozen=True, eq=False)
class Sizes:
    """Arrays are (sites, values held for each)."""

    reduction: Reduction
    weights: Floats
    """How often each unit of members counts, so that none held out has a say."""
    mean: Floats
    """The ensemble's mean, before anomalies are taken."""
    whole: "tuple[Sizes, Ints] | None" = None
    """If these are only some sites: the sizes of them all, and which sites."""

    def at(self, sites: Ints) -> "Sizes":
        return Sizes(self.reduction, self.weights, self.mean[sites], (self, sites))

    @cached_property
    def grid(self) -> Grid:
        return self.whole[0].grid.subset(self.whole[1]) if self.whole else self.reduction.grid

    @cached_property
    def variable(self) -> Ints:
        """The variable's number for each of a site's values."""
        return np.array(self.reduction.about.columns)[:, 0]

    @cached_property
    def mean_square(self) -> Floats:
        if self.whole:
            return self.whole[0].mean_square[self.whole[1]]
        return self.reduction.moments.mean_square(self.weights).reshape(self.mean.shape)

    def scale(self, floor: float) -> Floats:
        """Each value's root mean square, drawn by the share `floor` towards its variable's mean absolute value.

        A model is about as wrong where it gives little as where it gives much, which a floor of 0 leaves out.
        """
        typical = np.array([self.reduction.mean_absolute, *self.reduction.about.other_sizes])[self.variable]
        return np.sqrt((1 - floor) * self.mean_square + floor * typical**2)

    def month_correlation(self, monthly: float) -> Floats:
        """(d, d): `monthly` to the power of the months between two values, the shorter way round the year.

        It is 0 between variables.
        """
        month = np.array(self.reduction.about.columns)[:, 1]
        apart = np.abs(month - month[:, None])
        return np.where(self.variable == self.variable[:, None], monthly ** np.minimum(apart, 12 - apart), 0.0)
