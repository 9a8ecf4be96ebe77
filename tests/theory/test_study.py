"""The paper's findings on its synthetic study, at k = 20."""

import numpy as np
import pytest

from oedcore import theory
from oedcore.theory.synthetic import PERCENTS, VARIANTS, run_study, shares

pytestmark = pytest.mark.slow

PAPERS = ("greedy", "mm", "mm-reverse")


@pytest.fixture(scope="module")
def study():
    return list(run_study("correlated", 24))


def median(study, algorithm, percent):
    return np.median(shares(study, algorithm, percent)[:, 19])


@pytest.mark.parametrize("algorithm", PAPERS)
def test_smaller_batches_do_better(study, algorithm):
    assert median(study, algorithm, 1) > median(study, algorithm, 10) > median(study, algorithm, 100)
    assert (np.diff([np.median(shares(study, algorithm, percent).mean(axis=1)) for percent in PERCENTS]) < 0).all()


@pytest.mark.parametrize("algorithm", PAPERS[1:])
def test_greedy_leads_one_at_a_time_and_mm_leads_in_large_batches(study, algorithm):
    assert median(study, "greedy", 1) > median(study, algorithm, 1)
    for percent in (20, 40, 100):
        assert median(study, algorithm, percent) > median(study, "greedy", percent)


@pytest.mark.parametrize("algorithm", PAPERS[1:])
def test_one_shot_mm_beats_nine_random_designs_in_ten(study, algorithm):
    assert median(study, algorithm, 100) > np.quantile(shares(study, "random")[:, 19], 0.9)


def test_the_variants():
    models = {name: theory.synthetic_model(name) for name in VARIANTS}
    assert models["wide"].forward.shape == (50, 100)
    assert np.array_equal(models["independent"].noise_cov, np.eye(100))
    assert models["exponential"].prior_cov[0, 1] == pytest.approx(np.exp(-1 / 19 / 0.105))
    assert models["correlated"].noise_cov[0, 1] == pytest.approx(np.exp(-((1 / 99 / 0.021) ** 2)))
