"""The error budget: the sum of the terms. The fit, the bound, held-out scores and the maps ask it, never a term."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...common import Floats, Ints
from ..measurements import Readings
from ..options import FitOptions
from .instrument import InstrumentNoise
from .kernels import STRIP_VALUES
from .model_error import ModelError
from .shared_bias import SharedBias
from .site_error import SiteError
from .sizes import Sizes
from .term import Term

TERMS: list[type[Term]] = [InstrumentNoise, ModelError, SiteError, SharedBias]


@dataclass(frozen=True, eq=False)
class ErrorBudget:
    terms: tuple[Term, ...]
    sites: int
    width: int

    @classmethod
    def of(cls, options: FitOptions, sizes: Sizes) -> "ErrorBudget":
        terms = (kind.of(options, sizes) for kind in TERMS)
        return cls(tuple(term for term in terms if term is not None), *sizes.mean.shape)

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def only(self, keep: Callable[[Term], bool]) -> "ErrorBudget":
        return ErrorBudget(tuple(filter(keep, self.terms)), self.sites, self.width)

    @property
    def in_field(self) -> "ErrorBudget":
        """The terms that are part of the real field."""
        return self.only(lambda term: term.in_field)

    def at(self, sites: Ints) -> "ErrorBudget":
        return ErrorBudget(tuple(term.at(sites) for term in self), len(sites), self.width)

    def observing(self, columns: Ints) -> "ErrorBudget":
        """The errors of only these of each site's values."""
        if len(columns) == self.width:
            return self
        return ErrorBudget(tuple(term.observing(columns) for term in self), self.sites, len(columns))

    def split_diagonal(self) -> tuple[Floats, "ErrorBudget"]:
        """The variance of the terms that are independent between all values, and the other terms."""

        def is_diagonal(term: Term) -> bool:
            return term.is_each_towers_own and np.array_equal(term.within, np.eye(self.width))

        return self.only(is_diagonal).diagonal, self.only(lambda term: not is_diagonal(term))

    @property
    def diagonal(self) -> Floats:
        return _sum((term.diagonal for term in self), self.sites * self.width)

    def blocks(self) -> Floats:
        """(sites, d, d): the covariance within each site."""
        return _sum((term.blocks() for term in self), self.sites, self.width, self.width)

    def independent_blocks(self) -> Floats:
        """(sites, d, d): as much of each site's error as can be called independent of every other site's."""
        parts = (term.kernel.least_eigenvalue() * term.blocks() for term in self)
        return _sum(parts, self.sites, self.width, self.width)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return _sum((term.block(rows, columns) for term in self), len(rows), len(columns))

    def times(self, values: Ints, vectors: Floats) -> Floats:
        """`Γ[:, values] @ vectors`."""
        return _sum((term.times(values, vectors) for term in self), self.sites * self.width, vectors.shape[1])

    def between(self, first: Readings, second: Readings) -> Floats:
        """The covariance between what two sets of towers report. They share no tower, unless they are one set."""
        return _sum((term.between(first, second) for term in self), len(first), len(second))

    def variance_of(self, weights: Floats) -> Floats:
        """(sites,): of each site's values, summed with these (d,) weights."""
        parts = (np.einsum("ia,ia->i", term.sd * weights @ term.within, term.sd * weights) for term in self)
        return _sum(parts, self.sites)

    def add_to(self, matrix: Floats) -> None:
        """Add the whole covariance to a dense matrix, a few rows at a time."""
        values, step = np.arange(len(matrix)), max(1, STRIP_VALUES // len(matrix))
        for start in range(0, len(matrix) if self.terms else 0, step):
            matrix[start : start + step] += self.block(values[start : start + step], values)


def _sum(parts: Iterable[Floats], *shape: int) -> Floats:
    """The sum, made in place: the first part is overwritten."""
    parts = iter(parts)
    total = next(parts, None)
    if total is None:
        return np.zeros(shape)
    for part in parts:
        total += part
    return total
