import numpy as np
import plotly.graph_objects as go
import pytest

import oedcore
from oedcore.assess.cells import narrowing
from oedcore.figures.plan_figures import plan_map
from oedcore.figures.plan_layers import plan_layer
from oedcore.figures.seasons import season_chart, with_season_cards

from ..ensembles import MONTH_DAYS, write
from ..joint import two_variables

DATA = two_variables(years=1).drop_vars("change")


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = write(DATA, tmp_path_factory.mktemp("two") / "two.nc")
    return oedcore.plan(path, variable="gpp,lhf", samples="record", k=4, pin=[(32, -89)])


def at_sites(plan, name):
    """(members, months, sites), from the dataset itself."""
    rows, columns = (plan.model.lat - 30).astype(int), (plan.model.lon + 91).astype(int)
    return DATA[name].to_numpy()[:, :, rows, columns]


@pytest.mark.parametrize("months", [None, [6, 7]])
@pytest.mark.parametrize(("number", "name"), [(0, "gpp"), (1, "lhf")])
def test_the_mean_of_each_variable_of_a_record(plan, number, name, months):
    plan, monthly = plan.replace(months=months), at_sites(plan, name).mean(axis=0)
    observed = np.array(months or range(1, 13)) - 1
    layer = plan_layer(plan, "mean", variable=number)
    assert (layer.title, layer.units) == (f"Mean {name}", DATA[name].units)
    np.testing.assert_allclose(layer.values, np.average(monthly[observed], 0, np.array(MONTH_DAYS)[observed]))
    np.testing.assert_allclose(plan_layer(plan, "mean", month=7, variable=number).values, monthly[6])


def test_the_variance_of_a_record_is_its_first_variables_month_by_month(plan):
    layer = plan_layer(plan, "variance")
    assert layer.title == "Variance of monthly gpp"
    np.testing.assert_allclose(layer.values, np.average(at_sites(plan, "gpp").var(axis=0, ddof=1), 0, MONTH_DAYS))


def test_the_gains_of_a_record_are_those_of_whole_sites(plan):
    alone, remaining = plan_layer(plan, "gain"), plan_layer(plan, "remaining", batches_shown=2)
    assert alone.values.max() == pytest.approx(plan.replace(pin=[], k=1).information)
    assert remaining.values.argmax() == plan.design.indices[2]
    assert remaining.values.max() == pytest.approx(plan.design.gains[2])


def test_the_narrowing_counts_existing_sites_and_grows_as_the_selection_plays(plan):
    first, whole = plan_layer(plan, "narrowed", batches_shown=1), plan_layer(plan, "narrowed")
    assert (whole.title, whole.units) == ("Fall in s.d. of annual mean gpp", "%")
    assert len(plan.design.network) == 5
    np.testing.assert_allclose(whole.values, 100 * narrowing(plan.model, plan.design.network))
    assert (first.values < whole.values).all()


@pytest.mark.parametrize(("number", "name"), [(0, "gpp"), (1, "lhf")])
def test_a_sites_seasons_are_the_members_mean_and_spread(plan, number, name):
    values = at_sites(plan, name)[:, :, 5]
    mean, sd = values.mean(axis=0), values.std(axis=0, ddof=1)
    shade, middle = go.Figure(season_chart(plan.reduction, 5, 1, number)).data
    np.testing.assert_allclose(middle.y, mean)
    np.testing.assert_allclose(shade.y, np.concatenate([mean - sd, (mean + sd)[::-1]]), rtol=1e-6)


def test_the_cards_on_the_map_are_in_rank_order_and_then_the_pins(plan):
    chart = with_season_cards(plan_map(plan), plan.reduction, plan.design.indices, np.array([9]))
    cards, values = chart["layout"]["meta"]["seasons"], at_sites(plan, "gpp")[:, :, [*plan.design.indices, 9]]
    np.testing.assert_allclose(cards["mean"], values.mean(axis=0).T)
    np.testing.assert_allclose(cards["sd"], values.std(axis=0, ddof=1).T, rtol=1e-6)


def test_absent_months_are_gaps_and_annual_data_have_no_cards():
    summer = oedcore.fit(oedcore.open_ensemble(DATA[["gpp", "alpha", "beta", "gamma"]].isel(time=slice(5, 8))))
    (trace,) = go.Figure(season_chart(summer.reduction, 5, 1)).data
    assert np.flatnonzero(np.isfinite(trace.y)).tolist() == [5, 6, 7]
    assert (trace.error_y.array[5:8] > 0).all()
    annual = oedcore.fit(oedcore.open_ensemble(DATA[["gpp", "alpha", "beta", "gamma"]].mean("time")))
    assert with_season_cards({"layout": {}}, annual.reduction, np.arange(3), np.arange(0)) == {"layout": {}}
