"""Ensembles without parameters: several models, or the years of one run."""

import numpy as np
import pytest

import oedcore

from ..browser import dashboard
from ..models import folder_of, model
from .conftest import positions

NAMES = ("ALDER", "BIRCH", "CEDAR", "ELM", "FIR", "HAZEL")


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    runs = {f"{name}_gpp.nc": model(seed, split=1 + seed % 2) for seed, name in enumerate(NAMES)}
    return folder_of(tmp_path_factory.mktemp("models"), runs)


def no_errors(visitor):
    return visitor.page.get_by_test_id("stAlertContentError").count() == 0


def test_from_a_folder_of_downloads_to_a_total(visit, server, models):
    visitor = visit(server + "data?k=3").upload("ensemble", sorted(models.iterdir()))
    assert no_errors(visitor)
    visitor.click("Put them on cells of 4°").go("Place").sees("Upload its parameters")
    assert no_errors(visitor)
    plan = oedcore.plan(models, regrid=4, goal="total", errors="typical", k=3)
    assert visitor.click("Learn the total").sites() == positions(plan.design)
    visitor.go("Data and model").type("Domain", "30,38,-100,-88").type("Grid size (°)", 2).type("Units", "gC m-2 yr-1")
    visitor.sees("million km²")
    plan = plan.replace(domain=(30, 38, -100, -88), regrid=2, units="gC m-2 yr-1")
    assert visitor.go("Place").sites() == positions(plan.design)
    visitor.sees(f"to {plan.goals()['posterior_sd'][0]:#.3g} PgC")


def test_a_single_run_offers_its_years(visit, server, tmp_path):
    path = folder_of(tmp_path, {"run.nc": model(0, range(2001, 2013))}) / "run.nc"
    visitor = (
        visit(server + "data?k=2").upload("ensemble", path).click("Make each year a member").click("Learn the map")
    )
    plan = oedcore.plan(path, members="years", goal="map", errors="typical", k=2)
    assert visitor.go("Place").sites() == positions(plan.design)
    visitor.sees("Years show variability")
    visitor.click("Records, model error and goal").choose("errors", "None").sees("so its uncertainty is too small")


def test_every_page_of_a_map_without_parameters(visit, models):
    options = {"regrid": 2, "samples": "mean", "goal": "map", "errors": "typical"}
    plan = oedcore.plan(models, **options, k=4)
    sd, held = plan.goals()["posterior_sd"][0], plan.held_out_goal()
    with dashboard(models, *(f"--{name}={value}" for name, value in options.items())) as (address, _):
        visitor = visit(address + "?k=4")
        figures = visitor.page.get_by_test_id("stMetricValue").all_inner_texts()
        assert (figures[1], figures[-1]) == tuple(f"± {each:#.3g} gC m⁻² d⁻¹" for each in (sd, held.rmse))
        assert visitor.trace("map", "field")["meta"]["title"] == "S.d. left in annual mean gpp (gC m⁻² d⁻¹)"
        assert visitor.trace("curve", "goal")["y"][-1] == pytest.approx(sd)
        bars = visitor.go("Trust").chart("held-out-goal").evaluate("(plot) => plot.data[0].x")
        np.testing.assert_allclose(bars, [sd, held.rmse, held.random_rmse])
        visitor.sees("How many towers there are matters more than where")
        for page in ("Trust", "Batch size", "Data and model"):
            tabs = visitor.go(page).page.get_by_role("tab").all_inner_texts()
            assert not {"More runs?", "What is learned"} & set(tabs)
            for tab in tabs:
                visitor.page.get_by_role("tab", name=tab).click()
                assert no_errors(visitor.settle()), tab
        assert b"gpp, on members left out" in visitor.go("Export").download("Report (HTML)")
        visit(address + "theory?k=4&theory_tab=guarantees").sees("its leading patterns")
