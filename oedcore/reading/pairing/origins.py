"""Whether members and rows count from the same number. Where the numbers allow two readings, neither is chosen."""

from itertools import pairwise

from ...errors import listing
from .ids import Numbering, whole
from .sides import Members, Parameters


class Doubt(Exception):
    """Why a pairing is ambiguous, and the options that settle it."""


def offset_to_rows(own: Numbering, members: Members, table: Parameters) -> tuple[int | None, list[str]]:
    """Where rows have no ids but a count: what to add to a member's number for its row, or None for in order."""
    numbers, rows = [number for number in own if number is not None], len(table)
    low, high = min(numbers), max(numbers)
    is_index = table.ids is not None and whole(table.ids[0]) == 0
    from_one, from_zero = ("id-1", "id") if is_index else ("id", "id+1")
    if members.paths is None and numbers != sorted(numbers):
        by_number = from_zero if low == 0 else from_one
        raise Doubt(
            f"the members are stored out of order ({listing(members.labels or (), 4)}), and the rows have no ids. "
            f"Use --pair-by {by_number} if the rows are in the order of the members' numbers, "
            "or --pair-by position if they are in the order stored."
        )
    if low >= 1 and high == rows:
        return 0, []
    if low == 0 and high == rows - 1 and len(numbers) == rows:
        note = (
            f"The members count from 0, so {_first(own, members)} took the first row of {table.source}. "
            "If it is a control run with no row, use --pair-by id."
        )
        return 1, [note] if members.named_by_path else []
    even = len({later - earlier for earlier, later in pairwise(numbers)}) == 1 and numbers[0] == low
    if even and len(own) == len(numbers) == rows and (low > rows or high >= 2 * rows - 2):
        return None, [
            f"The members are numbered {low} to {high} and the rows of {table.source} have no ids, which is "
            "ambiguous: they were paired in order (--pair-by position confirms it)."
        ]
    ways = f"--pair-by {from_one} if member 1 has the first row, or --pair-by {from_zero} if member 0 has"
    if len(own) == rows:
        ways += ", or --pair-by position if there is a row for each member present, in order"
    raise Doubt(f"{_describe(own, members)}, and the rows have no ids. Add an id column, or use {ways}.")


def offset_to_ids(own: Numbering, theirs: Numbering, members: Members, table: Parameters) -> tuple[int, list[str]]:
    """What to add to a member's number to get its row's id."""
    numbers, ids = ({number for number in side if number is not None} for side in (own, theirs))
    fits = fitting_shifts(own, theirs)
    # Members count from 0 or 1, and so do ids: only one shift can be the other reading.
    other = {0: -1, 1: 1}.get(min(ids))
    if other is None or other not in fits:
        return 0, []
    doubt = (
        f"{_describe(own, members)}, and the rows' ids run from {min(ids)} to {max(ids)}. Use --pair-by id if equal "
        f"numbers belong together, or --pair-by id{other:+} if member {min(ids) - other} has id {min(ids)}."
    )
    if 0 in fits:
        if table.counter:
            raise Doubt(doubt)
        return 0, [f"Warning: members were paired with equal ids, but that is ambiguous: {doubt}"] if other < 0 else []
    if other < 0:
        settled = max(numbers) - 1 == max(ids)
    else:  # a file numbered 0 may be a control run, with the last run missing
        settled = len(numbers) == len(ids) and (table.counter or not members.named_by_path)
    if not settled:
        raise Doubt(doubt)
    return other, [
        f"{members.name} counts members from {min(ids) - other} and {table.source} from {min(ids)}; "
        "they were paired in that order (--pair-by id pairs equal numbers instead)."
    ]


def fitting_shifts(own: Numbering, theirs: Numbering) -> set[int]:
    """Those of -1, 0 and 1 that give every numbered member a row."""
    ids = set(theirs)
    return {shift for shift in (-1, 0, 1) if all(number is None or number + shift in ids for number in own)}


def _first(own: Numbering, members: Members) -> str:
    member = own.index(min(number for number in own if number is not None))
    return members.paths[member] if members.paths else f"member {own[member]}"


def _describe(own: Numbering, members: Members) -> str:
    numbers = sorted(number for number in own if number is not None)
    start = f"{numbers[0]} ({_first(own, members)})" if members.paths else str(numbers[0])
    text = f"the members run from {start} to {numbers[-1]}"
    if gaps := _gaps(numbers):
        text += f" without {listing(gaps, 4)}"
    if others := [label for label, number in zip(members.labels or (), own, strict=False) if number is None]:
        text += f", beside {listing(others, 4)}"
    return text


def _gaps(numbers: list[int]) -> list[str]:
    return [
        str(before + 1) if after == before + 2 else f"{before + 1} to {after - 1}"
        for before, after in pairwise(numbers)
        if after > before + 1
    ]


def gap_notes(members: Members) -> list[str]:
    """With no table to show which runs are missing, their files' numbers do."""
    if not members.named_by_path or not members.numberings:
        return []
    numbers = sorted(number for number in members.numberings[0] if number is not None)
    if (gaps := _gaps(numbers)) and numbers[-1] <= 2 * len(numbers):
        return [f"There is no output for member {listing(gaps)}."]
    return []
