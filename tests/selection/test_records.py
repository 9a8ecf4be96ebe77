"""Every algorithm on records, model error and goals, against greedy on the dense joint Gaussian."""

import itertools
from functools import cache

import numpy as np
import pytest

import oedcore
from oedcore import Constraints, InputError, theory
from oedcore.assess.learning import remaining_gain
from oedcore.model import noise
from oedcore.selection import blockgains
from oedcore.selection.algorithms import NEED_DENSE, refusal

from .. import oracle
from ..joint import CASES, fit, joint, two_variables

DATA = two_variables()
SOME = ["two variables", "spatial error", "local error", "total with error", "two goals", "mean", "real towers"]


@cache
def problem(case):
    dense = joint(DATA, **CASES[case])
    covariances = dense.covariances()
    dense.covariances = lambda: covariances
    return fit(DATA, **CASES[case]), dense


def dense_greedy(dense, k, q=1, existing=(), pool=range(28)):
    taken = list(existing)
    while len(taken) < len(existing) + k:
        free = sorted((site for site in pool if site not in taken), key=lambda site: -dense.information([*taken, site]))
        taken += free[: min(q, len(existing) + k - len(taken))]
    return taken[len(existing) :]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("q", [1, 3])
def test_greedy_with_towers_and_a_region(case, q, monkeypatch):
    monkeypatch.setattr(blockgains, "ROW_VALUES", 1)
    model, dense = problem(case)
    design = oedcore.select(model, 5, batch_size=q, constraints=Constraints(existing=[4, 20], allowed=range(2, 25)))
    assert design.indices.tolist() == dense_greedy(dense, 5, q, [4, 20], range(2, 25))
    assert design.information[-1] == pytest.approx(dense.information(design.network))


@pytest.mark.parametrize("case", SOME)
def test_the_other_forward_methods(case):
    model, dense = problem(case)
    assert oedcore.select(model, 5, "stochastic", 2, sample_size=28).indices.tolist() == dense_greedy(dense, 5, 2)
    parts = np.array_split(np.random.default_rng(0).permutation(28), 4)
    union = [site for part in parts for site in dense_greedy(dense, 3, pool=part)]
    assert oedcore.select(model, 3, "distributed").indices.tolist() == dense_greedy(dense, 3, pool=union)
    assert oedcore.select(model, 4, batch_size="adaptive:0").indices.tolist() == dense_greedy(dense, 4, 4)
    rules = Constraints(existing=[9], min_distance_km=150, costs=1 + np.arange(28) % 3, budget=9)
    for algorithm in ("greedy", "stochastic", "distributed", "random"):
        design = oedcore.select(model, 3, algorithm, "adaptive", constraints=rules)
        assert design.information[-1] == pytest.approx(dense.information(design.network))


@pytest.mark.parametrize("case", SOME)
@pytest.mark.parametrize("start", [[5], [0, 1, 2, 3]])
def test_no_swap_improves_a_refined_design(case, start):
    model, dense = problem(case)
    sites = oedcore.refine(model, start).indices.tolist()
    swaps = [[*(kept for kept in sites if kept != out), new] for out in sites for new in range(28) if new not in sites]
    assert max(map(dense.information, swaps)) <= dense.information(sites) + 1e-8


@pytest.mark.parametrize("case", SOME)
def test_remaining_gains_and_closing_losses(case):
    (model, dense), sites = problem(case), [3, 27, 11]
    whole = dense.information(sites)
    gains = [0 if site in sites else dense.information([*sites, site]) - whole for site in range(28)]
    np.testing.assert_allclose(remaining_gain(model, np.array(sites)), gains, atol=1e-9)
    losses = [whole - dense.information([kept for kept in sites if kept != site]) for site in sites]
    np.testing.assert_allclose(model.network(sites).closing_losses(), losses, atol=1e-9)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("capped", [True, False])
def test_the_bound_is_never_below_the_optimum(case, k, capped, monkeypatch):
    if not capped:
        monkeypatch.setattr("oedcore.model.gaussian.QUICK_OPERATIONS", 0)
    (model, dense), existing, allowed = problem(case), [27] * (k - 2), range(0, 27, 3)
    best = max(dense.information([*existing, *sites]) for sites in itertools.combinations(allowed, k))
    bound = oedcore.upper_bound(model, k, constraints=Constraints(existing=existing, allowed=allowed))
    assert best - 1e-9 <= bound <= dense.information([*existing, *allowed]) * 1.01


@pytest.mark.parametrize("algorithm", NEED_DENSE)
@pytest.mark.parametrize("few_sites", [2500, 10], ids=["dense", "by parts"])
@pytest.mark.parametrize("case", ["one month", "real towers' means"])
def test_matrix_methods_take_goals_and_error_but_not_records(algorithm, few_sites, case, monkeypatch):
    monkeypatch.setattr(noise, "FEW_SITES", few_sites)
    model = fit(DATA, **CASES[case])
    assert refusal(algorithm, model) is None
    assert oedcore.select(model, 4, algorithm).indices.tolist() == oracle.select(model, 4, algorithm)[0]
    assert oedcore.select(model, 4).indices.tolist() == oracle.select(model, 4)[0]
    with pytest.raises(InputError, match=r"a record has 12\. Use greedy"):
        oedcore.select(problem("records")[0], 4, algorithm)


def test_theory_works_or_refuses():
    model, dense = problem("total with error")
    assert np.log(theory.spectra(model).pencil).sum() / 2 == pytest.approx(dense.information(range(28)))
    assert theory.ratio_bound(model).factor == 0
    assert theory.expected_symmetrised_kl(model, [1, 2]) == pytest.approx(np.expm1(2 * dense.information([1, 2])))
    for function in (theory.modular_bounds, theory.deviation_from_submodularity):
        with pytest.raises(InputError, match="needs one value at each site"):
            function(model)


def test_parts_of_records_travel_to_a_cluster(cluster):
    model = problem("total with error")[0]
    local, remote = (oedcore.select(model, 3, "distributed", client=client) for client in (None, cluster))
    assert local.indices.tolist() == remote.indices.tolist()
