"""Which tower each row of a table of observations belongs to, and where that stands."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from ...common import Ints, Mask
from ...errors import InputError, listing
from ...geometry import wrap_longitude
from ...notes import Kind, Level, Note, warning
from ..tables.cells import Row
from ..tables.place_columns import name_column
from ..tables.places import Places, clean_name
from ..tables.positions import FAULTS_SHOWN, read_positions
from ..tables.reader import Table, is_missing, merged_rows
from .columns import has_positions
from .downloads import SITE, site_in

SAME_PLACE, SAME_POINT = 0.1, 1e-3
"""In degrees: how far apart two positions of one tower may be, if they share a name and if one has none."""


@dataclass(frozen=True)
class Site:
    name: str
    """Empty if the table gives none."""
    lat: float = np.nan
    lon: float = np.nan

    @property
    def key(self) -> str:
        return re.sub(r"[\s_‐-―-]+", "-", self.name.casefold())

    @property
    def placed(self) -> bool:
        return not np.isnan(self.lat)

    @property
    def label(self) -> str:
        return self.name or (f"{self.lat:g}, {self.lon:g}" if self.placed else "unnamed")

    def degrees_from(self, other: "Site") -> float:
        return max(abs(self.lat - other.lat), abs((self.lon - other.lon + 180) % 360 - 180))


def read_sites(table: Table, skip: set[int], remarks: list[str]) -> tuple[list[Site], Ints]:
    """The table's towers, and each row's. `skip` are the columns that say nothing of where."""
    columns = [index for index in range(len(table.columns)) if index not in skip]
    numbers: dict[tuple[str, ...], int] = {}
    texts = list(zip(*(table.text(index) for index in columns), strict=True)) or [()] * len(table.rows)
    of_row = np.array([numbers.setdefault(cells, len(numbers)) for cells in texts])
    firsts = np.unique(of_row, return_index=True)[1]
    rows = [Row(table.rows[first].line, list(cells)) for first, cells in zip(firsts, numbers, strict=True)]
    distinct = replace(table, columns=[table.columns[index] for index in columns], rows=rows)
    written, blank = _written_sites(distinct)
    names = [written[number].name for number in of_row]
    if (above := merged_rows(names, blank[of_row])) is not None:
        remarks.append("rows with no name and no position were taken to be of the tower above, as under merged cells.")
        of_row = of_row[above]
    sites, of_written = _distinct(written, remarks)
    return sites, of_written[of_row]


def _written_sites(table: Table) -> tuple[list[Site], np.ndarray]:
    """Each row's name and position, and whether it gives neither."""
    column, placed = name_column(table, repeats=True), has_positions(table.columns)
    if column is not None:
        names = ["" if is_missing(cell) else clean_name(cell) for cell in table.text(column)]
    else:
        names = [site_in(table.name) or ("" if placed else PurePosixPath(table.name).stem)] * len(table.rows)
    if not placed:
        return [Site(name) for name in names], np.array([not name for name in names])
    positions = read_positions(table)
    table.notes.extend(positions.notes)
    table.notes.extend(warning(str(fault), Kind.SITES) for fault in list(positions.faults.values())[:FAULTS_SHOWN])
    sites = list(map(Site, names, positions.lat.tolist(), wrap_longitude(positions.lon).tolist()))
    if column is None and len({(site.lat, site.lon) for site in sites if site.placed}) > 1:
        sites = [replace(site, name="") for site in sites]  # the file is named after only one of them
    blank = [not (site.name or site.placed or index in positions.faults) for index, site in enumerate(sites)]
    return sites, np.array(blank)


def _distinct(written: list[Site], remarks: list[str]) -> tuple[list[Site], Ints]:
    """One site for each name, unless its positions are far apart; and one for each position that has no name."""
    sites: list[Site] = []
    by_name: dict[object, list[int]] = {}
    numbers = []
    for site in written:
        alike = by_name.setdefault(site.key or (site.placed and (site.lat, site.lon)), [])
        number = next((each for each in alike if not site.degrees_from(sites[each]) > SAME_PLACE), len(sites))
        if number == len(sites):
            alike.append(number)
            sites.append(site)
        elif not sites[number].placed:
            sites[number] = site
        numbers.append(number)
    if split := [sites[alike[0]].name for alike in by_name.values() if len(alike) > 1]:
        text = f"one name stands at places far apart, which count as separate towers: {listing(split)}."
        remarks.append(Note(text, level=Level.WARNING))
    named = [site for site in sites if site.name and site.placed]
    at_point = Counter((site.lat, site.lon) for site in named)
    if together := [site.name for site in named if at_point[site.lat, site.lon] > 1]:
        remarks.append(f"names that share a position count as separate towers: {listing(together, 6)}.")
    return sites, np.array(numbers)


class Towers:
    """The towers of all the tables, each once."""

    def __init__(self) -> None:
        self.sites: list[Site] = []
        self._by_name: dict[str, list[int]] = {}

    def add(self, sites: list[Site]) -> Ints:
        """The number of each of one table's towers. One that an earlier table has keeps its number."""
        earlier = list(self.sites)
        points = np.array([(site.lat, site.lon) for site in earlier]).reshape(-1, 2)
        numbers: list[int] = []
        for site in sites:
            same = [each for each in self._by_name.get(site.key, []) if site.name and _is_same(site, self.sites[each])]
            near = np.flatnonzero((np.abs(points - (site.lat, site.lon)) <= SAME_POINT).all(axis=1))
            same += [each for each in near.tolist() if not (site.name and earlier[each].name)]
            number = next((each for each in same if each < len(earlier) and each not in numbers), len(self.sites))
            if number == len(self.sites):
                self.sites.append(site)
            kept = self.sites[number]
            self.sites[number] = replace(kept if kept.placed else site, name=kept.name or site.name)
            self._by_name.setdefault(site.key, []).append(number)
            numbers.append(number)
        return np.array(numbers)

    def place(self, lists: Sequence[Places]) -> None:
        """Give each tower with no position that of its name in the first of these lists to have it."""
        known: dict[str, list[Site]] = {}
        for places in reversed(lists):
            named: dict[str, list[Site]] = {}
            for site in map(Site, places.names, places.lat.tolist(), places.lon.tolist()):
                for key in _keys(site):
                    named.setdefault(key, []).append(site)
            known |= named
        for number, site in enumerate(self.sites):
            if not site.placed and (found := known.get(site.key)):
                if any(each.degrees_from(found[0]) > SAME_PLACE for each in found):
                    raise InputError(f"The list of existing towers has {site.name} at two places. Keep one.")
                self.sites[number] = replace(found[0], name=site.name)


def listed_again(places: Places, names: Iterable[str], lat: Iterable[float], lon: Iterable[float]) -> Mask:
    """Which of these places are among the towers given: by name, or else by standing at the very same position."""
    listed = list(map(Site, places.names, places.lat.tolist(), places.lon.tolist()))
    rows: dict[str, list[int]] = {}
    for row, site in enumerate(listed):
        for key in _keys(site):
            rows.setdefault(key, []).append(row)
    again, unlisted = np.zeros(len(listed), dtype=bool), []
    for tower in map(Site, names, lat, lon):
        named = [row for row in rows.get(tower.key, ()) if _is_same(tower, listed[row])]
        again[named] = True
        if not named:
            unlisted.append(tower)
    for tower in unlisted:
        apart = np.maximum(np.abs(places.lat - tower.lat), np.abs((places.lon - tower.lon + 180) % 360 - 180))
        again[np.flatnonzero(~again & (apart < 1e-5))[:1]] = True
    return again


def _keys(site: Site) -> set[str]:
    """What a listed site is known by: its name, and any id in it, as in "Harvard Forest (US-Ha1)"."""
    return {site.key, Site(site_in(site.name) or site.name).key}


def _is_same(site: Site, other: Site) -> bool:
    """Whether two sites of one name are one tower: they are close together, or the name is a FLUXNET id."""
    return re.fullmatch(SITE, site.name) is not None or not site.degrees_from(other) > SAME_PLACE
