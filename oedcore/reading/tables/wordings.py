"""What one cell says of a tower: open or closed, yes or no, or a date."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from dateutil import parser

from .words import vocabulary, words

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
YES, NO = vocabulary("yes y true t ja j oui si sí sim"), vocabulary("no n false f nein nee non não")
TICKS = {"x", "✓", "✔"}
STILL_GOING = re.compile(r"\d{4}\s*(-|–|to)\s*(present|now|ongoing|current|date|today)?\W*$", re.IGNORECASE)
HAS_AN_END = re.compile(r"\d{4}\s*(-|–|to)\s*\d{4}|\b(until|till|through)\b", re.IGNORECASE)


def says_closed(cell: str, *, date_is_end: bool) -> bool | None:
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
    if dated and (past := is_past(cell)) is not None:
        return past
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


def yes_or_no(cell: str) -> bool | None:
    if re.fullmatch(r"[01]([.,]0*)?", cell):
        return cell[0] == "1"
    word = " ".join(words(cell))
    if word in YES or cell.lower() in TICKS:
        return True
    return False if word in NO else None


def year_in(cell: str) -> int | None:
    years = re.findall(r"(?<!\d)(1[89]\d\d|2\d\d\d|9999)(?:\d\d){0,5}(?!\d)", cell)
    return max(map(int, years), default=None)


def end_year(cell: str) -> int | None:
    """The year of a date, or the last of a range, if the cell says no more than that."""
    year = None if _verdicts(cell) or STILL_GOING.search(cell) or cell.startswith("-") else year_in(cell)
    return None if year == 9999 else year


def is_past(cell: str) -> bool | None:
    """Whether the date in the cell has come. A bare year has come once it begins."""
    today, year = date.today(), year_in(cell)
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", cell):  # a spreadsheet's count of days
        return date(1899, 12, 30) + timedelta(int(cell[:5])) <= today
    if year is not None and year != today.year:
        return year < today.year
    if re.search(r"\d\d", cell):
        text = re.sub(rf"^({year})(\d\d)$", r"\1-\2", cell)
        with suppress(ValueError, OverflowError):
            start = datetime(today.year, 1, 1)
            return parser.parse(text, default=start, fuzzy=year is not None, ignoretz=True).date() <= today
    return None if year is None else True
