"""A table with a row for each member: which columns are ids, and which are numbers."""

import re
from collections import Counter

import numpy as np
import xarray as xr

from ... import limits
from ...common import Floats
from ...errors import InputError, listing
from ..blobs import Blob, PathLike
from ..decoding.axes import NAMES
from ..decoding.values import decoded
from ..tables.cells import Row
from ..tables.reader import BRACKETED, UNIT, Table, is_missing, looks_numeric, read_table, split_units
from .from_netcdf import refuse_repeats
from .ids import COUNTER_NAME, heading, is_id_name, whole
from .sides import WAYS, Members, Parameters

CHOSEN, DIMENSION, MEMBER, NAMED, GUESSED, INFERRED, OLD_COUNT, COUNT, REPEATING = range(9)
"""Reasons to take a column as the id, the best first. OLD_COUNT is an index of rows that were later re-sorted."""


def from_table(source: PathLike | Blob, members: Members, id_column: str | None = None) -> Parameters:
    above: list[Row] = []

    def find_header(rows: list[Row]) -> tuple[list[str], int] | None:
        found = _find_header(rows)
        if found and found[1]:
            above.append(rows[found[1] - 1])
        return found

    table = read_table(
        source, find_header, "rows of numbers; it needs a row for each member and a column for each parameter"
    )
    limits.check(len(table.columns), limits.PARAMETERS, f"Columns in {table.name}", "Give a row for each member.")
    notes = list(table.notes)
    if table.columns[0] == "column 1":
        notes.append(f"{table.name} has no header row, so its columns are named by position.")
    names = [name or f"column {index + 1}" for index, name in enumerate(table.columns)]
    refuse_repeats(table.name, names)
    id_column = chosen_column(table.name, id_column, names)
    claims = _claims(table, names, members, id_column)
    columns: dict[str, Floats] = {}
    texts = []
    for index, name in enumerate(names):
        cells = table.text(index)
        if all(map(is_missing, cells)):
            if table.columns[index] and not is_id_name(name):
                columns[name] = np.full(len(cells), np.nan)  # kept, so that whoever asks for it can say what is wrong
            continue
        is_text = _is_text(cells)
        if is_text and id_column is None and len(set(cells)) == len(cells):
            texts.append(cells)
        if index in claims and (claims[index] <= DIMENSION or is_id_name(table.columns[index])):
            continue
        if is_text:
            notes.append(f"{table.name}: the column {name!r} holds text, so it is not a parameter.")
        elif index in claims:
            notes.append(
                f"{table.name}: the column {name!r} counts the rows, so it was taken as an id, not a parameter."
            )
        else:
            columns[name] = decoded(xr.Variable("member", table.numbers(index)))
    if not columns:
        raise InputError(f"{table.name} has no column of parameter values, only: {listing(names)}. Add them.")
    units = _units(table, names, above)
    if not claims:
        return Parameters(table.name, columns, None, notes, units, texts=texts)
    best = min(claims, key=claims.__getitem__)
    return Parameters(table.name, columns, table.text(best), notes, units, claims[best] in (OLD_COUNT, COUNT), texts)


def chosen_column(source: str, pair_by: str | None, names: list[str]) -> str | None:
    """The column that `pair_by` names, if it is not just a way of pairing."""
    if pair_by is None or pair_by in names:
        return pair_by
    if pair_by not in WAYS:
        raise InputError(
            f"--pair-by {pair_by}: {source} has no such column. Give {listing(WAYS)}, or one of: {listing(names, 20)}."
        )
    return None


def _is_text(cells: list[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, present)) <= len(present)


def _claims(table: Table, names: list[str], members: Members, id_column: str | None) -> dict[int, int]:
    """The index of each id column, with its reason (see `CHOSEN`). The best of them pairs the rows."""
    claims = {}
    for index, name in enumerate(names):
        claim = CHOSEN if name == id_column else _claim(table, index, members)
        if claim is not None and not all(map(is_missing, table.text(index))):
            claims[index] = claim
    ranks = list(claims.values())
    if ranks.count(INFERRED) > 1 or min(ranks, default=NAMED) < NAMED:  # whole-numbered parameters, after all
        claims = {index: claim for index, claim in claims.items() if claim != INFERRED}
    rivals = [index for index, claim in claims.items() if claim == min(claims.values())]
    for other in rivals[1:]:
        ours, theirs = table.text(rivals[0]), table.text(other)
        if ours != theirs and sorted(ours) == sorted(theirs) and claims[other] != REPEATING:
            raise InputError(
                f"It is ambiguous whether {names[rivals[0]]!r} or {names[other]!r} holds the members' ids in "
                f"{table.name}. Name the column with --pair-by."
            )
    return claims


def _claim(table: Table, index: int, members: Members) -> int | None:
    name, cells = table.columns[index], table.text(index)
    numbers = [number for number in map(whole, cells) if number is not None]
    all_whole, distinct, is_text = len(numbers) == len(cells), len(set(cells)) == len(cells), _is_text(cells)
    is_count = re.fullmatch(COUNTER_NAME, heading(name)) is not None
    after_dimension = members.dimension is not None and heading(name) == heading(members.dimension)
    if after_dimension and not is_count and distinct and (all_whole or is_text):
        return DIMENSION
    if is_id_name(name) and (name or all_whole or is_text):
        if not distinct:
            return REPEATING
        if re.fullmatch(NAMES["member"], heading(name)):
            return MEMBER
        if is_count:
            return COUNT if numbers in ([*range(len(cells))], [*range(1, len(cells) + 1)]) else OLD_COUNT
        return NAMED
    if distinct and is_text:
        return GUESSED if index == 0 else None
    if not distinct or not all_whole or len(cells) <= 4:
        return None
    if min(numbers) in (0, 1) and max(numbers) - min(numbers) == len(cells) - 1:
        return GUESSED if all(cell.isdecimal() for cell in cells) else INFERRED
    return INFERRED if _like_members(set(numbers), members, first=index == 0) else None


def _like_members(numbers: set[int], members: Members, *, first: bool) -> bool:
    """Whether these are the members' own numbers, but for a few that failed or have no row."""
    for numbering in members.numberings:
        own = {number for number in numbering if number is not None}
        nested = own <= numbers or numbers <= own or (first and min(numbers) in (0, 1))
        if nested and len(own & numbers) >= 0.75 * max(len(own), len(numbers)):
            return True
    return False


def _units(table: Table, names: list[str], above: list[Row]) -> dict[str, str]:
    """From a row of units under the header, or from brackets in a heading."""
    units = {name: unit for name in names if (unit := split_units(name)[1])}
    for row in above:
        if len(row.cells) == len(names) and row.line < table.rows[0].line and not set(row.cells) & set(names):
            for name, cell in zip(names, row.cells, strict=True):
                if cell and not (is_missing(cell) and name in units):
                    units[name] = cell[1:-1] if BRACKETED.fullmatch(cell) else cell
    return units


def _is_unit(cell: str) -> bool:
    return bool(BRACKETED.fullmatch(cell) or (UNIT.fullmatch(cell) and not BRACKETED.search(cell)))


def _find_header(rows: list[Row]) -> tuple[list[str], int] | None:
    """The values start at the first full row of numbers; the header is the first full row of names just above."""

    def count(row: Row) -> int:
        return sum(map(looks_numeric, row.cells))

    counts = Counter(count(row) for row in rows[:200] if count(row))
    if not counts:
        return None
    usual = max(counts, key=lambda numbers: (counts[numbers], numbers))
    start = next(
        i for i, row in enumerate(rows) if count(row) and count(row) + sum(map(is_missing, row.cells)) >= usual
    )
    first = rows[start].cells
    width = max(index for index, cell in enumerate(first) if cell) + 1
    top = start
    while top and count(rows[top - 1]) and len(rows[top - 1].cells) == len(first):
        top -= 1  # a row of values with a bad cell is not a header
    start = top if top or start == 1 else start
    header = None
    for row in reversed(rows[:start]):
        cells = row.cells[1:] if row.cells[0] == "#" and len(row.cells) > len(first) else row.cells
        if sum(map(bool, cells)) < max(sum(map(bool, first)) - 1, min(width, 2)) or (
            header and len(cells) != len(header)
        ):
            break
        header = cells
        if 2 * sum(map(_is_unit, cells)) < len(cells):
            break  # names, not a row of units
    if header is None:
        return [f"column {number}" for number in range(1, len(first) + 1)], start
    if header[0].startswith("#") and header[0] != "#":
        header = [header[0].lstrip("# "), *header[1:]]
    return ([""] if len(header) == width - 1 and header[-1] else []) + header, start  # R leaves its row names unheaded
