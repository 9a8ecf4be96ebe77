import numpy as np
import pandas as pd
import pytest

import oedcore
from oedcore import InputError
from oedcore.assess.cells import narrowing
from oedcore.assess.repeats import overlaps, repeats
from oedcore.assess.substitutes import cells_narrowed, parameters_narrowed
from oedcore.geometry import distances_km
from oedcore.planning.results.goal_curves import goal_curves
from oedcore.planning.results.substitutes import lesson_sentence, loss_sentence, sd_with

from ..joint import CASES, fit, joint, two_variables

DATA = two_variables()
TOWERS = pd.DataFrame({"lat": [31, 33], "lon": [-87, -90]})


@pytest.mark.parametrize("case", CASES)
def test_substitutes_agree_with_the_dense_formula(case):
    plan, dense = oedcore.plan(fit(DATA, **CASES[case]), k=4, existing=TOWERS), joint(DATA, **CASES[case])
    network = plan.design.network.tolist()
    others = [site for site in network if site != plan.design.indices[1]]
    gains = {
        cell: dense.information([*others, cell]) - dense.information(others)
        for cell in range(28)
        if cell not in network
    }
    loss = dense.information(network) - dense.information(others)
    plan.substitutes(4)  # which must leave nothing behind
    table = plan.substitutes(2, share=0)
    assert table.attrs["loss"] == pytest.approx(loss, rel=1e-6)
    assert table["index"].tolist() == sorted(gains, key=gains.get, reverse=True)
    np.testing.assert_allclose(table["share"], [gains[cell] / loss for cell in table["index"]], rtol=1e-5)
    best = [*others, table["index"][0]]
    assert table["information"][0] == pytest.approx(dense.information(best), rel=1e-6)
    if len(plan.model.goals) == 1:
        assert table["goal_sd"][0] == pytest.approx(dense.posterior(best).item() ** 0.5, rel=1e-6)
    if plan.model.goal_is_one_number:
        assert sd_with(plan, 2, best[-1]) == pytest.approx(dense.posterior(best).item() ** 0.5, rel=1e-6)
    assert set(plan.substitutes(2)["index"]) == {cell for cell in gains if gains[cell] >= 0.95 * loss}


def test_a_substitute_keeps_to_every_constraint(small):
    costs = pd.DataFrame({"lat": small.lat, "lon": small.lon, "cost": 1 + np.arange(28) % 3})
    plan = oedcore.plan(small, k=3, existing=TOWERS, min_distance_km=120, ban=(34, -86), costs=costs, budget=5)
    kept = np.delete(plan.design.network, 2)
    left = 5 - costs["cost"][plan.design.indices[1:]].sum()
    expected = {
        cell
        for cell in range(28)
        if distances_km(small.grid.points[kept], small.grid.points[cell]).min() >= 120
        and costs["cost"][cell] <= left
        and (small.lat[cell], small.lon[cell]) != (34, -86)
    }
    assert 1 < len(expected) < 15
    assert set(plan.substitutes(1, share=0)["index"]) == expected - {plan.design.indices[0]}


@pytest.mark.parametrize("samples", ["pooled", "record"])
def test_the_only_site_has_substitutes_too(samples):
    plan = oedcore.plan(fit(DATA, samples), k=1)
    table = plan.substitutes(1, share=0)
    np.testing.assert_allclose(table["gain"], [plan.model.information([cell]) for cell in table["index"]])
    assert plan.substitutes(1, share=1.01).empty


@pytest.mark.parametrize("rank", [0, 4, 1.5, "1", True, [1]])
def test_a_rank_that_the_design_lacks_is_refused(small, rank):
    with pytest.raises(InputError, match="rank"):
        oedcore.plan(small, k=3).substitutes(rank)


def test_what_a_site_teaches_of_the_parameters():
    plan, dense = oedcore.plan(fit(DATA), k=3, existing=TOWERS), joint(DATA)
    with_it, without = (dense.posterior(sites).diagonal() for sites in (plan.design.network, plan.design.network[:-1]))
    expected = 1 - np.sqrt(with_it / without)
    np.testing.assert_allclose(parameters_narrowed(plan.model, plan.design, 3), expected, rtol=1e-6)
    assert f"narrows {plan.model.parameter_names[expected.argmax()]} by {expected.max():.1%}" in lesson_sentence(
        plan, 3
    )


def test_what_a_site_teaches_of_the_map_and_the_total():
    options = {"goal": "total", "model_error": 0.1}
    plan, dense = oedcore.plan(fit(DATA, **options), k=3, existing=TOWERS), joint(DATA, **options)
    model, design = plan.model, plan.design
    with_it, without = (1 - narrowing(model, sites, design.given) for sites in (design.indices, design.indices[1:]))
    np.testing.assert_allclose(cells_narrowed(model, design, 1), 1 - with_it / without, atol=1e-8)
    assert f"by {1 - (with_it / without)[design.indices[0]]:.0%} in its own cell" in lesson_sentence(plan, 1)
    rise = (dense.posterior(np.delete(design.network, 2)) / dense.posterior(design.network)).item() ** 0.5 - 1
    assert f"rises by {rise:.1%}" in loss_sentence(plan, 1, goal_curves(plan)[0])


@pytest.mark.parametrize("case", ["pooled", "spatial error", "total with error"])
def test_overlaps_within_batches_agree_with_the_dense_formula(case):
    plan, dense = oedcore.plan(fit(DATA, **CASES[case]), k=7, batch_size=3, existing=TOWERS), joint(DATA, **CASES[case])
    sites, expected = plan.design.indices.tolist(), np.zeros((7, 7))
    for later in range(7):
        before = plan.design.network[: 2 + later // 3 * 3].tolist()
        for earlier in range(later // 3 * 3, later):
            alone, added = (
                dense.information([*given, sites[later]]) - dense.information(given)
                for given in (before, [*before, sites[earlier]])
            )
            expected[later, earlier] = 1 - added / alone
    np.testing.assert_allclose(overlaps(plan.model, plan.design), expected, atol=1e-6)
    pairs = [[sites[at], sites[row.argmax()]] for at, row in enumerate(expected) if row.max() >= 0.25]
    assert repeats(plan.model, plan.design).tolist() == pairs
    assert len(repeats(plan.model, plan.replace(batch_size=1).design)) == 0
