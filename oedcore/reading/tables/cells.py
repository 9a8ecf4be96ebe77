"""From the bytes of a text table or a workbook to rows of text cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from ... import limits
from ...errors import InputError
from ..blobs import Blob
from .formats import ZIP, refuse_unread

SEPARATORS = ("\t", ";", "|", ",", " ")
SNIFFED_ROWS = 200
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    rows: list[Row]
    """Those that are not blank."""
    separator: str = ""
    notes: tuple[str, ...] = ()


def readings(blob: Blob) -> Iterator[list[Sheet]]:
    """Ways to read the file, the likeliest first: a workbook's sheets, or text under each separator in turn."""
    refuse_unread(blob)
    is_workbook = blob.data.startswith((ZIP, OLD_EXCEL))
    for sheets in [_workbook(blob)] if is_workbook else ([each] for each in _texts(blob)):
        if not any(sheet.rows for sheet in sheets):
            raise InputError(f"{blob.name} is empty. Give a table with a header row and at least one row of values.")
        yield [sheet for sheet in sheets if sheet.rows]


def decode(blob: Blob) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be assumed."""
    data = blob.data
    notes: tuple[str, ...] = ()
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if encoding == "utf-8" and max(even, odd) > min(len(data), 2000) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"{blob.name} is not text in a known encoding. Save it again as UTF-8.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        note = f"{blob.name} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8."
        notes = (note,)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"{blob.name} is not a text table or an Excel workbook. Save it as CSV or .xlsx.")
    return text, notes


def _texts(blob: Blob) -> Iterator[Sheet]:
    text, notes = decode(blob)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if hint := re.match(r'"?sep=([^"\n])"?[^\n]*', text, re.IGNORECASE):
        separators, text = [hint[1]], text[hint.end() :]
    else:
        separators = sorted(SEPARATORS, key=lambda each: _plausibility(text[:500_000], each), reverse=True)
    for separator in separators:
        limits.check(
            text.count(separator) + text.count("\n"), limits.TABLE_CELLS, f"Cells in {blob.name}", "Cut it down."
        )
        rows: list[Row] = []
        try:
            rows.extend(_split(text, separator))
        except csv.Error as error:
            if separator != separators[0]:
                continue
            line = rows[-1].line + 1 if rows else 1
            raise InputError(
                f"{blob.name}, from line {line}: a quotation mark is not closed. Close or remove it."
            ) from error
        yield Sheet(rows, separator, notes)


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = text.replace("\t", " ")
    # The closing line tells a quotation mark left open, which would swallow the rest, from a complete table.
    lines = [line.strip(" ") + "\n" for line in text.split("\n")] + ["\x01"]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    for cells in reader:
        if cells == ["\x01"]:
            return
        if cells and cells[-1].endswith("\x01"):
            raise csv.Error
        if any(cells := [cell.strip() for cell in cells]):
            yield Row(line, cells)
        line = reader.line_num + 1


def _plausibility(text: str, separator: str) -> tuple[int, bool, int]:
    """A sort key for separators: the right one splits the text into the most cells that are numbers.

    Rows as wide as a header count first, and then all rows. In a tie, the space comes last.
    """
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(row.cells for row in islice(_split(text, separator), SNIFFED_ROWS))
    numbers = [sum(bool(NUMBER.fullmatch(cell)) and not cell.endswith(",") for cell in cells) for cells in rows]
    headers = {len(cells) for cells, count in zip(rows, numbers, strict=True) if count == 0}
    if separator == " ":  # R leaves its row names unheaded, and NumPy starts a header with "# "
        headers |= {width + step for width in headers for step in (-1, 1)}
    under_header = [count for cells, count in zip(rows, numbers, strict=True) if len(cells) in headers]

    def in_like_rows(counts: list[int]) -> int:
        """The numbers in the largest set of rows that have equally many, which leaves out a year in a title."""
        return max((count * counts.count(count) for count in set(counts)), default=0)

    return in_like_rows(under_header), separator != " " and in_like_rows(under_header) > 0, in_like_rows(numbers)


def _workbook(blob: Blob) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return [Sheet(list(_text_rows(blob, rows))) for rows in _worksheets(blob)]
    except InputError:
        raise
    except Exception as error:  # the workbook readers raise many kinds on a damaged file
        raise InputError(f"{blob.name} is not a readable Excel workbook. Save it again as .xlsx or CSV.") from error


def _worksheets(blob: Blob) -> Iterator[Iterable[Iterable[Any]]]:
    if blob.data.startswith(OLD_EXCEL):
        import xlrd

        for sheet in xlrd.open_workbook(file_contents=blob.data, logfile=io.StringIO()).sheets():
            yield map(sheet.row_values, range(sheet.nrows))
        return
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(blob.data), read_only=True, data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()
            yield sheet.iter_rows(values_only=True)


def _text_rows(blob: Blob, rows: Iterable[Iterable[Any]]) -> Iterator[Row]:
    count = 0
    for line, values in enumerate(rows, start=1):
        cells = [cell_text(value) for value in values]
        count += len(cells) + 1
        limits.check(count, limits.TABLE_CELLS, f"Cells in {blob.name}", "Cut it down.")
        if any(cells):
            yield Row(line, cells)


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    return "" if value is None else str(value).strip()
