"""One term of the error: a standard deviation for each value, and correlations within a site and between sites.

To add a term, subclass `Term` in a file of its own, give it a `name` and `of`, and list it in `budget.TERMS`.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ...common import Floats, Ints
from ..measurements import Readings
from ..options import FitOptions
from .kernels import Independent, Kernel
from .sizes import Sizes


@dataclass(frozen=True, eq=False)
class Term:
    """The covariance `sd (kernel ⊗ within) sd`. Value j of site i is number `i d + j`."""

    sd: Floats
    """(sites, d)."""
    within: Floats
    """(d, d): the correlation between a site's values."""
    kernel: Kernel
    """The correlation between sites."""

    name: ClassVar[str]
    in_field: ClassVar[bool] = False
    """Whether it is part of the real field, and so of a total or a map, and not only of what a tower reports."""
    years: float | None = None
    """The years of averaging that `sd` assumes; None if the term never averages out."""

    @classmethod
    def of(cls, options: FitOptions, sizes: Sizes) -> Self | None:
        """The term that these options ask for, or None if they switch it off."""
        raise NotImplementedError

    @property
    def width(self) -> int:
        return self.sd.shape[1]

    @property
    def is_local(self) -> bool:
        return isinstance(self.kernel, Independent)

    @property
    def is_each_towers_own(self) -> bool:
        """Whether it is independent even between towers in one cell."""
        return self.is_local and not self.in_field

    @property
    def diagonal(self) -> Floats:
        return self.sd.ravel() ** 2

    def at(self, sites: Ints) -> Self:
        return replace(self, sd=self.sd[sites], kernel=self.kernel.at(sites))

    def observing(self, columns: Ints) -> Self:
        """The error of only these of each site's values."""
        return replace(self, sd=self.sd[:, columns], within=self.within[np.ix_(columns, columns)])

    def blocks(self) -> Floats:
        """(sites, d, d): the covariance within each site."""
        blocks = self.sd[:, :, None] * self.within
        blocks *= self.sd[:, None, :]
        return blocks

    def block(self, rows: Ints, columns: Ints) -> Floats:
        """The covariance between two lists of values."""
        block = self._between_sites(rows // self.width, columns // self.width)
        if self.width > 1:
            block *= self.within[rows % self.width].take(columns % self.width, axis=1)
        block *= self.sd.ravel()[rows, None]
        block *= self.sd.ravel()[columns]
        return block

    def times(self, values: Ints, vectors: Floats) -> Floats:
        """`Γ[:, values] @ vectors`: one product with the correlation within sites, and one with the kernel."""
        sites, at = np.unique(values // self.width, return_inverse=True)
        spread = np.zeros((len(sites), self.width, vectors.shape[1]))
        spread[at, values % self.width] = vectors
        mixed = (self.within @ (self.sd[sites, :, None] * spread)).reshape(len(sites), self.width * vectors.shape[1])
        product = self.kernel.times(sites, mixed, len(self.sd)).reshape(self.sd.size, vectors.shape[1])
        product *= self.sd.reshape(-1, 1)
        return product

    def between(self, first: Readings, second: Readings) -> Floats:
        """The covariance between what two sets of towers report. They share no tower, unless they are one set."""
        if self.is_each_towers_own and first is not second:
            return np.zeros((len(first), len(second)))
        block = self._loadings(first) @ self.within @ self._loadings(second).T
        if self.is_each_towers_own:
            block *= first.tower[:, None] == first.tower
        else:
            block *= self._between_sites(first.site, second.site)
        return block

    def _loadings(self, readings: Readings) -> Floats:
        loadings = readings.weights * self.sd[readings.site]
        if self.years is not None:
            loadings *= np.sqrt(self.years / np.nan_to_num(readings.years, nan=self.years))[:, None]
        return loadings

    def _between_sites(self, rows: Ints, columns: Ints) -> Floats:
        """The kernel between two lists in which sites may repeat."""
        row_sites, row_at = np.unique(rows, return_inverse=True)
        column_sites, column_at = np.unique(columns, return_inverse=True)
        return self.kernel.block(row_sites, column_sites)[row_at].take(column_at, axis=1)
