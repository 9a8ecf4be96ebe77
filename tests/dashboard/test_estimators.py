import pytest

import oedcore

from ..browser import dashboard
from ..ensembles import clean, write
from .looks import CUT_OFF


def more_runs(visitor):
    visitor.go("Trust").page.get_by_role("tab", name="More runs?").click()
    return visitor.settle()


def test_both_estimators_are_compared_and_one_click_switches(visit, server, small_file):
    visitor = more_runs(visit(server + "?samples=record&k=4"))
    for estimator in ("sample", "emulator"):
        plan = oedcore.plan(small_file, samples="record", k=4, estimator=estimator)
        visitor.sees(f"{plan.information:.3f}")
        drawn = visitor.chart("members").evaluate(
            "(plot, name) => [...plot._fullData.findLast((trace) => trace.name === name).y]",
            f"{estimator.capitalize()}, held out",
        )
        assert drawn[-1] == pytest.approx(plan.held_out().information, rel=1e-4)
    visitor.sees(f"{plan.model.emulation.skill:.0%}")
    assert sorted(visitor.trace("relevance", "To be learned")["y"]) == ["alpha", "beta", "gamma"]
    assert visitor.page.evaluate(CUT_OFF) == []
    visitor.click("Use the emulator").sees("Use the sample")
    assert "estimator=emulator" in visitor.page.url


def test_a_refused_emulator_leaves_the_sample_estimators_chart(visit, browser, tmp_path):
    with dashboard(write(clean(16), tmp_path / "few.nc")) as (address, _):
        visitor = more_runs(visit(address))
        visitor.sees("needs at least 20 members")
        assert visitor.page.locator(".js-plotly-plot:visible").count() == 1
        assert visitor.page.get_by_role("button", name="Use the emulator").count() == 0
