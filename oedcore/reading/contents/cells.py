"""Which cells of a file may be candidates, and in what order."""

import numpy as np

from ...errors import counted
from ..decoding.blocks import Decoder
from .headers import Header


def cell_decoder(header: Header, notes: list[str]) -> Decoder:
    grid, layout = header.grid, header.layout
    usable = np.isfinite(grid.lat + grid.lon)
    if not usable.all():
        notes.append(f"Dropped {counted(int((~usable).sum()), 'cell')} with no position.")
    if header.cover is not None and (bare := usable & (header.cover.sum(axis=0) <= 0)).any():
        notes.append(f"Dropped {counted(int(bare.sum()), 'cell')} with no plant cover (sea).")
        usable &= ~bare
    cells = np.flatnonzero(usable)
    # One order whatever the file's, so that ties and seeded draws fall the same way.
    cells = cells[np.lexsort((grid.lon[cells] % 360, grid.lat[cells]))]
    repeated = np.append(False, (np.diff(grid.lat[cells]) == 0) & (np.diff(grid.lon[cells]) == 0))
    if len(layout.space) > 1 and repeated.any():
        notes.append(f"Dropped {counted(int(repeated.sum()), 'cell')} where the grid overlaps itself.")
        cells = cells[~repeated]
    weights = header.cover[:, cells] if header.cover is not None and layout.plant_type else None
    return Decoder(layout, header.stored_per_step, cells, weights, header.areas)
