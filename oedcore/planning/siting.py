"""From towers, regions and costs on the globe to constraints on a model's sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..assess.learning import closing_losses
from ..common import Floats, Ints, Mask
from ..errors import InputError, counted, listing
from ..geometry import Grid, position_label
from ..model.gaussian import LinearGaussian
from ..reading.blobs import Blob
from ..reading.tables.layers import sites_inside
from ..reading.tables.places import Places, read_places
from ..selection.rules import Constraints
from .settings import Point, Settings

ROLES = {
    "existing": ("TABLE", "Towers that you already have. The k sensors are added to them."),
    "allow": ("GEOFILE", "Choose only inside these polygons."),
    "exclude": ("GEOFILE", "Never choose inside these polygons."),
    "permitted": ("TABLE", "Choose only among these places."),
    "costs": ("TABLE", "A cost for each place, for use with a budget."),
}
Attachments = tuple[tuple[str, Blob], ...]
"""Side files, each with its role."""
USED, SHARED, CLOSED, OFF_GRID = "used", "shares a cell", "closed", "off the grid"


@dataclass(frozen=True, eq=False)
class Siting:
    constraints: Constraints
    allowed: Mask
    pinned: Ints
    towers: pd.DataFrame
    """name, lat, lon, status, the index of its cell and the distance to it; for every row of the user's table."""
    notes: tuple[str, ...]

    @property
    def towers_used(self) -> pd.DataFrame:
        return self.towers[self.towers["status"].isin([USED, SHARED])]


def resolve(grid: Grid, settings: Settings, attachments: Attachments = ()) -> Siting:
    notes: list[str] = []

    def files(role: str) -> list[Blob]:
        return [blob for its_role, blob in attachments if its_role == role]

    def regions(role: str, boxes: Sequence[tuple[float, float, float, float]]) -> list[Mask]:
        layers = [sites_inside(blob, grid) for blob in files(role)]
        notes.extend(note for _, remarks in layers for note in remarks)
        return [mask for mask, _ in layers] + [grid.in_box(box) for box in boxes]

    allowed = np.ones(len(grid), dtype=bool)
    if inside := regions("allow", settings.allow_box):
        allowed &= np.any(inside, axis=0)
    for outside in regions("exclude", settings.exclude_box):
        allowed &= ~outside
    if files("permitted"):
        listed = [listed_sites(grid, read_places(blob), settings.snap_km, notes) for blob in files("permitted")]
        allowed &= np.isin(np.arange(len(grid)), np.concatenate(listed))
    allowed[_cells(grid, settings.ban, settings.snap_km, "ban")] = False
    pinned = _cells(grid, settings.pin, settings.snap_km, "pin")
    towers = _towers(grid, files("existing"), settings, notes)
    existing = pd.unique(np.concatenate([towers["index"][towers["status"].isin([USED, SHARED])], pinned]).astype(int))
    costs = _costs(grid, files("costs"), settings.snap_km, notes) if files("costs") else None
    if costs is not None and settings.budget is None:
        raise InputError("A table of costs needs a budget. Give one (--budget), or remove the table.")
    constraints = Constraints(
        existing=existing,
        allowed=allowed,
        min_distance_km=settings.min_distance_km,
        costs=costs,
        budget=settings.budget,
    )
    return Siting(constraints, allowed, pinned, towers, tuple(notes))


def snap(grid: Grid, lat: Floats, lon: Floats, snap_km: float | None) -> tuple[Ints, Floats, Mask]:
    """The nearest candidate to each position, the distance to it, and whether that is near enough."""
    index, km = grid.nearest(lat, lon)
    return index, km, km <= (grid.cell_km[index] if snap_km is None else snap_km) + 1e-6


def listed_sites(grid: Grid, places: Places, snap_km: float | None, notes: list[str]) -> Ints:
    """The distinct cells of these places, in the order listed."""
    index, _, near = _snap_places(grid, places, snap_km, notes)
    if not near.any():
        raise InputError(f"No place in {places.source} lies on the grid. Check the signs of its longitudes.")
    sites = pd.unique(index[near])
    if repeats := int(near.sum()) - len(sites):
        notes.append(f"{places.source}: {counted(repeats, 'place')} in a cell already listed, which counts once.")
    return sites


def rank_towers(model: LinearGaussian, siting: Siting) -> pd.DataFrame:
    """All the towers, those in use first by the nats that closing each would "
    "lose. One that shares a cell loses none."""
    towers = siting.towers.assign(loss=np.nan)
    if len(used := siting.towers_used):
        existing = model.sites(siting.constraints.existing)
        losses = pd.Series(closing_losses(model, existing), index=existing)
        alone = (used["status"] == USED) & ~used["index"].isin(siting.pinned)
        towers.loc[used.index, "loss"] = used["index"].map(losses).where(alone, 0.0)
    return towers.sort_values("loss", ascending=False, kind="stable")


def _snap_places(grid: Grid, places: Places, snap_km: float | None, notes: list[str]) -> tuple[Ints, Floats, Mask]:
    index, km, near = snap(grid, places.lat, places.lon, snap_km)
    notes += places.notes
    if not near.all():
        names = listing(np.array(places.names)[~near], 4)
        notes.append(
            f"{places.source}: {int((~near).sum())} of {len(near)} are off the grid, and were left out ({names})."
        )
    return index, km, near


def _cells(grid: Grid, points: Sequence[Point], snap_km: float | None, what: str) -> Ints:
    if not points:
        return np.empty(0, dtype=int)
    lat, lon = np.array(points).T
    index, km, near = snap(grid, lat, lon, snap_km)
    if not near.all():
        far = near.argmin()
        raise InputError(
            f"The {what} at {position_label(lat[far], lon[far])} is {km[far]:,.0f} km from the nearest candidate. "
            "Move it onto the grid, or remove it."
        )
    return pd.unique(index)


def _towers(grid: Grid, blobs: list[Blob], settings: Settings, notes: list[str]) -> pd.DataFrame:
    columns = ["name", "lat", "lon", "status", "index", "km"]
    rows: list[tuple[object, ...]] = []
    for places in map(read_places, blobs):
        index, km, near = _snap_places(grid, places, settings.snap_km, notes)
        status = np.where(near, USED, OFF_GRID).astype(object)
        closed = near & (False if places.closed is None else places.closed)
        if settings.open_only and places.closed is None:
            raise InputError(
                f"{places.source} does not say which towers are closed. Add a column named status or site end, "
                "or keep all the towers."
            )
        if closed.any():
            fate = "were left out" if settings.open_only else "still count; --open-only leaves them out"
            notes.append(f"{places.source}: {int(closed.sum())} on the grid are closed, and {fate}.")
            status[closed & settings.open_only] = CLOSED
        rows += zip(places.names, places.lat, places.lon, status, index, km, strict=True)
    towers = pd.DataFrame(rows, columns=columns)
    used = towers[towers["status"] == USED]
    shared = used[used["index"].duplicated(keep=False)]
    if len(shared):
        towers.loc[shared.index, "status"] = SHARED
        notes.append(
            f"{len(shared)} towers share {counted(shared['index'].nunique(), 'cell')}; a cell counts as one "
            f"observation ({listing(shared['name'], 4)})."
        )
    return towers


def _costs(grid: Grid, blobs: list[Blob], snap_km: float | None, notes: list[str]) -> Floats:
    costs = np.full(len(grid), np.inf)
    listed = 0
    for blob in blobs:
        places = read_places(blob, with_costs=True)
        index, _, near = _snap_places(grid, places, snap_km, notes)
        assert places.costs is not None
        np.minimum.at(costs, index[near], places.costs[near])
        listed += int(near.sum())
    priced = int(np.isfinite(costs).sum())
    if priced < listed:
        notes.append("Some cells have more than one cost; the lowest was used.")
    if priced < len(grid):
        notes.append(f"Only {priced:,} of {len(grid):,} cells have a cost. The others cannot be chosen.")
    return costs
