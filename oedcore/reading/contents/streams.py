"""Which of the files that hold the variable make up the ensemble, and which only lie beside it."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, counted, listing
from ..decoding.variables import NoOutputError
from ..finding.names import ASIDE, DIGITS, shape_of, stream_of, words_of
from .survey import OutputFile, UnreadFile, check_alike, difference, passed_over

SEEM_SPARE = "that seem to be summaries, spin-ups or copies"
PACES = {"sub-daily": 0.9, "daily": 1.5, "weekly": 25, "monthly": 45, "seasonal": 300, "yearly": np.inf}
"""The longest step, in days, that goes by each name."""


@dataclass(frozen=True)
class FileKind:
    """Files of one kind can be members, or periods, of one ensemble."""

    template: int
    """The `id` of their shared header."""
    stream: str
    pace: str | None


def choose_stream(entries: list[OutputFile]) -> tuple[list[OutputFile], list[str]]:
    """Choose the files of the ensemble, and say in notes which others were passed over."""
    below = _versions_below(entries)
    series = defaultdict(list)
    for entry in entries:
        if entry not in below:
            series[shape_of(entry.name)].append(entry)
    aside = _set_aside(list(series.values())) | below
    kinds: dict[FileKind, list[OutputFile]] = defaultdict(list)
    for alike in series.values():
        if alike[0] not in aside:
            template = Counter(id(entry.template) for entry in alike).most_common(1)[0][0]
            kinds[FileKind(template, stream_of(alike[0].name), _pace(alike))] += alike
    best = _best(kinds)
    chosen = kinds.pop(best)
    for kind in [kind for kind in kinds if kind == FileKind(best.template, best.stream, None)]:
        if len({shape_of(entry.name) for entry in kinds[kind]}) == len(kinds[kind]):  # runs that stopped after a step
            chosen += kinds.pop(kind)
    usual = next(entry for entry in chosen if id(entry.template) == best.template)
    check_alike(usual, chosen)
    notes = []
    if aside:
        notes.append(passed_over([entry.name for entry in entries if entry in aside], SEEM_SPARE))
    if kinds:
        others = [_describe(kind, files) for kind, files in kinds.items()]
        notes.append(
            f"Read {_describe(best, chosen)}. {usual.template.layout.variable} is also in {listing(others, 4)}, "
            "with another stream, time step, grid or units; to read those instead, name them with a pattern."
        )
    wanted = set(chosen)
    return [entry for entry in entries if entry in wanted], notes


def _describe(kind: FileKind, files: list[OutputFile]) -> str:
    if len(files) == 1:
        return files[0].name
    return f"{counted(len(files), ' '.join(filter(None, [kind.pace, 'file'])))} such as {files[0].name}"


def _pace(alike: list[OutputFile]) -> str | None:
    dated = [instants for entry in alike if (instants := entry.time.instants) is not None]
    if not dated:
        return "undated"
    longest = max(dated, key=len)
    instants = longest if len(longest) > 1 else np.concatenate(dated)
    steps = np.diff(np.unique(instants.round(2)))
    if len(steps) == 0:
        return None
    return next(name for name, days in PACES.items() if np.quantile(steps, 0.25, method="lower") < days)


def _set_aside(series: list[list[OutputFile]]) -> set[OutputFile]:
    """Series whose names have a word such as `mean` or `spinup`, where the members' names do not."""
    words = [words_of(alike[0].name) for alike in series]
    shared = set.intersection(*words) | {"ens", "ensemble", "all", "nc"}
    marked = [any(ASIDE.fullmatch(word) for word in each - shared) for each in words]
    plain = [entry for alike, mark in zip(series, marked, strict=True) if not mark for entry in alike]
    members = _members(plain) if plain else 0
    if members < 2:
        return set()
    # Members with names, not numbers, may be called after parameters such as leaf_mean or old_growth.
    named = _has_names(plain) and plain[0].members == 1
    numbers, starts = set().union(*map(_numbers, plain)), set(map(_start, plain))
    aside = set()
    for alike, each, mark in zip(series, words, marked, strict=True):
        if not mark or (named and not all(ASIDE.fullmatch(word) for word in each - shared)):
            continue
        adds_members = len(alike) > 1 and all(_numbers(entry) - numbers and _start(entry) in starts for entry in alike)
        if not adds_members and _members(alike) <= 2 * members:
            aside.update(alike)
    return aside


def _numbers(entry: OutputFile) -> set[int]:
    return set(map(int, DIGITS.findall(entry.name)))


def _has_names(entries: list[OutputFile]) -> bool:
    """Whether these files are told apart by words, not by numbers."""
    shapes = Counter(shape_of(entry.name) for entry in entries)
    return len(shapes) > 3 and 2 * max(shapes.values()) < len(entries)


def _versions_below(entries: list[OutputFile]) -> set[OutputFile]:
    """Find the files in subfolders that repeat an ensemble in the top folder, and add no members or periods."""
    top = [entry for entry in entries if "/" not in entry.name]
    folders = defaultdict(list)
    for entry in entries:
        if "/" in entry.name:
            folders[entry.name.partition("/")[0]].append(entry)
    members = _members(top) if top else 0
    if members <= max(2, len(folders)):
        return set()
    names, shapes, starts = {e.name for e in top}, {shape_of(e.name) for e in top}, set(map(_start, top))

    def repeats(entry: OutputFile) -> bool:
        name = entry.name.rpartition("/")[2]
        return name in names or (_start(entry) in starts and shape_of(name) not in shapes)

    versions = [inside for inside in folders.values() if any(map(repeats, inside)) and _members(inside) <= 2 * members]
    return {entry for inside in versions for entry in inside}


def _best(kinds: dict[FileKind, list[OutputFile]]) -> FileKind:
    """Choose among the kinds with about as many members as any: the first history stream wins, then monthly steps."""
    if len(kinds) == 1:
        return next(iter(kinds))
    members = {kind: _members(files) for kind, files in kinds.items()}
    rivals = [kind for kind in kinds if 2 * members[kind] > max(members.values())]

    def rank(kind: FileKind) -> tuple[bool, ...]:
        first = kinds[kind][0]
        is_first_stream = kind.stream in ("h0", "h0a")
        return kind.pace not in (None, "undated"), is_first_stream, kind.pace == "monthly", "/" not in first.name

    rivals = [kind for kind in rivals if rank(kind) == max(map(rank, rivals))]
    if len(rivals) == 2 and sorted(kinds[kind][0].members > 1 for kind in rivals) == [False, True]:
        return min(rivals, key=lambda kind: kinds[kind][0].members)  # the members, not a file made by joining them
    if len(rivals) > 1:
        first, second = (kinds[kind][0] for kind in rivals[:2])
        found = difference(first.template, second.template, first.name)
        reason = found[0] if found else f"is of another stream, or has another time step, than {first.name}"
        raise InputError(
            f"{second.name} {reason}, and either kind could be the ensemble. "
            "Name one kind with a pattern, in quotation marks."
        )
    return rivals[0]


def _members(files: list[OutputFile]) -> int:
    """Count the members of these files: the most that start at one time."""
    periods: Counter[float] = Counter()
    for entry in files:
        periods[_start(entry)] += entry.members
    return max(periods.values())


def _start(entry: OutputFile) -> float:
    return 0.0 if entry.time.instants is None else round(float(entry.time.instants[0]), 2)


def sort_faults(chosen: list[OutputFile], faults: list[UnreadFile]) -> tuple[list[UnreadFile], list[UnreadFile]]:
    """Split the unread files into failed members, which are named like the chosen files, and unrelated ones."""
    shapes, named = {shape_of(entry.name) for entry in chosen}, _has_names(chosen)
    shared = set.intersection(*map(words_of, shapes))

    def is_member(fault: UnreadFile) -> bool:
        if shape_of(fault.name) in shapes:
            return True
        alike = shared <= words_of(shape_of(fault.name)) and stream_of(fault.name) == stream_of(chosen[0].name)
        return named and alike and not isinstance(fault.error, NoOutputError)

    failed = list(filter(is_member, faults))
    # If so many lack the variable, they hold another, and only a number in their names tells the two apart.
    if sum(isinstance(fault.error, NoOutputError) for fault in failed) >= len(chosen):
        failed = [fault for fault in failed if not isinstance(fault.error, NoOutputError)]
    if len(failed) >= len(chosen):
        raise failed[0].error
    members = set(failed)
    return failed, [fault for fault in faults if fault not in members]
