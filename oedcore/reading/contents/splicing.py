"""Runs whose output is split over time: which file supplies each step, where there are gaps or overlaps, and
whether the files agree in their members, parameters and values.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from ...common import Floats, Ints
from ...errors import InputError, RemediableError, counted, listing
from ...notes import warning
from ..decoding.timeaxis import TimeAxis
from ..finding.paths import natural_key
from ..pairing.sides import Parameters
from .candidates import cell_decoder
from .field import Span, stretches
from .runs import Run, labels_of
from .survey import OutputFile, UnreadFile, check_alike
from .time_splits import member_keys
from .timeline import Timeline, by_instants

COPY_TOLERANCE = 1e-3
"""Of the largest value. It allows for packing."""


@dataclass(eq=False)
class SplitRun:
    """The files of one run, and for each of its steps in order, the file that supplies it and its place there."""

    label: str
    files: list[OutputFile]
    steps: Ints
    file: Ints
    offset: Ints
    overlaps: list[str]
    unread: list[UnreadFile] = field(default_factory=list)

    def picked(self, wanted: Ints) -> Ints:
        """Where the wanted steps lie if the files are put end to end."""
        starts = np.cumsum([0, *(len(file.time) for file in self.files)])
        return (starts[self.file] + self.offset)[np.searchsorted(self.steps, wanted)]


def split_runs(
    entries: list[OutputFile], failed: list[UnreadFile], timeline: Timeline, notes: list[str]
) -> tuple[list[Run], TimeAxis] | None:
    """Join the files of each member in time. Return None if no two files turn out to hold the same member."""
    starts = [int(timeline.steps[entry].min()) for entry in entries]
    keys, from_names = member_keys(entries, starts, [fault.name for fault in failed])
    groups, unread = defaultdict(list), defaultdict(list)
    for entry, key in zip(entries, keys, strict=False):
        groups[key or ""].append(entry)
    for fault, key in zip(failed, keys[len(entries) :], strict=True):
        unread[key].append(fault)
    if len(groups) == len(entries):
        return None
    if len(groups) == 1 and entries[0].members == 1:
        if entries[0].template.layout.time is None:  # a lone stamp may only say when each member was run
            return None
        raise RemediableError(
            f"{entries[0].name} to {entries[-1].name} follow one another in time, so they are a single run. "
            "Give the files of every member, or make each year a member with --members years.",
            members="years",
        )
    chains = [_chain(key, files, timeline, unread.pop(key, [])) for key, files in groups.items()]
    if not from_names:
        for chain, label in zip(chains, labels_of([chain.files[0].name for chain in chains]), strict=True):
            chain.label = label
    usual, time = _usual_steps(chains, timeline, notes)
    runs = [_run(chain, usual, time, notes) for chain in chains]
    if 2 * sum(run.failure is not None for run in runs) > len(runs):
        reasons = listing((run.failure for run in runs if run.failure), 3)
        raise InputError(f"Most members lack part of the period: {reasons}. Name the files of a period that all have.")
    if unplaced := unread.pop(None, []):
        notes.append(f"Could not read {counted(len(unplaced), 'file')}: {listing((f.reason for f in unplaced), 3)}.")
    runs += [Run(str(key), faults[0].name, faults[0].name, failure=faults[0].reason) for key, faults in unread.items()]
    if overlaps := [overlap for chain in chains for overlap in chain.overlaps]:
        notes.append(f"Files overlap in time, and each step was counted once: {listing(overlaps, 3)}.")
    if gaps := time.gaps():
        causes = [fault.reason for chain in chains for fault in chain.unread]
        because = f" ({listing(causes, 2)})" if causes else ""
        notes.append(warning(f"there is a gap in time, with no output for {listing(gaps, 5)}{because}."))
    return sorted(runs, key=lambda run: natural_key(run.label)), time


def one_run(label: str, files: list[OutputFile], notes: list[str]) -> tuple[Run, TimeAxis]:
    """Join files that are known to be of one run, keeping every step that they have."""
    first = files[0]
    if len(files) == 1:
        spans = [Span(first.source, 0, len(first.time))]
        return Run(label, first.name, first.name, first.members, first.parameters, spans), first.time
    check_alike(first, files)
    for file in files:
        if file.time.instants is None:
            raise InputError(f"{file.name} has no dates, but is named as a part of {label}. Move or rename it.")
    timeline = by_instants(files)
    chain = _chain(label, files, timeline, [])
    time = timeline.axis(chain.files, chain.picked(chain.steps), chain.steps)
    if chain.overlaps:
        notes.append(f"Files overlap in time, and each step was counted once: {listing(chain.overlaps, 3)}.")
    if gaps := time.gaps():
        notes.append(warning(f"there is a gap in time, as {label} has no output for {listing(gaps, 5)}."))
    return _run(chain, chain.steps, time, notes), time


def _chain(label: str, files: list[OutputFile], timeline: Timeline, unread: list[UnreadFile]) -> SplitRun:
    """Put one run's files in order, and choose the file that supplies each step.

    Where files overlap, the one that starts later wins, as after a restart. A file that lies within another must have
    the same values, and is not used.
    """
    steps = timeline.steps
    used: list[OutputFile] = []
    overlaps = []
    for file in sorted(files, key=lambda file: (steps[file].min(), -len(steps[file]))):
        shared = np.flatnonzero(np.isin(steps[file], steps[used[-1]])) if used else np.empty(0, dtype=int)
        if len(shared) < len(steps[file]):
            if len(shared):
                overlaps.append(f"{file.name} replaces {counted(len(shared), 'step')} of {used[-1].name}")
            used.append(file)
            continue
        is_abandoned_start = steps[file].min() == steps[used[-1]].min() and len(steps[file]) < len(steps[used[-1]])
        if not is_abandoned_start:
            _check_copy(file, 0, used[-1], int(np.argmax(steps[used[-1]] == steps[file][0])))
        overlaps.append(f"{file.name} lies within {used[-1].name}")
    joined = np.concatenate([steps[file] for file in used])
    distinct, from_end = np.unique(joined[::-1], return_index=True)
    last = len(joined) - 1 - from_end
    if not overlaps and len(distinct) < len(joined):
        overlaps.append(f"{counted(len(joined) - len(distinct), 'stamp')} repeated from {used[0].name} on")
    file_of = np.repeat(np.arange(len(used)), [len(steps[file]) for file in used])
    offset = np.concatenate([np.arange(len(steps[file])) for file in used])
    return SplitRun(label, used, distinct, file_of[last], offset[last], overlaps, unread)


def _usual_steps(chains: list[SplitRun], timeline: Timeline, notes: list[str]) -> tuple[Ints, TimeAxis]:
    """The steps that most runs have."""
    usual = np.flatnonzero(2 * np.bincount(np.concatenate([chain.steps for chain in chains])) > len(chains))
    held = [int(np.isin(chain.steps, usual).sum()) for chain in chains]
    fullest = chains[int(np.argmax(held))]
    for chain, count in zip(chains, held, strict=True):
        if count == 0 or (count < len(usual) and count < len(chain.steps) - 1):
            other = fullest if fullest is not chain else chains[-1]
            own, theirs = (timeline.axis(c.files, c.picked(c.steps), c.steps).description for c in (chain, other))
            raise InputError(
                f"{_file_summary(chain)} covers other times ({own}) than {_file_summary(other)} ({theirs}). "
                "Give members that cover the same period."
            )
    if max(held) < len(usual):
        raise InputError(
            f"No member has every time step: the fullest, {_file_summary(fullest)}, has {max(held)} of {len(usual)}. "
            "Name the files of a period that all have."
        )
    time = timeline.axis(fullest.files, fullest.picked(usual), usual)
    if longer := [chain for chain, count in zip(chains, held, strict=True) if count < len(chain.steps)]:
        extra = np.setdiff1d(longer[0].steps, usual)
        dates = timeline.axis(longer[0].files, longer[0].picked(longer[0].steps), longer[0].steps)
        such_as = f"{_dates(dates, np.searchsorted(longer[0].steps, extra))}, which {_file_summary(longer[0])} has"
        notes.append(warning(f"steps that most members lack were left out, such as {such_as}."))
    return usual, time


def _run(chain: SplitRun, usual: Ints, time: TimeAxis, notes: list[str]) -> Run:
    first = chain.files[0]
    run = Run(chain.label, first.name, _file_summary(chain), first.members, first.parameters)
    if len(missing := np.flatnonzero(~np.isin(usual, chain.steps))):
        run.failure = f"{chain.label or run.file_summary} lacks {_dates(time, missing)}"
        if chain.unread:
            run.failure += f" ({chain.unread[0].reason})"
        return run
    reference, orders, run.lacking = _order_members(chain.files)
    run.members, run.parameters = reference.members, _shared_numbers(reference, chain.files, orders, notes)
    places = np.searchsorted(chain.steps, usual)
    file, offset = chain.file[places], chain.offset[places]
    for start, stop in stretches(file * (offset.max() + 2) + offset, 1):
        run.spans.append(Span(chain.files[file[start]].source, start, stop, int(offset[start]), orders[file[start]]))
    return run


def _file_summary(chain: SplitRun) -> str:
    first, more = chain.files[0].name, len(chain.files) - 1
    return f"{first} and {more} more" if more else first


def _dates(time: TimeAxis, steps: Ints) -> str:
    ranges = [
        (time.label(int(steps[start])), time.label(int(steps[stop - 1]))) for start, stop in stretches(steps, 1)[:20]
    ]
    return listing((" to ".join(dict.fromkeys(ends)) for ends in ranges), 3)


def _order_members(files: list[OutputFile]) -> tuple[OutputFile, list[Ints | None], dict[int, str]]:
    """Match the members of one run's files by their ids.

    Return the file with the most members; for each file, where it keeps them (None if in the same order); and a
    reason for each member that some file lacks.
    """
    reference = max(files, key=lambda file: file.members)
    ids = reference.parameters.ids
    orders: list[Ints | None] = []
    lacking: dict[int, str] = {}
    for file in files:
        if reference.members == 1 or (file.members == reference.members and file.parameters.ids == ids):
            orders.append(None)
            continue
        theirs = file.parameters.ids or []
        only_counts = theirs in ([str(n + first) for n in range(file.members)] for first in (0, 1))
        renumbered = only_counts and file.members < reference.members and not file.parameters.columns
        if not ids or not theirs or renumbered or len(set(theirs)) < len(theirs) or not set(theirs) <= set(ids):
            raise InputError(
                f"{file.name} holds {file.members} members and {reference.name} {reference.members}, and their ids do "
                "not show which continues which. Give files with the same members, or with the members' own ids."
            )
        place_of = {label: place for place, label in enumerate(theirs)}
        orders.append(np.array([place_of.get(label, -1) for label in ids]))
        lacking |= {n: f"{file.name} lacks member {label}" for n, label in enumerate(ids) if label not in place_of}
    return reference, orders, lacking


def _shared_numbers(
    reference: OutputFile, files: list[OutputFile], orders: list[Ints | None], notes: list[str]
) -> Parameters:
    """The per-member numbers that are the same in every file that has them. The others are not parameters."""
    columns = dict(reference.parameters.columns)
    changing = []
    for file, order in zip(files, orders, strict=True):
        for name in [name for name in columns if name in file.parameters.columns]:
            ours, theirs = columns[name], file.parameters.columns[name]
            if order is not None:
                ours, theirs = ours[order >= 0], theirs[order[order >= 0]]
            if ours.tobytes() == theirs.tobytes() or np.allclose(ours, theirs, rtol=1e-6, atol=0, equal_nan=True):
                continue
            if len(ours) > 1 and np.isin(theirs, columns[name]).all() and len(np.unique(theirs)) > 1:
                raise InputError(
                    f"By their values of {name}, {file.name} and {reference.name} hold the members in different "
                    "orders. Give the member dimension ids that are the same in every file."
                )
            changing.append(name)
            del columns[name]
    note = f"Not taken as parameters, since they change from one period's file to the next: {listing(changing)}."
    if changing and note not in notes:
        notes.append(note)
    return replace(reference.parameters, columns=columns)


def _check_copy(file: OutputFile, step: int, other: OutputFile, other_step: int) -> None:
    """Two files that give one member the same time step must agree, since nothing says which to believe."""
    ours, theirs = _values(file, step), _values(other, other_step)
    tolerance = COPY_TOLERANCE * np.abs(np.nan_to_num(theirs)).max(initial=0)
    if file.members != other.members or not np.allclose(ours, theirs, rtol=0, atol=tolerance, equal_nan=True):
        raise InputError(
            f"{file.name} and {other.name} overlap in time and seem to be of the same member, but their values differ. "
            "Move the one that is out of date, or name the right ones with a pattern."
        )


def _values(file: OutputFile, step: int) -> Floats:
    decoder = cell_decoder(file.template, [])
    out = np.empty((1, 1, len(decoder.cells)))  # (members, steps, cells)
    with file.source.reader(file.template.layout.variable) as read:
        decoder.fill(out, read, slice(0, 1), slice(step, step + 1))
    return out
