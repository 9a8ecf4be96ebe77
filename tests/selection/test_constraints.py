import warnings

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oedcore
from oedcore import Constraints, InputError, LinearGaussian
from oedcore.geometry import Grid, wrap_longitude
from oedcore.selection.algorithms import REVERSE
from oedcore.selection.choose import cut, score
from oedcore.settings import ALGORITHMS

from .. import oracle

seeds = st.integers(0, 10**6)
SPHERE = pyproj.Geod(a=6371008.8, f=0)


def placed(seed, centre):
    rng, model = np.random.default_rng(seed), oracle.random_model(seed, 30)
    model.grid = Grid(rng.uniform(50, 60, 30), wrap_longitude(centre + rng.uniform(-6, 6, 30)))
    return model


def km(grid, one, other):
    return SPHERE.inv(grid.lon[one], grid.lat[one], grid.lon[other], grid.lat[other])[2] / 1000


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(
    seed=seeds,
    centre=st.sampled_from([-90, 0, 180]),
    batch=st.sampled_from([1, 2, 5, 30, "adaptive"]),
    spacing=st.sampled_from([0, 100, 250]),
    priced=st.booleans(),
)
def test_no_constraint_is_ever_broken(algorithm, seed, centre, batch, spacing, priced):
    model, rng = placed(seed, centre), np.random.default_rng(seed + 1)
    existing, allowed = rng.choice(30, rng.integers(3), replace=False).tolist(), rng.random(30) < 0.8
    forward = algorithm not in REVERSE
    money = {"costs": rng.uniform(0.5, 3, 30), "budget": 8.0} if priced and forward else {}
    constraints = Constraints(existing=existing, allowed=allowed, min_distance_km=spacing, **money)

    def fits(sites):
        apart = all(km(model.grid, a, b) >= spacing for a in sites for b in sites + existing if a != b)
        affordable = not money or money["costs"][sites].sum() <= 8
        return apart and affordable and allowed[sites].all() and len(set(sites + existing)) == len(sites + existing)

    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        design = oedcore.select(
            model, 8, algorithm, batch if forward or batch != "adaptive" else 3, seed, constraints=constraints
        )
    sites = design.indices.tolist()
    assert fits(sites)
    assert fits(oedcore.refine(model, design, constraints=constraints).indices.tolist())
    assert design.information[-1] == pytest.approx(oracle.information(model, existing + sites))
    assert len(raised) == (len(sites) < 8)
    if len(sites) < 8:
        assert f"Only {len(sites)} site" in design.notes[-1]
        assert not any(fits([*sites, more]) for more in range(30))


@given(seeds, st.integers(1, 7), st.sampled_from([0, 60]))
def test_fixing_the_first_sites_continues_greedys_sequence(seed, fixed, spacing):
    model = placed(seed, 180)
    whole = oedcore.select(model, 8, constraints=Constraints(min_distance_km=spacing))
    rest = oedcore.select(
        model, 8 - fixed, constraints=Constraints(existing=whole.indices[:fixed], min_distance_km=spacing)
    )
    assert rest.indices.tolist() == whole.indices[fixed:].tolist()
    np.testing.assert_allclose(rest.information, whole.information[fixed:])
    np.testing.assert_allclose(rest.gains, whole.gains[fixed:], atol=1e-10)


@pytest.mark.filterwarnings("ignore:Only")
@pytest.mark.parametrize(
    ("signals", "costs", "best"), [([2, 100, 1], [0.1, 10, 11], [1]), ([3, 2, 2], [10, 5, 5], [1, 2])]
)
def test_a_budget_is_spent_on_the_better_of_gain_and_gain_per_cost(signals, costs, best):
    model = LinearGaussian(np.diag(signals), np.eye(3), np.eye(3))
    assert oedcore.select(model, 3, constraints=Constraints(costs=costs, budget=10)).indices.tolist() == best


@pytest.mark.parametrize(
    ("constraints", "algorithm", "cause"),
    [
        ({"allowed": np.zeros(12, bool)}, "greedy", "0 sites fit"),
        ({"allowed": np.ones(5, bool)}, "greedy", "one entry for each"),
        ({"min_distance_km": 10}, "greedy", "needs positions"),
        ({"budget": 3}, "greedy", "go together"),
        ({"costs": -np.ones(12), "budget": 3}, "greedy", "none negative"),
        ({"costs": np.ones(12), "budget": 3}, "backward", "forward method"),
    ],
)
def test_constraints_that_cannot_be_met(constraints, algorithm, cause):
    with pytest.raises(InputError, match=cause):
        oedcore.select(oracle.random_model(0), 2, algorithm, constraints=Constraints(**constraints))


def test_money_that_swaps_free_fills_the_design():
    # The dear site wins a batch of single gains, and repeats the first; swapping it out pays for two more.
    forward = np.array([[3.0, 0, 0, 0], [2.9, 0, 0, 0], [0, 2, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    model = oedcore.LinearGaussian(forward, np.eye(4), np.eye(5))
    rules = oedcore.Constraints(costs=[1, 3, 1, 1, 1], budget=4)
    short = cut(score(model, [0, 1]), 5)
    assert short.notes == (short.shortfall,) and "Only 2 sites of the 5" in short.shortfall
    assert cut(short, 2).notes == () and "of the 3 asked" in cut(short, 3).shortfall
    refined = oedcore.refine(model, short, constraints=rules)
    assert sorted(refined.indices) == [0, 2, 3, 4]
    assert len(refined.notes) == 1 and "Only 4 sites of the 5" in refined.notes[0]
    assert oedcore.refine(model, cut(short, 3), constraints=rules).notes == ()


@pytest.mark.parametrize(("sizes", "name"), [((9, None), "first"), ((5, 12), "second")])
def test_the_rounds_keep_to_the_limit_on_sites(monkeypatch, sizes, name):
    monkeypatch.setattr(oedcore.limits, "DENSE_SITES", 8)
    model = oedcore.LinearGaussian(np.ones((40, 1)), np.eye(1), np.eye(40))
    with pytest.raises(oedcore.InputError, match=f"Sites in the {name} round"):
        oedcore.select(model, 3, "distributed", round_sizes=sizes)
