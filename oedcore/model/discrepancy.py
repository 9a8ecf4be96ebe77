"""Model error: how the real field differs from the model's, correlated between sites and between months."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..common import Floats, Ints
from ..geometry import chord_to_km

DEFAULT_KM = 500.0
"""From Kuppel et al. (2013), for NEE."""
MONTHLY_CORRELATION = 0.6
"""From Chevallier et al. (2012), for NEE."""
KERNEL_VALUES = 2_000_000
"""How much of the sites-by-sites kernel is held at once."""


def month_correlation(variable: Ints, month: Ints) -> Floats:
    """(d, d): it decays the shorter way round the year, and is 0 between variables."""
    apart = np.abs(month - month[:, None])
    return np.where(variable == variable[:, None], MONTHLY_CORRELATION ** np.minimum(apart, 12 - apart), 0.0)


@dataclass(frozen=True, eq=False)
class ModelError:
    """The covariance `sd (spatial ⊗ temporal) sd`. Value j of site i is number `i d + j`."""

    sd: Floats
    """(sites, d)."""
    points: Floats
    """(sites, 3) unit vectors."""
    km: float
    """The correlation length. At 0, sites are independent."""
    temporal: Floats
    """(d, d)."""

    @property
    def width(self) -> int:
        return self.sd.shape[1]

    @property
    def diagonal(self) -> Floats:
        return self.sd.ravel() ** 2

    def at(self, sites: Ints) -> "ModelError":
        return replace(self, sd=self.sd[sites], points=self.points[sites])

    def observing(self, columns: Ints) -> "ModelError":
        """The error of only these of each site's values."""
        return replace(self, sd=self.sd[:, columns], temporal=self.temporal[np.ix_(columns, columns)])

    def spatial(self, rows: Ints, columns: Ints) -> Floats:
        """The correlation between two lists of sites."""
        if self.km == 0:
            return (rows[:, None] == columns).astype(float)
        with np.errstate(over="ignore"):  # a tiny length makes distant sites independent
            return np.exp(chord_to_km(cdist(self.points[rows], self.points[columns])) / -self.km)

    def blocks(self) -> Floats:
        """(sites, d, d): the covariance within each site."""
        return self.sd[:, :, None] * self.temporal * self.sd[:, None, :]

    def block(self, rows: Ints, columns: Ints) -> Floats:
        row_sites, row_at = np.unique(rows // self.width, return_inverse=True)
        column_sites, column_at = np.unique(columns // self.width, return_inverse=True)
        block = self.spatial(row_sites, column_sites)[row_at].take(column_at, axis=1)
        block *= self.temporal[rows % self.width].take(columns % self.width, axis=1)
        block *= self.sd.ravel()[rows, None]
        block *= self.sd.ravel()[columns]
        return block

    def add_to(self, matrix: Floats) -> None:
        """Add the whole covariance to a dense matrix, a few rows at a time."""
        values = np.arange(self.sd.size)
        for part in _parts(len(values), len(values)):
            matrix[part] += self.block(values[part], values)

    def times(self, values: Ints, vectors: Floats) -> Floats:
        """`Γ[:, values] @ vectors`: one product with the temporal kernel, and one with the spatial."""
        sites, at = np.unique(values // self.width, return_inverse=True)
        spread = np.zeros((len(sites), self.width, vectors.shape[1]))
        spread[at, values % self.width] = vectors
        mixed = self.temporal @ (self.sd[sites, :, None] * spread)
        product = np.zeros((*self.sd.shape, vectors.shape[1]))
        if self.km == 0:
            product[sites] = mixed
        elif len(sites):
            everywhere, flat = np.arange(len(self.sd)), product.reshape(len(self.sd), -1)
            for part in _parts(len(everywhere), len(sites)):
                flat[part] = self.spatial(everywhere[part], sites) @ mixed.reshape(len(sites), -1)
        product *= self.sd[:, :, None]
        return product.reshape(self.sd.size, -1)


def _parts(rows: int, columns: int) -> list[slice]:
    step = max(1, KERNEL_VALUES // columns)
    return [slice(start, start + step) for start in range(0, rows, step)]
