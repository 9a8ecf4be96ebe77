"""Which parameters matter: total-effect indices of the emulated values, by Jansen's estimator."""

from dataclasses import dataclass

import numpy as np

from ...common import Floats, Ints
from .process import Process

PAIRS = 512
DIRECTIONS = 24


@dataclass(frozen=True, eq=False)
class Surface:
    """The emulated values as a function of the kernel's inputs."""

    process: Process
    values: Floats
    """(points, directions), the directions of least variance first."""
    draws: Floats
    """(PAIRS, inputs)."""
    parameter: Ints
    """The parameter behind each input."""

    def total_effects(self, parameters: int) -> Floats:
        """Half the mean squared change when one parameter is drawn again, over the members' variance."""
        values = self.values[:, -DIRECTIONS:]
        redrawn = np.random.default_rng(0).permutation(self.draws)
        before = self.process.predict(self.draws, values)
        effects = np.zeros(parameters)
        for index in np.unique(self.parameter):
            after = self.process.predict(np.where(self.parameter == index, redrawn, self.draws), values)
            effects[index] = ((after - before) ** 2).mean(axis=0).sum() / 2
        return np.minimum(effects / self.values.var(axis=0).sum(), 1)
