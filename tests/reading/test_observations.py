"""Tidy tables of what towers measured, as people type them."""

import numpy as np
import pandas as pd
import pytest

from oedcore import InputError
from oedcore.notes import as_notes
from oedcore.reading.blobs import Blob
from oedcore.reading.observations.downloads import observation_blob
from oedcore.reading.observations.records import read_observations
from oedcore.reading.tables.places import read_places

DAILY = "gC m-2 d-1"
GPP = f"gpp ({DAILY})"


def read(*texts, variable="gpp", units=DAILY, positions=()):
    """Each text is a table, with " | " between its lines."""
    blobs = [Blob(f"t{n}.csv", text.replace(" | ", "\n").encode()) for n, text in enumerate(texts)]
    return read_observations(blobs, variable, units, positions)


def said(records):
    return " ".join(records.notes)


def test_each_month_is_the_plain_mean_of_its_good_years():
    found = read(
        f"site,lat,lon,year,month,{GPP},qc | A,1,2,2001,1,1,0.5 | A,1,2,2002,1,4, | A,1,2,2003,1,50,0.49"
        " | A,1,2,2001,2,-9999,1 | A,1,2,2001,3,-0.5,-9999 | B,3,190,2001,12,7,1 | C,5,6,2001,1,1,0.1"
    )
    assert (found.names, found.lat.tolist(), found.lon.tolist()) == (["A", "B"], [1, 3], [2, -170])
    np.testing.assert_array_equal(found.monthly[0, :4], [2.5, np.nan, -0.5, np.nan])
    assert found.monthly_years.tolist() == [[2, 0, 1, *[0] * 9], [*[0] * 11, 1]]
    assert np.isnan(found.annual).all() and not found.annual_years.any()
    for words in ("1 that are missing", "2 whose share of good data is under 0.5", "no usable value: C", "not matched"):
        assert words in said(found)


@pytest.mark.parametrize(
    ("headings", "january", "february"),
    [
        ("year,month", "2010,1", "2010,2"),
        ("Yr,Mon", "2010.0,01", "2010.0,02"),
        ("year,month", "2e3,1", "2e+03,2"),
        ("Jahr,Monat", "10,Januar", "10,Februar"),
        ("year,month", "2010,Jan", "2010,FEB."),
        ("year,month_idx", "2010,1", "2010,2"),
        ("year,month", "2010,Jan", ",Feb"),
        ("year", "2010-01", "2010-02"),
        ("month", "2010-01", "2010-02"),
        ("month", "Jan-10", "Feb-10"),
        ("TIMESTAMP", "201001", "201002"),
        ("date", "20100131", "20100228"),
        ("date", "2010-01-16 12:00:00", "2010-02-15T00:00:00Z"),
        ("date", "01/01/2010", "01/02/2010"),
        ("date", "1/1/10", "2/1/10"),
        ("date", "15.01.2010", "15.02.2010"),
        ("Date (mm/dd/yyyy)", "01/03/2010", "02/04/2010"),
        ("time", "1/2010", "2/2010"),
        ("date", "January 2010", '"Feb 1, 2010"'),
        ("date", "40179", "40210"),
        ("year,doy", "2010,15", "2010,46"),
        ("date,year,month", "2010-01-01,2010,1", "2010-02-01,2010,2"),
    ],
)
def test_usual_dates(headings, january, february):
    found = read(f"site,lat,lon,{headings},{GPP} | A,1,2,{january},3.5 | A,1,2,{february},4.5")
    assert (found.monthly[0, :2].tolist(), found.monthly_years.sum()) == ([3.5, 4.5], 2)


@pytest.mark.parametrize(
    ("headings", "rows", "years"),
    [
        ("years", ["5"], 5),
        ("n_years", ["5.0"], 5),
        ("n_years_nee,n_years_gpp,gpp_partition", ["9,5,NT"], 5),
        ("period", ["2004-2008"], 5),
        ("first_year,last_year", ["2004,2008"], 5),
        ("pft", ["DBF"], 1),
        ("year", ["2003", "2004"], 2),
        ("years", ["2003", "2004"], 2),
        ("year", ["2003/04", "2004/05"], 2),
        ("date", ["2003-01-01", "2004-01-01"], 2),
        ("date", ["2003-07-01", "2004-07-01"], 2),
    ],
)
def test_a_yearly_sum_is_spread_over_365_days(headings, rows, years):
    found = read(" | ".join([f"site,lat,lon,{headings},GPP [gC/m2/yr]", *(f"A,1,2,{row},730" for row in rows)]))
    assert (found.annual[0], found.annual_years[0]) == (pytest.approx(2), years)
    assert np.isnan(found.monthly).all() and not found.monthly_years.any()


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("GPP (umol CO2 m-2 s-1) | 1,2,2010,2,1", 12.011e-6 * 86400),
        ("gpp [kg m-2 s-1] | 1,2,2010,2,1e-8", 0.864),
        ("gpp (gC m⁻² month⁻¹) | 1,2,2010,2,56", 2),
        ("gpp (gC m-2 month-1) | 1,2,2012,2,58", 2),
        ("Monthly GPP (gC/m2) | 1,2,2010,2,56", 2),
        ("gpp (tC/ha/yr) | 1,2,2010,2,7.3", 2),
        ("GPP (GC M-2 YR-1) | 1,2,2010,2,730", 2),
        ("gpp_gC_m2_yr | 1,2,2010,2,730", 2),
        ("gpp..gC.m.2.d.1. | 1,2,2010,2,2", 2),
        ("Gpp (G C M 2 D 1) | 1,2,2010,2,2", 2),
        ("Gpp (G C M 2 Yr 1) | 1,2,2010,2,730", 2),
        ("gpp_g_c_m_2_yr_1 | 1,2,2010,2,730", 2),
        ("Gpp Dt Vut Ref,Gpp Nt Vut Ref | 1,2,2010,2,9,2", 2),
        ("GPP gC/m2/day | 1,2,2010,2,2", 2),
        ("gpp (gC/m2/yr) (night-time) | 1,2,2010,2,730", 2),
        ("gpp | deg,deg,-,-,gC/m2/yr | 1,2,2010,2,730", 2),
        ("gpp | ,,,,(gC m-2 yr-1) | 1,2,2010,2,730", 2),
        ("gpp,units | 1,2,2010,2,730,gC/m2/yr | 1,2,2011,2,2,gC/m2/d", 2),
        ("variable,value,unit | 1,2,2010,2,NEE,9,gC/m2/d | 1,2,2010,2,GPP,730,gC/m2/yr", 2),
        (f"nee ({DAILY}),gpp_sd ({DAILY}),Gross primary production ({DAILY}) | 1,2,2010,2,9,9,2", 2),
        ("GPP_DT_VUT_REF,GPP_NT_VUT_REF | 1,2,2010,2,9,2", 2),
    ],
)
def test_usual_units_and_value_columns(table, expected):
    assert read(f"lat,lon,year,month,{table}").monthly[0, 1] == pytest.approx(expected)


def test_values_come_in_the_ensembles_units():
    table = f"lat,lon,{GPP},LE (W m-2) | 1,2,8.64,40"
    assert read(table, variable="GPP", units="kg m-2 s-1").annual[0] == pytest.approx(1e-7)
    assert read(table, variable="EFLX_LH_TOT", units="W/m^2").annual[0] == pytest.approx(40)
    assert "was taken as O" in said(read(f"lat,lon,{GPP} | 1,2,3", variable="O"))


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("quality", "0.9", "0.2"),
        ("GPP_QC", "90", "20"),
        ("good data (%)", "90%", "0.9%"),
        ("gpp_qc_frac", "0.9", "0.2"),
        ("quality_index", "0.9", "0.2"),
        ("qc (0 = good)", "0", "1"),
        ("QC flag", "good", "bad"),
        ("LE_QC,NEE_VUT_REF_QC", "0,0.9", "1,0.2"),
    ],
)
def test_usual_quality_columns(heading, good, bad):
    found = read(f"lat,lon,year,{GPP},{heading} | 1,2,2001,3,{good} | 1,2,2002,30,{bad}")
    assert (found.annual[0], found.annual_years[0]) == (3, 1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("year,gpp | A,1,2,2001,3", "gives no units for 'gpp'"),
        ("year,gpp (blorps) | A,1,2,2001,3", "units 'blorps' .* are not known"),
        ("year,gpp (W m-2) | A,1,2,2001,3", "cannot be converted to the ensemble's"),
        (f"year,{GPP},units | A,1,2,2001,3,gC/m2/yr", "gives two units"),
        (f"year,nee ({DAILY}) | A,1,2,2001,3", "no column of gpp"),
        (f"year,gpp a ({DAILY}),gpp b ({DAILY}) | A,1,2,2001,3,4", "gpp more than once"),
        (f"year,{GPP} | A,1,2,2001,3 | A,1,2,2001,4", "lines 2 and 3: two values for A in 2001"),
        (f"season,{GPP} | A,1,2,DJF,3 | A,1,2,JJA,4", "Add a column of years"),
        (f"date,{GPP} | A,1,2,200101010000,3 | A,1,2,200101010030,4", "two values for A"),
        (f"date,{GPP} | A,1,2,01/02/2001,3 | A,1,2,03/04/2001,4", "day or the month first"),
        (f"date,{GPP} | A,1,2,2001.1,3", "line 2.* is not a date"),
        (f"date,{GPP} | A,1,2,2001,3 | A,1,2,2001-02,3", "a year on line 2 and a month on line 3"),
        (f"year,month,{GPP} | A,1,2,2001,13,3", "is not a month"),
        (f"year,{GPP},qc | A,1,2,2001,3,0 | A,1,2,2002,3,2", "grades such as 0 to 3"),
        (f"year,{GPP},qc | A,1,2,2001,3,0", "No value of gpp is left.* If 0 is good"),
        ("date,gpp (gC m-2) | A,1,2,2001-07-01,730 | A,1,2,2002-07-01,730", "Add the period to the units"),
        ("date,gpp (gC m-2) | A,1,2,2001-01-01,180 | A,1,2,2001-04-01,180", "Add the period to the units"),
        (f"year,{GPP} | A,1,2,2001,about 3", "is not a number"),
        (f"year,{GPP} | A,1,2,2001,-9999", "No value of gpp is left.* 1 that are missing"),
    ],
)
def test_doubtful_tables_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        read(f"site,lat,lon,{table}")


@pytest.mark.parametrize(
    ("table", "words", "warned"),
    [
        (f"year,{GPP},gap_fraction | A,1,2,2001,3,0.9", "'gap_fraction' was not taken as the values' quality", False),
        (f"date,{GPP} | A,1,2,2001-06-30,3 | A,1,2,2002-06-30,4", "that of its date's month alone", False),
        (f"year,season,{GPP} | A,1,2,2001,JJA,8", "a whole year's, whatever the column 'season' says", True),
        (f"year,{GPP} | A,1,2,2001,-4 | A,1,2,2002,-5", "its values are negative", True),
        (f"year,{GPP} | A,1,2,2001,4 | A,1,2,2002,5 | B,north,2,2001,4", "is not a position", True),
    ],
)
def test_what_was_assumed_is_said_at_its_level(table, words, warned):
    (note,) = (note for note in as_notes(read(f"site,lat,lon,{table}").notes) if words in note)
    assert (note.is_warning, note.count("t0.csv")) == (warned, 1)


def test_daily_values_become_months_if_they_cover_half():
    days = pd.date_range("2001-01-01", "2001-02-10")
    frame = pd.DataFrame({"site": "A", "lat": 1, "lon": 2, GPP: days.day}, index=days.rename("date"))
    found = read_observations([observation_blob(frame)], "gpp", DAILY)
    assert (found.monthly[0, 0], found.monthly_years.sum()) == (16, 1)
    assert "lack over half their days" in said(found)


def test_a_mean_cycle_keeps_its_count_of_years():
    assert read(f"lat,lon,month,years,{GPP} | 1,2,1,7,3 | 1,2,2,6,3").monthly_years[0, :3].tolist() == [7, 6, 0]


def test_towers_are_told_apart_by_name_and_then_by_position():
    assert read(f"site,lat,lon,{GPP} | A,1,2,3 | B,1,2,4 | B,1,2,4").annual.tolist() == [3, 4]
    assert read(f"lat,lon,{GPP} | 1,2,3 | 1,2,4 | 5,6,7").annual.tolist() == [3, 7, 4]
    far = read(f"site,lat,lon,year,{GPP} | A,1,2,2001,3 | a,1.001,2,2002,5 | A,40,2,2001,7")
    assert far.annual.tolist() == [4, 7] and "Warning: t0.csv: one name stands at places far apart" in said(far)


def test_names_are_found_among_columns_that_change_with_each_row():
    rows = " | ".join(f"{year},A,1,2,{year},{year / 100},3" for year in range(2001, 2006))
    found = read(f"id,sitename,lat,lon,year,temp,{GPP} | {rows}")
    assert (found.names, found.annual_years.tolist()) == (["A"], [5])


def test_a_value_that_no_ecosystem_gives_gets_a_warning():
    table = f"lat,lon,year,month,{GPP} | 1,2,2001,1,25 | 1,2,2001,2,{{}}"
    assert "Warning" not in said(read(table.format(-1), units="kg m-2 s-1"))
    assert "1 value beyond 60 gC m-2 d-1" in said(read(table.format(-99), units="kg m-2 s-1"))


def test_merged_cells_belong_to_the_tower_above():
    found = read(f"site,lat,lon,year,{GPP} | A,1,2,2001,3 | ,,,2002,5 | B,3,4,2001,7 | ,,,2002,9 | B,,,2003,11")
    assert (found.names, found.annual.tolist()) == (["A", "B"], [4, 9])


def test_rows_with_no_name_are_no_towers_where_the_others_repeat_theirs():
    found = read(f"site,lat,lon,year,{GPP} | A,1,2,2001,3 | A,1,2,2002,5 | ,,,2003,50 | NA,NA,NA,2003,40")
    assert found.annual.tolist() == [4] and "2 with no tower's name or position" in said(found)


def test_a_tower_in_two_tables_counts_once():
    monthly = f"site,lat,lon,year,month,{GPP} | A,1,2,2001,1,3"
    later = f"site,lat,lon,year,month,{GPP} | a,1,2,2001,1,30 | a,1,2,2002,1,5"
    short, long = (f"site,lat,lon,years,{GPP} | A,1,2,9,1 | B,3,4,{years},{years}" for years in (2, 6))
    found = read(short, monthly, later, long, monthly, f"lat,lon,{GPP} | 3,4,99")
    assert (found.names, found.monthly[0, 0], found.monthly_years[0, 0]) == (["A", "B"], 4, 2)
    np.testing.assert_array_equal([found.annual, found.annual_years], [[np.nan, 6], [0, 6]])
    assert "2 towers in more than one table counted once" in said(found)


def test_a_table_of_another_flux_is_left_out_with_a_warning():
    found = read(f"lat,lon,nee ({DAILY}) | 1,2,3", f"lat,lon,{GPP} | 1,2,4")
    assert found.annual.tolist() == [4] and "Warning: left out t0.csv, with no column of gpp." in found.notes


def test_positions_come_by_name_from_the_existing_towers():
    table = f"site,{GPP} | us_aaa,3 | US-Bbb,4 | US-Ccc,5"
    places = read_places(Blob("towers.csv", b"name,lat,lon\nBirch (US-Bbb),5,6\nUS-Aaa,1,2"))
    found = read(table, positions=[places])
    assert (found.lat.tolist(), found.annual.tolist()) == ([1, 5], [3, 4])
    assert any(note.startswith("Warning: left out 1 tower with no position: US-Ccc") for note in found.notes)
    with pytest.raises(InputError, match=r"no position for us_aaa.*--existing"):
        read(table)


def test_the_real_tables_read_as_plain_pandas_reads_them(reference):
    path = reference / "towers/annual_gpp.csv"
    found, table = read_observations([observation_blob(path)], "gpp", DAILY), pd.read_csv(path)
    assert found.names == table["site"].tolist()
    expected = [table["lat"], table["lon"], table["years"], table.iloc[:, -1] / 365]
    np.testing.assert_allclose([found.lat, found.lon, found.annual_years, found.annual], expected)

    path = reference / "towers/monthly_gpp.csv"
    found, table = read_observations([observation_blob(path)], "gpp", DAILY), pd.read_csv(path)
    months = table[~(table["qc"] < 0.5)].groupby(["site", "month"])[GPP]
    assert sorted(found.names) == months.mean().unstack().index.tolist()
    np.testing.assert_allclose(found.monthly, months.mean().unstack().loc[found.names], atol=1e-12)
    np.testing.assert_array_equal(found.monthly_years, months.count().unstack(fill_value=0).loc[found.names])
