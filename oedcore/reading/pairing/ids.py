"""What names a member: the headings of id columns, and the numbers and words within ids and paths."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from ..decoding.axes import NAMES
from ..finding.names import DIGITS
from ..tables.reader import plain

Numbering = list[int | None]
"""A number for each label; None for one that is named unlike the rest, such as `default` among `run1`, `run2`."""

COUNTER_NAME = r"index|no|row|unnamed_0|level_0|"
ID_NAME = re.compile(rf"{NAMES['member']}|(member|ens|ensemble|run|sample|case|sim)_no|(\w+_)?id|{COUNTER_NAME}")
DECIMAL = re.compile(r"-?[0-9]{1,18}([.,][0-9]{0,30})?([eEdD][+-]?[0-9]{1,2})?")
MEMBER_WORD = re.compile(r"(mem|member|ens|ensemble|run|inst|sample|real|realization|(?<![a-z])[rgme])[-_.]?$")


def heading(name: str) -> str:
    return plain(name).replace(" ", "_")


def is_id_name(name: str) -> bool:
    return ID_NAME.fullmatch(heading(name)) is not None and (plain(name) != "" or name in ("", "#"))


def whole(label: str) -> int | None:
    """7 from `007`, `7.0` or `7.000e+00`."""
    if not DECIMAL.fullmatch(label):
        return None
    value = Decimal(label.lower().replace(",", ".").replace("d", "e"))
    return int(value) if value == value.to_integral_value() else None


def numberings(labels: Sequence[str]) -> list[Numbering]:
    """The likeliest ways to number these labels, each with no repeats. Usually there is one, or none."""
    if 2 * sum(DECIMAL.fullmatch(label) is not None for label in labels) > len(labels):
        numbers = [whole(label) for label in labels]
        found = [number for number in numbers if number is not None]
        return [numbers] if 2 * len(set(found)) > len(labels) and len(set(found)) == len(found) else []
    shapes = [DIGITS.sub("#", label) for label in labels]
    usual, count = Counter(shapes).most_common(1)[0]
    if 2 * count > len(labels) and "#" in usual:
        # A label with fewer numbers lacks the member's: those of default.clm2.h0 are not its id.
        as_many = [shape.count("#") == usual.count("#") for shape in shapes]
        return _numbered(labels, as_many) or _numbered(labels, [shape == usual for shape in shapes])
    return _numbered(labels, [True] * len(labels))


def _numbered(labels: Sequence[str], used: list[bool]) -> list[Numbering]:
    """A numbering for each run of digits that differs in every used label. Small numbers beat job ids."""
    runs = [list(DIGITS.finditer(label)) for label, use in zip(labels, used, strict=True) if use]
    ranked: dict[tuple[bool, bool], list[Numbering]] = {}
    for column in zip(*runs, strict=False):
        numbers = [int(match[0]) for match in column]
        if len(set(numbers)) < len(numbers):
            continue
        counts = max(numbers) <= 2 * len(numbers) + 2
        announced = MEMBER_WORD.search(column[0].string[: column[0].start()].lower()) is not None
        remaining = iter(numbers)
        numbering: Numbering = [next(remaining) if use else None for use in used]
        if numbering not in ranked.setdefault((counts, announced), []):
            ranked[counts, announced].append(numbering)
    return ranked[max(ranked)] if ranked else []


def labels_from_names(names: Sequence[str]) -> list[str]:
    """What differs between the names of members: run_007.nc gives 007."""
    groups = [DIGITS.findall(name) for name in names]
    if len({len(group) for group in groups}) == 1:
        for column in zip(*groups, strict=True):
            if len(set(map(int, column))) == len(names):
                return list(column)
    stems = [name.rsplit(".", 1)[0] for name in names]
    return stems if len(set(stems)) == len(stems) else list(names)


def lettered(labels: Sequence[str]) -> Numbering | None:
    """1, 2, 3 for run_a, run_b, run_c."""
    parts = without_shared([words(label) for label in labels])
    if not all(len(part) == 1 and re.fullmatch("[a-zA-Z]", part[0]) for part in parts):
        return None
    numbers: Numbering = [ord(part[0].lower()) - ord("a") + 1 for part in parts]
    return numbers if set(numbers) == set(range(1, len(labels) + 1)) else None


def words(text: str) -> tuple[str, ...]:
    """The words and numbers in a text, without separators or leading zeros: run_007 and run7 give the same."""
    return tuple(part.lstrip("0") or "0" for part in re.findall(r"[0-9]+|[^\W\d_]+", text))


def without_shared(rows: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Cut off the start and the end that all have in common."""
    for _ in range(2):
        shared = 0
        while all(len(row) > shared + 1 and row[shared] == rows[0][shared] for row in rows):
            shared += 1
        rows = [row[shared:][::-1] for row in rows]
    return rows


def find_names(ids: Sequence[str], paths: Sequence[str]) -> list[int | None]:
    """For each path, the index of the longest id that it contains; None if there is none, or no single one."""
    full = [words(each) for each in ids]
    found = _find_words(full, paths)
    short = without_shared(full)
    if None in found and not any(len(each) == 1 and each[0].isdigit() for each in short):
        return min(found, _find_words(short, paths), key=lambda rows: rows.count(None))
    return found


def _find_words(ids: list[tuple[str, ...]], paths: Sequence[str]) -> list[int | None]:
    repeats = Counter(ids)
    row_of = {each: row for row, each in enumerate(ids) if each and repeats[each] == 1}
    lengths = sorted({len(each) for each in row_of}, reverse=True)
    found: list[int | None] = []
    for path in map(words, paths):
        rows: set[int] = set()
        for length in lengths:
            spans = (path[start : start + length] for start in range(len(path) - length + 1))
            if rows := {row_of[span] for span in spans if span in row_of}:
                break
        found.append(rows.pop() if len(rows) == 1 else None)
    taken = Counter(found)
    return [row if taken[row] == 1 else None for row in found]
