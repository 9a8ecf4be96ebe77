"""Totals against a plain NumPy sum, for units and for sums over time or area as real models write them."""

import numpy as np
import pytest

from .regions import (
    AREA,
    DAYS,
    FLUX,
    GRID,
    SHARE,
    SI,
    assert_total,
    region,
    total_of,
)

MONTHLY, DAILY = FLUX * DAYS[:, None, None], np.repeat(FLUX, DAYS.astype(int), axis=1)
YEARLY = MONTHLY.sum(axis=1, keepdims=True)


def bounded(data, days):
    data.time.attrs["bounds"] = "time_bnds"
    return data.assign(time_bnds=(("time", "nv"), np.c_[days.cumsum() - days, days.cumsum()]))


def in_steps(lengths):
    days = np.array(lengths, dtype=float)
    sums = np.add.reduceat(DAILY, (days.cumsum() - days).astype(int), axis=1)
    return bounded(region(sums, units="gC m-2", days=days, cell_methods="time: sum"), days)


SUMS = {
    "months": lambda: region(MONTHLY, units="gC m-2", cell_methods="time: sum"),
    "months, in kg": lambda: region(
        MONTHLY / 1e3, "npp", "kg m-2", cell_methods="area: mean time: sum (interval: 1 d)"
    ),
    "per month": lambda: region(MONTHLY, units="gC/m2/month"),
    "per month, and a sum": lambda: region(MONTHLY, units="gC m-2 month-1", cell_methods="time: sum"),
    "per step": lambda: region(MONTHLY, units="gC m-2 timestep-1"),
    "months, by another word": lambda: region(MONTHLY, "flow", "gC m-2", cell_methods="time: total"),
    "months, as Iris sums them": lambda: region(MONTHLY, "flow", "gC m-2", cell_methods="month: year: sum"),
    "a climatology": lambda: region(
        MONTHLY, units="gC m-2", cell_methods="time: sum within years time: mean over years"
    ),
    "means of daily sums": lambda: region(units="gC m-2", cell_methods="time: sum within days time: mean over days"),
    "sums of daily sums": lambda: region(
        MONTHLY, units="gC m-2", cell_methods="time: sum within days time: sum over days"
    ),
    "two years": lambda: region(
        np.tile(MONTHLY, (1, 2, 1, 1)), units="gC m-2", days=np.tile(DAYS, 2), cell_methods="time: sum"
    ),
    "days": lambda: in_steps([1] * 365),
    "eight days": lambda: in_steps([8] * 45 + [5]),
    "seasons": lambda: in_steps([90, 91, 92, 92]),
    "a year": lambda: in_steps([365]),
    "years": lambda: region(
        np.tile(YEARLY, (1, 3, 1, 1)), units="gC m-2", days=np.full(3, 365.0), cell_methods="time: sum"
    ),
    "a year with no axis": lambda: region(YEARLY, units="gC m-2 yr-1", days=np.array([365.0])).isel(time=0, drop=True),
    "a year with one stamp": lambda: region(YEARLY, units="gC m-2", days=np.array([365.0]), cell_methods="time: sum"),
    "cells": lambda: region(FLUX * AREA / SI, units="kg s-1").assign(landfrac=(GRID, SHARE)),
    "cells, as CF says it": lambda: region(FLUX * AREA / 1e12, units="TgC/day", cell_methods="area: sum time: mean"),
    "cells and months": lambda: region(MONTHLY * AREA / 1e6, units="t", cell_methods="lat: lon: time: sum"),
    "cells, per month": lambda: region(MONTHLY * AREA / 1e15, units="Gt C month-1"),
}


@pytest.mark.parametrize("samples", ["record", "mean"])
@pytest.mark.parametrize("form", SUMS)
def test_sums_over_time_or_area(form, samples):
    assert_total(SUMS[form](), samples=samples, rel=2e-3 if form == "eight days" else 1e-6)


@pytest.mark.parametrize("name", ["gpp", "mgpp", "rh"])
def test_a_flux_with_no_time_in_its_units_is_a_sum_with_a_warning(name):
    assert_total(region(MONTHLY, name, "gC m-2"), warning="sum over its time step")


def test_a_stock_is_not_summed_over_the_year():
    plan = total_of(region(name="cVeg", units="gC m-2"))
    goal, expected = plan.summary()["goals"][0], (np.tensordot(DAYS / 365, FLUX.mean(axis=0), 1) * AREA).sum() / 1e15
    assert (goal["mean"], goal["units"]) == (pytest.approx(expected), "PgC")
    assert any("a mean over the year, not a sum" in note for note in plan.notes)


def test_one_month_stands_for_a_year_only_with_a_warning():
    january = bounded(region(), DAYS).isel(time=[0])
    assert_total(january, values=FLUX[:, [0] * 12], warning="cover less than one")


def test_yearly_means_keep_their_calendar():
    data = region(np.tile(YEARLY / 360, (1, 3, 1, 1)), days=np.full(3, 360.0))
    data.time.attrs["calendar"] = "360_day"
    assert_total(data)


def test_steps_shorter_than_a_minute():
    days = np.full(2, 5 / 86400)
    assert_total(
        bounded(region(np.tile(YEARLY / 365, (1, 2, 1, 1)), days=days), days).isel(time=[0]),
        warning="cover less than one",
    )


def test_unknown_units_warn_and_can_be_given():
    data = region(FLUX / SI, units="see the notes")
    assert any(note.startswith("Warning") and "--units" in note for note in total_of(data).notes)
    assert_total(data, units="kg m-2 s-1")


def test_a_total_says_how_it_was_formed():
    notes = assert_total(
        region().assign(area=(GRID, AREA, {"units": "m2"}), landfrac=(GRID, SHARE)), AREA * SHARE
    ).notes
    words = "gpp (gC m-2 d-1)", "(area) × landfrac", f"{(AREA * SHARE).sum() / 1e12:.4g} million km²"
    assert any(all(word in note for word in words) for note in notes)
