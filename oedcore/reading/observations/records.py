"""Each tower's mean seasonal cycle, or its annual mean, from all the tables of observations together."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common import Floats
from ...errors import InputError, counted, listing
from ...notes import Kind, Note, as_notes, warning
from ..blobs import Blob
from ..tables.places import Places
from .columns import OtherVariableError
from .downloads import WANTED, unpack
from .sites import Site, Towers
from .values import Values, read_values


@dataclass(frozen=True, eq=False)
class TowerRecords:
    names: list[str]
    """(towers,)"""
    lat: Floats
    lon: Floats
    monthly: Floats
    """(towers, 12): each calendar month's plain mean over its years, in the ensemble's units. NaN if it is unseen."""
    monthly_years: Floats
    """(towers, 12): how many years each rests on; 0 if it is unseen."""
    annual: Floats
    """(towers,): the mean rate over the year, in the ensemble's units, for a tower with no monthly data; else NaN."""
    annual_years: Floats
    notes: list[str]


def read_observations(
    blobs: Sequence[Blob], variable: str, units: str, positions: Sequence[Places] = ()
) -> TowerRecords:
    """`variable` and `units` are the ensemble's. A tower with no position takes it from `positions`, by name."""
    found = unpack(blobs)
    if not found.tables:
        names = listing(found.passed_over or [blob.name for blob in blobs], 3)
        raise InputError(f"No observations were found in {names or 'an empty list'}. {WANTED}")
    tables, refusals = [], {}
    for blob in found.tables:
        try:
            tables.append(read_values(blob, variable, units))
        except OtherVariableError as error:
            refusals[blob.name] = error
    if not tables:
        raise next(iter(refusals.values()))
    notes = _table_notes(tables)
    if refusals:
        notes.append(warning(f"left out {listing(refusals, 5)}, with no column of {variable}.", Kind.SITES))
    if found.passed_over:
        notes.append(f"Passed over, as not monthly, daily or annual observations: {listing(found.passed_over, 5)}.")

    towers = Towers()
    parts = [each.rows.assign(site=towers.add(each.sites)[each.rows["site"]]) for each in tables]
    rows = pd.concat([part.assign(table=number) for number, part in enumerate(parts)], ignore_index=True)
    if rows.empty:
        doubts = [note.sentence for note in as_notes(notes) if note.is_warning]
        sources = listing(each.source for each in tables)
        raise InputError(" ".join([f"No value of {variable} is left in {sources}.", _dropped(tables), *doubts]))
    towers.place(positions)
    rows = _each_once(_placed(rows, towers.sites, positions, notes), towers.sites, notes)

    rows = rows.assign(total=rows["value"] * rows["years"])
    used, tower = np.unique(rows["site"].to_numpy(), return_inverse=True)
    totals, years = np.zeros((2, len(used), 13))  # the whole year, then each month
    np.add.at(totals, (tower, rows["month"].to_numpy()), rows["total"].to_numpy())
    np.add.at(years, (tower, rows["month"].to_numpy()), rows["years"].to_numpy())
    means = totals / np.where(years > 0, years, np.nan)
    sites = [towers.sites[number] for number in used]
    annual = int((years[:, 0] > 0).sum())
    notes.append(
        f"Observations of {counted(len(sites), 'tower')}: {len(sites) - annual:,} monthly and {annual:,} annual. Each "
        "tower's years are averaged, not matched to the ensemble's years."
    )
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).T
    labels = [site.label for site in sites]
    return TowerRecords(labels, lat, lon, means[:, 1:], years[:, 1:], means[:, 0], years[:, 0], notes)


def _table_notes(tables: list[Values]) -> list[str]:
    """The tables' notes; then each remark once, after the names of all the files that it holds for."""
    sources: dict[Note, dict[str, None]] = {}
    for table in tables:
        for remark in as_notes(table.remarks):
            sources.setdefault(remark, {})[table.source] = None
    notes = [note for table in tables for note in table.notes]
    for remark, names in sources.items():
        text = f"{listing(names, 2)}: {remark}"
        notes.append(warning(text, Kind.SITES) if remark.is_warning else text)
    return [*notes, *filter(None, [_dropped(tables)])]


def _dropped(tables: list[Values]) -> str:
    dropped = sum((Counter(table.dropped) for table in tables), Counter[str]())
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    return f"Observed values left out: {reasons}." if reasons else ""


def _placed(rows: pd.DataFrame, sites: list[Site], positions: Sequence[Places], notes: list[str]) -> pd.DataFrame:
    """Without the rows of towers that have no position."""
    observed = set(rows["site"].tolist())
    if emptied := [
        site.label for number, site in enumerate(sites) if number not in observed and site.label != "unnamed"
    ]:
        notes.append(f"Left out {counted(len(emptied), 'tower')} with no usable value: {listing(emptied)}.")
    unplaced = [number for number in sorted(observed) if not sites[number].placed]
    names = listing(sites[number].label for number in unplaced)
    advice = "Add lat and lon columns, or give a list of sites with their names and positions as --existing."
    if positions:
        advice = f"No such name is in {listing(places.source for places in positions)}. Add each, with its position."
    if len(unplaced) == len(observed):
        raise InputError(f"The observations give no position for {names}. {advice}")
    if unplaced:
        notes.append(
            warning(f"left out {counted(len(unplaced), 'tower')} with no position: {names}. {advice}", Kind.SITES)
        )
    return rows[~rows["site"].isin(unplaced)]


def _each_once(rows: pd.DataFrame, sites: list[Site], notes: list[str]) -> pd.DataFrame:
    """Count a tower that is in several tables once. Monthly values beat annual ones, then the first table wins a date.

    A mean over unnamed years may overlap any other row. So either it or the dated rows are kept: whichever rests on
    more years.
    """
    if rows["table"].nunique() == 1:
        return rows
    shared = rows.groupby("site")["table"].nunique() > 1
    rows = rows[(rows["month"] > 0) == rows.groupby("site")["month"].transform("any")]
    rows = rows.assign(group=rows["table"].where(rows["year"] == 0, -1))
    rows = rows.drop_duplicates(["site", "group", "year", "month"])
    longest = rows.groupby(["site", "group"])["years"].sum().groupby("site").idxmax()
    rows = rows[pd.MultiIndex.from_frame(rows[["site", "group"]]).isin(longest.tolist())]
    if names := [sites[number].label for number in shared.index[shared]]:
        notes.append(
            f"{counted(len(names), 'tower')} in more than one table counted once: {listing(names, 5)}. Monthly values "
            "were preferred to annual ones, and for one date, those of the first table."
        )
    return rows
