"""How an error is correlated between sites: not at all, wholly, or less with distance."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist

from ... import limits
from ...common import Floats, Ints
from ...geometry import Grid, chord_to_km
from .lattice import Lattice

HELD_SITES = 2_500
"""Up to here the whole sites-by-sites matrix is kept, once a product has needed much of it."""
STRIP_VALUES = 2_000_000
"""Otherwise, how much of it is held at once."""


class Kernel(Protocol):
    def block(self, rows: Ints, columns: Ints) -> Floats:
        """The correlation between two lists of sites."""

    def times(self, columns: Ints, fields: Floats, size: int) -> Floats:
        """`K[:, columns] @ fields` at all `size` sites. The columns are distinct."""

    def at(self, sites: Ints) -> "Kernel":
        """The kernel of these sites alone."""

    def least_eigenvalue(self) -> float:
        """Or a number known to be below it: the share of the error that is each site's own."""


class Independent:
    def block(self, rows: Ints, columns: Ints) -> Floats:
        return (rows[:, None] == columns).astype(float)

    def times(self, columns: Ints, fields: Floats, size: int) -> Floats:
        product = np.zeros((size, fields.shape[1]))
        product[columns] = fields
        return product

    def at(self, sites: Ints) -> "Independent":
        return self

    def least_eigenvalue(self) -> float:
        return 1.0


class Common:
    """Every site has the same error."""

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return np.ones((len(rows), len(columns)))

    def times(self, columns: Ints, fields: Floats, size: int) -> Floats:
        return np.tile(fields.sum(axis=0), (size, 1))

    def at(self, sites: Ints) -> "Common":
        return self

    def least_eigenvalue(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Exponential:
    """exp(−distance / km), by great circle, between some of a grid's sites."""

    whole: "_WholeGrid"
    sites: Ints

    @classmethod
    def over(cls, grid: Grid, km: float) -> "Exponential":
        """Models of one grid and length share its matrix or its transform."""
        return cls(grid.cache.get(("kernel", km), lambda: _WholeGrid(grid, km)), np.arange(len(grid)))

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self.whole.block(self.sites[rows], self.sites[columns])

    def times(self, columns: Ints, fields: Floats, size: int) -> Floats:
        return self.whole.times(self.sites, self.sites[columns], fields)

    def at(self, sites: Ints) -> "Exponential":
        return replace(self, sites=self.sites[sites])

    def least_eigenvalue(self) -> float:
        return self.whole.least_eigenvalue


class _WholeGrid:
    def __init__(self, grid: Grid, km: float) -> None:
        self.points, self.km = grid.points, km
        self.lattice = Lattice.of(grid, self.correlation) if len(grid) > HELD_SITES else None

    def correlation(self, chords: Floats) -> Floats:
        with np.errstate(over="ignore"):  # a tiny length makes distant sites independent
            return np.exp(chord_to_km(chords) / -self.km)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self.correlation(cdist(self.points[rows], self.points[columns]))

    @cached_property
    def matrix(self) -> Floats:
        return self.correlation(cdist(self.points, self.points))

    @cached_property
    def least_eigenvalue(self) -> float:
        if len(self.points) > HELD_SITES:
            return 0.0
        return max(0.999 * float(np.linalg.eigvalsh(self.matrix)[0]) - 1e-10, 0.0)

    def times(self, rows: Ints, columns: Ints, fields: Floats) -> Floats:
        size, pairs = len(self.points), len(rows) * len(columns)
        if size <= HELD_SITES and 4 * len(columns) > size:
            everywhere = np.zeros((size, fields.shape[1]))
            everywhere[columns] = fields
            return (self.matrix @ everywhere)[rows]
        if self.lattice and pairs > min(self.lattice.cost(fields.shape[1]), limits.KERNEL_PAIRS):
            return self.lattice.times(rows, columns, fields)
        advice = "Use a smaller goal region, a regular grid, or --model-error-km 0."
        limits.check(pairs, limits.KERNEL_PAIRS, "Candidates times cells in the goal", advice)
        product, step = np.empty((len(rows), fields.shape[1])), max(1, STRIP_VALUES // max(1, len(columns)))
        for start in range(0, len(rows), step):
            product[start : start + step] = self.block(rows[start : start + step], columns) @ fields
        return product
