"""Pairing members with rows of parameters."""

import re
from collections import Counter

import numpy as np

from ...common import Ints
from ...errors import InputError, counted, listing
from .parameters import Parameters


def match_rows(member_ids: list[str] | None, members: int, parameters: Parameters, name: str) -> tuple[Ints, list[str]]:
    """The row of each member: by id where both sides have ids, otherwise in order."""
    rows, source = len(parameters), parameters.source
    miscount = f"{name} has {members} members, but {source} has {rows} rows of parameters"
    if parameters.ids is not None and (repeats := [key for key, count in Counter(parameters.ids).items() if count > 1]):
        raise InputError(f"{source} lists the member {listing(map(repr, repeats))} more than once. Give each one row.")
    if parameters.ids is None or member_ids is None or len(set(member_ids)) < members:
        if rows != members:
            raise InputError(f"{miscount}. Give one row for each member; a default run needs its row too.")
        numbers = _numbers(parameters.ids) if parameters.ids else None
        if numbers is None or numbers == sorted(numbers):
            return np.arange(rows), []
        return np.argsort(numbers), [
            f"{name} has no member ids, so the rows of {source} were put in the order of theirs."
        ]

    own, theirs = _numbers(member_ids), _numbers(parameters.ids)
    for keys, row_keys in ((member_ids, parameters.ids), (own, theirs)):
        row_of = {key: row for row, key in enumerate(row_keys or ())}
        if keys and all(key in row_of for key in keys):
            order = np.array([row_of[key] for key in keys])
            spare = [parameters.ids[row] for row in np.setdiff1d(np.arange(rows), order)]
            note = f"{miscount}: {counted(len(spare), 'row')} with no output ({listing(spare)}) went unused."
            return order, [note] if spare else []
    if own and theirs and rows == members and {min(own), min(theirs)} == {0, 1}:
        shift = min(theirs) - min(own)
        if sorted(theirs) == [number + shift for number in sorted(own)]:
            note = (
                f"{name} counts members from {min(own)} and {source} from "
                f"{min(theirs)}; they were paired in that order."
            )
            return np.argsort(theirs)[np.argsort(np.argsort(own))], [note]
    known = set(theirs if own and theirs else parameters.ids)
    lost = [
        label for label, key in zip(member_ids, own if own and theirs else member_ids, strict=True) if key not in known
    ]
    raise InputError(
        f"{miscount}, and no row for member {listing(lost)}. Add the rows, correct the ids, "
        "or remove the id column to pair them in order."
    )


def ids_from_names(names: list[str]) -> list[str]:
    """What differs between the names of per-member files: run_007.nc gives 007."""
    return _varying_digits(names) or [name.rsplit(".", 1)[0] for name in names]


def _varying_digits(labels: list[str]) -> list[str] | None:
    groups = [re.findall(r"[0-9]{1,18}", label) for label in labels]
    if len({len(group) for group in groups}) > 1:
        return None
    distinct = [column for column in zip(*groups, strict=True) if len(set(map(int, column))) == len(labels)]
    return list(distinct[0]) if distinct else None


def _numbers(labels: list[str]) -> list[int] | None:
    if all(
        re.fullmatch(r"-?[0-9]{1,18}([.,]0*)?(e\+?[0-9]{1,2})?|[0-9]\.[0-9]+e\+?[0-9]{1,2}", label) for label in labels
    ):
        numbers = [round(float(label.replace(",", "."))) for label in labels]
        return numbers if len(set(numbers)) == len(numbers) else None
    digits = _varying_digits(labels)
    return None if digits is None else list(map(int, digits))
