"""Runs: the files that hold the same members. Here, those that are a single file each."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ...common import Ints
from ...errors import InputError
from ..decoding.timeaxis import TimeAxis
from ..finding.paths import natural_key
from ..pairing.ids import labels_from_names
from ..pairing.sides import Parameters
from .field import Span
from .survey import OutputFile, UnreadFile


@dataclass(eq=False)
class Run:
    label: str
    path: str
    """Its first file."""
    file_summary: str
    """Its files, in a few words."""
    members: int = 0
    """0 if no file of it could be read."""
    parameters: Parameters | None = None
    spans: list[Span] = field(default_factory=list)
    failure: str | None = None
    lacking: dict[int, str] = field(default_factory=dict)
    """Members of a run that did not fail as a whole, each with the file that lacks it."""


def whole_runs(entries: list[OutputFile], failed: list[UnreadFile]) -> tuple[list[Run], TimeAxis]:
    """Make a run of each file, where none is split over time. One with fewer steps than most has failed."""
    lengths = Counter(len(entry.time) for entry in entries)
    usual = max(lengths, key=lambda steps: (lengths[steps], steps))
    complete = next(entry for entry in entries if len(entry.time) == usual)
    files: list[OutputFile | UnreadFile] = sorted([*entries, *failed], key=lambda file: natural_key(file.name))
    runs = []
    for file, label in zip(files, labels_of([file.name for file in files]), strict=True):
        run = Run(label, file.name, file.name)
        runs.append(run)
        if isinstance(file, UnreadFile):
            run.failure = file.reason
            continue
        run.members, run.parameters, run.spans = file.members, file.parameters, [Span(file.source, 0, usual)]
        if len(file.time) < usual:
            run.failure = f"{file.name} stops after {len(file.time)} of {usual} time steps"
        elif not _same_times(file.time, complete.time):
            raise InputError(
                f"{file.name} covers other times ({file.time.description}) than {complete.name} "
                f"({complete.time.description}). Give members that cover the same period."
            )
    return runs, complete.time


def member_counts(runs: list[Run]) -> list[int]:
    """How many members each run has. One that could not be read is taken to have as many as the first that could."""
    usual = next(run.members for run in runs if run.members)
    return [run.members or usual for run in runs]


def member_places(runs: list[Run]) -> tuple[Ints, Ints]:
    """For each member: the number of its run, or -1 if it failed; and its place in that run."""
    pairs = [
        (-1 if run.failure or place in run.lacking else number, place)
        for number, (run, count) in enumerate(zip(runs, member_counts(runs), strict=True))
        for place in range(count)
    ]
    run_of, place = np.array(pairs).T
    return run_of, place


def _same_times(one: TimeAxis, other: TimeAxis) -> bool:
    return np.array_equal(one.year, other.year) and np.array_equal(one.month, other.month)


def labels_of(names: list[str]) -> list[str]:
    """A member label for each path: from the files' own names if those differ, or else from their folders."""
    folders, _, files = zip(*(name.rpartition("/") for name in names), strict=True)
    if len(set(files)) == len(files):
        return labels_from_names(files)
    if len(set(folders)) < len(folders):
        return labels_from_names(names)
    levels = [folder.split("/") for folder in folders]
    for level in zip(*levels, strict=False):
        if len(set(level)) == len(names):
            return labels_from_names([f"{folder}.nc" for folder in level])
    return labels_from_names([f"{folder}.nc" for folder in folders])
