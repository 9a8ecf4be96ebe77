"""The product of a spatial kernel with a field, by FFT, where the sites lie on evenly spaced meridians.

Between two rows of latitude, the kernel then depends only on the difference in longitude. So its product is an FFT
along longitude, a rows-by-rows matrix product for each wavenumber, and an inverse FFT. It is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import limits
from ...common import Floats, Ints
from ...geometry import Grid, western_edge, wrap_longitude

ON_A_MERIDIAN = 1e-6
"""In degrees: about ten centimetres."""


@dataclass(frozen=True, eq=False)
class Lattice:
    latitudes: Floats
    """(rows,), in radians."""
    step: float
    """Between meridians, in radians."""
    length: int
    """Of the transform: once round the globe, or twice across a region so that its edges do not wrap."""
    row: Ints
    column: Ints
    """Where each site lies."""
    correlation: Callable[[Floats], Floats]
    """Of the chord between two points on the unit sphere."""

    @classmethod
    def of(cls, grid: Grid, correlation: Callable[[Floats], Floats]) -> "Lattice | None":
        """None if the sites lie on no such grid, or its transform would not fit in memory."""
        from scipy.fft import next_fast_len

        if grid.lat_axis is None:
            return None
        east = wrap_longitude(grid.lon, western_edge(grid.lon))
        east = east - east.min()
        if east.max() == 0:
            return None
        column = np.rint(east / np.diff(np.unique(east)).min()).astype(np.intp)
        step = east.max() / column.max()
        if np.abs(east - column * step).max() > ON_A_MERIDIAN:
            return None
        length, around = next_fast_len(2 * int(column.max()) + 1, real=True), round(360 / step)
        if abs(around * step - 360) <= ON_A_MERIDIAN:
            length = min(length, around)
        latitudes, row = np.unique(grid.lat, return_inverse=True)
        if 8 * len(latitudes) ** 2 * (length // 2 + 1) > limits.memory_bytes():
            return None
        return cls(np.radians(latitudes), np.radians(step), length, row, column, correlation)

    def cost(self, fields: int) -> float:
        """About how many pairs of sites could be taken directly in the time of one product, the set-up shared."""
        rows = len(self.latitudes)
        return rows * self.length * (rows / 8 + 2 * fields)

    @cached_property
    def spectrum(self) -> Floats:
        """(wavenumbers, rows, rows). It is real, as the kernel is the same to the east as to the west."""
        from scipy.fft import rfft

        lat, offsets = self.latitudes, np.arange(self.length)
        offsets = np.minimum(offsets, self.length - offsets)
        along = np.sin(np.arange(self.length // 2 + 1) * self.step / 2) ** 2
        spectrum = np.empty((len(along), len(lat), len(lat)))
        for row, own in enumerate(lat):
            others = lat[row:, None]
            chords = 2 * np.sqrt(np.sin((others - own) / 2) ** 2 + np.cos(own) * np.cos(others) * along)
            spectrum[:, row, row:] = rfft(self.correlation(chords)[:, offsets]).real.T
        for matrix in spectrum:
            matrix[:] = np.triu(matrix) + np.triu(matrix, 1).T
        return spectrum

    def times(self, rows: Ints, columns: Ints, fields: Floats) -> Floats:
        """`K[rows, columns] @ fields`."""
        from scipy.fft import irfft, rfft

        gridded = np.zeros((self.length, len(self.latitudes), fields.shape[1]))
        np.add.at(gridded, (self.column[columns], self.row[columns]), fields)
        waves = np.ascontiguousarray(rfft(gridded, axis=0))
        mixed = (self.spectrum @ waves.view(float)).view(complex)  # real and imaginary parts, side by side
        return irfft(mixed, self.length, axis=0)[self.column[rows], self.row[rows]]
