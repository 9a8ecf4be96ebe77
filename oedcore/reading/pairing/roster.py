"""The roster records which file went with which row. Further tables, such as of goals, are paired by it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ...errors import InputError, listing
from ..tables.reader import split_units
from ..tables.vocabulary import letters, unbracketed
from .ids import numberings
from .matching import Pairing, match_rows
from .parameters import Given, read_parameters
from .sides import SHIFTS, Members, Parameters


class Roster(TypedDict):
    """Plain values, so that it can be saved as JSON. The first three lists have an entry for each member in use."""

    labels: list[str]
    files: list[str]
    rows: list[str]
    table: str
    pairing: str
    members: dict[str, Any]
    """All that were found, failed ones too."""
    kept: list[int]
    table_ids: list[str] | None
    table_length: int
    table_rows: list[int]
    pair_by: str | None


@dataclass(frozen=True, eq=False)
class MemberValues:
    values: pd.DataFrame
    """One row for each member, labelled as its parameters are."""
    units: dict[str, str]
    notes: tuple[str, ...] = ()


def make_roster(
    members: Members,
    kept: list[int],
    files: list[str],
    paired: tuple[Parameters, Pairing] | None,
    pair_by: str | None,
) -> Roster:
    """`kept` are the members in use, and `files` describes the files of each."""
    labels = [members.labels[member] if members.labels else str(member + 1) for member in kept]
    roster = Roster(
        labels=labels,
        files=files,
        rows=[""] * len(kept),
        table="",
        pairing="Each member's parameters came from its own file.",
        members=asdict(members),
        kept=kept,
        table_ids=None,
        table_length=0,
        table_rows=[],
        pair_by=pair_by,
    )
    if paired is None:
        return roster
    table, pairing = paired
    rows = [row for member in kept if (row := pairing.rows[member]) is not None]
    if members.labels is None and table.ids and len(set(table.ids)) == len(table.ids):
        roster["labels"] = [table.ids[row] for row in rows]
    roster["rows"] = [_row_name(table, row) for row in rows]
    roster["table"], roster["pairing"] = table.source, f"Members were paired with {table.source} {pairing.how}."
    roster["table_ids"], roster["table_length"], roster["table_rows"] = table.ids, len(table), rows
    return roster


def _row_name(table: Parameters, row: int) -> str:
    if table.files:
        return table.files[row]
    return f"row {row + 1} (id {table.ids[row]})" if table.ids else f"row {row + 1}"


def roster_frame(roster: Roster) -> pd.DataFrame:
    return pd.DataFrame({"member": roster["labels"], "file": roster["files"], "row": roster["rows"]})


def member_values(roster: Roster, table: Given, names: list[str] | None = None) -> MemberValues:
    """The named columns of a table with a row for each member, paired by the rules that pair parameters."""
    members = Members(**roster["members"])
    found = read_parameters(table, members)
    filled = [name for name, values in found.columns.items() if not np.isnan(values).all()]
    wanted = {name: _column(found, name) for name in (filled or found.columns if names is None else names)}
    if empty := [column for column in wanted.values() if column not in filled]:
        raise InputError(f"{found.source}: the column {empty[0]!r} is empty. Give each member a number in it.")
    rows, notes = _rows(roster, members, found)
    values = {name: found.columns[column][np.array(rows)] for name, column in wanted.items()}
    return MemberValues(
        pd.DataFrame(values, index=pd.Index(roster["labels"], name="member")),
        {name: found.units.get(column, "") for name, column in wanted.items()},
        (*found.notes, *notes),
    )


def _column(table: Parameters, name: str) -> str:
    """The column with this heading. Its units may be left out, and so may other brackets if only one column fits."""
    wanted = letters(name)
    alike = (
        [each for each in table.columns if each == name]
        or [each for each in table.columns if wanted in (letters(each), letters(split_units(each)[0]))]
        or [each for each in table.columns if wanted == letters(each + table.units.get(each, ""))]
        or [each for each in table.columns if wanted == "".join(unbracketed(each))]
    )
    if len(alike) != 1:
        raise InputError(
            f"{table.source} has no column of numbers named {name!r}. Choose from: {listing(table.columns, 20)}."
        )
    return alike[0]


def _rows(roster: Roster, members: Members, table: Parameters) -> tuple[list[int], list[str]]:
    """The row of each member in use, and notes. A table with the same rows as the parameters' is paired alike."""
    kept, ids = roster["kept"], roster["table_ids"]
    if table.ids is None and not table.texts and len(table) == roster["table_length"]:
        if ids is None or roster["table_rows"] == kept:
            return roster["table_rows"], []
        raise InputError(
            f"{table.source} has no ids, so it is ambiguous whether its rows follow the members or the rows of "
            f"{roster['table']}. Add the same id column."
        )
    if ids and table.ids and len(set(ids)) == len(ids) and sorted(table.ids) == sorted(ids):
        row_of = {each: row for row, each in enumerate(table.ids)}
        return [row_of[ids[row]] for row in roster["table_rows"]], []
    failures = []
    for side, places, pair_by in _attempts(roster, members, table):
        try:
            pairing = match_rows(side, table, pair_by)
        except InputError as error:
            failures.append(str(error).split(". ")[0])
            continue
        rows = [row for place in places if (row := pairing.rows[place]) is not None]
        if len(rows) == len(kept):
            return rows, pairing.notes
        lost = [label for label, place in zip(roster["labels"], places, strict=True) if pairing.rows[place] is None]
        failures.append(f"{table.source} has no row for member {listing(lost)}")
    raise InputError(
        f"{failures[0]}. Give it a row for each member, with a `member` column of their ids "
        f"({listing(roster['labels'], 3)})."
    )


def _attempts(roster: Roster, members: Members, table: Parameters) -> Iterator[tuple[Members, list[int], str | None]]:
    """Pairings to try, as (members, where those in use stand among them, `pair_by`): with failed ones, then not."""
    kept, in_use = roster["kept"], members.subset(roster["kept"])
    if roster["pair_by"] in SHIFTS and (table.ids is None) == (roster["table_ids"] is None):
        yield members, kept, roster["pair_by"]
    by_labels = members.labels is None and table.ids is not None
    if not by_labels or roster["table_ids"] is None:  # or else the members took their ids from the rows
        yield members, kept, None
    if by_labels:
        in_use = replace(in_use, labels=roster["labels"], numberings=numberings(roster["labels"]))
    yield in_use, list(range(len(kept))), None
