"""The paper's claims about its climate study, as the manual reports them for the demo with no instrument noise."""

from functools import cache

import numpy as np
import pytest

import oedcore
from oedcore.assess.learning import learning
from oedcore.planning.results.study import METHODS, PERCENTS, widest_gap

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def model(demo):
    return demo.refit(noise_sd=0)


@pytest.fixture(scope="module")
def ranking(model):
    return cache(lambda algorithm, percent: oedcore.select(model, model.n_sites, algorithm, f"{percent}%"))


def lead(ranking, algorithm, percent):
    greedy = ranking("greedy", percent).information
    return (ranking(algorithm, percent).information - greedy) / greedy[-1]


def test_the_batch_sizes_and_the_methods_are_alike_over_most_of_the_range(ranking):
    by_size = [widest_gap(ranking(name, percent) for percent in PERCENTS) for name in METHODS]
    assert [np.median(gaps) for gaps in by_size] == pytest.approx([0.05, 0.01, 0.03], abs=0.005)
    assert by_size[2].max() == pytest.approx(0.21, abs=0.005)
    by_method = [widest_gap(ranking(name, percent) for name in METHODS) for percent in (10, 100)]
    assert [np.median(gaps) for gaps in by_method] == pytest.approx([0.07, 0.01], abs=0.005)


def test_mm_leads_greedy_at_low_numbers_but_not_the_lowest(ranking):
    forward = lead(ranking, "mm", 10)
    assert (forward[:10] < 0).all()
    assert (forward[39:200] > 0).all()
    assert forward.max() == pytest.approx(0.04, abs=0.005)
    assert (lead(ranking, "mm", 50)[39:800] > 0).all()
    assert lead(ranking, "mm-reverse", 10).max() < 1e-9


def test_batches_of_one_percent_do_better_for_greedy(model, ranking):
    shares = [ranking("greedy", percent).information[99] / model.total_information for percent in (1, 10)]
    assert shares == pytest.approx([0.44, 0.35], abs=0.005)


def test_greedy_starts_on_the_southern_coast_and_mm_mostly_in_the_north(model, ranking):
    greedy, forward, reverse = (model.grid.lat[ranking(name, 10).indices[:10]] for name in METHODS)
    assert [(greedy < 30).sum(), (forward > 43).sum(), (reverse > 43).sum()] == [8, 6, 10]


def test_other_sites_give_much_the_same_information(ranking):
    greedy, forward = (ranking(name, 100).indices[:500] for name in ("greedy", "mm"))
    assert len(np.setdiff1d(greedy, forward)) == pytest.approx(280, abs=2)
    assert lead(ranking, "mm", 100)[499] == pytest.approx(0.02, abs=0.005)


def test_all_the_sites_together_teach_little(model):
    narrowing = learning(model, np.arange(model.n_sites)).reduction
    assert [narrowing.max(), narrowing[model.parameter_names.index("soil4ci")]] == pytest.approx(
        [0.35, 0.08], abs=0.005
    )
