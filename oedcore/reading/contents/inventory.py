"""The members that the files hold of one variable, and how those of several variables line up."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common import Ints
from ...errors import InputError, counted, listing
from ..decoding.timeaxis import TimeAxis
from ..pairing.ids import without_shared, words
from ..pairing.sides import Members, Parameters
from .field import Span
from .headers import Header


@dataclass(frozen=True, eq=False)
class ModelRun:
    """A run with a grid, dates and units of its own."""

    name: str
    model: str
    header: Header
    time: TimeAxis


@dataclass(frozen=True, eq=False)
class Inventory:
    """Where each member of one variable is stored.

    Failed members are counted too, so that the rows of parameters after them do not slip.
    """

    header: Header
    time: TimeAxis
    members: Members
    runs: list[list[Span]]
    file_summaries: list[str]
    """The files of each run, in a few words."""
    run: Ints
    """The run of each member, or -1 if it failed."""
    place: Ints
    """Each member's position within its run."""
    parameters: Parameters
    """The numbers that the files hold for each member."""
    variables: list[str]
    notes: list[str]
    models: list[ModelRun] | None = None
    """One for each run, unless `header` and `time` serve for all."""
    years: Ints | None = None
    """The year of each member, if members are years."""


def aligned(first: Inventory, other: Inventory) -> Inventory:
    """Reorder another variable's members to match the first's. One that it lacks is marked as failed."""
    places = _places(first, other)
    run = np.where(places >= 0, other.run[places], -1)
    notes = list(other.notes)
    if len(lost := np.flatnonzero((places < 0) & (first.run >= 0))):
        labels = listing((first.members.labels or [])[member] for member in lost)
        notes.append(f"Dropped {counted(len(lost), 'member')} with no {other.header.layout.variable}: {labels}.")
    columns = {name: np.where(run >= 0, values[places], np.nan) for name, values in other.parameters.columns.items()}
    for name in columns.keys() & first.parameters.columns.keys():
        both = np.isfinite(columns[name] + first.parameters.columns[name])
        ours, theirs = first.parameters.columns[name][both], columns[name][both]
        if len(np.unique(ours)) > 1 and not np.allclose(ours, theirs, rtol=1e-5, atol=0):
            raise InputError(
                f"{name} differs between {first.members.name} and {other.members.name}, so they do not hold the same "
                "members in the same order. Give files of one ensemble, with member ids."
            )
    own = replace(other.parameters, columns=columns)
    years = None if other.years is None else other.years[places]
    return replace(
        other, members=first.members, run=run, place=other.place[places], parameters=own, notes=notes, years=years
    )


def _places(first: Inventory, other: Inventory) -> Ints:
    """Where the other has each member of the first, or -1."""
    ours, theirs = first.members, other.members
    if ours.labels == theirs.labels and ours.count == theirs.count:
        return np.arange(ours.count)
    if ours.labels and theirs.labels:
        choices: list[tuple[Sequence[Hashable], Sequence[Hashable]]] = [
            (ours.labels, theirs.labels),
            (without_shared([*map(words, ours.labels)]), without_shared([*map(words, theirs.labels)])),
        ]
        if ours.numberings and theirs.numberings:
            choices.insert(1, (ours.numberings[0], theirs.numberings[0]))
        found = []
        for keys, other_keys in choices:
            place_of = {key: place for place, key in enumerate(other_keys) if key is not None}
            found.append(np.array([place_of.get(key, -1) for key in keys]))
        places = max(found, key=lambda each: int((each >= 0).sum()))
        if 2 * (places >= 0).sum() > ours.count and not _shifted(ours, theirs):
            return places
    elif ours.count == theirs.count and _in_plain_order(ours) and _in_plain_order(theirs):
        return np.arange(ours.count)
    raise InputError(
        f"Cannot match the {ours.count} members of {first.header.layout.variable} in {ours.name} with the "
        f"{theirs.count} of {other.header.layout.variable} in {theirs.name}. Give both the same member ids."
    )


def _shifted(ours: Members, theirs: Members) -> bool:
    """Whether one side may count from 0 and the other from 1."""
    if not (ours.numberings and theirs.numberings):
        return False
    sides = ({number for number in side.numberings[0] if number is not None} for side in (ours, theirs))
    lower, upper = sorted(sides, key=min)
    return min(lower) == 0 and min(upper) > 0 and max(upper) == max(lower) + 1


def _in_plain_order(members: Members) -> bool:
    if not members.numberings:
        return not members.named_by_path
    return any(members.numberings[0] == list(range(first, first + members.count)) for first in (0, 1))
