import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import oedcore
from oedcore import InputError

from ..joint import CASES, fit, joint, two_variables

DATA = two_variables()
TOWERS = pd.DataFrame({"lat": [31, 33], "lon": [-87, -90]})


def at(model, sites):
    return pd.DataFrame({"lat": model.lat[sites], "lon": model.lon[sites]})


@pytest.mark.parametrize("case", CASES)
def test_any_sites_for_any_years_agree_with_the_dense_formula(case):
    model, dense, sites = fit(DATA, **CASES[case]), joint(DATA, **CASES[case]), [3, 27, 11]
    plan = oedcore.plan(model, k=4, existing=TOWERS).with_kept("Three", at(model, sites), years=5)
    instrument = dense.instrument.copy()
    instrument[dense.observed[sites]] *= model.options.years / 5
    longer, network = replace(dense, instrument=instrument), [*plan.design.existing, *sites]
    present, kept = plan.kept_designs().to_dict("records")
    assert present["information"] == pytest.approx(dense.information(plan.design.network), rel=1e-6)
    assert (kept["design"], kept["sites"], kept["years"]) == ("Three", 3, 5)
    assert kept["information"] == pytest.approx(longer.information(network), rel=1e-6)
    sd = np.sqrt(longer.posterior(network).diagonal())
    if model.goals:
        assert kept["goal_sd"] == pytest.approx(sd[0], rel=1e-6)
    else:
        assert kept["narrowed"] == pytest.approx(np.mean(1 - sd / np.sqrt(dense.posterior([]).diagonal())), rel=1e-6)


def test_a_kept_design_stays_as_it_was_and_is_scored_under_the_new_question(small_file):
    first = oedcore.plan(small_file, k=3, years=2).with_kept()
    later = first.replace(k=6, years=1, samples="record", goal="total", model_error=0.2)
    row = later.kept_designs().iloc[1]
    assert (row["design"], row["sites"], row["years"]) == ("3 sites for 2 years", 3, 2)
    assert row["information"] == pytest.approx(later.replace(years=2).model.information(first.design.indices))
    np.testing.assert_allclose(later.plot_curve().data[-1].y[-1], row["goal_sd"])
    assert next(each.y for each in later.plot_map().data if each.meta == "kept").tolist() == list(first.sites()["lat"])


def test_pins_belong_to_a_design_and_not_to_the_existing_towers(small):
    plain = oedcore.plan(small, k=3, existing=TOWERS).with_kept("Plain")
    pinned = plain.replace(pin=(34, -86)).with_kept("Pinned")
    for plan in (pinned, pinned.replace(pin=None)):
        table = plan.kept_designs()
        assert table["sites"][1:].tolist() == [3, 4]
        np.testing.assert_allclose(table["information"], [plan.information, plain.information, pinned.information])


def test_sites_that_cannot_count_are_left_out_with_a_note(small, demo):
    plan = oedcore.plan(small, k=2).with_kept("Old", pd.concat([TOWERS, at(small, [27])])).replace(existing=TOWERS)
    table = plan.replace(ban=(34, -86)).kept_designs()
    assert table["sites"][1] == 1
    assert ["already have a tower" in table.attrs["notes"][0], "barred" in table.attrs["notes"][1]] == [True, True]
    far = oedcore.plan(demo, k=1).with_kept("Far", pd.DataFrame({"lat": [47], "lon": [-69]})).request.kept
    for each in (plan, plan.replace(goal="gamma")):
        table = each.asking(replace(each.request, kept=far)).kept_designs()
        assert (table["sites"][1], table.attrs["notes"]) == (0, ["Far: none of its sites lies on this grid."])
        assert table["information"][1] == pytest.approx(each.design.existing_information)


def test_they_are_saved_in_format_1_and_reported(small_file, tmp_path):
    plain = oedcore.plan(small_file, k=3)
    plan = plain.with_kept("<b>A</b>", years=2).replace(k=5).with_kept("<b>A</b>")
    for each, name in ((plain, "plain.json"), (plan, "design.json"), (plan, "report.html")):
        each.save(tmp_path / name)
    assert "kept" not in json.loads((tmp_path / "plain.json").read_text())
    assert json.loads((tmp_path / "design.json").read_text())["format"] == 1
    reopened = oedcore.plan(small_file, design=tmp_path / "design.json").kept_designs()
    pd.testing.assert_frame_equal(reopened, plan.kept_designs())
    report = (tmp_path / "report.html").read_text()
    assert "<td>&lt;b&gt;A&lt;/b&gt; (2)</td>" in report
    assert "<b>A</b>" not in report


@pytest.mark.parametrize(
    "kept",
    [{}, [1], [{"name": "A", "years": 0, "sites": [{"lat": 1, "lon": 2}]}], [{"name": "A", "years": 1, "sites": []}]],
)
def test_damaged_kept_designs_are_refused(small_file, tmp_path, kept):
    oedcore.plan(small_file, k=2).save(path := tmp_path / "design.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"kept": kept}))
    with pytest.raises(InputError, match=r"design\.json"):
        oedcore.plan(small_file, design=path)


def test_limits_on_what_is_kept(small):
    plan = oedcore.plan(small, k=2)
    for options in ({"name": "x" * 61}, {"years": 0.5}, {"name": 3}):
        with pytest.raises(InputError, match="kept design"):
            plan.with_kept(**options)
    for _ in range(8):
        plan = plan.with_kept()
    with pytest.raises(InputError, match="At most 8"):
        plan.with_kept()


@pytest.mark.slow
def test_the_report_warns_of_a_design_worse_than_random(demo, tmp_path):
    for algorithm, warned in (("greedy", False), ("mm", True)):
        oedcore.plan(demo, algorithm=algorithm, batch_size=20).save(tmp_path / "report.html")
        assert ("Worse than random choice" in (tmp_path / "report.html").read_text()) == warned
