import numpy as np
import plotly.graph_objects as go
import pytest
from scipy.spatial.distance import pdist

import oedcore
from oedcore.figures.canvas import Canvas
from oedcore.figures.layers import mean_layer
from oedcore.figures.maps import site_map
from oedcore.figures.notebook import RADIUS, badge_places, standalone


def test_a_sites_hover_names_its_state_and_the_borders_are_drawn(small):
    design = oedcore.select(small, 28)
    traces = {trace["name"]: trace for trace in site_map(Canvas(small.grid), mean_layer(small), design)["data"]}
    sites = traces["sites"]
    hover = dict(zip(zip(sites["y"], sites["x"], strict=True), sites["hovertext"], strict=True))
    assert "Mississippi, United States" in hover[33, -89]
    assert "Alabama, United States" in hover[33, -87]
    assert int(traces["states"]["x"]["shape"]) > 100


@pytest.mark.parametrize("centre", [(3, 3), (200, 150)])
def test_thirty_sites_in_one_spot_get_badges_apart_and_inside_the_frame(centre):
    sites = centre + np.random.default_rng(0).uniform(0, 12, (30, 2))
    frame = np.array([400, 300])
    badges = badge_places(sites, frame)
    assert pdist(badges).min() >= 2 * RADIUS
    assert np.minimum(badges, frame - badges).min() >= RADIUS


def test_a_notebooks_map_shows_each_rank_once_and_keeps_the_true_positions(eastern):
    design = oedcore.select(eastern, 30, batch_size=30)
    *_, leaders, aside, sites = go.Figure(standalone(site_map(Canvas(eastern.grid), mean_layer(eastern), design))).data
    in_place = [rank for rank, shown in zip(sites.text, sites.texttemplate, strict=True) if shown]
    assert len(aside.text) > 10
    assert sorted(map(int, [*in_place, *aside.text])) == list(range(1, 31))
    assert list(sites.y[::-1]) == list(eastern.lat[design.indices])
    assert list(leaders.y[::3]) == list(eastern.lat[design.indices[np.array(aside.text, int) - 1]])
    assert list(leaders.y[1::3]) == list(aside.y)
