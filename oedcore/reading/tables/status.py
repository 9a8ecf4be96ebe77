"""Which towers are closed, from a status in words, a yes or no, or an end date."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
from dateutil import parser

from ...common import Mask
from ...errors import counted, listing
from .place_columns import LATITUDE, candidates, qualifiers
from .reader import Table, is_absent, spreadsheet_date
from .vocabulary import TICKS, unbracketed, vocabulary, words, yes_or_no

OPEN = vocabulary(
    "active open opened operational operating operative operation running ongoing current present now online live on "
    "working functioning functional continuing service use collecting measuring aktiv offen betrieb laufend heute "
    "actif ouvert ouverte cours activo activa abierto abierta operativo operativa ativo ativa attivo attiva actief"
)
CLOSED = vocabulary(
    "closed close inactive decommissioned decomissioned ended retired discontinued dismantled removed terminated "
    "stopped ceased finished complete completed abandoned defunct shut shutdown offline off down historic historical "
    "former past deactivated disabled disused demolished destroyed suspended paused dormant mothballed inoperative "
    "archived nonoperational expired dead inaktiv geschlossen stillgelegt beendet abgebaut inactif fermé fermée "
    "arrêté arrêtée inactivo inactiva cerrado cerrada clausurado inativo inativa fechado desativado desativada chiuso "
    "inattivo gesloten"
)
WEAK = vocabulary(
    "on off now present current down past former close operation operating service use betrieb measuring collecting"
)
"""These count only where no plainer word stands, as in "now closed" or "ceased operation"."""
REOPENED = vocabulary("reopened reactivated restarted resumed")
NOT_YET = vocabulary("planned proposed future construction geplant prévu")
NEGATION = vocabulary("not non no never out nicht außer hors pas fuera não niet")
ONCE, LATER = vocabulary("formerly previously was once"), vocabulary("be will soon")
STILL_GOING = re.compile(r"\d{4}\s*(-|–|to)\s*(present|now|ongoing|current|date|today)?\W*$", re.IGNORECASE)
HAS_AN_END = re.compile(r"\d{4}\s*(-|–|to)\s*\d{4}|\b(until|till|through)\b", re.IGNORECASE)

RUN_TOGETHER = re.compile(r"^(is|site|year|date)(?=[a-z]{3})|(?<=[a-z]{3})(year|date)$")
"""As in isactive and enddate."""
STATUS, IS_OPEN, IS_CLOSED, END, PERIOD = range(5)
"""The kinds of column, the most direct first."""
FILLER = vocabulary("is has site tower station flux measurement measurements still currently in of flag y n yes no or")
WHEN = vocabulary("date year yr time on at")
CLOSURE = vocabulary("closure closing decommission removal")
KEYWORDS = {
    STATUS: vocabulary("status statut stato zustand activity"),
    IS_OPEN: OPEN - vocabulary("on now present use service opened operation heute"),
    IS_CLOSED: CLOSED - vocabulary("close off down past complete completed"),
    END: vocabulary("end ending ends stop until to last latest final ende bis fin") | CLOSURE,
    PERIOD: vocabulary("period years dates span zeitraum période periodo"),
}
OTHER_SUBJECTS = vocabulary(
    "data qc qa quality processing review policy licence license permit funding grant access canopy season growing"
)
OF_DATA = vocabulary("last latest data coverage")
"""Under such a heading, an empty end year is a gap in the list. Under "site end", it marks a running tower."""
MOST_GAPS = 0.05
DATA_LAG = 2
"""The years by which a running tower's published data may trail those of the most prompt."""
STATE = vocabulary("state état estado condition")
"""These head a status, but also a province: the cells must show which."""


@dataclass(frozen=True, eq=False)
class Status:
    closed: Mask
    """(rows,)"""
    columns: str
    """The columns that were used, as a phrase."""
    notes: list[str]


def read_status(table: Table) -> Status | None:
    """Which towers are closed; None if no column says. A status outranks an end date, and a tower in doubt is open."""
    states: list[bool | None] = [None] * len(table.rows)
    used: list[str] = []
    unknown: dict[str, None] = {}
    notes = []
    for kind, column in _columns(table):
        cells, heading = table.text(column), table.columns[column]
        read = _states(cells, kind)
        waiting = [index for index, state in enumerate(states) if state is None]
        if not waiting or (used and all(read[index] is None for index in waiting)):
            continue
        if len(waiting) == len(states) and (since := _open_since(heading, cells, kind)):
            read = [end is not None and end.year < since for end in map(_bare_end, cells)]
            notes.append(
                f"{table.name} has no status, and {'nearly ' if any(map(is_absent, cells)) else ''}every row has an "
                f"end year in the column {heading!r}, so that was taken as the end of its data. A tower counts as open "
                f"if it is {since} or later, within {DATA_LAG} years of the list's latest. If that is wrong, add a "
                "status column."
            )
        used.append(repr(heading))
        for index in waiting:
            states[index] = read[index]
        unknown |= {repr(cells[index][:30]): None for index in waiting if read[index] is None and cells[index]}
    if not used:
        return None
    columns = f"the column{'s' if len(used) > 1 else ''} {' and '.join(used)}"
    if unknown:
        notes.append(f"{table.name}: unknown words in {columns}: {listing(unknown)}. Write open or closed.")
    if unsettled := states.count(None):
        notes.append(f"{table.name}: {counted(unsettled, 'tower')} with no known status in {columns}, taken as open.")
    return Status(np.array([bool(state) for state in states]), columns, notes)


def _open_since(heading: str, cells: list[str], kind: int) -> int | None:
    """If this column gives the end of each tower's published data, the earliest such year that counts as open."""
    if kind not in (END, PERIOD) or CLOSURE & set(words(heading)):
        return None
    of_data, today = bool(OF_DATA & set(words(heading))), date.today()
    ends = [end for cell in cells if (end := _bare_end(cell))]
    gaps = sum(map(is_absent, cells)) if of_data else 0
    if gaps > MOST_GAPS * len(cells) or len(ends) + gaps < len(cells):
        return None
    is_planned = max(ends) > (date(today.year, 12, 31) if of_data else today)  # this year's data may be dated its end
    return None if is_planned else max(ends).year - DATA_LAG


def _columns(table: Table) -> list[tuple[int, int]]:
    """The kind and index of each column that may show a closure, the most direct first."""
    tiers = candidates(table.columns, LATITUDE)
    prefix = set(qualifiers(table.columns[tiers[0][0]])) if tiers else set()
    found = _columns_of(table, [_telling_words(heading, prefix) for heading in table.columns])
    return found or _columns_of(table, [_without_prefix(heading) for heading in table.columns])


def _without_prefix(heading: str) -> set[str]:
    """The words after a network's prefix, as in amf_end_year, if they are "active", "end year" or "end date"."""
    first = set(unbracketed(heading)[:1])
    name = _telling_words(heading, first)
    plain = name in ({"active"}, {"end", "year"}, {"end", "date"})
    return name if plain and not first & OTHER_SUBJECTS else set()


def _columns_of(table: Table, names: list[set[str]]) -> list[tuple[int, int]]:
    found = []
    for column, (heading, name) in enumerate(zip(table.columns, names, strict=True)):
        kind, certain = _kind(name, heading)
        if kind is None:
            continue
        cells = [cell for cell in table.text(column) if not is_absent(cell)]
        if kind == IS_OPEN and any(_year_in(cell) and not re.search("[a-z]", cell.lower()) for cell in cells):
            kind, certain = PERIOD, False  # the years in which it ran, or the day on which it opened
        bare_answers = kind == STATUS and len(name) > 1  # under "protection status", a "no" says nothing of the tower
        understood = [_state(cell, kind) is not None for cell in cells if not bare_answers or yes_or_no(cell) is None]
        if certain or sum(understood) > len(cells) / 2:
            found.append((kind, not certain, column))
    return [(kind, column) for kind, _, column in sorted(found)]


def _telling_words(heading: str, prefix: set[str]) -> set[str]:
    """A heading's words, without the table's shared prefix or fillers such as "site" and "is"."""
    name = set(unbracketed(heading)) - prefix
    return {part for word in name for part in RUN_TOGETHER.sub(r" \g<0> ", word).split()} - FILLER


def _kind(name: set[str], heading: str) -> tuple[int | None, bool]:
    """The kind of column that these words head, and whether they leave no doubt of it."""
    if name & OTHER_SUBJECTS and name & KEYWORDS[STATUS]:
        return None, False
    if name & KEYWORDS[STATUS] or (name & STATE and name - OPEN <= STATE):
        return STATUS, "status" in name and name - OPEN == {"status"}
    if len(name) == 2 and name & {"open", "active"} and name & {"closed", "inactive"}:
        return STATUS, True
    if name and name <= {"use", "service", "operation", "betrieb"} and "in" in words(heading):
        return IS_OPEN, True
    if name and name <= KEYWORDS[IS_OPEN] | {"now"}:
        return IS_OPEN, name <= {"active", "open"}
    if len(name) == 2 and name & NEGATION and name & KEYWORDS[IS_OPEN]:
        return IS_CLOSED, False
    if name - WHEN and name - WHEN <= KEYWORDS[IS_CLOSED] | OPEN and name & KEYWORDS[IS_CLOSED]:
        return IS_CLOSED, True
    if name & KEYWORDS[END] and name - WHEN - OPEN - {"data", "coverage", "operations"} <= KEYWORDS[END]:
        return END, bool(name & {"end", "closure", "decommission"}) and "coverage" not in name
    if name & KEYWORDS[PERIOD] and name - OPEN - {"data"} <= KEYWORDS[PERIOD]:
        return PERIOD, False
    return None, False


def _states(cells: list[str], kind: int) -> list[bool | None]:
    read = {cell: _state(cell, kind) for cell in set(cells)}
    letters = {cell.lower() for cell in read} - {""}
    if kind == STATUS and (letters <= {"a", "i"} or letters <= {"o", "c"}) and letters != {"c"}:
        return [cell.lower() in ("i", "c") if cell else None for cell in cells]  # active or inactive; open or closed
    if kind == IS_OPEN and {cell.lower() for cell in read} - TICKS == {""} and len(read) > 1:
        read[""] = True  # the open ones are ticked
    return [read[cell] for cell in cells]


def _state(cell: str, kind: int) -> bool | None:
    """True if the cell says closed, False if open, and None if it says neither."""
    if is_absent(cell):
        return False if kind in (IS_CLOSED, END) else None
    if (answer := yes_or_no(cell)) is not None and kind != PERIOD:
        return answer if kind in (IS_CLOSED, END) else not answer
    return _says_closed(cell, date_is_end=kind in (IS_CLOSED, END))


def _says_closed(cell: str, *, date_is_end: bool) -> bool | None:
    """True for closed, False for open, and None if the cell says neither or both."""
    verdicts = _verdicts(cell)
    if len(verdicts) > 1:
        return None
    verdict = next(iter(verdicts), None)
    if verdict is None and NOT_YET & set(words(cell)) and not {"end", "closure", "closing"} & set(words(cell)):
        return True
    if STILL_GOING.search(cell) and not verdict:
        return False
    dated = verdict or HAS_AN_END.search(cell) or (date_is_end and verdict is None)
    if dated and (end := _last_date(cell)):
        return end <= date.today()
    return verdict


def _verdicts(cell: str) -> set[bool]:
    """Whether each telling word means closed, given the words before it in its clause."""
    plain: set[bool] = set()
    weak: set[bool] = set()
    for clause in re.split(r"[,;:()/]|\s[-–]\s", cell):
        before: set[str] = set()
        for word in _joined_words(clause):
            if word in REOPENED and not before & {*NEGATION, *LATER}:
                plain = {False}
            elif word in OPEN:
                (weak if word in WEAK else plain).add(bool(before & {*NEGATION, *ONCE, *NOT_YET}))
            elif word in CLOSED:
                (weak if word in WEAK else plain).add(not before & {*NEGATION, *LATER})
            before.add(word)
    return plain or weak


def _joined_words(clause: str) -> list[str]:
    """Its words, with "in-active" and "re-opened" as one each."""
    found = []
    for token in clause.split():
        whole = "".join(words(token))
        found += [whole] if whole in OPEN or whole in CLOSED or whole in REOPENED else words(token)
    return found


def _year_in(cell: str) -> int | None:
    years = re.findall(r"(?<!\d)(1[89]\d\d|2\d\d\d|9999)(?:\d\d){0,5}(?!\d)", cell)
    return max(map(int, years), default=None)


def _bare_end(cell: str) -> date | None:
    """A date, or the end of a range, if the cell says no more than that."""
    if _verdicts(cell) or STILL_GOING.search(cell) or cell.startswith("-"):
        return None
    return _last_date(cell)


def _last_date(cell: str) -> date | None:
    """The latest date in the cell. Only this year's are needed to the day; a bare year stands for its first."""
    this_year, year = date.today().year, _year_in(cell)
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", cell):
        return spreadsheet_date(int(cell[:5]))
    if year in (None, this_year) and re.search(r"\d\d", cell):
        text = re.sub(rf"^({year})(\d\d)$", r"\1-\2", cell)
        with suppress(ValueError, OverflowError):
            return parser.parse(text, default=datetime(this_year, 1, 1), fuzzy=year is not None, ignoretz=True).date()
    return None if year is None else date(year, 1, 1)
