"""Matching each member to its row of parameters.

Ids are used where they leave no doubt, and the order only where both sides are complete. If the numbers could count
from 0 or from 1, and the two readings pair differently, the user is asked which.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from ...errors import InputError, counted, listing
from ...notes import warning
from .ids import DECIMAL, Numbering, find_names, numberings, whole
from .sides import SHIFTS, Members, Parameters

CONTROLS = ("control", "ctl", "ctrl", "default", "base", "ref")


class Doubt(Exception):
    """Why a pairing is ambiguous, and the options that settle it."""


@dataclass(frozen=True)
class Pairing:
    rows: list[int | None]
    """The row of each member; None for a member that is left out."""
    how: str
    notes: list[str] = field(default_factory=list)


def match_rows(members: Members, table: Parameters, pair_by: str | None = None) -> Pairing:
    if pair_by == "position":
        return _by_position(members, table)
    if repeats := [key for key, count in Counter(table.ids or ()).items() if count > 1]:
        raise InputError(
            f"{table.source} lists the member {listing(map(repr, repeats))} more than once. Give each one row, "
            "or name another id column with --pair-by COLUMN."
        )
    try:
        if pair_by in SHIFTS:
            pairing = _as_told(members, table, SHIFTS[pair_by])
        elif members.labels is None:
            pairing = _without_member_ids(members, table, sure=pair_by is not None)
        else:
            pairing = _by_name(members, table) or _by_numbers(members, table)
    except Doubt as doubt:
        raise InputError(f"{_counts(members, table)}, and their pairing is ambiguous: {doubt}") from None
    return _accounted(members, table, pairing, told=pair_by is not None)


def _counts(members: Members, table: Parameters) -> str:
    word = "and" if members.count == len(table) else "but"
    return f"{members.name} has {members.count} members, {word} {table.source} has {len(table)} rows"


def _by_position(members: Members, table: Parameters) -> Pairing:
    if members.count == len(table):
        return Pairing(list(range(len(table))), "by position")
    raise InputError(f"{_counts(members, table)}. Give one row for each member; a default run needs its row too.")


def _row_numbers(table: Parameters) -> Numbering | None:
    if table.ids is None:
        return list(range(1, len(table) + 1))
    return next(iter(numberings(table.ids)), None)


def _look_up(own: Numbering, theirs: Numbering, shift: int, notes: list[str]) -> Pairing:
    row_of = {number: row for row, number in enumerate(theirs)}
    rows = [None if number is None else row_of.get(number + shift) for number in own]
    return Pairing(rows, f"by id{shift:+}" if shift else "by id", notes)


def _as_told(members: Members, table: Parameters, shift: int) -> Pairing:
    if shift == 0 and (named := _by_name(members, table)):
        return named
    options = members.numberings if members.labels else [_countings(members.count)[1]]
    theirs = _row_numbers(table)
    if not options or theirs is None:
        return Pairing([None] * members.count, "by id")
    return _look_up(options[0], theirs, shift, [])


def _without_member_ids(members: Members, table: Parameters, *, sure: bool) -> Pairing:
    in_order = _by_position(members, table)
    numbers = [number for number in _row_numbers(table) or () if number is not None]
    if len(numbers) < len(table):
        return in_order
    unbroken = max(numbers) - min(numbers) == len(numbers) - 1
    if numbers == sorted(numbers):
        note = (
            f"The ids in {table.source} have gaps and {members.name} has none to check them against, which is "
            "ambiguous: its members were taken to be those rows, in order (--pair-by position confirms it)."
        )
        return in_order if unbroken else Pairing(in_order.rows, in_order.how, [note])
    sorted_as_text = table.ids == sorted(table.ids or ())
    if not sure and (sorted_as_text or not unbroken):
        raise Doubt(
            f"the members have no ids, and the rows are out of order ({listing(table.ids or (), 4)}). Use "
            "--pair-by position if the members are in the rows' order, or --pair-by id if member n has id n."
        )
    note = f"{members.name} has no member ids, so the rows of {table.source} were put in the order of theirs."
    return Pairing([*sorted(range(len(table)), key=numbers.__getitem__)], "in the order of the rows' ids", [note])


def _by_name(members: Members, table: Parameters) -> Pairing | None:
    """Pair by text: each row's id, or file name, is looked for in the members' ids and paths."""
    best: list[int | None] = [None] * members.count
    for ids in filter(None, [table.ids, *table.texts]):
        if 2 * sum(DECIMAL.fullmatch(each) is not None for each in ids) > len(ids) and members.numberings:
            continue
        row_of = {each: row for row, each in enumerate(ids)}
        for names in filter(None, [members.labels, members.paths]):
            for rows in ([row_of.get(name) for name in names], find_names(ids, names)):
                if rows.count(None) < best.count(None):
                    best = rows
    return Pairing(best, "by name") if 2 * best.count(None) < members.count else None


def _by_numbers(members: Members, table: Parameters) -> Pairing:
    theirs = _row_numbers(table)
    only_counts = table.ids is None or (table.counter and theirs in _countings(len(table)))
    if not members.numberings and only_counts:
        if members.named_by_path:
            raise Doubt(
                f"the members have names ({listing(members.labels or (), 4)}) and the rows have none. Add a column "
                "of those names, or use --pair-by position if there is a row for each, in that order."
            )
        return _by_position(members, table)
    if not members.numberings or theirs is None:
        return Pairing([None] * members.count, "by id")
    found, doubts = [], []
    for own in members.numberings:
        try:
            if table.ids is None or (only_counts and not _fitting_shifts(own, theirs)):
                shift, notes = _offset_to_rows(own, members, table)
                found.append(_by_position(members, table) if shift is None else _in_rows(own, table, shift))
                found[-1].notes.extend(notes)
            else:
                found.append(_look_up(own, theirs, *_offset_to_ids(own, theirs, members, table)))
        except Doubt as doubt:
            doubts.append(doubt)
    complete = [pairing for pairing in found if None not in pairing.rows]
    if doubts and not complete:
        raise doubts[0]
    trusts_own_ids = not members.named_by_path and not only_counts
    if not trusts_own_ids and any(pairing.rows != complete[0].rows for pairing in complete):
        raise Doubt(
            "each member carries two numbers, which pair differently. Add a column of the files' names, "
            f"or use --pair-by id to go by {listing(members.numberings[0], 4)}."
        )
    return (complete or found)[0]


def _countings(rows: int) -> list[Numbering]:
    return [list(range(first, first + rows)) for first in (0, 1)]


def _in_rows(own: Numbering, table: Parameters, shift: int) -> Pairing:
    rows = _look_up(own, _countings(len(table))[1], shift, []).rows
    return Pairing(rows, f"by number, with member {1 - shift} in the first row")


def _accounted(members: Members, table: Parameters, pairing: Pairing, *, told: bool) -> Pairing:
    """Add notes on rows with no member. Refuse a member with no row, unless it is a control run or `told`."""
    labels = members.paths or members.labels or [str(number + 1) for number in range(members.count)]
    lost = [member for member, row in enumerate(pairing.rows) if row is None]
    notes = list(pairing.notes)
    if lost:
        names = listing(labels[member] for member in lost)
        if 2 * len(lost) >= members.count and (not told or members.count - len(lost) < 2):
            raise InputError(
                f"{_counts(members, table)}, and no row for member {names}: its ids are "
                f"{listing(table.ids or ['its row numbers'], 4)}. Correct them, name the id column with "
                "--pair-by COLUMN, or pair in order with --pair-by position."
            )
        if not told and not all(_stands_apart(members, member) for member in lost):
            raise InputError(
                f"{_counts(members, table)}, and no row for member {names}. Add the rows, or use --pair-by id to "
                "leave such members out. If the two sides count from different numbers, use --pair-by id+1 or id-1."
            )
        notes.append(f"Left out {counted(len(lost), 'run')} with no row in {table.source}: {names}.")
    if spare := sorted(set(range(len(table))) - set(pairing.rows)):
        ids = listing(table.ids[row] if table.ids else row + 1 for row in spare)
        notes.append(f"{_counts(members, table)}: {counted(len(spare), 'row')} with no output ({ids}) went unused.")
    return Pairing(pairing.rows, pairing.how, notes)


def _stands_apart(members: Members, member: int) -> bool:
    """Whether this is a file of its own that is numbered 0, or named unlike the others, as a control run is."""
    if members.paths is None:
        return False
    if members.numberings:
        return members.numberings[0][member] in (0, None)
    return any(word in members.paths[member].lower() for word in CONTROLS)


def _offset_to_rows(own: Numbering, members: Members, table: Parameters) -> tuple[int | None, list[str]]:
    """For rows without ids: what to add to a member's number to get its row number. None pairs them in order."""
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


def _offset_to_ids(own: Numbering, theirs: Numbering, members: Members, table: Parameters) -> tuple[int, list[str]]:
    """What to add to a member's number to get its row's id."""
    numbers, ids = ({number for number in side if number is not None} for side in (own, theirs))
    fits = _fitting_shifts(own, theirs)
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
        return 0, [warning(f"members were paired with equal ids, but that is ambiguous: {doubt}")] if other < 0 else []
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


def _fitting_shifts(own: Numbering, theirs: Numbering) -> set[int]:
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
    """A note on the runs that are missing from the files' numbering, for an ensemble with no table to check."""
    if not members.named_by_path or not members.numberings:
        return []
    numbers = sorted(number for number in members.numberings[0] if number is not None)
    if (gaps := _gaps(numbers)) and numbers[-1] <= 2 * len(numbers):
        return [f"There is no output for member {listing(gaps)}."]
    return []
