"""A design that the user brings, as a table, a point layer or a saved design, set against the algorithms'."""

import numpy as np
import pandas as pd

from ..assess.baseline import random_band
from ..common import Floats, Ints, Progress, stage
from ..errors import counted
from ..geometry import Grid, distances_km
from ..model.gaussian import LinearGaussian
from ..reading.blobs import Blob
from ..reading.tables.places import Places, read_places
from ..selection.choose import score
from ..selection.rules import ROUND_OFF, Constraints, Problem
from ..settings import Settings
from .constraints.siting import Siting
from .constraints.snapping import listed_sites
from .inputs.saved import is_design, read_design
from .rankings import Rankings
from .selector import usable

RIVALS = {"greedy": "1", "mm": "1", "mm-reverse": "1%", "backward": "1"}
"""The algorithms that a hand-made design is set against, each with its batch size."""
RANDOM_DRAWS = 200


def read_sites(blob: Blob, grid: Grid, settings: Settings, siting: Siting) -> tuple[Ints, list[str]]:
    """Its cells in the order listed, and notes on those that are off the grid or break the constraints."""
    if is_design(blob):
        places = places_at(blob.name, read_design(blob).positions)
    else:
        places = read_places(Blob(blob.name, blob.data))  # only a saved design may be larger than a side file
    return placed(places, grid, settings, siting)


def places_at(source: str, positions: Floats) -> Places:
    """`positions` is (sites, 2): latitude and longitude."""
    lat, lon = positions.T
    return Places(source, [f"site {rank}" for rank in range(1, len(lat) + 1)], lat, lon, None, None, [])


def placed(places: Places, grid: Grid, settings: Settings, siting: Siting) -> tuple[Ints, list[str]]:
    """As `read_sites`, of places that have been read."""
    notes: list[str] = []
    sites = listed_sites(grid, places, settings.snap_km, notes)
    constraints = siting.constraints
    new = sites[~np.isin(sites, constraints.cells)]
    if repeats := len(sites) - len(new):
        notes.append(f"{places.source}: {repeats} of its cells already have a tower or a pin, and add nothing.")
    if barred := int((~siting.allowed[new]).sum()):
        notes.append(
            f"{places.source} breaks the constraints on regions and places: {barred} of its cells are barred to the "
            "algorithms, but were scored."
        )
    for breach in _spacing_breaches(grid, new, constraints) + _budget_breaches(new, constraints):
        notes.append(
            f"{places.source} breaks {breach}. It was scored all the same; the algorithms keep to the constraint."
        )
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


def comparison(rankings: Rankings, settings: Settings, sites: Ints, progress: Progress) -> pd.DataFrame:
    """A hand-made design beside the algorithms' designs of as many sites, or as many as the constraints allow."""
    model, constraints = rankings.model, rankings.siting.constraints
    own = score(model, sites[~np.isin(sites, constraints.cells)], constraints.existing)
    columns = ["design", "sites", "information"]
    if len(own) == 0:
        return pd.DataFrame([("your design", 0, own.existing_information)], columns=columns)
    rows = [("your design", len(own), float(own.information[-1]))]
    names = usable(RIVALS, model, settings)
    for number, name in enumerate(names):
        rival = settings.using(name, k=len(own), batch_size=RIVALS[name], refine=False)
        design = rankings.design(rival, stage(progress, number, len(names)))
        rows.append((name, len(design), float(design.information[-1])))
    placed = median_count(model, len(own), constraints)
    rows.append(("random (median)", placed, float(random_band(model, len(own), constraints)[1, -1])))
    return pd.DataFrame(rows, columns=columns)


def median_count(model: LinearGaussian, k: int, constraints: Constraints) -> int:
    """How many of k sites a typical random order finds room for."""
    rules, rng = Problem.of(model, constraints).rules, np.random.default_rng(0)
    counts = [len(rules.first_that_fit(rng.permutation(rules.size), k)) for _ in range(RANDOM_DRAWS)]
    return int(np.quantile(counts, 0.5, method="lower"))
