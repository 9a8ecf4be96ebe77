import numpy as np
import plotly.graph_objects as go
import pytest

import oedcore
from oedcore.figures.goal_errors import held_out_chart
from oedcore.figures.plan_layers import plan_layer

from ..small_towers import observed_towers


@pytest.fixture(scope="module")
def plan(small_file):
    return oedcore.plan(small_file, samples="mean", goal="total", errors="typical", observations=observed_towers(), k=3)


def towers_in(chart):
    return {trace.name: trace for trace in chart.data if trace.meta == "towers"}


def test_a_towers_bar_crosses_the_diagonal_only_if_it_is_inside_its_interval(plan):
    traces, check = towers_in(plan.plot_check()), plan.check().set_index("name")
    assert list(traces) == ["Inside (10)", "Higher (1)", "Lower (1)"]
    for name, trace in traces.items():
        assert (np.abs(trace.x - trace.y) <= trace.error_y.array).tolist() == ["Inside" in name] * len(trace.x)
    above = traces["Higher (1)"]
    drawn = above.x[0], above.y[0], above.y[0] + above.error_y.array[0]
    assert drawn == pytest.approx((45, check["predicted"]["T0"], check["high"]["T0"]))


def test_the_misses_are_at_the_towers_own_positions(plan):
    traces, towers = towers_in(plan.plot_misses()), observed_towers()
    for row, name in enumerate(["Higher (1)", "Lower (1)"]):
        assert (*traces[name].y, *traces[name].x) == pytest.approx((towers["lat"][row], towers["lon"][row]))
        assert f"T{row}" in traces[name].hovertext[0]


def test_the_budget_has_each_error_in_order_and_the_floor(plan):
    chart, budget = plan.plot_error_budget(), plan.error_budget()["sd"].to_numpy()
    np.testing.assert_allclose(chart.data[0].x, [budget[0], *np.sort(budget[1:-1]), budget[-1]])
    assert dict(zip(chart.data[0].y, chart.data[0].x, strict=True))["With no shared bias"] == budget[-2]
    assert chart.layout.shapes[0].x0 == budget[-1]


def test_held_out_is_beside_the_claim_and_random_sites(plan):
    chart, held = go.Figure(held_out_chart(plan, plan.held_out_goal())), plan.held_out_goal()
    assert chart.data[0].x == pytest.approx((plan.goals()["posterior_sd"][0], held.rmse, held.random_rmse))
    assert chart.layout.xaxis.title.text.startswith("R.m.s. (Pg")


def test_the_estimate_and_its_sd_are_layers(plan):
    for name in ("estimate", "sd"):
        layer = plan_layer(plan, name)
        assert layer.units == "g m-2 d-1"
        np.testing.assert_array_equal(layer.values, plan.estimate()[name])


def test_what_is_left_in_each_cell_averages_to_the_maps_uncertainty(plan):
    plan = plan.replace(goal="map")
    layer = plan_layer(plan, "left")
    assert layer.units == "g m-2 d-1"
    assert np.sqrt(plan.model.field.areas @ layer.values**2) == pytest.approx(plan.goals()["posterior_sd"][0])
