"""From towers, regions and costs on the globe to constraints on a model's sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common import Box, Ints, Mask
from ...errors import InputError
from ...geometry import Grid
from ...model.fitted_model import FittedModel
from ...model.gaussian import LinearGaussian
from ...model.measurements import Readings
from ...notes import Kind, Note, as_notes
from ...reading.blobs import Blob
from ...reading.tables.gis_layers import sites_inside
from ...reading.tables.places import read_places
from ...selection.rules import Constraints
from ...settings import Settings
from .snapping import cell_costs, listed_sites, point_sites
from .towers import SHARED, USED, Observed, mark_shared, tower_readings, tower_table

Attachments = tuple[tuple[str, Blob], ...]
"""Side files, each with its role."""


@dataclass(frozen=True)
class TowerKind:
    """What a model takes a tower to be."""

    values: int = 1
    differs_in_a_cell: bool = False
    """Whether towers in one cell differ for good, as under site error. Each is then a measurement of its own."""

    @classmethod
    def of(cls, model: FittedModel) -> "TowerKind":
        return cls(model.values_per_site, any(term.is_each_towers_own and term.years is None for term in model.errors))


@dataclass(frozen=True, eq=False)
class Siting:
    constraints: Constraints
    allowed: Mask
    pinned: Ints
    towers: pd.DataFrame
    """name, lat, lon, status, the index of its cell and the distance to it; for every row of the user's table."""
    readings: Readings
    """What the towers and pins report. A tower's number is its row in `towers`."""
    notes: tuple[Note, ...]

    @property
    def towers_used(self) -> pd.DataFrame:
        return self.towers[self.towers["status"].isin([USED, SHARED])]


def resolve(
    grid: Grid,
    settings: Settings,
    attachments: Attachments = (),
    kind: TowerKind | None = None,
    observed: Observed | None = None,
) -> Siting:
    kind = kind or TowerKind()
    notes: list[str] = [] if observed is None else list(observed.notes)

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
    towers = tower_table(grid, files("existing"), observed, settings, notes)
    if not kind.differs_in_a_cell:
        mark_shared(towers, observed, notes)
    readings = tower_readings(towers, observed, pinned, kind.values)
    priced = [read_places(blob, with_costs=True) for blob in files("costs")]
    costs = cell_costs(grid, priced, settings.snap_km, notes) if priced else None
    if costs is not None and settings.budget is None:
        raise InputError("A table of costs needs a budget. Give one (--budget), or remove the table.")
    constraints = Constraints(
        existing=readings.cells if readings.is_plain else readings,
        allowed=allowed,
        min_distance_km=settings.min_distance_km,
        costs=costs,
        budget=settings.budget,
    )
    return Siting(constraints, allowed, pinned, towers, readings, as_notes(notes, Kind.SITES))


def rank_towers(model: LinearGaussian, siting: Siting) -> pd.DataFrame:
    """All the towers, those in use first, by the nats that closing each would lose.

    Without site error, one that shares a cell loses none.
    """
    towers = siting.towers.assign(loss=np.nan)
    if len(used := siting.towers_used):
        network = model.network(siting.constraints.existing)
        losses = pd.Series(network.closing_losses(), index=np.unique(siting.readings.tower)).reindex(used.index)
        has_data = used.index.isin(siting.readings.with_data().tower)
        is_replaced = (used["status"] == SHARED) | (used["index"].isin(siting.pinned) & ~has_data)
        towers.loc[used.index, "loss"] = losses.where(~is_replaced, 0.0)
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
