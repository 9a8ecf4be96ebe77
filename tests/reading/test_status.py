"""Open and closed towers, as people word them."""

import json
from datetime import date, timedelta

import pytest

from oedcore.reading.blobs import Blob
from oedcore.reading.tables.places import read_places

SOON, LATELY = (date.today() + timedelta(days) for days in (2, -2))


def status(heading, *cells):
    text = "\n".join([f"lat;lon;{heading}", *(f"1;2;{cell}" for cell in cells)])
    return read_places(Blob("t.csv", text.encode())).status


@pytest.mark.parametrize(
    ("heading", "running", "closed"),
    [
        ("Status", "Active|in operation|OPEN|Active since 2004|2004-present", "Closed in 2016|not active|2004-2012"),
        (
            "status",
            "Closed 2011, reopened 2014|closed 2999|not closed",
            "No longer operating|Shut down|Active until 2015",
        ),
        ("tower_status", "Operational|1.0|Y|on|online", "Non-operational|out of service|planned|0.0|N|off|In-active"),
        ("Site status", "Active, no power|Active (upgrade planned)|to be removed", "Closed, no data|now closed"),
        ("status", "Active (formerly ZZ-Old)|on-going", "Closed - no longer active|ceased operation|was active"),
        ("network status", "aktiv|en service|activo", "außer Betrieb|fermé|cerrada"),
        ("Open/Closed", "O", "C"),
        ("status", "A", "I"),
        ("net_active", "1", "0"),
        ("net_end_year", "", "2012"),
        ("Operation ended", "still running", "2012"),
        ("State", "running", "removed"),
        ("is_active", "TRUE|yes|1|ja", "FALSE|no|0|nein"),
        ("Still running?", "Y", "N"),
        ("In operation", "x", ""),
        ("closed", "N|no|0|false|", "Y|yes|1|true|2014"),
        ("Inactive (Y/N)", "N", "Y"),
        ("not active", "no", "yes"),
        ("Date decommissioned", "|n/a", "3 May 2014|12/31/14|41762"),
        ("end year", f"|present|ongoing|9999|-9999|{SOON.year + 1}", f"2012|2012.0|{LATELY.year}"),
        ("enddate", f"{SOON}|{SOON:%Y%m%d}|{SOON:%d %b %Y}", f"{LATELY}|20140503|201405"),
        ("SITE_END_DATE", "", "2014-05-03 00:00:00"),
        ("Last year", "", "2014"),
        ("Years active", "2004-|2004 to present", "2004–2012"),
    ],
)
def test_usual_wordings(heading, running, closed):
    running, closed = running.split("|"), closed.split("|")
    found = status(heading, *running, *closed)
    assert found.closed.tolist() == [False] * len(running) + [True] * len(closed)
    assert (found.columns, found.notes) == (f"the column {heading!r}", [])


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("State", "Maine"),
        ("open access", "no"),
        ("closed path", "yes"),
        ("data status", "closed"),
        ("active layer depth", "0"),
        ("start year", "2004"),
        ("end of season", "2004"),
        ("years", "12"),
        ("season end date", "2004-09-30"),
        ("date opened", "2004"),
        ("canopy condition", "closed"),
        ("protection status", "no"),
    ],
)
def test_other_columns_are_not_a_status(heading, cell):
    assert status(heading, cell) is None


def test_unknown_words_are_reported_and_count_as_open():
    found = status("status", "closed", "see Bob", "")
    assert found.closed.tolist() == [True, False, False]
    assert "'see Bob'" in found.notes[0]
    assert "2 towers with no known status" in found.notes[1]


def test_an_end_date_settles_what_the_status_leaves():
    found = status("end;status", "2012;active", "2012;", ";")
    assert (found.closed.tolist(), found.columns) == ([False, True, False], "the columns 'status' and 'end'")


@pytest.mark.parametrize(
    ("heading", "pattern"), [("last_year", "{}"), ("year_end", "{}.0"), ("end", "{}-12-31"), ("data years", "2001-{}")]
)
def test_an_end_in_every_row_is_the_end_of_the_data(heading, pattern):
    found = status(heading, *(pattern.format(year) for year in (2022, 2020, 2019, 2005)))
    assert found.closed.tolist() == [False, False, True, True]
    assert "the end of its data. A tower counts as open if it is 2020 or later" in found.notes[0]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("latest_year", ["2022", "2020", "2019"]),
        ("coverage_end", ["2022-12-31T23:00:00Z", "2020-01-01T00:00:00Z", "2019-12-31T23:00:00Z"]),
        ("end date", ["12/31/22", "12/31/20", "12/31/19"]),
        ("end date", ["44926", "44196", "43830"]),
        ("data_end", [f"{date.today().year - ago}-12-31" for ago in (0, 2, 3)]),
        ("last_year;coverage_end", ["2022;2022-06-30", "2020;2021-01-01", "2019;2020-01-01"]),
        ("status;last_year", [";2022", ";2020", ";2019"]),
        ("last_year", ["2022"] * 18 + ["", "2019"]),
    ],
)
def test_the_end_of_the_data_in_other_forms(heading, cells):
    found = status(heading, *cells)
    assert found.closed.tolist() == [False] * (len(cells) - 1) + [True]
    assert "the end of its data" in found.notes[0]


@pytest.mark.parametrize(("heading", "ended"), [("site end", 30), ("last_year", 3)])
def test_an_empty_end_marks_a_running_tower(heading, ended):
    assert status(heading, "", *["2022"] * ended).closed.tolist() == [False] + [True] * ended


def test_an_end_that_has_not_come_never_closes_a_tower():
    assert status("end year", SOON.year + 20, SOON.year + 1, 2012).closed.tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("closure date", ["2021", "2022"]),
        ("closed", ["2021", "2022"]),
        ("status;last_year", ["closed;2021", ";2022"]),
        ("end", ["closed 2021", "closed 2022"]),
    ],
)
def test_a_stated_closure_is_not_the_end_of_the_data(heading, cells):
    found = status(heading, *cells)
    assert (found.closed.tolist(), found.notes) == ([True, True], [])


def test_flags_in_a_layer_survive_a_null():
    point = {"type": "Point", "coordinates": [2, 1]}
    features = [
        {"geometry": point, "properties": {"id": n, "open": flag}} for n, flag in [(7, 0), (8, 1), (None, None)]
    ]
    places = read_places(Blob("t", json.dumps({"type": "FeatureCollection", "features": features}).encode()))
    assert (places.names[:2], places.status.closed.tolist()) == (["7", "8"], [True, False, False])
