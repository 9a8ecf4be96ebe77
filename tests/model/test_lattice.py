"""The spatial kernel's product by FFT, against the direct one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oedcore
from oedcore import InputError, limits
from oedcore.geometry import Grid
from oedcore.model.errors import kernels
from oedcore.model.errors.kernels import Exponential
from oedcore.model.errors.lattice import Lattice

from ..joint import CASES, fit, joint, two_variables


@given(
    st.sampled_from([(10, 36), (7.5, 48), (7, 51), (10, 9), (0.5, 40), (360 / 35, 35), (10, 30)]),
    st.sampled_from([-180, 0, 150, -3.3]),
    st.sampled_from([50, 800, 1e5]),
    st.integers(0, 100),
)
def test_the_product_is_exact_round_the_globe_over_the_date_line_and_at_the_poles(meridians, west, km, seed):
    rng, (step, count) = np.random.default_rng(seed), meridians
    lat_axis, lon_axis = np.r_[-90, np.sort(rng.uniform(-89, 89, 5)), 90], west + step * np.arange(count)
    lat, lon = (each.ravel() for each in np.meshgrid(lat_axis, (lon_axis + 180) % 360 - 180, indexing="ij"))
    land = (rng.random(len(lat)) < 0.5) | (lat == 90)
    grid = Grid(lat[land], lon[land], lat_axis, lon_axis)
    whole = Exponential.over(grid, km).whole
    lattice = Lattice.of(grid, whole.correlation)
    rows, columns = (rng.permutation(len(grid))[:size] for size in (30, 20))
    fields = rng.standard_normal((len(columns), 3))
    if lattice is None:
        assert 360 % step and step * count > 350  # nearly round the globe, by a step that does not close the circle
    else:
        np.testing.assert_allclose(lattice.times(rows, columns, fields), whole.block(rows, columns) @ fields, atol=1e-7)


def test_a_regular_grid_has_no_limit_on_pairs_and_others_do(monkeypatch):
    monkeypatch.setattr(kernels, "HELD_SITES", 10)
    monkeypatch.setattr(limits, "KERNEL_PAIRS", 100)
    data, options = two_variables(), CASES["real towers"]
    assert fit(data, **options).information([3, 9]) == pytest.approx(joint(data, **options).information([3, 9]))
    uneven = data.assign_coords(lon=data.lon + np.sqrt(np.arange(6)) / 10)
    with pytest.raises(InputError, match="a regular grid"):
        oedcore.select(fit(uneven, **options), 2)
