"""The output of members that differ, converted as it is read. Each step is a sparse matrix."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...common import Floats, Ints, Mask
from ..contents.field import BLOCK_VALUES, READ_VALUES, Field, stretches
from ..decoding.layout import Layout

LEAST_COVER = 0.4 - 1e-9
"""The share of a cell that a member's data must cover."""


@dataclass(frozen=True, eq=False)
class Part:
    """The members of one field, and how its cells go into the ensemble's."""

    field: Field
    cover: csr_array
    """(cells, the field's cells): the share of each cell that each of the field's covers."""
    scale: Floats | None = None
    """(the field's cells,): what makes a mean of a value that is a sum over its cell."""

    def on_cells(self, values: Floats) -> Floats:
        """From (rows, the field's cells) to (rows, cells): the mean of those that have data, if they cover enough."""
        values = values if self.scale is None else values * self.scale
        if not np.isnan(values.sum()):
            return (self.cover @ values.T).T / self.cover.sum(axis=1)
        present = np.isfinite(values)
        covered = (self.cover @ present.T.astype(float)).T
        return (self.cover @ np.where(present, values, 0).T).T / np.where(covered >= LEAST_COVER, covered, np.nan)


@dataclass(frozen=True, eq=False)
class Stack:
    """Several fields on common cells and time steps, with the same `read` as one `Field`."""

    parts: list[Part]
    timings: list[csr_array]
    """(steps, a part's steps): each picks or averages steps, and converts their units."""
    part: Ints
    timing: Ints
    place: Ints
    """For each member: its part, its timing, and its place in the part's field."""
    area: Floats | None = None
    """(cells,): what makes sums over cells of the means again, if the variable is such a sum."""

    @property
    def layout(self) -> Layout:
        return self.parts[0].field.layout

    @property
    def members(self) -> int:
        return len(self.part)

    @property
    def steps(self) -> int:
        return self.timings[0].shape[0]

    @property
    def cells(self) -> Ints:
        return np.arange(self.parts[0].cover.shape[0])

    @property
    def stored_per_step(self) -> int:
        return len(self.cells)

    @property
    def block_members(self) -> int:
        return max(1, BLOCK_VALUES // (self.steps * len(self.cells)))

    def keep(self, cells: Mask) -> "Stack":
        if cells.all():
            return self
        parts = [replace(part, cover=part.cover[np.flatnonzero(cells)]) for part in self.parts]
        return replace(self, parts=parts, area=None if self.area is None else self.area[cells])

    def read(self, start: int, stop: int, steps: slice = slice(None)) -> Floats:
        """Members start to stop as (members, time steps, cells) in float64, NaN where missing."""
        first, last, _ = steps.indices(self.steps)
        out = np.zeros((stop - start, last - first, len(self.cells)))
        # Members that follow one another in one field are read together, as they may share compressed chunks.
        keys = (self.part * len(self.timings) + self.timing) * (self.place.max() + 2) + self.place
        for low, high in stretches(keys[start:stop], 1):
            part, timing = self.parts[self.part[start + low]], self.timings[self.timing[start + low]]
            size = part.field.block_members
            for member in range(low, high, size):
                block = out[member : min(member + size, high)]
                _fill(block, part, int(self.place[start + member]), timing[first:last].tocsc())
        if self.area is not None:
            out *= self.area
        return out


def _fill(out: Floats, part: Part, place: int, timing: csc_array) -> None:
    """Add members from `place` on into `out`, a slab of time at once, so that none is held whole on its own grid."""
    used = np.flatnonzero(np.diff(timing.indptr))
    slab = max(12, READ_VALUES // (len(out) * part.field.stored_per_step))
    for begin, end in stretches(used, 1):
        for first in range(used[begin], used[end - 1] + 1, slab):
            steps = slice(first, min(first + slab, used[end - 1] + 1))
            weights = timing[:, steps].tocsr()
            rows = np.flatnonzero(np.diff(weights.indptr))
            for member, values in zip(out, part.field.read(place, place + len(out), steps), strict=True):
                member[rows] += weights[rows] @ part.on_cells(values)
