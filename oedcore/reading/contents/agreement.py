"""Checks that the files of one run agree: in their members, their parameters, and their values where they overlap."""

from dataclasses import replace

import numpy as np

from ...common import Floats, Ints
from ...errors import InputError, listing
from ..pairing.sides import Parameters
from .cells import cell_decoder
from .survey import Entry

COPY_TOLERANCE = 1e-3
"""Of the largest value. It allows for packing."""


def order_members(files: list[Entry]) -> tuple[Entry, list[Ints | None], dict[int, str]]:
    """The file with the most members; where each file keeps those, if elsewhere; and those that some file lacks."""
    reference = max(files, key=lambda file: file.members)
    ids = reference.own.ids
    orders: list[Ints | None] = []
    lacking: dict[int, str] = {}
    for file in files:
        if reference.members == 1 or (file.members == reference.members and file.own.ids == ids):
            orders.append(None)
            continue
        theirs = file.own.ids or []
        only_counts = theirs in ([str(n + first) for n in range(file.members)] for first in (0, 1))
        renumbered = only_counts and file.members < reference.members and not file.own.columns
        if not ids or not theirs or renumbered or len(set(theirs)) < len(theirs) or not set(theirs) <= set(ids):
            raise InputError(
                f"{file.name} holds {file.members} members and {reference.name} {reference.members}, and their ids do "
                "not show which continues which. Give files with the same members, or with the members' own ids."
            )
        place_of = {label: place for place, label in enumerate(theirs)}
        orders.append(np.array([place_of.get(label, -1) for label in ids]))
        lacking |= {n: f"{file.name} lacks member {label}" for n, label in enumerate(ids) if label not in place_of}
    return reference, orders, lacking


def shared_numbers(reference: Entry, files: list[Entry], orders: list[Ints | None], notes: list[str]) -> Parameters:
    """The per-member numbers that are the same in every file that has them. The others are not parameters."""
    columns = dict(reference.own.columns)
    changing = []
    for file, order in zip(files, orders, strict=True):
        for name in [name for name in columns if name in file.own.columns]:
            ours, theirs = columns[name], file.own.columns[name]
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
    return replace(reference.own, columns=columns)


def check_copy(file: Entry, step: int, other: Entry, other_step: int) -> None:
    """Two files that give one member the same time step must agree, since nothing says which to believe."""
    ours, theirs = _values(file, step), _values(other, other_step)
    tolerance = COPY_TOLERANCE * np.abs(np.nan_to_num(theirs)).max(initial=0)
    if file.members != other.members or not np.allclose(ours, theirs, rtol=0, atol=tolerance, equal_nan=True):
        raise InputError(
            f"{file.name} and {other.name} overlap in time and seem to be of the same member, but their values differ. "
            "Move the one that is out of date, or name the right ones with a pattern."
        )


def _values(file: Entry, step: int) -> Floats:
    decoder = cell_decoder(file.like, [])
    out = np.empty((1, 1, len(decoder.cells)))  # (members, steps, cells)
    with file.source.reader(file.like.layout.variable) as read:
        decoder.fill(out, read, slice(0, 1), slice(step, step + 1))
    return out
