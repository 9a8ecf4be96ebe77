"""A design that the user brings: a table, a point layer or a saved design."""

import numpy as np

from ..common import Ints
from ..geometry import Grid
from ..reading.blobs import Blob
from ..reading.tables.places import Places, read_places
from .saved import is_design, read_design
from .settings import Settings
from .siting import Siting, listed_sites


def read_sites(blob: Blob, grid: Grid, settings: Settings, siting: Siting) -> tuple[Ints, list[str]]:
    """Its cells in the order listed, and notes on those that are off the grid or break the constraints."""
    if is_design(blob):
        lat, lon = read_design(blob).positions.T
        places = Places(blob.name, [f"site {rank}" for rank in range(1, len(lat) + 1)], lat, lon, None, None, [])
    else:
        places = read_places(blob)
    notes: list[str] = []
    sites = listed_sites(grid, places, settings.snap_km, notes)
    if repeats := int(np.isin(sites, siting.constraints.existing).sum()):
        notes.append(f"{blob.name}: {repeats} of its cells already have a tower or a pin, and add nothing.")
    if barred := int((~siting.allowed[sites]).sum()):
        notes.append(f"{blob.name}: {barred} of its cells are barred to the algorithms, but were scored.")
    return sites, notes
