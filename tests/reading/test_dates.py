"""Every way of writing the same dates gives the same years, months and lengths."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oedcore
from oedcore import InputError
from oedcore.reading.contents import field
from oedcore.reading.contents.headers import ReadOptions, read_header
from oedcore.reading.decoding.timeaxis import join_times
from oedcore.reading.finding.datasets import Source

from ..ensembles import MONTH_DAYS, assert_reads_as, clean, contents, month_edges, write

EDGES = month_edges()
STARTS, ENDS, BOUNDS = EDGES[:-1], EDGES[1:], np.column_stack([EDGES[:-1], EDGES[1:]])
YEAR, MONTH = 2001 + np.arange(24) // 12, np.arange(24) % 12 + 1
SINCE = "days since 2001-01-01"
BASE = clean(members=3)


def timed(values, units=SINCE, **attrs):
    data = BASE.isel(time=np.arange(len(values)) % 24)
    return data.assign_coords(time=("time", values, {"units": units, "calendar": "noleap", **attrs}))


def beside(**variables):
    return BASE.drop_vars("time").assign({name: ("time", *each) for name, each in variables.items()})


def bounded(values, bounds, dims=("time", "nv"), key="bounds", **attrs):
    return timed(values, **{key: "edges"}).assign(edges=(dims, bounds, attrs))


def axis_of(source, **options):
    return read_header(Source(source), ReadOptions(**options), alone=False).time


def text(form):
    return np.array([form.format(year, month) for year, month in zip(YEAR, MONTH, strict=True)])


FORMS = {
    "bounds in other units": lambda: bounded(ENDS, 24 * (BOUNDS + 365), units="hours since 2000-01-01"),
    "bounds transposed": lambda: bounded(ENDS, BOUNDS.T, ("nv", "time")),
    "bounds high to low": lambda: bounded(ENDS, BOUNDS[:, ::-1]),
    "bounds by member, the first failed": lambda: bounded(
        ENDS, np.stack([BOUNDS * np.nan, BOUNDS, BOUNDS]), ("member", "time", "nv")
    ),
    "bounds left from another origin": lambda: bounded(STARTS + 15, BOUNDS + 4000),
    "float32 seconds": lambda: timed(((ENDS + 301 * 365) * 86400).astype("f4"), "seconds since 1700-01-01"),
    "float32 minutes": lambda: timed(((STARTS + 2000 * 365) * 1440).astype("f4"), "minutes since 1-1-1"),
    "ahead of UTC": lambda: timed(STARTS, f"{SINCE} 00:00:00 +10:00"),
    "ahead by a half hour": lambda: timed(STARTS, f"{SINCE}T00:00:00+0530"),
    "behind UTC": lambda: timed(ENDS, f"{SINCE} 00:00:00 -6:00"),
    "midnight in UTC only": lambda: timed(STARTS, "days since 2000-12-31 18:00:00 -06:00"),
    "UTC": lambda: timed(STARTS, f"{SINCE} 00:00:00.0 UTC"),
    "bounds in a time zone": lambda: bounded(ENDS, BOUNDS).assign_coords(
        time=timed(ENDS, f"{SINCE} 0:0 +12", bounds="edges").time
    ),
    "years in twelfths": lambda: timed(np.arange(24) / 12, "years since 2001-01-01"),
    "years to two decimals": lambda: timed((np.arange(24) / 12).round(2), "years since 2001-01-01"),
    "years in days": lambda: timed(STARTS / 365, "common_years since 2001-01-01"),
    "years in days, to two decimals": lambda: timed((2001 + STARTS / 365).round(2), "decimal year"),
    "years in days, to three decimals": lambda: timed((2001 + ENDS / 365).round(3), "year"),
    "years of 365.25 days": lambda: timed(STARTS / 365.25 + 5e-4, "years since 2001-01-01"),
    "float32 years": lambda: timed((2001 + np.arange(24) / 12).astype("f4"), "years since 0000-01-01"),
    "years at mid-month": lambda: timed(2001 + (np.arange(24) + 0.5) / 12, "year as %Y.%f"),
    "months from 1": lambda: timed(np.arange(1, 25), "months since 2000-12-15"),
    "months since a 31st": lambda: timed(np.arange(24), "month since 2001-01-31"),
    "absolute days": lambda: timed(YEAR * 1e4 + MONTH * 100 + 15.5, "day as %Y%m%d.%f"),
    "absolute days in float32": lambda: timed((YEAR * 1e4 + MONTH * 100 + 1).astype("f4"), "day as %Y%m%d.%f"),
    "absolute months": lambda: timed(YEAR * 100 + MONTH, "month as %Y%m.%f"),
    "WRF": lambda: beside().assign(
        Times=(("time", "DateStrLen"), text("{}-{:02}-01_00:00:00").astype("S19").view("S1").reshape(24, 19))
    ),
    "YYYYMMDD without units": lambda: beside(time=[YEAR * 10000 + MONTH * 100 + 15]),
    "YYYYMM without units": lambda: beside(time=[YEAR * 100 + MONTH]),
    "years without units": lambda: beside(time=[2001 + (np.arange(24) + 0.5) / 12]),
    "ISO text": lambda: beside(time=[text("{}-{:02}-16T12:00:00Z")]),
    "year and month as text": lambda: beside(time=[text("{}-{:02}")]),
    "a counter beside dates": lambda: beside(
        time=[np.arange(24), {"axis": "T"}],
        issued=[np.zeros(24), {"units": SINCE, "standard_name": "forecast_reference_time"}],
        centred=[STARTS + 15, {"units": SINCE}],
    ),
    "mcdate": lambda: beside(mcdate=[np.roll(YEAR * 10000 + MONTH * 100 + 1, -1) + 20000 * (np.arange(24) == 23)]),
    "year and month variables": lambda: beside(year=[YEAR], month=[MONTH]),
    "year and day of year": lambda: beside(year=[YEAR], doy=[STARTS % 365 + 15]),
    "dates by member": lambda: beside().assign(valid=(("member", "time"), np.tile(STARTS, (3, 1)), {"units": SINCE})),
}


def assert_is_the_two_years(axis):
    assert axis.doubt is None
    np.testing.assert_array_equal([axis.year, axis.month, axis.days], [YEAR, MONTH, np.tile(MONTH_DAYS, 2)])


@pytest.mark.parametrize("form", FORMS)
def test_dates(form, tmp_path):
    axis = axis_of(write(FORMS[form](), tmp_path / "e.nc"))
    assert_is_the_two_years(axis)
    assert not any("drift" in note for note in axis.notes)


@pytest.mark.parametrize("form", ["bounds in other units", "float32 seconds", "ahead of UTC", "behind UTC", "WRF"])
def test_dates_that_xarray_has_decoded(form, tmp_path):
    assert_is_the_two_years(axis_of(xr.load_dataset(write(FORMS[form](), tmp_path / "e.nc"))))


@pytest.mark.parametrize("zone", [None, "+10:00"])
def test_dates_made_in_memory_survive_another_calendar(zone):
    data = BASE.assign_coords(time=pd.date_range("2001-01-01", periods=24, freq="MS", tz=zone))
    assert_is_the_two_years(axis_of(data, calendar="noleap"))


@pytest.mark.parametrize(
    ("values", "units"),
    [
        ((np.arange(8760) / 24).round(2), SINCE),
        ((np.arange(1, 8761) / 24).round(4), SINCE),
        ((np.arange(8760) * 3600 + 101 * 365 * 86400.0).astype("f4"), "seconds since 1900-01-01"),
        ((2001 + np.arange(365) / 365).round(4), "decimal year"),
    ],
)
def test_rounded_stamps_within_a_month(values, units):
    axis = axis_of(timed(values, units))
    np.testing.assert_allclose(np.bincount(axis.month, axis.days)[1:], MONTH_DAYS)


@pytest.mark.parametrize("key", ["climatology", "bounds"])
@pytest.mark.parametrize("stamped", [0, 15, 29])
def test_a_climatology(key, stamped):
    axis = axis_of(bounded(STARTS[:12] + 14 + 365 * stamped, BOUNDS[:12] + np.array([0, 29 * 365]), key=key))
    np.testing.assert_array_equal([axis.month, axis.days], [MONTH[:12], MONTH_DAYS])
    assert len(set(axis.year)) == 1
    assert "climatology of 2001 to 2030" in axis.notes[0]


def test_a_climatology_bounded_by_its_first_and_last_stamps():
    axis = axis_of(bounded(STARTS[:12] + 14, STARTS[:12, None] + 14 + np.array([0, 29 * 365])))
    np.testing.assert_array_equal([axis.month, axis.days], [MONTH[:12], MONTH_DAYS])


def test_members_with_dates_of_their_own_have_no_common_months():
    shifted = np.stack([BOUNDS, BOUNDS, BOUNDS + 31])
    assert "members do not share" in axis_of(bounded(ENDS, shifted, ("member", "time", "nv"))).doubt


def test_means_over_decades_are_no_climatology():
    axis = axis_of(bounded([1825.0, 5475.0], [[0, 3650], [3650, 7300]]))
    assert list(axis.days) == [3650, 3650]


@pytest.mark.parametrize("order", [("member", "year", "month"), ("month", "member", "year")])
@pytest.mark.parametrize(
    "months", [np.arange(1, 13), np.arange(12), pd.date_range("2001", periods=12, freq="MS").strftime("%b")]
)
def test_year_and_month_as_two_dimensions(order, months, tmp_path, monkeypatch):
    values = (("member", "year", "month", "lat", "lon"), BASE.gpp.values.reshape(3, 2, 12, 5, 6))
    data = BASE.drop_dims("time").assign(gpp=values, year=[2001, 2002], month=np.array(months)).transpose(*order, ...)
    path = write(data, tmp_path / "e.nc")
    assert_is_the_two_years(axis_of(path))
    monkeypatch.setattr(field, "ALIGNED_VALUES", 5 * 30)
    assert_reads_as(path, BASE)
    np.testing.assert_array_equal(contents(path, index={"month": 2})[2], contents(BASE)[2][:, 2::12])


@pytest.mark.parametrize(
    ("values", "regular"),
    [
        (STARTS + 151 * 365, "noleap"),
        (STARTS + 15 + 151 * 365, "noleap"),
        (STARTS + 40 * 365, "noleap"),
        (np.arange(730.0) + 151 * 365, "noleap"),
        (30.0 * np.arange(24), "360_day"),
    ],
)
def test_stamps_that_drift_under_the_declared_calendar(values, regular):
    data = timed(values, "days since 1850-01-01", calendar="gregorian")
    assert f"--calendar {regular}" in axis_of(data).notes[0]
    assert not axis_of(data, calendar=regular).notes


def test_months_are_said_to_have_two_steps_only_if_they_do():
    edges = EDGES - np.arange(25) % 3  # a day or two early, as in CMCC's decadal runs
    axis = axis_of(bounded((edges[:-1] + edges[1:]) / 2, np.column_stack([edges[:-1], edges[1:]])))
    assert (axis.month.tolist(), axis.notes) == (MONTH.tolist(), ())
    edges = 28.0 * np.arange(25)
    axis = axis_of(bounded(edges[:-1] + 14, np.column_stack([edges[:-1], edges[1:]])))
    assert "have two steps" in axis.notes[0]


@pytest.mark.parametrize("frequency", ["MS", "ME", "D", "8D", "YS", "6h"])
def test_true_dates_do_not_drift(frequency):
    days = (pd.date_range("2003-01-01", "2005-12-31", freq=frequency) - pd.Timestamp("1850")) / pd.Timedelta(days=1)
    assert not axis_of(timed(days.to_numpy(), "days since 1850-01-01", calendar="standard")).notes


@pytest.mark.parametrize("scalar", [False, True])
def test_files_of_one_step_are_dated_together(scalar):
    parts = [timed([float(MONTH_DAYS[m - 1])], f"days since {y}-{m}-1") for y, m in zip(YEAR, MONTH, strict=True)]
    axes = [axis_of(part.isel(time=0) if scalar else part) for part in parts]
    np.testing.assert_array_equal(np.diff([axis.instants[0] for axis in axes]), np.diff(ENDS))
    assert_is_the_two_years(join_times(axes))
    assert join_times(axes, np.delete(np.arange(24), [2, 3, 4, 13])).gaps() == ["2001-03 to 2001-05", "2002-02"]
    with pytest.raises(InputError, match="different calendars"):
        join_times([*axes, axis_of(timed([15.0], calendar="360_day"))])


def test_members_on_a_dimension_called_time():
    data = clean().isel(time=0, drop=True).rename(member="time")
    with pytest.raises(InputError, match="--dim member=time"):
        oedcore.open_ensemble(data)
    assert_reads_as(data, clean().isel(time=[0]), dims={"member": "time"})


def test_an_origin_with_no_month_or_day():
    axis = axis_of(timed(month_edges()[:-1] + 15, "days since 0000-00-00 00:00:00", calendar="365_days"))
    assert axis.month.tolist() == [*range(1, 13)] * 2


def test_a_dimension_called_timestep():
    assert len(axis_of(clean().drop_vars("time").rename(time="timestep"))) == 24
