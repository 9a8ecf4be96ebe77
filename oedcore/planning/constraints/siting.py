"""From towers, regions and costs on the globe to constraints on a model's sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common import Box, Ints, Mask
from ...errors import InputError, counted, listing
from ...geometry import Grid
from ...model.gaussian import LinearGaussian
from ...notes import Kind, Note, as_notes
from ...reading.blobs import Blob
from ...reading.tables.layers import sites_inside
from ...reading.tables.places import read_places
from ...selection.rules import Constraints
from ...settings import Settings
from .snapping import cell_costs, listed_sites, point_sites, snap_places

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
    notes: tuple[Note, ...]

    @property
    def towers_used(self) -> pd.DataFrame:
        return self.towers[self.towers["status"].isin([USED, SHARED])]


def resolve(grid: Grid, settings: Settings, attachments: Attachments = ()) -> Siting:
    notes: list[str] = []

    def files(role: str) -> list[Blob]:
        return [blob for its_role, blob in attachments if its_role == role]

    allowed = np.ones(len(grid), dtype=bool)
    if inside := _regions(grid, files("allow"), settings.allow_box, "allowed", notes):
        allowed &= np.any(inside, axis=0)
        if not allowed.any():
            raise InputError(" ".join(["0 sites fit: the allowed regions are empty.", *notes]))
    for outside in _regions(grid, files("exclude"), settings.exclude_box, "excluded", notes):
        allowed &= ~outside
    if files("permitted"):
        listed = [listed_sites(grid, read_places(blob), settings.snap_km, notes) for blob in files("permitted")]
        allowed &= np.isin(np.arange(len(grid)), np.concatenate(listed))
    allowed[point_sites(grid, settings.ban, settings.snap_km, "ban", notes)] = False
    pinned = point_sites(grid, settings.pin, settings.snap_km, "pin", notes)
    towers = _towers(grid, files("existing"), settings, notes)
    existing = pd.unique(np.concatenate([towers["index"][towers["status"].isin([USED, SHARED])], pinned]).astype(int))
    priced = [read_places(blob, with_costs=True) for blob in files("costs")]
    costs = cell_costs(grid, priced, settings.snap_km, notes) if priced else None
    if costs is not None and settings.budget is None:
        raise InputError("A table of costs needs a budget. Give one (--budget), or remove the table.")
    constraints = Constraints(
        existing=existing,
        allowed=allowed,
        min_distance_km=settings.min_distance_km,
        costs=costs,
        budget=settings.budget,
    )
    return Siting(constraints, allowed, pinned, towers, as_notes(notes, Kind.SITES))


def rank_towers(model: LinearGaussian, siting: Siting) -> pd.DataFrame:
    """All the towers, those in use first, by the nats that closing each would lose.

    One that shares a cell loses none.
    """
    towers = siting.towers.assign(loss=np.nan)
    if len(used := siting.towers_used):
        existing = siting.constraints.cells
        losses = pd.Series(model.network(existing).closing_losses(), index=existing)
        alone = (used["status"] == USED) & ~used["index"].isin(siting.pinned)
        towers.loc[used.index, "loss"] = used["index"].map(losses).where(alone, 0.0)
    return towers.sort_values("loss", ascending=False, kind="stable")


def _regions(grid: Grid, blobs: list[Blob], boxes: Sequence[Box], kind: str, notes: list[str]) -> list[Mask]:
    masks = []
    for blob in blobs:
        mask, remarks = sites_inside(blob, grid)
        masks.append(mask)
        notes += remarks
    for box in boxes:
        masks.append(grid.in_box(box))
        if not masks[-1].any():
            notes.append(
                f"The {kind} box {','.join(f'{edge:g}' for edge in box)} covers no candidate site. "
                "Its edges are south, north, west and east, with south and west negative."
            )
    return masks


def _towers(grid: Grid, blobs: list[Blob], settings: Settings, notes: list[str]) -> pd.DataFrame:
    columns = ["name", "lat", "lon", "status", "index", "km"]
    rows: list[tuple[object, ...]] = []
    for places in map(read_places, blobs):
        index, km, near = snap_places(grid, places, settings.snap_km, notes)
        status = np.where(near, USED, OFF_GRID).astype(object)
        if places.status is not None:
            closed = near & places.status.closed
            if settings.open_only:
                status[closed] = CLOSED
            if settings.open_only or closed.any():
                notes.append(_closed_note(places.source, int(closed.sum()), places.status.columns, settings.open_only))
            notes += places.status.notes
        elif settings.open_only:
            raise InputError(
                f"{places.source} does not say which towers are closed. Add a column named status or site end, "
                "or keep all the towers."
            )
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


def _closed_note(source: str, count: int, columns: str, open_only: bool) -> str:
    if count == 0:
        return f"{source}: going by {columns}, no tower on the grid is closed."
    fate = "were left out" if open_only else "still count; --open-only leaves them out"
    return f"{source}: going by {columns}, {count} on the grid are closed, and {fate}."
