import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oedcore
from oedcore import InputError

from ..ensembles import MONTH_DAYS, as_selm, assert_same, clean, design_of, month_edges, write

EDGES = month_edges()
DAYS = {"units": "days since 2001-01-01", "calendar": "noleap"}


def timed(values, dataset=None, **attrs):
    return (clean() if dataset is None else dataset).assign_coords(time=("time", values, attrs))


def with_bounds(dataset):
    return dataset.assign(time_bnds=(("time", "nv"), np.column_stack([EDGES[:-1], EDGES[1:]])))


FORMS = {
    "365_day": timed(EDGES[:-1] + 14, units="days since 2001-01-01", calendar="365_day"),
    "standard": timed(EDGES[:-1] + 14, units="days since 2001-01-01", calendar="gregorian"),
    "hours": timed(24 * EDGES[:-1], units="hours since 2001-1-1 00:00:00", calendar="noleap"),
    "undeclared": timed(EDGES[:-1] + 14, units="days since 2001-01-01"),
    "undeclared noleap, far from its origin": timed(EDGES[:-1] + 365 * 150, units="days since 1850-01-01"),
    "months since": timed(np.arange(24), units="months since 2001-01-01"),
    "months since, mid-month": timed(np.arange(24) + 0.5, units="months since 2001-01", calendar="noleap"),
    "end stamps with bounds": with_bounds(timed(EDGES[1:], **DAYS, bounds="time_bnds")),
    "end stamps, bounds absent": timed(EDGES[1:], **DAYS, bounds="time_bnds"),
    "mid stamps, bounds absent": timed(EDGES[:-1] + 15, **DAYS, bounds="time_bnds"),
    "reversed": clean().isel(time=slice(None, None, -1)),
    "sELM": as_selm(clean()),
}
WAYS = [("anomaly", None), ("annual", None), ("mean", None), ("pooled", [1, 6])]


@pytest.mark.parametrize("form", FORMS)
def test_time_form_gives_the_clean_design(form, tmp_path):
    path = write(FORMS[form], tmp_path / "e.nc")
    for way in WAYS:
        assert_same(design_of(path, *way), design_of(clean(), *way))


@pytest.mark.parametrize("form", ["365_day", "standard", "end stamps with bounds", "sELM"])
def test_a_dataset_that_xarray_has_decoded(form, tmp_path):
    with xr.open_dataset(write(FORMS[form], tmp_path / "e.nc")) as dataset:
        assert_same(design_of(dataset, "annual", [2, 3]), design_of(clean(), "annual", [2, 3]))


def test_dates_made_in_memory():
    dataset = clean().assign_coords(time=pd.date_range("2001-01-01", periods=24, freq="MS"))
    assert_same(design_of(dataset, "annual"), design_of(clean(), "annual"))


@pytest.mark.parametrize("declared", [{"calendar": "360_day"}, {}])
def test_360_day_calendar(declared):
    dataset = timed(15.0 + 30 * np.arange(24) + 360 * 20, units="days since 1981-01-01", **declared)
    assert_same(design_of(dataset, "anomaly", [1, 6]), design_of(clean(), "anomaly", [1, 6]))
    assert_same(design_of(dataset, "mean"), design_of(clean().mean("time")))


@pytest.mark.parametrize("decoded", [False, True])
def test_daily_selm_does_not_drift_in_leap_years(decoded, tmp_path):
    monthly = as_selm(clean(members=8, years=5))
    daily = monthly.isel(time=np.repeat(np.arange(60), np.tile(MONTH_DAYS, 5)))
    path = write(timed(np.arange(5 * 365.0), daily, units="Days since 2000-01-01 00:00"), tmp_path / "e.nc")
    source = xr.load_dataset(path) if decoded else path
    assert_same(design_of(source, "annual", [3]), design_of(monthly, "annual", [3]))


def test_no_time_axis():
    flat = clean().isel(time=0, drop=True)
    for samples in ("pooled", "anomaly", "annual", "mean"):
        assert_same(design_of(flat, samples), design_of(clean().isel(time=[0])))
    with pytest.raises(InputError, match="no time axis"):
        design_of(flat, months=[1])


def test_an_empty_time_axis(tmp_path):
    with pytest.raises(InputError, match=r"time axis of e.nc is empty"):
        oedcore.open_ensemble(write(clean().isel(time=slice(0)), tmp_path / "e.nc"))


def test_partial_years_are_left_out_of_annual_means():
    partial = clean(years=3).isel(time=slice(5, 30))
    assert_same(design_of(partial, "annual"), design_of(partial.isel(time=slice(7, 19)), "mean"))
    assert any("2001, 2003" in note for note in oedcore.fit(oedcore.open_ensemble(partial), "annual").notes)
    with pytest.raises(InputError, match="whole year"):
        design_of(partial.isel(time=slice(10)), "annual")


def test_a_step_missing_everywhere_is_dropped():
    gappy = clean()
    gappy.gpp[:, 0] = np.nan
    assert_same(design_of(gappy), design_of(clean().isel(time=slice(1, None))))


def test_stamps_that_could_be_either_edge_need_the_option():
    part = clean().isel(time=slice(3, 20))
    unclear = timed(EDGES[4:21], part, **DAYS)
    assert_same(design_of(unclear), design_of(part))
    with pytest.raises(InputError, match="--time-stamps"):
        design_of(unclear, months=[6])
    assert_same(design_of(unclear, months=[6], time_stamps="end"), design_of(part, months=[6]))


def test_a_calendar_that_cannot_be_told_needs_the_option():
    unclear = timed(np.arange(24.0) + 365 * 100 + 20, units="days since 1901-01-01")
    with pytest.raises(InputError, match="--calendar"):
        design_of(unclear, months=[1])
    assert_same(design_of(unclear, months=[1], calendar="noleap"), design_of(clean().isel(time=slice(11))))


def test_undated_steps_can_be_pooled_but_not_split_by_month():
    undated = clean().drop_vars("time")
    assert_same(design_of(undated), design_of(clean()))
    with pytest.raises(InputError, match="no dates"):
        design_of(undated, "anomaly")


def test_the_description_claims_no_pace_that_the_file_does_not_show():
    def described(data):
        return oedcore.open_ensemble(data).time.description

    assert described(timed(EDGES[:-1] + 14, **DAYS).isel(time=[0])) == "1 step, 2001-01, noleap calendar"
    assert described(timed(np.arange(24) / 24, **DAYS)).startswith("24 hourly steps")
    assert described(timed(np.arange(24) / 8, **DAYS)).startswith("24 3-hour steps")
