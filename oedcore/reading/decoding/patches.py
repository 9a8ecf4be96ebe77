"""The parts of a cell and their weights: CLM's and ELM's patches, columns and landunits, and sELM's plant cover."""

import hashlib
import posixpath
import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...geometry import Grid
from .degrees import grid_of, spread
from .values import decoded
from .variables import COVER

WEIGHTS, ACTIVE = r"\w*wt(gcell|xy)", r"\w+1d_active"


@dataclass(frozen=True, eq=False)
class Patches:
    cell: Ints
    """For each entry of the vector, its cell; -1 if it has no position."""
    factors: tuple[str, ...]
    """The variables whose product is each entry's weight. They are read from each file, as land use changes them."""
    fixed: Floats | None = None
    """The weights themselves, if a grid file gave them."""

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.cell.tobytes()).hexdigest()[:16]

    def within(self, cells: Ints) -> tuple[Ints, Ints]:
        """The entries of these cells, cell by cell, and where each cell's run of them starts."""
        rank = np.full(self.cell.max() + 2, -1)  # (cells + 1,): the last is for entries with no position
        rank[cells] = np.arange(len(cells))
        entries = np.flatnonzero(rank[self.cell] >= 0)
        entries = entries[np.argsort(rank[self.cell[entries]], kind="stable")]
        return entries, np.searchsorted(rank[self.cell[entries]], np.arange(len(cells)))

    def covered(self, dataset: xr.Dataset, variable: str, dim: str) -> Floats:
        """(2, cells): the share of each cell under entries that have values, at the file's start and at its end."""
        sizes, placed = {dim: len(self.cell)}, self.cell >= 0

        def ends(stored: xr.Variable) -> Floats:
            others = [each for each in stored.dims if each != dim]
            return np.array([spread(stored.isel(dict.fromkeys(others, at)), sizes, tidy=False) for at in (0, -1)])

        weights = np.isfinite(ends(dataset.variables[variable])).any(axis=0) * np.ones((2, 1))
        for factor in self.factors:
            weights = weights * np.nan_to_num(ends(dataset.variables[posixpath.basename(factor)]))
        if self.fixed is not None:
            weights = weights * np.nan_to_num(self.fixed)
        return np.array([np.bincount(self.cell[placed], each[placed]) for each in weights])


def read_cover(dataset: xr.Dataset, space: tuple[str, ...]) -> tuple[Floats, list[str]]:
    """sELM's share of each cell under each plant type, (types, cells), and notes."""
    variable = dataset.variables[COVER]
    cover = xr.Variable(variable.dims, decoded(variable)).transpose(..., *space).values
    cover = np.nan_to_num(cover.reshape(len(cover), -1).astype(float))
    if 0 < cover.sum(axis=0).max() <= 1.001:
        return cover, [f"{COVER} never sums above 1, so it was read as a fraction, not as percent."]
    return cover / 100, []


def find_patches(
    dataset: xr.Dataset, grid_files: list[xr.Dataset], dim: str, others: set[str | None], entries: Grid
) -> tuple[Patches, Grid, str] | None:
    """If the vector along `dim` has weights: its patches, the grid of their cells, and a note."""
    for home in (dataset, *grid_files):
        names = _factors(home, dim, others, len(entries))
        if not names:
            continue
        placed = np.isfinite(entries.lat + entries.lon)
        places, cell = np.unique((entries.lat + 1j * entries.lon)[placed], return_inverse=True)
        variables = [home.variables[name] for name in names]
        paths = tuple(variable.encoding.get("path", name) for name, variable in zip(names, variables, strict=True))
        patches = Patches(np.full(len(entries), -1), paths)
        patches.cell[placed] = cell
        if home is not dataset:
            first = [decoded(each.isel({d: 0 for d in each.dims if d != dim})) for each in variables]
            patches = replace(patches, factors=(), fixed=np.prod(first, axis=0, dtype=float))
        note = (
            f"The {len(entries):,} entries along {dim} were averaged into {len(places):,} cells, weighted by "
            f"{names[0]}, over those that are active and have values."
        )
        return patches, grid_of(places.real.copy(), places.imag.copy()), note
    return None


def weighted_means(values: Floats, weights: Floats, starts: Ints) -> Floats:
    """The mean of each cell's entries, which begin at `starts` on the last axis. As in CLM, NaN has no weight."""
    counts = np.isfinite(values) & (weights > 0)
    weights = np.where(counts, weights, 0.0)
    total = np.add.reduceat(np.where(counts, values, 0) * weights, starts, axis=-1)
    with np.errstate(invalid="ignore"):
        return total / np.add.reduceat(weights, starts, axis=-1)


def _factors(dataset: xr.Dataset, dim: str, others: set[str | None], size: int) -> list[str]:
    on = [
        str(name)
        for name, variable in dataset.variables.items()
        if variable.sizes.get(dim) == size and set(variable.dims) <= {dim, *others} and variable.dtype.kind in "fiub"
    ]
    weights, active = ([name for name in on if re.fullmatch(pattern, name)][:1] for pattern in (WEIGHTS, ACTIVE))
    return weights + active if weights else []
