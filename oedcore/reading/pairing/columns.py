"""A table with a row for each member: which columns are ids, and which are numbers."""

import re
from collections import Counter

import xarray as xr

from ... import limits
from ...common import Floats
from ...errors import InputError, listing
from ..blobs import Blob, PathLike
from ..decoding.layout import NAMES
from ..decoding.values import decoded
from ..tables.cells import Row
from ..tables.table import Table, is_missing, looks_numeric, read_table
from .arrays import refuse_repeats
from .ids import COUNTER_NAME, heading, is_id_name, whole
from .sides import Members, Parameters

UNIT = re.compile(r"[(\[].*[)\]]|[-1%]|[^(\[]*([/^]|[a-z]-\d)[^(\[]*|k?[mg]|[sK]|°?C|days?|years?|unitless|none")
CHOSEN, MEMBER, NAMED, GUESSED, REPEATING = range(5)
"""How good a column's claim to be the id is, the best first."""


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
    if id_column is not None and id_column not in names:
        raise unknown_column(table.name, id_column, names)
    columns: dict[str, Floats] = {}
    claims: list[tuple[int, int]] = []
    texts = []
    for index, name in enumerate(names):
        cells = table.text(index)
        present = [cell for cell in cells if not is_missing(cell)]
        is_text = 2 * sum(map(looks_numeric, present)) <= len(present)
        claim = CHOSEN if name == id_column else _claim(table, index, members, is_text)
        if not present:
            if table.columns[index]:
                notes.append(f"{table.name}: the column {name!r} is empty.")
            continue
        if claim is not None:
            claims.append((claim, index))
        if is_text and id_column is None and len(set(cells)) == len(cells):
            texts.append(cells)
        if claim == CHOSEN or (claim is not None and is_id_name(table.columns[index])):
            continue
        if is_text:
            notes.append(f"{table.name}: the column {name!r} holds text, so it is not a parameter.")
        elif claim is not None:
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
    claim, index = min(claims)
    counter = claim != CHOSEN and re.fullmatch(COUNTER_NAME, heading(table.columns[index])) is not None
    return Parameters(table.name, columns, table.text(index), notes, units, counter, texts)


def unknown_column(source: str, column: str, names: list[str]) -> InputError:
    return InputError(
        f"--pair-by {column}: {source} has no such column. "
        f"Give position, id, id+1, id-1, or one of: {listing(names, 20)}."
    )


def _claim(table: Table, index: int, members: Members, is_text: bool) -> int | None:
    name, cells = table.columns[index], table.text(index)
    numbers = [number for number in map(whole, cells) if number is not None]
    all_whole, distinct = len(numbers) == len(cells), len(set(cells)) == len(cells)
    after_dimension = members.dimension is not None and heading(name) == heading(members.dimension)
    if after_dimension and distinct and (all_whole or is_text):
        return MEMBER
    if is_id_name(name) and (name or all_whole or is_text):
        if not distinct:
            return REPEATING
        if re.fullmatch(NAMES["member"], heading(name)):
            return MEMBER
        return GUESSED if re.fullmatch(COUNTER_NAME, heading(name)) else NAMED
    if not distinct:
        return None
    if is_text:
        return GUESSED if index == 0 else None
    if not all_whole or len(cells) <= 4 or min(numbers) < 0:
        return None
    counts = min(numbers) <= 1 and max(numbers) - min(numbers) == len(cells) - 1
    counts_with_gaps = index == 0 and max(numbers) <= 1.25 * max(len(cells), members.count) + 1
    as_members = any(len(set(own) & set(numbers)) >= 0.9 * max(len(own), len(cells)) for own in members.numberings)
    return GUESSED if counts or counts_with_gaps or as_members else None


def _units(table: Table, names: list[str], above: list[Row]) -> dict[str, str]:
    """From a row of units under the header, or from brackets in a heading."""
    units = {name: match[1] for name in names if (match := re.search(r"[(\[](.+)[)\]]\s*$", name))}
    for row in above:
        if len(row.cells) == len(names) and row.line < table.rows[0].line and not set(row.cells) & set(names):
            units |= {name: cell.strip("()[]") for name, cell in zip(names, row.cells, strict=True) if cell}
    return units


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
        if 2 * sum(UNIT.fullmatch(cell) is not None for cell in cells) < len(cells):
            break  # names, not a row of units
    if header is None:
        return [f"column {number}" for number in range(1, len(first) + 1)], start
    if header[0].startswith("#") and header[0] != "#":
        header = [header[0].lstrip("# "), *header[1:]]
    return ([""] if len(header) == width - 1 and header[-1] else []) + header, start  # R leaves its row names unheaded
