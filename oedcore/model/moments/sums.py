"""Sample moments of parameters and sites, kept by unit (a member, or a group of members) so they can be resampled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common import Floats, Ints
from ..covariance import root_of
from ..measurements import Readings


@dataclass(frozen=True, eq=False)
class Summary:
    """Means and centred sums of products over a weighted choice of members, in standardised parameters."""

    count: float
    counts: Floats
    """Samples in each stratum."""
    x_mean: Floats
    y_mean: Floats
    """(strata, sites), less the shift."""
    xx: Floats
    xy: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Moments:
    """Either `rows`, the samples themselves, or their sums by group: whichever is smaller.

    Site values are held less `shift`, a rough mean of each stratum, which keeps the sums of squares accurate.
    In a record, each of a site's values counts as a site here.
    """

    x: Floats
    """Standardised parameters, (members, parameters)."""
    unit: Ints
    """The unit of each member: what is left out or resampled as one. That is itself, or its group of sums."""
    stratum: Ints
    """The stratum of each of a member's samples, from 0."""
    shift: Floats
    rows: Floats | None = None
    """(members, samples, sites)."""
    sums: Floats | None = None
    """(groups, strata, sites)."""
    cross: Floats | None = None
    """(groups, parameters, sites)."""
    scatter: Floats | None = None
    """(groups, sites, sites)."""
    means: Floats | None = None
    """(members, sites): beside the sums, each member's mean over its samples, if there is room."""

    @cached_property
    def units(self) -> int:
        return len(self.rows) if self.rows is not None else len(_held(self.sums))

    @cached_property
    def member_means(self) -> Floats | None:
        if self.rows is None:
            return self.means
        return self.rows[:, 0] if len(self.stratum) == 1 else self.rows.mean(axis=1)

    def against(self, x: Floats) -> "Moments":
        """These moments with other numbers for each member in place of the parameters."""
        if self.rows is not None:
            return replace(self, x=x)
        cross = [x[self.unit == unit].T @ _held(self.means)[self.unit == unit] for unit in range(self.units)]
        return replace(self, x=x, cross=len(self.stratum) * np.stack(cross))

    def mean(self, weights: Floats) -> Floats:
        """(sites,): of the values themselves, over the samples."""
        counts = weights[self.unit].sum() * np.bincount(self.stratum)
        return (self._sums(weights).sum(axis=0) + counts @ self.shift) / counts.sum()

    def mean_square(self, weights: Floats) -> Floats:
        """(sites,): of the values themselves, over the samples."""
        if self.rows is not None:
            squares = np.einsum("e,etc,etc->c", weights, self.rows, self.rows)
        else:
            squares = weights @ np.einsum("gcc->gc", _held(self.scatter))
        counts = weights[self.unit].sum() * np.bincount(self.stratum)
        squares += 2 * (self._sums(weights) * self.shift).sum(axis=0) + counts @ self.shift**2
        return np.maximum(squares, 0) / counts.sum()

    def at(self, sites: Ints) -> "Moments":
        scatter = None if self.scatter is None else np.stack([each[np.ix_(sites, sites)] for each in self.scatter])
        return self._mapped(lambda values: values.take(sites, axis=-1), scatter)

    def of_readings(self, readings: Readings) -> "Moments":
        """With a reading in the place of each site."""
        part = self.at(readings.values)
        if readings.is_plain:
            return part

        def combined(values: Floats) -> Floats:
            return readings.combine(values.reshape(-1, values.shape[-1]).T).T.reshape(*values.shape[:-1], -1)

        return part._mapped(combined, None if part.scatter is None else combined(combined(part.scatter).swapaxes(1, 2)))

    def _mapped(self, change: Callable[[Floats], Floats], scatter: Floats | None) -> "Moments":
        """`change` is applied to each array whose last axis runs over the sites."""
        arrays = {name: getattr(self, name) for name in ("shift", "rows", "sums", "cross", "means")}
        changed: dict[str, Any] = {name: change(values) for name, values in arrays.items() if values is not None}
        return replace(self, scatter=scatter, **changed)

    def summary(self, weights: Floats, targets: Ints) -> Summary:
        member_weights = weights[self.unit]
        counts = member_weights.sum() * np.bincount(self.stratum)
        x_mean = member_weights @ self.x[:, targets] / member_weights.sum()
        centred = self.x[:, targets] - x_mean
        weighted = centred.T * member_weights
        sums = self._sums(weights)
        if self.rows is not None:
            xy = weighted @ (self.rows[:, 0] if len(self.stratum) == 1 else self.rows.sum(axis=1))
        else:
            xy = np.tensordot(weights, _held(self.cross)[:, targets], 1) - np.outer(x_mean, sums.sum(axis=0))
        return Summary(counts.sum(), counts, x_mean, sums / counts[:, None], len(self.stratum) * weighted @ centred, xy)

    def residual_rows(
        self, weights: Floats, summary: Summary, targets: Ints, slope: Floats, part: slice = slice(None)
    ) -> Floats:
        """(samples, sites): what the strata's means and `slope` (targets, sites) leave, scaled by √weight."""
        used = weights > 0
        rows = _held(self.rows)[used, :, part]
        rows -= summary.y_mean[self.stratum, part]
        rows -= ((self.x[used][:, targets] - summary.x_mean) @ slope[:, part])[:, None]
        rows *= np.sqrt(weights[used])[:, None, None]
        return rows.reshape(-1, rows.shape[-1])

    def residual_scatter(self, weights: Floats, summary: Summary, targets: Ints, slope: Floats) -> Floats:
        """The sum of products of `residual_rows`."""
        if self.rows is not None:
            rows = self.residual_rows(weights, summary, targets, slope)
            return rows.T @ rows
        explained = summary.y_mean * np.sqrt(summary.counts)[:, None]
        if slope.any():
            explained = np.concatenate([explained, root_of(summary.xx).T @ slope])
        scatter = np.tensordot(weights, _held(self.scatter), 1)
        scatter -= explained.T @ explained
        return scatter

    def _sums(self, weights: Floats) -> Floats:
        """(strata, sites)."""
        if self.rows is None:
            return np.tensordot(weights, _held(self.sums), 1)
        return np.eye(len(self.shift))[:, self.stratum] @ np.tensordot(weights, self.rows, 1)


def _held(values: Floats | None) -> Floats:
    assert values is not None
    return values
