"""Stochastic batch greedy, which scores only a random sample of the free sites, and the random baseline."""

import math
from typing import Protocol

import numpy as np

from ..common import Floats, Ints, Mask
from ..errors import InputError, real_number, whole_number

DEFAULT_TOLERANCE = 0.1


class GainOracle(Protocol):
    def gains(self, sites: Ints) -> Floats: ...

    def take(self, sites: Ints) -> None: ...


class Sampled:
    """Scores max(q, ⌈(m/k) log(q/tolerance)⌉) free sites at each step, or `sample_size` of them if that is given."""

    def __init__(
        self, oracle: GainOracle, k: int, rng: np.random.Generator, tolerance: float | None, sample_size: int | None
    ) -> None:
        if tolerance is not None and sample_size is not None:
            raise InputError("Give stochastic a tolerance or a sample size, not both.")
        self.tolerance = real_number(DEFAULT_TOLERANCE if tolerance is None else tolerance, "The tolerance", 0, 1)
        if self.tolerance in (0, 1):
            raise InputError("The tolerance must lie strictly between 0 and 1.")
        self.sample_size = None if sample_size is None else whole_number(sample_size, "The sample size")
        self.oracle, self.k, self.rng = oracle, k, rng

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        size = self.sample_size or math.ceil(len(free) / self.k * (math.log(wanted) - math.log(self.tolerance)))
        sites = free.nonzero()[0]
        if max(size, wanted) < len(sites):
            sites = np.sort(self.rng.choice(sites, max(size, wanted), replace=False))
        return sites, self.oracle.gains(sites)

    def take(self, sites: Ints) -> None:
        self.oracle.take(sites)


class Random:
    """One seeded shuffle, so that the design does not depend on the batch size."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.priority = rng.random(size)

    def scores(self, free: Mask, wanted: int) -> tuple[Ints, Floats]:
        sites = free.nonzero()[0]
        return sites, self.priority[sites]

    def take(self, sites: Ints) -> None:
        """Nothing to update."""
