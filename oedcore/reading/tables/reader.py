"""The one reader of users' tables: it finds the header among titles and notes, and reads numbers as they were meant."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from ...common import Floats, Ints, Mask
from ...errors import InputError, listing
from ..blobs import Blob, PathLike
from .cells import NUMBER, Row, Sheet, readings

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", ".", "?"}
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""A decimal with three places, or a whole number with a thousands separator."""
BRACKETED = re.compile(r"[(\[](?:[^()\[\]]|[(\[][^()\[\]]*[)\]])+[)\]]")
UNIT = re.compile(
    r"[-1%]|.*([/^⁻]|[a-z][-−]\d(?![\d.])| per ).*|[kPTG]?[mg] ?C?|[cm]m|[sK]|°?C|days?|years?|unitless|none"
)
LABEL = re.compile(r"(?<![a-z])(rcp|ssp|cmip|historical|\d ?[x×] ?co2)|(?<!\d)(18|19|2[0-3])\d\d(?!\d)", re.IGNORECASE)
"""A scenario or a period, which also stand in brackets."""
TOTALS = {"total", "totals", "sum", "mean", "average"}


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A column's name as lower-case words, without accents, punctuation or anything in brackets."""
    name = re.sub(r"[(\[][^)\]]*[)\]]", " ", name)
    name = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", name.lower()))


def split_units(heading: str) -> tuple[str, str]:
    """The heading without its units, and the units: of the parts in brackets, the one that is most like them."""
    heading = heading.translate(str.maketrans("（）［］", "()[]"))
    parts = [part for part in BRACKETED.finditer(heading) if part.start() and not LABEL.search(part[0])]
    parts = [part for part in parts if UNIT.fullmatch(part[0][1:-1]) or not heading[part.end() :].strip()]
    if not parts:
        return heading, ""
    best = max(reversed(parts), key=lambda part: (UNIT.fullmatch(part[0][1:-1]) is not None, part[0][0] == "["))
    return " ".join(f"{heading[: best.start()]} {heading[best.end() :]}".split()), best[0][1:-1].strip()


def with_units(headings: list[str], units: list[str]) -> list[str]:
    """Each heading with its cell in a row of units, as "gpp [gC m-2 d-1]"."""
    pairs = zip(headings, units + [""] * len(headings), strict=False)
    return [name if is_missing(unit) else f"{name} [{unit}]" for name, unit in pairs]


def tidy(cell: str) -> str:
    """A number's text without the typography: true minus signs, grouping spaces, a spreadsheet's text marks."""
    if NUMBER.fullmatch(cell):
        return cell
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").lstrip("'")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))", "", re.sub(r'^="(.*)"$', r"\1", cell)).strip()


def spreadsheet_date(days: int) -> date:
    """The date that a spreadsheet holds as this count of days."""
    return date(1899, 12, 30) + timedelta(days)


def looks_numeric(cell: str) -> bool:
    return NUMBER.fullmatch(tidy(cell)) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_absent(cell: str) -> bool:
    """Missing, or the fill value -9999 or one like it."""
    return is_missing(cell) or ("99" in cell and re.fullmatch(r"-9{3,5}([.,]0*)?", tidy(cell)) is not None)


def merged_rows(cells: list[str], blank: Mask) -> Ints | None:
    """The row that each takes its value from, if the cells look merged: each is written once, over `blank` rows."""
    if not cells[0] or not blank.any() or any(cell and cell == below for cell, below in pairwise(cells)):
        return None
    return np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[str]
    rows: list[Row]
    """All as wide as `columns`."""
    separator: str
    notes: list[str]
    remarks: tuple[str, ...] = ()
    """The text of the titles and comments."""

    def text(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these plain names."""
        have = [plain(column) for column in self.columns]
        return next((have.index(name) for name in names if name in have), None)

    def complaint(self, row: Row, column: int, problem: str) -> InputError:
        return InputError(
            f"{self.name}, line {row.line}, column {self.columns[column]!r}: {row.cells[column][:40]!r} {problem}"
        )

    def numbers(self, column: int, clean: Callable[[str], str] = tidy) -> Floats:
        """A column's values, NaN where one is missing."""
        texts = self.text(column)
        cells = {text: clean(text) for text in dict.fromkeys(texts)}
        shown = {text: _decimal_mark(cell) for text, cell in cells.items()}
        marks = set(filter(None, shown.values())) or self._marks_elsewhere
        usual = next(iter(marks)) if len(marks) == 1 else None
        values = dict.fromkeys(cells, math.nan)
        for text, cell in cells.items():
            if is_missing(cell):
                continue
            mark = shown[text] or usual
            if mark is None and EITHER_WAY.fullmatch(cell) and ("," in cell or self.separator == ";"):
                problem = "could be a decimal or thousands. Drop the thousands separator, or add a decimal place."
            elif (value := _to_float(cell, mark or ".")) is None:
                problem = "is not a number. Correct it, or leave the cell empty."
            else:
                values[text] = value
                continue
            raise self.complaint(self.rows[texts.index(text)], column, problem)
        return np.array([values[text] for text in texts], dtype=float)

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        return {mark for row in self.rows[:2000] for cell in row.cells if (mark := _decimal_mark(tidy(cell)))}


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that this number must be using, if its own text shows that."""
    if not NUMBER.fullmatch(cell) or EITHER_WAY.fullmatch(cell):
        return None
    marks = re.findall("[.,]", cell)
    if len(marks) > 1 and len(set(marks)) == 1:  # grouping; or a date, which shows nothing
        return {".": ",", ",": "."}[marks[0]] if re.fullmatch(r"[+-]?\d{1,3}([.,]\d{3})+", cell) else None
    return marks[-1] if marks else None


def _to_float(cell: str, mark: str) -> float | None:
    group = "," if mark == "." else "."
    if not NUMBER.fullmatch(cell):
        return None
    if group in cell and not re.fullmatch(rf"[+-]?\d{{1,3}}([{group}]\d{{2,3}})*[{group}]\d{{3}}([{mark}]\d*)?", cell):
        return None
    try:
        value = float(cell.replace(group, "").replace(mark, ".").lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


HeaderFinder = Callable[[list[Row]], tuple[list[str], int] | None]
"""Given a sheet's rows, the column names and the index of the first row of values."""


class NoHeaderError(InputError):
    """No way of reading the file shows the header that was looked for."""


def read_table(
    source: PathLike | Blob, find_header: HeaderFinder, expected: str, *, skip_overfull: bool = False
) -> Table:
    """With `skip_overfull`, a few rows that have more cells than the header are left out with a note, not refused."""
    blob = Blob.of(source)
    first_row = None
    for sheets in readings(blob):
        first_row = first_row or sheets[0].rows[0].cells
        if found := [(sheet, header) for sheet in sheets if (header := find_header(sheet.rows))]:
            sheet, (columns, start) = max(found, key=lambda pair: len(pair[0].rows))
            table = _body(blob.name, sheet, columns, start, skip_overfull)
            if len(found) > 1:
                table.notes.append(f"{blob.name} has {len(found)} sheets with such a table; the longest was read.")
            return table
    raise NoHeaderError(
        f"{blob.name} has no {expected}. Its first row holds: {listing(cell[:30] for cell in first_row or ())}."
    )


def _body(name: str, sheet: Sheet, columns: list[str], start: int, skip_overfull: bool) -> Table:
    width = len(columns)
    rows, skipped, overfull = [], [], []
    for row in sheet.rows[start:]:
        filled = [cell for cell in row.cells if cell]
        is_remark = len(filled) == 1 and not looks_numeric(filled[0]) and sum(map(bool, columns)) > 1
        is_comment = filled[0].startswith("#") and sum(map(looks_numeric, filled)) < 2
        if is_remark or is_comment or plain(filled[0]) in TOTALS or row.cells == columns:
            skipped.append(row)
        elif any(row.cells[width:]):
            overfull.append(row)
        else:
            rows.append(Row(row.line, (row.cells + [""] * width)[:width]))
    advice = "Put quotation marks round any cell that holds the separator, or name the extra column."
    if overfull and (not skip_overfull or len(overfull) >= len(rows)):
        line, cells = overfull[0]
        raise InputError(f"{name}, line {line}, has {len(cells)} cells under a header of {width}. {advice}")
    if not rows:
        raise InputError(f"{name} has a header but no rows of values. Add at least one.")
    notes = list(sheet.notes)
    if skipped:
        lines = listing(row.line for row in skipped)
        notes.append(f"{name}: skipped as remarks, totals or repeated headers, line {lines}.")
    if overfull:
        lines = listing(f"{row.line} ({row.cells[0][:20]})" for row in overfull)
        notes.append(f"{name}: left out line {lines}, with more cells than the header. {advice}")
    titles = [row for row in sheet.rows[:start] if sum(map(bool, row.cells)) < sum(map(bool, columns))]
    remarks = tuple(" ".join(row.cells).strip() for row in titles + skipped)
    return Table(name, columns, rows, sheet.separator, notes, remarks)
