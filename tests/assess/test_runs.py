from functools import partial

import numpy as np
import pytest

import oedcore
from oedcore.assess.ensemble_size import Runs, by_members
from oedcore.figures.emulator import members_chart, relevance_bars

from .. import ensembles

SELECT = partial(oedcore.select, k=5)


@pytest.fixture(scope="module")
def emulated():
    return oedcore.fit(oedcore.open_ensemble(ensembles.clean(100)), "record", noise_sd=0.3, estimator="emulator")


@pytest.mark.parametrize("estimator", ["sample", "emulator"])
def test_the_gap_closes_as_members_are_added_and_ends_at_cross_validation(emulated, estimator):
    model, done = emulated.refit(estimator=estimator), []
    runs = by_members(model, SELECT, done.append)
    assert runs.members.tolist() == [12, 23, 43, 80]
    np.testing.assert_allclose(runs.held_out[-1], oedcore.held_out(model, 5).curves[:, -1])
    gap = np.abs(runs.claimed - runs.held_out).mean(axis=1)
    assert gap[-1] < gap[0]
    assert done == sorted(done) and done[-1] == 1


def test_members_kept_as_sums_are_counted_by_group(small):
    runs = by_members(small, SELECT)
    assert runs.members[-1] == 24 and (np.diff(runs.members) > 0).all() and runs.members[0] >= 12


def test_sizes_too_small_to_fit_are_left_out():
    ensemble = oedcore.open_ensemble(ensembles.clean(60))
    assert by_members(oedcore.fit(ensemble, "mean", noise_sd=0), SELECT).members.tolist() == [48]
    with pytest.raises(oedcore.InputError, match="Cannot try fewer members"):
        by_members(oedcore.fit(oedcore.open_ensemble(ensembles.clean(34)), "mean", noise_sd=0), SELECT)


@pytest.mark.parametrize(
    "claimed, held, words",
    [
        (1, (0.9, 0.95), "change little: with 80 members, 95% of"),
        (1, (0.5, 1.05), "all of the claim holds, but the held-out figure is still rising"),
        (1, (-3, -1), "should help: with 80 members, 0% of"),
        (0, (0, 0), "cannot tell"),
    ],
)
def test_the_verdict_follows_the_figures(claimed, held, words):
    assert words in Runs(np.array([40, 80]), np.full((2, 1), claimed), np.array(held)[:, None]).verdict


def test_a_wild_small_size_does_not_flatten_the_chart():
    runs = Runs(np.array([20, 80]), np.array([[4.0], [3.0]]), np.array([[-90.0], [1.0]]))
    chart = members_chart({"sample": runs})
    assert chart["layout"]["yaxis"]["range"] == pytest.approx([-2, 4.32])
    assert chart["data"][-1]["y"].tolist() == [-90, 1]


def test_the_bars_set_targets_apart(emulated):
    learned, others = relevance_bars(emulated.emulation, ["beta"])["data"]
    assert learned["y"] == ["beta"] and sorted(others["y"]) == ["alpha", "gamma"]
    assert learned["x"][0] == pytest.approx(100 * emulated.emulation.relevance[1])
