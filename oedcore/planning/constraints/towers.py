"""The towers that are already there, from lists of sites and from observations, as readings of a model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common import Ints
from ...errors import InputError, counted, listing
from ...geometry import Grid
from ...model.measurements import Readings
from ...model.moments.reduction import Reduction
from ...model.observed import check_comparable, observed_readings, what_is_needed
from ...notes import Kind, Note, as_notes
from ...reading.blobs import Blob
from ...reading.observations.records import read_observations
from ...reading.observations.sites import listed_again
from ...reading.tables.places import Places, read_places
from ...settings import Settings
from .snapping import snap_places

USED, SHARED, CLOSED, OFF_GRID, TOO_FEW = "used", "shares a cell", "closed", "off the grid", "too few months"
COLUMNS = ["name", "lat", "lon", "status", "index", "km"]


@dataclass(frozen=True, eq=False)
class Observed:
    """Towers that have data."""

    table: pd.DataFrame
    """`COLUMNS`, for every tower in the observations."""
    readings: Readings
    """Of those in use. A tower's number is its row in the table."""
    notes: tuple[Note, ...]


def observed_towers(
    reduction: Reduction, observations: Sequence[Blob], lists: Sequence[Blob], snap_km: float | None
) -> Observed:
    """Read the observations, and put each tower in its cell. The `lists` of existing towers give positions by name."""
    check_comparable(reduction)
    about, source = reduction.about, listing((blob.name for blob in observations), 2)
    records = read_observations(observations, about.variable, about.units, [read_places(blob) for blob in lists])
    places, notes = Places(source, records.names, records.lat, records.lon, None, None, []), list(records.notes)
    index, km, near = snap_places(reduction.grid, places, snap_km, notes)
    if not near.any():
        raise InputError(f"No tower in {source} lies on the grid. Check the signs of its longitudes, or --snap-km.")
    readings = observed_readings(reduction, records, index, near)
    status = np.where(np.isin(np.arange(len(near)), readings.tower), USED, np.where(near, TOO_FEW, OFF_GRID))
    if short := [name for name, its in zip(records.names, status, strict=True) if its == TOO_FEW]:
        why = f"a monthly value for {what_is_needed(reduction)}"
        if len(readings) == 0:
            raise InputError(f"No tower in {source} has {why}. Use --samples record, without --months.")
        notes.append(f"{source}: left out {counted(len(short), 'tower')} without {why} ({listing(short, 4)}).")
    if about.others:
        notes.append(f"The observations are of {about.variable}. Those of other variables are not read.")
    table = pd.DataFrame(zip(records.names, records.lat, records.lon, status.tolist(), index, km, strict=True))
    return Observed(table.set_axis(COLUMNS, axis=1), readings, as_notes(notes, Kind.SITES))


def tower_table(
    grid: Grid, lists: Sequence[Blob], observed: Observed | None, settings: Settings, notes: list[str]
) -> pd.DataFrame:
    """A row of `COLUMNS` for each observed tower, then for each other tower in the `lists` of existing ones."""
    rows = [] if observed is None else list(observed.table.itertuples(index=False, name=None))
    known = None if observed is None else observed.table[observed.table["status"] != TOO_FEW]
    for places in map(read_places, lists):
        index, km, near = snap_places(grid, places, settings.snap_km, notes)
        again = np.zeros(len(near), dtype=bool)
        if known is not None:
            again = listed_again(places, known["name"], known["lat"], known["lon"])
            if others := int((near & ~again).sum()):
                notes.append(
                    f"{places.source}: {counted(others, 'tower')} on the grid with no observations. Where in use, each "
                    "narrows the uncertainty as a new tower would, but has no say in the check or the estimate."
                )
        status = np.where(near, USED, OFF_GRID).astype(object)
        if places.status is not None:
            closed = near & places.status.closed & ~again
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
        listed = zip(places.names, places.lat, places.lon, status, index, km, strict=True)
        rows += [row for row, is_again in zip(listed, again, strict=True) if not is_again]
    return pd.DataFrame(rows, columns=COLUMNS)


def mark_shared(towers: pd.DataFrame, observed: Observed | None, notes: list[str]) -> None:
    """Without site error, towers in one cell would all report the same, so those with no data count as one."""
    used = _without_data(towers, observed)
    shared = used[used["index"].duplicated(keep=False)]
    if len(shared):
        towers.loc[shared.index, "status"] = SHARED
        notes.append(
            f"{len(shared)} towers share {counted(shared['index'].nunique(), 'cell')}; a cell counts as one "
            f"observation ({listing(shared['name'], 4)})."
        )


def tower_readings(towers: pd.DataFrame, observed: Observed | None, pinned: Ints, width: int) -> Readings:
    """The readings of the towers in use, and of pins in cells that have no tower.

    A tower's number is its row in the table, and pins are numbered on from there.
    """
    used = _without_data(towers, observed)
    used = used[(used["status"] == USED) | ~used["index"].duplicated()]
    pins = pinned[~np.isin(pinned, towers["index"][towers["status"].isin([USED, SHARED])])]
    plain = Readings.at(np.concatenate([used["index"], pins]).astype(np.intp), width)
    numbers = np.concatenate([used.index, len(towers) + np.arange(len(pins))]).astype(np.intp)
    if observed is None:
        return replace(plain, tower=numbers[plain.tower])
    return replace(observed.readings + plain, tower=np.concatenate([observed.readings.tower, numbers[plain.tower]]))


def _without_data(towers: pd.DataFrame, observed: Observed | None) -> pd.DataFrame:
    listed = towers.iloc[0 if observed is None else len(observed.table) :]
    return listed[listed["status"].isin([USED, SHARED])]


def _closed_note(source: str, count: int, columns: str, open_only: bool) -> str:
    if count == 0:
        return f"{source}: going by {columns}, no tower on the grid is closed."
    fate = "were left out" if open_only else "still count; --open-only leaves them out"
    return f"{source}: going by {columns}, {count} on the grid are closed, and {fate}."
