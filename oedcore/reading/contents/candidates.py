"""Which cells of a file may be candidates, and in what order."""

import numpy as np

from ...common import Box, Mask
from ...errors import InputError, counted
from ...geometry import Grid, western_edge, wrap_longitude
from ...notes import warning
from ..decoding.decoder import Decoder
from .headers import Header

SAME_PLACE_DECIMALS = 5
"""Of a degree: about a metre."""


def cell_decoder(header: Header, notes: list[str], domain: Box | None = None) -> Decoder:
    grid, layout = header.grid, header.layout
    usable = np.isfinite(grid.lat + grid.lon)
    if not usable.all():
        notes.append(f"Dropped {counted(int((~usable).sum()), 'cell')} with no position.")
    if domain is not None:
        if not grid.in_box(domain).any():
            raise nothing_inside(header.source.name, grid.subset(usable))
        usable &= grid.in_box(domain)
    if header.cover is not None and (bare := usable & (header.cover.sum(axis=0) <= 0)).any():
        notes.append(f"Dropped {counted(int(bare.sum()), 'cell')} with no plant cover (sea).")
        usable &= ~bare
    cells = np.flatnonzero(usable)
    # One order whatever the file's, so that ties and seeded draws fall the same way.
    cells = cells[np.lexsort((grid.lon[cells] % 360, grid.lat[cells]))]
    repeated = np.append(False, (np.diff(grid.lat[cells]) == 0) & (np.diff(grid.lon[cells]) == 0))
    if len(layout.space) == 1:  # in a list, a position may be repeated with other rounding
        places = (grid.lat[cells] + 1j * grid.lon[cells]).round(SAME_PLACE_DECIMALS)
        repeated = np.ones(len(cells), dtype=bool)
        repeated[np.unique(places, return_index=True)[1]] = False
    if repeated.any():
        notes.append(_repeats(header, repeated))
        cells = cells[~repeated]
    weights = header.cover[:, cells] if header.cover is not None and layout.plant_type else None
    return Decoder(layout, header.stored_per_step, cells, weights, header.patches, header.shape)


def nothing_inside(name: str, grid: Grid) -> InputError:
    lon = wrap_longitude(grid.lon, western_edge(grid.lon))
    west, east = wrap_longitude([lon.min(), lon.max()])
    return InputError(
        f"No cell of {name} lies in --domain, which is south, north, west, east. Its cells span "
        f"{grid.lat.min():g},{grid.lat.max():g},{west:g},{east:g}."
    )


def _repeats(header: Header, repeated: Mask) -> str:
    """The note for cells that lie where an earlier one does. If that is the rule, they are tiles, and are refused."""
    layout, count = header.layout, int(repeated.sum())
    places = len(repeated) - count
    shared = int((repeated[1:] & ~repeated[:-1]).sum())
    if 2 * shared > places:
        raise InputError(
            f"The {len(repeated):,} points of {layout.variable} in {header.source.name} lie at only "
            f"{counted(places, 'position')}: they look like tiles of the same cells, with no weights such as "
            "pfts1d_wtgcell. Give the cell means, or a file with the right positions and weights as --grid-file."
        )
    if len(layout.space) > 1:
        return f"Dropped {counted(count, 'cell')} where the grid overlaps itself."
    return warning(f"dropped {counted(count, 'point')} at a repeated position; the first at each position was kept.")
