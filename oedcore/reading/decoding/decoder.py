"""From a block of one file's stored values to a value for each member, time step and cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import xarray as xr

from ...common import Floats, Ints, Mask
from ..finding.datasets import Reader
from .layout import Layout
from .patches import Patches, weighted_means
from .values import decode_values, value_attributes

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
    patches: Patches | None = None
    """For output by patch. `cells` then indexes the grid cells, and not the stored patches."""
    shape: tuple[int, ...] = ()
    """Of the spatial dimensions."""

    def keep(self, cells: Mask) -> "Decoder":
        return replace(self, cells=self.cells[cells], weights=None if self.weights is None else self.weights[:, cells])

    def fill(self, out: Floats, read: Reader, members: slice, steps: slice) -> None:
        """Decode these members and steps of one file into `out`, (members, steps, kept cells)."""
        variable, raw = self._block(read, None, members, steps)
        attrs = value_attributes(variable)
        shares = self._shares(read, members, steps, raw.shape)
        stored = self._window[1] if self.patches is None else self._entries[0]
        # In pieces, so that each pass over the values finds them in cache.
        piece_steps = max(1, CACHED_VALUES // self.stored_per_step)
        piece_members = max(1, piece_steps // out.shape[1])
        for member, step in product(range(0, len(out), piece_members), range(0, out.shape[1], piece_steps)):
            who, when = slice(member, member + piece_members), slice(step, step + piece_steps)
            # Nothing wraps: that mode is just quicker than the default, which checks every index.
            values = decode_values(raw[who, :, when].take(stored, axis=-1, mode="wrap"), attrs)
            if shares is not None:
                weights = shares[who, :, when].take(stored, axis=-1)
                out[who, when] = self._by_shares(values, weights)
            elif self.weights is not None:
                values = values.astype(float, copy=False)
                total = np.einsum("eptc,pc->etc", values, self.weights, out=out[who, when])
                if np.isnan(total.sum()):  # a plant type that is absent from a cell may be stored as missing
                    np.einsum("eptc,pc->etc", np.where(self.weights[:, None] > 0, values, 0), self.weights, out=total)
            else:
                out[who, when] = values[:, 0]

    @cached_property
    def _window(self) -> tuple[dict[str, slice], Ints]:
        """The least block of the file that holds the kept cells, and their positions in it."""
        if self.patches is not None or not self.shape:
            return {}, self.cells
        places = np.unravel_index(self.cells, self.shape)
        shape = [int(np.ptp(along)) + 1 for along in places]
        if 2 * math.prod(shape) > math.prod(self.shape):  # whole rows are quicker to read
            return {}, self.cells
        window = {
            dim: slice(int(along.min()), int(along.max()) + 1)
            for dim, along in zip(self.layout.space, places, strict=True)
        }
        return window, np.ravel_multi_index([along - along.min() for along in places], shape)

    @cached_property
    def _entries(self) -> tuple[Ints, Ints]:
        assert self.patches is not None
        return self.patches.within(self.cells)

    def _by_shares(self, values: Floats, weights: Floats) -> Floats:
        if self.patches is not None:
            return weighted_means(values[:, 0], weights[:, 0], self._entries[1])
        total = (np.where(weights == 0, 0, values) * weights).sum(axis=1)
        return np.where(np.isnan(values).all(axis=1), np.nan, total)

    def _block(self, read: Reader, other: str | None, members: slice, steps: slice) -> tuple[xr.Variable, np.ndarray]:
        """The output, or another variable, and its stored values as (members, plant types, steps, stored cells).

        An axis that the variable lacks has length 1.
        """
        layout = self.layout
        inner, per_year = layout.within_year or (None, 1)
        first, last = steps.start or 0, steps.stop
        outer = steps if inner is None else slice(first // per_year, -(-last // per_year))
        wanted: dict[str, int | slice] = {**layout.index, **self._window[0]}
        wanted.update({dim: part for dim, part in ((layout.member, members), (layout.time, outer)) if dim})
        variable = read(wanted, other)
        types = [str(dim) for dim in variable.dims if dim not in (layout.member, layout.time, inner, *layout.space)]
        axes: list[Sequence[str | None]] = [[layout.member], types, [layout.time, inner], layout.space]
        order = [dim for axis in axes for dim in axis if dim in variable.dims]
        raw = variable.data.transpose(variable.get_axis_num(order))
        raw = raw.reshape([math.prod(variable.sizes.get(dim, 1) for dim in axis) for axis in axes])
        if inner in variable.dims:
            raw = raw[:, :, first % per_year :][:, :, : last - first]
        return variable, raw

    def _shares(self, read: Reader, members: slice, steps: slice, shape: tuple[int, ...]) -> Floats | None:
        """The weights of patches or plant types, read from this file, in the shape of the stored values."""
        if self.patches is None and self.layout.shares is None:
            return None
        shares: Floats = np.ones(1) if self.patches is None or self.patches.fixed is None else self.patches.fixed
        for name in self.patches.factors if self.patches else (self.layout.shares,):
            variable, raw = self._block(read, name, members, steps)
            shares = shares * decode_values(raw[:, : shape[1]], value_attributes(variable))
        if self.patches is None:  # the types' shares may be in percent
            sums = shares[0, :, 0].sum(axis=0)
            if (sums > 0).any() and np.median(sums[sums > 0]) > 2:
                shares = shares / 100
        return np.broadcast_to(shares, shape)
