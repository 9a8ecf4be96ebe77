"""A design that the user brings: a table, a point layer or a saved design."""

import numpy as np

from ..common import Ints
from ..errors import counted
from ..geometry import Grid, distances_km
from ..reading.blobs import Blob
from ..reading.tables.places import Places, read_places
from ..selection.rules import ROUND_OFF, Constraints
from ..settings import Settings
from .saved import is_design, read_design
from .siting import Siting
from .snapping import listed_sites


def read_sites(blob: Blob, grid: Grid, settings: Settings, siting: Siting) -> tuple[Ints, list[str]]:
    """Its cells in the order listed, and notes on those that are off the grid or break the constraints."""
    if is_design(blob):
        lat, lon = read_design(blob).positions.T
        places = Places(blob.name, [f"site {rank}" for rank in range(1, len(lat) + 1)], lat, lon, None, None, [])
    else:
        places = read_places(Blob(blob.name, blob.data))  # only a saved design may be larger than a side file
    notes: list[str] = []
    sites = listed_sites(grid, places, settings.snap_km, notes)
    constraints = siting.constraints
    new = sites[~np.isin(sites, constraints.cells)]
    if repeats := len(sites) - len(new):
        notes.append(f"{blob.name}: {repeats} of its cells already have a tower or a pin, and add nothing.")
    if barred := int((~siting.allowed[new]).sum()):
        notes.append(
            f"{blob.name} breaks the constraints on regions and places: {barred} of its cells are barred to the "
            "algorithms, but were scored."
        )
    for breach in _spacing_breaches(grid, new, constraints) + _budget_breaches(new, constraints):
        notes.append(f"{blob.name} breaks {breach}. It was scored all the same; the algorithms keep to the constraint.")
    return sites, notes


def _spacing_breaches(grid: Grid, new: Ints, constraints: Constraints) -> list[str]:
    least = constraints.min_distance_km
    if not least:
        return []
    breaches = []
    for others, whom in ((new, "another of its own"), (constraints.cells, "a tower or a pin")):
        nearest = np.array(
            [distances_km(grid.points[others[others != site]], grid.points[site]).min(initial=np.inf) for site in new]
        )  # (new sites,)
        if crowded := int((nearest < least).sum()):
            breaches.append(
                f"the spacing of {least:,g} km: it has {counted(crowded, 'site')} nearer than that to {whom}, "
                f"down to {nearest.min():,.1f} km"
            )
    return breaches


def _budget_breaches(new: Ints, constraints: Constraints) -> list[str]:
    if constraints.costs is None or constraints.budget is None:
        return []
    costs = np.asarray(constraints.costs, dtype=float)[new]
    priced = np.isfinite(costs)
    breaches = []
    if (total := costs[priced].sum()) > constraints.budget * (1 + ROUND_OFF):
        breaches.append(f"the budget of {constraints.budget:,.10g}: its sites cost {total:,.10g}")
    if unpriced := int((~priced).sum()):
        breaches.append(f"the budget's rule that every site has a cost: it has {counted(unpriced, 'cell')} without one")
    return breaches
