import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oedcore
from oedcore import InputError, LinearGaussian
from oedcore.model.covariance import Dense, LowRank
from oedcore.settings import ALGORITHMS

from .. import oracle

seeds = st.integers(0, 10**6)


def assert_matches_oracle(model, k, algorithm, batch_size, seed=0):
    design = oedcore.select(model, k, algorithm, batch_size, seed)
    sites, information = oracle.select(model, k, algorithm, batch_size, seed)
    assert design.indices.tolist() == sites
    assert len(set(sites)) == k
    np.testing.assert_allclose(design.information, information, atol=1e-9)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(
    seed=seeds,
    k=st.integers(1, 24),
    batch_size=st.integers(1, 30) | st.lists(st.integers(1, 6), min_size=1, max_size=4),
)
def test_every_algorithm_matches_its_dense_form_and_repeats_no_site(algorithm, seed, k, batch_size):
    assert_matches_oracle(oracle.random_model(seed, 24), k, algorithm, batch_size, seed)


@pytest.mark.parametrize("algorithm", ["greedy", "backward", "mm", "mm-reverse"])
@pytest.mark.parametrize("batch_size", [1, [1] * 140 + [9]], ids=["one", "mixed"])
@pytest.mark.slow
def test_long_runs_that_fold_and_restart(algorithm, batch_size):
    assert_matches_oracle(oracle.random_model(1, 280, 6), 280, algorithm, batch_size)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_low_rank_covariance(algorithm):
    rng = np.random.default_rng(0)
    model = LinearGaussian(
        rng.standard_normal((60, 4)), np.eye(4), LowRank(rng.standard_normal((60, 5)), rng.uniform(0.2, 1, 60))
    )
    assert_matches_oracle(model, 20, algorithm, [1, 3])


@pytest.mark.parametrize("batch_size", [1, 3])
def test_ties_go_to_the_lower_index(batch_size):
    model = LinearGaussian(np.eye(6), np.eye(6), np.eye(6))
    assert oedcore.select(model, 4, "greedy", batch_size).indices.tolist() == [0, 1, 2, 3]
    assert oedcore.select(model, 4, "backward", batch_size).indices.tolist() == [5, 4, 3, 2]


def test_a_design_records_its_batches_and_its_cost():
    model = oracle.random_model(0, 20)
    forward, reverse = (oedcore.select(model, 7, algorithm, "15%") for algorithm in ("greedy", "backward"))
    assert (forward.batches.tolist(), forward.steps, forward.evaluations) == ([1, 1, 1, 2, 2, 2, 3], 3, 20 + 17 + 14)
    assert (reverse.batches.tolist(), reverse.steps, reverse.evaluations) == (
        [1, 1, 2, 2, 2, 3, 3],
        7,
        sum(range(2, 21, 3)),
    )
    assert forward.seconds > 0


def test_stochastic_reads_only_its_sample(monkeypatch):
    model, read = oracle.random_model(0, 200), []
    block = Dense.block
    monkeypatch.setattr(Dense, "rows", None)
    monkeypatch.setattr(
        Dense, "block", lambda self, rows, columns: read.append(len(columns)) or block(self, rows, columns)
    )
    assert oedcore.select(model, 5, "stochastic", sample_size=11).evaluations == 55
    assert max(read) == 11
    assert oedcore.select(model, 10, "stochastic", 2, tolerance=0.5).evaluations == 5 * np.ceil(20 * np.log(4))


@given(seeds, st.floats(0.3, 0.99))
def test_an_adaptive_batch_keeps_its_share_and_is_as_long_as_that_allows(seed, share):
    model = oracle.random_model(seed, 20)
    design = oedcore.select(model, 10, batch_size=f"adaptive:{share}")
    for batch in range(1, design.steps + 1):
        before, sites = (
            design.indices[design.batches < batch].tolist(),
            design.indices[design.batches == batch].tolist(),
        )

        def gain(new, before=before):
            return oracle.information(model, before + new) - oracle.information(model, before)

        ranked = sorted(set(range(20)) - set(before), key=lambda site: -gain([site]))
        kept = [
            gain(ranked[:count]) / sum(gain([site]) for site in ranked[:count])
            for count in (len(sites), len(sites) + 1)
        ]
        assert sites == ranked[: len(sites)]
        assert kept[0] >= share - 1e-9
        assert batch == design.steps or kept[1] < share + 1e-9


@given(seeds)
def test_no_swap_improves_a_refined_design(seed):
    model = oracle.random_model(seed)
    start = oedcore.select(model, 4, "random", seed=seed)
    refined = oedcore.refine(model, start)
    sites = refined.indices.tolist()
    swaps = [[*sites[:at], new, *sites[at + 1 :]] for at in range(4) for new in range(12) if new not in sites]
    assert refined.information[-1] == pytest.approx(oracle.information(model, sites))
    assert (
        refined.information[-1]
        >= max(start.information[-1], *(oracle.information(model, swap) for swap in swaps)) - 1e-8
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": 13}, "more than the 12 candidate"),
        ({"k": 0}, "at least 1"),
        ({"k": 2.5}, "whole number"),
        ({"algorithm": "best"}, "Choose one of"),
        ({"batch_size": 0}, "batch size"),
        ({"batch_size": []}, "batch size"),
        ({"batch_size": "120%"}, "batch size"),
        ({"seed": -1}, "seed"),
        ({"algorithm": "backward", "batch_size": "adaptive"}, "forward method"),
        ({"tolerance": 0.1}, "applies to stochastic"),
        ({"algorithm": "stochastic", "tolerance": 0.1, "sample_size": 3}, "not both"),
        ({"algorithm": "distributed", "parts": 13}, "fewer parts"),
        ({"algorithm": "distributed", "parts": 2, "round_sizes": (1, None)}, "cannot supply"),
    ],
)
def test_bad_requests(options, cause):
    with pytest.raises(InputError, match=cause):
        oedcore.select(oracle.random_model(0), **{"k": 3} | options)
