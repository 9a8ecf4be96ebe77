"""BADM, the long layout of AmeriFlux, FLUXNET and ICOS: a row for each site, group and variable."""

from collections import defaultdict
from dataclasses import replace

from ...errors import InputError, listing
from .cells import Row
from .place_columns import LATITUDE, LONGITUDE, SEARCHED_ROWS, candidates
from .reader import Table, is_missing, plain

VALUE = ("datavalue", "data value", "value")
LAT, LON, END = "LOCATION_LAT", "LOCATION_LONG", "FLUX_MEASUREMENTS_DATE_END"
Group = dict[str, str]
"""The values that belong together, by variable."""


def is_badm(headings: list[str]) -> bool:
    names = {plain(heading) for heading in headings}
    if candidates(headings, LATITUDE) and candidates(headings, LONGITUDE):
        return False
    return {"site id", "variable"} <= names and not names.isdisjoint(VALUE)


def find_header(rows: list[Row]) -> tuple[list[str], int] | None:
    return next(((row.cells, index + 1) for index, row in enumerate(rows[:SEARCHED_ROWS]) if is_badm(row.cells)), None)


def one_row_each(table: Table) -> Table:
    """A row for each site: its latest position and, if all its flux measurements have ended, the last end."""
    sites, lines = _groups(table)
    rows, moved = [], []
    for site, groups in sites.items():
        located = [group for group in groups if LAT in group and LON in group]
        if not located:  # the two may have been given group numbers of their own
            located = [{name: group[name] for group in groups for name in (LAT, LON) if name in group}]
        latest = max(reversed(located), key=lambda group: group.get("LOCATION_DATE_START", ""))
        if len({(group.get(LAT), group.get(LON)) for group in located}) > 1:
            moved.append(site)
        ends = [group.get(END, "") for group in groups if any(name.startswith("FLUX_MEASUREMENTS") for name in group)]
        end = max(ends) if ends and all(ends) else ""
        rows.append(Row(lines[site], [site, latest.get(LAT, ""), latest.get(LON, ""), end]))
    if not any(row.cells[1] for row in rows):
        raise InputError(f"{table.name} is a BADM table with no {LAT} and {LON}. Give the one with the LOCATION group.")
    notes = list(table.notes)
    if moved:
        notes.append(f"{table.name} has more than one position for {listing(moved)}; the latest was used.")
    columns = ["SITE_ID", LAT, LON]
    if any(name.startswith("FLUX_MEASUREMENTS") for groups in sites.values() for group in groups for name in group):
        columns.append(END)
    rows = [Row(row.line, row.cells[: len(columns)]) for row in rows]
    return replace(table, columns=columns, rows=rows, notes=notes, remarks=())


def _groups(table: Table) -> tuple[dict[str, list[Group]], dict[str, int]]:
    """Each site's groups, and the line that gives its latitude."""
    site, variable, value = (table.find(names) or 0 for names in (["site id"], ["variable"], VALUE))
    number = table.find(["group id"])
    found: dict[str, dict[tuple[str, str], list[Group]]] = defaultdict(dict)
    lines: dict[str, int] = {}
    for line, cells in table.rows:
        name, numbered = cells[variable].upper(), found[cells[site]]
        if name == LAT or cells[site] not in lines:
            lines[cells[site]] = line
        if is_missing(cells[value]) or cells[value] == "-9999":
            continue
        groups = numbered.setdefault((name.partition("_")[0], "" if number is None else cells[number]), [{}])
        if name in groups[-1]:
            groups.append({})
        groups[-1][name] = cells[value]
    return {name: [group for groups in each.values() for group in groups] for name, each in found.items()}, lines
