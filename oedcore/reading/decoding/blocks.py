"""From a block of one file's stored values to a value for each member, time step and cell."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...common import Floats, Ints, Mask
from ..finding.datasets import Reader
from .areas import Areas
from .layout import Layout
from .values import decode_values

CACHED_VALUES = 200_000


@dataclass(frozen=True, eq=False)
class Decoder:
    layout: Layout
    stored_per_step: int
    """Stored values for one member and time step."""
    cells: Ints
    """The cells to keep, as positions in the flattened spatial dimensions."""
    weights: Floats | None
    """Each plant type's share of each kept cell."""
    areas: Areas

    @property
    def area_m2(self) -> Floats | None:
        """The land area of each kept cell, or None if it cannot be known."""
        return self.areas.of(self.cells)[0]

    @property
    def area_included(self) -> bool:
        """Whether the values are already sums over their cells."""
        return self.areas.included

    @property
    def area_notes(self) -> tuple[str, ...]:
        """What a total rests on; or, without areas, why not and what to do."""
        if self.area_included:
            return (f"{self.layout.variable} is already a sum over each cell (area: sum), so no areas were applied.",)
        return self.areas.of(self.cells)[1]

    def keep(self, cells: Mask) -> "Decoder":
        return replace(self, cells=self.cells[cells], weights=None if self.weights is None else self.weights[:, cells])

    def fill(self, out: Floats, read: Reader, members: slice, steps: slice) -> None:
        layout = self.layout
        wanted = {dim: part for dim, part in ((layout.member, members), (layout.time, steps)) if dim}
        variable = read({**layout.index, **wanted})
        order = [dim for dim in (layout.member, layout.plant_type, layout.time, *layout.space) if dim]
        raw = variable.data.transpose(variable.get_axis_num(order))
        raw = raw.reshape(len(out), -1, out.shape[1], math.prod(variable.sizes[dim] for dim in layout.space))
        # In pieces, so that each pass over the values finds them in cache.
        piece_steps = max(1, CACHED_VALUES // self.stored_per_step)
        piece_members = max(1, piece_steps // out.shape[1])
        for member, step in product(range(0, len(out), piece_members), range(0, out.shape[1], piece_steps)):
            who, when = slice(member, member + piece_members), slice(step, step + piece_steps)
            # Nothing wraps: that mode is just quicker than the default, which checks every index.
            values = decode_values(raw[who, :, when].take(self.cells, axis=-1, mode="wrap"), variable.attrs)
            if self.weights is None:
                out[who, when] = values[:, 0]
                continue
            values = values.astype(float, copy=False)
            total = np.einsum("eptc,pc->etc", values, self.weights, out=out[who, when])
            if np.isnan(total.sum()):  # a plant type that is absent from a cell may be stored as missing
                np.einsum("eptc,pc->etc", np.where(self.weights[:, None] > 0, values, 0), self.weights, out=total)
