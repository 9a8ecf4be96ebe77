"""Towers with data, as tables and as the rows of a dense joint Gaussian."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .ensembles import MONTH_DAYS

SHARES = MONTH_DAYS / 365


@dataclass
class Tower:
    cell: int
    months: tuple[int, ...] = ()
    """With none, it reports its annual mean."""
    years: int = 1


@dataclass
class Rows:
    """What the towers report under `dense`, which is of one variable's records."""

    dense: object
    towers: list[Tower]

    def __post_init__(self):
        rows = [
            (number, tower, weights)
            for number, tower in enumerate(self.towers)
            for weights in (np.eye(12)[np.array(tower.months) - 1] if tower.months else [SHARES])
        ]
        self.tower = np.array([number for number, _, _ in rows])
        self.years = np.array([tower.years for _, tower, _ in rows])
        self.weights = np.array([np.kron(np.eye(28)[tower.cell], weights) for _, tower, weights in rows])
        self.mean = self.weights @ self.dense.y.mean(axis=0)

    @property
    def own(self):
        """The covariance of what the towers add to the real field."""
        dense, same = self.dense, self.tower[:, None] == self.tower
        each = self.weights @ dense.site_error @ self.weights.T + np.diag(
            self.weights**2 @ dense.instrument / self.years
        )
        return self.weights @ dense.bias @ self.weights.T + same * each

    @property
    def field(self):
        return np.cov(self.dense.y.T) + self.dense.error

    @property
    def covariance(self):
        return self.weights @ self.field @ self.weights.T + self.own

    def draw(self, rng):
        """A real field, and what the towers report of it."""
        field = rng.multivariate_normal(self.dense.y.mean(axis=0), self.field, method="eigh", check_valid="ignore")
        return field, rng.multivariate_normal(self.weights @ field, self.own, method="cholesky")

    def tables(self, values, grid):
        """The monthly table and the annual one, without any that is empty."""
        monthly, annual, values = [], [], iter(values)
        for number, tower in enumerate(self.towers):
            where = {"site": f"T{number:03}", "lat": grid.lat[tower.cell], "lon": grid.lon[tower.cell] + number / 1e4}
            for month in tower.months or [None]:
                value = next(values)
                for year in range(2001, 2001 + tower.years):
                    if month:
                        monthly.append(where | {"year": year, "month": month, "gpp (gC m-2 d-1)": value})
                    else:
                        annual.append(where | {"year": year, "gpp (gC m-2 yr-1)": 365 * value})
        return [pd.DataFrame(rows) for rows in (monthly, annual) if rows]
