"""The output variable, read a few members at a time from one file or many."""

from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Protocol

import numpy as np

from ...common import Floats, Ints, Mask
from ..decoding.decoder import Decoder
from ..decoding.layout import Layout
from ..finding.datasets import Reader, Source

BLOCK_VALUES = 12_000_000
"""About how many stored values are handled each time a file is opened."""
READ_VALUES = 3_000_000
"""And in one read, which is quickest if its buffer can be reused."""
ALIGNED_VALUES = 60_000_000
"""How far those are stretched to read a compressed chunk whole, and so only once."""


class Output(Protocol):
    """What a pass over an ensemble reads: a `Field`, or a stack of several."""

    @property
    def layout(self) -> Layout: ...
    @property
    def members(self) -> int: ...
    @property
    def steps(self) -> int: ...
    @property
    def cells(self) -> Ints: ...
    @property
    def stored_per_step(self) -> int: ...
    @property
    def block_members(self) -> int: ...
    def keep(self, cells: Mask) -> "Output": ...
    def read(self, start: int, stop: int, steps: slice = ...) -> Floats: ...


@dataclass(frozen=True, eq=False, slots=True)
class Span:
    """Consecutive time steps of the ensemble that one file supplies."""

    source: Source
    start: int
    stop: int
    offset: int = 0
    """The file's own number for the step `start`."""
    order: Ints | None = None
    """Where this file keeps each member, if not where the first file of its run does."""


@dataclass(frozen=True, eq=False)
class Field:
    runs: list[list[Span]]
    """A run is the files that hold the same members, through time."""
    run: Ints
    """The run of each member."""
    place: Ints
    """Each member's position within its run."""
    decoder: Decoder
    steps: int
    chunk_members: int

    @property
    def layout(self) -> Layout:
        return self.decoder.layout

    @property
    def cells(self) -> Ints:
        return self.decoder.cells

    @property
    def stored_per_step(self) -> int:
        return self.decoder.stored_per_step

    @property
    def members(self) -> int:
        return len(self.run)

    @property
    def block_members(self) -> int:
        return self._members_in(BLOCK_VALUES)

    def _members_in(self, values: int) -> int:
        stored = self.steps * self.stored_per_step
        fitting = max(1, values // stored)
        if fitting >= self.chunk_members:
            return fitting - fitting % self.chunk_members
        return min(self.chunk_members, max(1, ALIGNED_VALUES // stored))

    def keep(self, cells: Mask) -> "Field":
        return replace(self, decoder=self.decoder.keep(cells))

    def read(self, start: int, stop: int, steps: slice = slice(None)) -> Floats:
        """Members start to stop as (members, time steps, cells) in float64, NaN where missing."""
        first, last, _ = steps.indices(self.steps)
        out = np.empty((stop - start, last - first, len(self.cells)))
        run, place = self.run[start:stop], self.place[start:stop]
        for low, high in stretches(run, 0):
            for span in self.runs[run[low]]:
                begin, end = max(first, span.start), min(last, span.stop)
                if begin >= end:
                    continue
                places = place[low:high] if span.order is None else span.order[place[low:high]]
                with span.source.reader(self.layout.variable) as read:
                    self._fill(
                        out[low:high, begin - first : end - first], read, places, span.offset + begin - span.start
                    )
        return out

    def _fill(self, out: Floats, read: Reader, places: Ints, first_step: int) -> None:
        batch = min(self._members_in(READ_VALUES), len(out))
        slab = max(1, ALIGNED_VALUES // (batch * self.stored_per_step))
        for begin, end in stretches(places, 1):
            for low, step in product(range(begin, end, batch), range(0, out.shape[1], slab)):
                part = out[low : min(low + batch, end), step : step + slab]
                member, own_step = int(places[low]), first_step + step
                self.decoder.fill(
                    part, read, slice(member, member + len(part)), slice(own_step, own_step + part.shape[1])
                )


def stretches(numbers: Ints, step: int) -> list[tuple[int, int]]:
    """The start and stop of each stretch over which the numbers rise by this step."""
    if len(numbers) == 0:
        return []
    return list(pairwise([0, *(np.flatnonzero(np.diff(numbers) != step) + 1).tolist(), len(numbers)]))


@dataclass(frozen=True, eq=False)
class Coverage:
    """Where and when a few members have values. No other cell can be a candidate."""

    cells: Mask
    steps: Mask
    typical_cells: int
    """How many cells a complete member has."""


def probe(field: Output, wanted: int = 3, steps: slice = slice(None)) -> Coverage | None:
    """Look at these steps of members spread through the ensemble until `wanted` have values; None if none does."""
    cells, filled = np.zeros(len(field.cells), dtype=bool), np.zeros(field.steps, dtype=bool)
    found: list[tuple[int, int]] = []
    slab = max(1, READ_VALUES // field.stored_per_step)
    first, last, _ = steps.indices(field.steps)
    spread = [0, field.members - 1, field.members // 2]
    for member in dict.fromkeys(spread + np.linspace(0, field.members - 1, 100).astype(int).tolist()):
        always, present = np.ones_like(cells), np.zeros_like(filled)
        for step in range(first, last, slab):
            part = slice(step, min(step + slab, last))
            finite = np.isfinite(field.read(member, member + 1, part)[0])
            present[part] = finite.any(axis=1)
            always &= finite[present[part]].all(axis=0)
        if present.any():
            cells |= always
            filled |= present
            found.append((int(present.sum()), int(always.sum())))
        if len(found) == wanted:
            break
    return Coverage(cells, filled, max(found)[1]) if cells.any() else None
