import numpy as np
import pandas as pd
import pytest
import shapely

import oedcore
from oedcore import InputError
from oedcore.model.goals import goal_columns
from oedcore.model.total_units import total_units
from oedcore.planning import fit as fitting

from ..ensembles import PARAMETERS
from ..joint import BOX, fit, joint, two_variables

DATA, SITES = two_variables(), [3, 27, 11]
DAY = 86400


@pytest.mark.parametrize(
    ("given", "variable", "units", "factor", "span"),
    [
        *[
            (text, "x", "PgC yr-1", 1e-15, "days")
            for text in ("gC m-2 d-1", "g C m^-2 day^-1", "gC/m2/day", "gC m⁻² d⁻¹", "gC/(m2 d)", "gC.m-2.d-1")
        ],
        ("grams of carbon per square meter per day", "x", "PgC yr-1", 1e-15, "days"),
        ("g C / m2 / s", "x", "PgC yr-1", DAY / 1e15, "days"),
        ("gC/m^2/s", "x", "PgC yr-1", DAY / 1e15, "days"),
        ("kg m-2 s-1", "gpp", "PgC yr-1", DAY / 1e12, "days"),
        ("kg m**-2 s**-1", "pr", "Pg yr-1", DAY / 1e12, "days"),
        ("umol CO2 m-2 s-1", "x", "PgC yr-1", 12.011e-6 * DAY / 1e15, "days"),
        ("µmolCO2/m2/s", "x", "PgC yr-1", 12.011e-6 * DAY / 1e15, "days"),
        ("gCO2 m-2 h-1", "x", "PgC yr-1", 24 * 12.011 / 44.009 / 1e15, "days"),
        ("tC ha-1 yr-1", "x", "PgC yr-1", 100 / 1e15, "share"),
        ("Mg C ha-1 a-1", "x", "PgC yr-1", 100 / 1e15, "share"),
        ("kgC m-2 month-1", "x", "PgC yr-1", 1e-12, "months"),
        ("gN m-2 yr-1", "x", "Pg N yr-1", 1e-15, "share"),
        ("kgC m-2", "x", "PgC", 1e-12, "share"),
        ("mm/day", "et", "km3 yr-1", 1e-12, "days"),
        ("W m-2", "lhf", "TW", 1e-12, "share"),
        ("m2 m-2", "lai", "km2", 1e-6, "share"),
        ("K", "tas", "(K) m2", 1, "share"),
        ("1e-3 g m-2 d-1", "gpp", "PgC yr-1", 1e-18, "days"),
        ("", "gpp", "(units of gpp) m2 d", 1, "days"),
    ],
)
def test_the_units_of_a_total(given, variable, units, factor, span):
    found = total_units(given, variable, False)
    assert (found.units, found.span) == (units, span)
    assert found.factor == pytest.approx(factor, rel=1e-12, abs=0)


def test_values_that_are_sums_over_cells_take_no_area():
    data = DATA.copy()
    data["gpp"] = DATA.gpp.assign_attrs(units="PgC yr-1", cell_methods="area: sum")
    (goal,) = fit(data, goal="total").goals
    days = np.diff(np.r_[0, np.tile([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], 2).cumsum()])
    assert goal.units == "PgC yr-1"
    assert goal.mean == pytest.approx(np.nansum(DATA.gpp.values, axis=(2, 3)).mean(axis=0) @ days / 730)


def test_every_way_to_one_sample_gives_the_same_total():
    data = two_variables(years=1)
    yearly = data.assign(
        gpp=data.gpp.weighted(data.time * 0 + [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]).mean("time")
    )
    yearly = yearly.drop_dims("time")
    yearly["gpp"].attrs = data.gpp.attrs
    expected = fit(data, goal="total").goal_summary([])[0]
    for source, samples in ((data, "mean"), (data, "annual"), (yearly, "pooled"), (yearly, "record")):
        assert fit(source, samples, goal="total").goal_summary([])[0] == pytest.approx(expected)


def test_a_region_is_as_its_box_and_a_total_without_error_is_called_optimistic():
    model = fit(DATA, goal="total", goal_box=BOX)
    region = model.refit(goal_region=shapely.box(-90.2, 30.8, -86.8, 33.2))
    assert region.goals == model.goals and model.goals[0].mean < model.refit(goal="total").goals[0].mean
    assert any("optimistic" in note for note in model.notes)
    assert not any("optimistic" in note for note in model.refit(model_error=0.1).notes)


def test_a_goal_among_the_parameters_is_no_target_and_no_input():
    ensemble = oedcore.open_ensemble(DATA)
    model = oedcore.fit(ensemble, "record", noise_sd=0.5, goal="change", estimator="emulator")
    assert model.parameter_names == tuple(PARAMETERS)
    assert goal_columns(model.reduction) == [*PARAMETERS, "change"]
    apart = fit(DATA, goal="change", estimator="emulator")
    assert model.information(SITES) == pytest.approx(apart.information(SITES), rel=1e-6)


def test_a_table_is_paired_by_id_and_members_without_a_number_are_left_out():
    table = pd.DataFrame({"member": np.arange(1, 31), "later": DATA.change.values})
    table.loc[[2, 9], "later"] = np.nan
    model = fit(DATA, goal="later", goal_table=table[::-1], model_error=0.1)
    dense = joint(DATA.drop_isel(member=[2, 9]), goal="change", model_error=0.1)
    assert model.information(SITES) == pytest.approx(dense.information(SITES))
    assert "Left out 2 members with no number for the goal." in model.notes
    assert np.isfinite(oedcore.held_out(model, 2).information)
    with pytest.raises(InputError, match="no number for 2 members"):
        fit(DATA, "pooled", goal="later", goal_table=table)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"samples": "pooled", "goal": "total"}, "one sample per member"),
        ({"samples": "annual", "goal": "total"}, "one sample per member"),
        ({"samples": "mean", "months": [7], "goal": "total"}, "needs the whole year"),
        ({"goal": "totl"}, "no goal 'totl'.*total, .*change"),
        ({"samples": "mean", "goal": "total", "noise_sd": 0}, "A total or a map needs instrument noise"),
        ({"goal": 3}, "A goal is"),
        ({"goal_box": BOX}, "Add --goal total"),
        ({"goal": "total", "goal_box": (0, 1, 0, 1)}, "No candidate cell"),
        ({"goal": "total", "goal_box": (33, 31, -90, -87)}, "33 is north of 31"),
        ({"goal": "total", "goal_box": (1, 2, 3)}, "four numbers"),
        ({"goal": "total", "goal_table": "x.csv"}, "Name its column"),
        ({"goal": "a", "goal_table": pd.DataFrame({"a": np.ones(30)})}, "same in every member"),
        ({"goal": "a,b", "goal_table": pd.DataFrame({"a": DATA.change, "b": 2 * DATA.change})}, "collinear"),
    ],
)
def test_refusals(options, phrase):
    with pytest.raises(InputError, match=phrase):
        fit(DATA, **options)


@pytest.mark.parametrize(
    "options", [{"goal": "total"}, {"goal": "totl"}, {"goal": "b", "goal_table": DATA[["change"]]}]
)
def test_a_slip_in_the_goal_costs_no_pass(options, monkeypatch):
    monkeypatch.setattr(fitting, "reduce_ensemble", None)
    with pytest.raises(InputError, match=r"one sample|no goal|no column"):
        fit(DATA, "pooled", **options)


def test_moving_the_box_keeps_a_goal_from_a_table():
    model = fit(DATA, goal="later,total", goal_table=pd.DataFrame({"later": DATA.change}))
    assert model.refit(goal_box=BOX).options.goals == (
        model.options.goals[0],
        *fit(DATA, goal="total", goal_box=BOX).options.goals,
    )


def test_part_of_a_year_gives_records_but_no_total():
    model = fit(DATA.isel(time=slice(3, 9)))
    assert model.values_per_site == 6
    with pytest.raises(InputError, match="nothing in month 1, 2, 3, 10"):
        model.refit(goal="total")


@pytest.mark.slow
@pytest.mark.parametrize("case", [{"months": [5, 6, 7], "goal_box": BOX}, {"model_error_km": 0, "years": 2}])
def test_ninety_percent_intervals_cover_ninety_percent_of_the_truths(case):
    options, draws = {"goal": "total", "model_error": 0.15, **case}, 2000
    model, dense, rng = fit(DATA, **options), joint(DATA, **options), np.random.default_rng(1)
    sites = oedcore.select(model, 4).indices
    fields = dense.y.mean(axis=0) + rng.standard_normal((draws, 30)) @ (dense.y - dense.y.mean(axis=0)) / np.sqrt(29)
    real = fields + rng.standard_normal(fields.shape) @ np.linalg.cholesky(dense.error).T
    seen = (real + rng.standard_normal(real.shape) * np.sqrt(dense.instrument))[:, dense.observed[sites]]

    def coverage(fitted):
        misses = np.array([fitted.posterior(sites, each).mean[0] for each in seen]) - real @ dense.weights[:, 0]
        return (np.abs(misses) < 1.6449 * fitted.goal_summary(sites)[0]["posterior_sd"]).mean()

    assert coverage(model) == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / draws))
    assert coverage(model.refit(model_error=0)) < 0.6
