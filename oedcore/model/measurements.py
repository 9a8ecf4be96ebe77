"""What a set of towers reports. Each reading is a weighted sum of the values that a site observes."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..common import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Readings:
    """Each array has an entry for each reading. A tower's readings lie together, and several may share a cell."""

    tower: Ints
    """A number for its tower, which rises from one tower to the next."""
    site: Ints
    weights: Floats
    """(readings, d)."""
    years: Floats
    """How many years it is the mean of; NaN for as many as a new tower is observed."""
    observed: Floats
    """Its value; NaN if there is none."""

    @classmethod
    def at(cls, sites: Ints, width: int) -> "Readings":
        """A tower in each of these cells, which reports each of the cell's values as a new tower would."""
        unknown = np.full(len(sites) * width, np.nan)
        tower = np.repeat(np.arange(len(sites)), width)
        return cls(tower, sites[tower], np.tile(np.eye(width), (len(sites), 1)), unknown, unknown)

    @classmethod
    def weighted(cls, sites: Ints, weights: Floats) -> "Readings":
        """One reading in each of these cells, with these (d,) weights."""
        unknown = np.full(len(sites), np.nan)
        return cls(np.arange(len(sites)), sites, np.tile(weights, (len(sites), 1)), unknown, unknown)

    def __len__(self) -> int:
        return len(self.site)

    def __add__(self, later: "Readings") -> "Readings":
        later = replace(later, tower=later.tower + self.tower.max(initial=-1) + 1)
        return Readings(*(np.concatenate([getattr(self, f.name), getattr(later, f.name)]) for f in fields(self)))

    def only(self, keep: Mask) -> "Readings":
        return Readings(*(getattr(self, each.name)[keep] for each in fields(self)))

    def with_data(self) -> "Readings":
        return self.only(np.isfinite(self.observed))

    def lasting(self, years: float) -> "Readings":
        """With those that have no data observed for this many years."""
        return replace(self, years=np.where(np.isnan(self.observed), years, self.years))

    def as_cells(self) -> "Readings":
        """The same readings, as if all those in a cell were of one tower, observed for as long as a new one."""
        return replace(self, tower=self.site, years=np.full(len(self), np.nan))

    def widened(self, columns: Ints, width: int) -> "Readings":
        """The same readings, of a site with `width` values of which these columns are the observed ones."""
        weights = np.zeros((len(self), width))
        weights[:, columns] = self.weights
        return replace(self, weights=weights)

    @cached_property
    def cells(self) -> Ints:
        """The distinct sites, in the order of their first towers."""
        return pd.unique(self.site).astype(np.intp)

    @cached_property
    def by_tower(self) -> list[slice]:
        starts = np.unique(self.tower, return_index=True)[1].tolist()
        return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], len(self)], strict=False)]

    @cached_property
    def is_plain(self) -> bool:
        """Whether they are what new towers in distinct cells would report."""
        plain = Readings.at(self.cells, self.weights.shape[1])
        same = np.array_equal(plain.site, self.site) and np.array_equal(plain.weights, self.weights)
        return same and len(self.by_tower) == len(self.cells) and bool(np.isnan(self.years).all())

    @cached_property
    def key(self) -> bytes:
        """The same for the same readings, however their towers are numbered."""
        arrays = np.diff(self.tower) > 0, self.site, self.weights, self.years, self.observed
        return hashlib.sha256(b"".join(each.tobytes() for each in arrays)).digest()

    @cached_property
    def values(self) -> Ints:
        """The numbers of the values in `cells`: value j of site i is `i d + j`."""
        width = self.weights.shape[1]
        return (self.cells[:, None] * width + np.arange(width)).ravel()

    def of(self, array: Floats) -> Floats:
        """From an array with a row for each of the model's values, one with a row for each reading."""
        return self.combine(array[self.values])

    def combine(self, rows: Floats) -> Floats:
        """From a row for each of `values`, a row for each reading."""
        return rows if self.is_plain else self._matrix @ rows

    def spread(self, rows: Floats) -> Floats:
        """The transpose of `combine`: from a row for each reading, a row for each of `values`."""
        return rows if self.is_plain else self._matrix.T @ rows

    @cached_property
    def _matrix(self) -> Floats:
        from scipy.sparse import csr_array

        row, column = np.nonzero(self.weights)
        value = pd.Index(self.cells).get_indexer(self.site)[row] * self.weights.shape[1] + column
        return csr_array((self.weights[row, column], (row, value)), shape=(len(self), len(self.values)))
