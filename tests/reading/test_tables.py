"""The three kinds of table, as people, Windows and spreadsheets save them."""

import contextlib
import csv
import io
import itertools

import numpy as np
import openpyxl
import pytest

from oedcore import InputError
from oedcore.reading.blobs import Blob
from oedcore.reading.pairing.parameters import read_parameters
from oedcore.reading.tables.places import read_places

NAMES = ["Añasco", "Howland, west; upper", "Lac Clair"]
KINDS = {
    "parameters": [["member", "alpha", "rate (1/s)"], [1, 512.25, 2.5e-06], [2, -0.125, 1.5e-06], [3, 1400.5, 3e-06]],
    "towers": [
        ["Name", "Latitude", "Longitude"],
        [NAMES[0], 18.125, -67.5],
        [NAMES[1], 45.25, -68.75],
        [NAMES[2], 46, -71.125],
    ],
    "costs": [["lat", "lon", "cost"], [30.25, -90.5, 1200], [31.125, -89.5, 950.5], [32, -88.5, 1.125]],
}


def read(kind, data, name="table.csv"):
    """The table's values, laid out as in KINDS."""
    blob = Blob(name, data.encode() if isinstance(data, str) else data)
    if kind == "parameters":
        found = read_parameters(blob, 3)
        assert list(found.columns) == KINDS[kind][0][1:]
        columns = [map(int, found.ids), *found.columns.values()]
    else:
        found = read_places(blob, with_costs=kind == "costs")
        columns = [found.names, found.lat, found.lon] if kind == "towers" else [found.lat, found.lon, found.costs]
    return [list(row) for row in zip(*columns, strict=True)]


def as_text(rows, separator=",", mark=".", title=(), blanks=False, newline="\r\n"):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator=newline)
    writer.writerows(title)
    for row in rows:
        writer.writerow([repr(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row])
        writer.writerows([[], ["", "", ""]] * blanks)
    return out.getvalue()


TITLES = [
    (),
    [["Survey of 2024"], []],
    [["Sites, final version", "", ""]],
    [["# made by hand"], ["Exported", "2024-05-01"]],
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.slow
def test_encodings_separators_marks_titles_and_blank_rows(kind, encoding):
    for form in itertools.product(",;\t| ", ".,", TITLES, (False, True), ("\n", "\r\n", "\r")):
        if form[0] == " " and form[2]:
            continue  # a title's words cannot be told from a header's there
        assert read(kind, as_text(KINDS[kind], *form).encode(encoding)) == KINDS[kind][1:], form


@pytest.mark.parametrize("kind", KINDS)
def test_excel_with_a_cover_sheet_and_a_title(kind):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in [["Title"], [], *KINDS[kind], [], ["Source: the field office"]]:
        sheet.append([None, *row])
    book.save(data := io.BytesIO())
    assert read(kind, data.getvalue(), "table.xlsx") == KINDS[kind][1:]


@pytest.mark.parametrize("kind", KINDS)
def test_a_separator_hint(kind):
    assert read(kind, "sep=;\r\n" + as_text(KINDS[kind], ";", ",")) == KINDS[kind][1:]


@pytest.mark.parametrize(
    "text",
    [
        "LAT,LONG\n30.5,-90.25",
        "lng,lat\n269.75,30.5",
        "Latitude (degrees),Longitude (degrees)\n30.5,−90.25",
        "LOCATION_LAT,LOCATION_LONG\n30.5,-90.25",
        "decimalLatitude,decimalLongitude\n30.5,-90.25",
        "y,x\n30.5,-90.25",
        "lat,lon,long name\n30.5,-90.25,a",
        "lat,lon\n30.5 N,90.25°W",
        "lat,lon\n30°30′N,W 90° 15' 0",
        "lat (°N),lon (°W)\n30.5,90.25",
        "lat,lon\ndegrees_north,degrees_east\n30.5,-90.25",
    ],
)
def test_spellings_of_positions(text):
    places = read_places(Blob("t.csv", text.encode()))
    assert (places.lat.tolist(), places.lon.tolist()) == ([30.5], [-90.25])


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ['"$1,200"', '"1,234,567.5"'], [1200, 1234567.5]),
        (";", ["1.200 €", "1 234,5"], [1200, 1234.5]),
        ("\t", ["1'200", "1e3"], [1200, 1000]),
    ],
)
def test_costs_with_thousands_separators(separator, cells, values):
    text = "\n".join(
        separator.join(row) for row in [["lat", "lon", "Cost (USD)"], *(["30", "-90", cell] for cell in cells)]
    )
    assert read_places(Blob("t.csv", text.encode()), with_costs=True).costs.tolist() == values


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("1.5 2.5\n3.5 4.5\n", ["column 1", "column 2"]),
        ("# a b\n1.5   2.5\n3.5   4.5\n", ["a", "b"]),
        (",a,b\n0,1.5,2.5\n1,3.5,4.5\n", ["a", "b"]),
        ('"a" "b"\n"1" 1.5 2.5\n"2" 3.5 4.5\n', ["a", "b"]),
        ("a,b\nm/s,-\n1.5,2.5\n3.5,4.5\n", ["a", "b"]),
        ("a,b\nm,kg\n1.5,2.5\n3.5,4.5\n", ["a", "b"]),
        ("a,b,\n1.5D0,2.5,\n3.5,4.5,\n", ["a", "b"]),
    ],
)
def test_parameter_tables_from_numpy_pandas_r_and_fortran(text, names):
    found = read_parameters(Blob("p.txt", text.encode()), 2)
    assert {name: values.tolist() for name, values in found.columns.items()} == dict(
        zip(names, ([1.5, 3.5], [2.5, 4.5]), strict=True)
    )


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("towers", "", "is empty"),
        ("towers", "name,height\na,3", "latitude and longitude"),
        ("towers", "lat,lon\n", "no rows"),
        ("towers", "lat,lon\n30,-90\n-120,40", "line 3.*swapped"),
        ("towers", "lat,lon\n30,west", "line 2.*'west'"),
        ("towers", "lat,lon\n30,5,-90,2", "line 2, has 4 cells"),
        ("towers", 'name,lat,lon\n"a,30,-90\nb,31,-90', "quotation mark"),
        ("towers", "lat,latitude,lon\n30,31,-90", "more than one column"),
        ("costs", 'lat,lon,cost\n30,-90,"1,200"', "decimal or thousands"),
        ("costs", "lat,lon,cost\n30,-90,-1", "not a cost"),
        ("costs", "lat,lon\n30,-90", "column named cost"),
        ("parameters", "a,b\n1.5,2\n2.5,oops\n3.5,4", "line 3, column 'b'"),
        ("parameters", "a,b\n1.5,#DIV/0!\n2.5,3\n3.5,4", "line 2, column 'b'"),
        ("parameters", "a,a\n1.5,2\n2.5,3", "more than one parameter named a"),
    ],
)
def test_bad_tables_name_the_cause(kind, text, message):
    with pytest.raises(InputError, match=message):
        read(kind, text)


def test_a_row_of_units_over_the_costs():
    assert read_places(Blob("t.csv", b"lat,lon,cost\n,-,$\n30,-90,5"), with_costs=True).costs.tolist() == [5]


def test_one_column_with_decimal_commas():
    assert read_parameters(Blob("p.csv", b"a\n1,5\n2,5\n"), 2).columns["a"].tolist() == [1.5, 2.5]


def test_rows_that_are_left_out_are_reported():
    places = read_places(Blob("t.csv", b"name,lat,lon\nA,30.5,-90\nB,NA,NA\nSource: the field office"))
    assert places.names == ["A"]
    assert "line 4" in places.notes[0]
    assert "no position: B" in places.notes[1]


def corruptions(data, count):
    rng = np.random.default_rng(0)
    alphabet = list(b'",;\t\n\r .-+e0129#{}[]:\\\x00\xff\xc2\xb2')
    for _ in range(count):
        damaged = bytearray(data)
        for _ in range(rng.integers(1, 6)):
            start = rng.integers(len(damaged) + 1)
            damaged[start : start + rng.choice([0, 1, 1, 5, 40])] = bytes(
                rng.choice(alphabet, rng.integers(3)).tolist()
            )
        yield bytes(damaged)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_corrupted_tables_give_only_our_own_errors(kind):
    book = openpyxl.Workbook()
    for row in KINDS[kind]:
        book.active.append(row)
    book.save(workbook := io.BytesIO())
    sources = [
        (as_text(KINDS[kind]).encode(), 1500),
        (as_text(KINDS[kind], ";", ",").encode("utf-16"), 300),
        (workbook.getvalue(), 150),
    ]
    survived = 0
    for damaged in itertools.chain.from_iterable(corruptions(*source) for source in sources):
        with contextlib.suppress(InputError):
            blob = Blob("t", damaged)
            read_parameters(blob, 3) if kind == "parameters" else read_places(blob, with_costs=kind == "costs")
            survived += 1
    assert 0 < survived < 1950
