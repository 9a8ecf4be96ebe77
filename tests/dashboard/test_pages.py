import numpy as np
import pytest

import oedcore

from ..ensembles import bad_inputs, clean, write
from .conftest import positions

TABS = {
    "Trust": {
        "Held out": 1,
        "Real towers": 0,
        "What is learned": 3,
        "Towers or years": 1,
        "Stability": 1,
        "Your own design": 0,
    },
    "Data and model": {"Monthly means": 12, "Variance and spectra": 2},
    "Theory": {"Synthetic study": 4, "Guarantees": 1},
}


@pytest.mark.parametrize("title", TABS)
def test_every_tab_draws_its_charts_within_the_window(title, visit, server):
    visitor = visit(server, color_scheme="dark").go(title)
    for tab, charts in TABS[title].items():
        visitor.page.get_by_role("tab", name=tab).click()
        assert visitor.settle().page.locator(".js-plotly-plot:visible").count() == charts, tab
        assert visitor.page.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth <= main.clientWidth")


def test_a_charts_words_follow_a_change_of_theme(visit, server):
    visitor = visit(server + "trust").click("What is learned")
    fills = "[...new Set([...document.querySelectorAll('.bartext, .xtick text')].map((t) => getComputedStyle(t).fill))]"
    (light,) = visitor.page.evaluate(fills)
    visitor.page.emulate_media(color_scheme="dark")
    visitor.page.wait_for_function(f"{fills}.some((fill) => fill !== '{light}')")
    assert len(visitor.settle().page.evaluate(fills)) == 1


def test_the_synthetic_studys_charts_keep_their_order_on_a_phone(visit, server):
    visitor = visit(server + "theory", size=(390, 844))
    tops = [visitor.chart(f"study-{number}").bounding_box()["y"] for number in range(4)]
    assert (np.diff(tops) > 0).all()


def test_trust_shows_the_engines_held_out_curves_and_scores_a_design(visit, server, small, tmp_path):
    visitor = visit(server + "trust?k=6")
    np.testing.assert_allclose(visitor.trace("held-out", "held out")["y"], oedcore.held_out(small, 6).curve)
    other = write(clean(seed=1), tmp_path / "other.nc")
    visitor.click("Score on a second ensemble instead").upload("second", other)
    np.testing.assert_allclose(
        visitor.trace("held-out", "held out")["y"],
        oedcore.held_out(small, 6, against=oedcore.open_ensemble(other)).curve,
    )
    visitor.sees("worse than the prior")
    visitor.click("Find the best shrinkage").sees(f"Shrinkage is now {oedcore.best_shrinkage(small, 6):g}.")
    (tmp_path / "own.csv").write_text("lat,lon\n32,-89\n34,-86\n")
    assert visitor.click("Your own design").upload("own", tmp_path / "own.csv").sites("own") == [[32, -89], [34, -86]]
    assert [row[0] for row in visitor.table()][:2] == ["Your design", "Greedy"]
    visitor.click("Keep it, to compare on the Place page").click("Keep it").go("Place")
    assert visitor.table()[1][:2] == ["own", "2"]


def test_two_visitors_with_different_files_at_once(visit, server, small, reference, tmp_path):
    files = [reference / "selm/gulf_output.nc", write(clean(seed=5), tmp_path / "gulf_output.nc")]
    visitors = [visit(server + "data") for _ in files]
    for visitor, file in zip(visitors, files, strict=True):
        visitor.page.locator(".st-key-upload-ensemble input").set_input_files(file)
    for visitor, k in zip(visitors, (6, 9), strict=True):
        visitor.sees("gulf_output.nc")
        visitor.go("Place").type("Number of sensors, typed", k)
    for visitor, file, k in zip(visitors, files, (6, 9), strict=True):
        assert visitor.sites() == positions(oedcore.select(oedcore.fit(oedcore.open_ensemble(file)), k))
    visitors[0].sees("85 candidates")
    third = visit(visitors[0].page.url)
    third.sees("which a link cannot carry")
    assert third.sites() == positions(oedcore.select(small, 6))


def test_a_plain_file_with_a_parameter_table(visit, server, reference):
    visitor = visit(server + "data").upload("ensemble", reference / "clm5/gpp_a.nc")
    visitor.sees("have no parameters")
    visitor.upload("ensemble-parameters", reference / "clm5/parameters_a.csv").choose("variable", "O")
    visitor.go("Place").sees("3.293 nats")


def test_bad_input_gets_its_message_in_the_page(visit, server, small_file, reference, tmp_path):
    visitor = visit(server).type("Number of sensors, typed", 29)
    visitor.sees("k = 29 is more than the 28 candidate sites")
    visitor.type("Number of sensors, typed", 5).go("Data and model").choose("samples", "One long-term mean")
    visitor.type("Instrument noise (g m-2 d-1)", 0).sees("noise_sd=0 needs more samples than sites")
    for path, cause in (bad_inputs(tmp_path, small_file) | {reference / "selm/site_output.nc": "single site"}).items():
        visitor.upload("ensemble", path).sees(cause)
    visitor.go("Place").sees("single site")
    assert len(visitor.click("Open the demo").sites()) == 5
    visitor.sees("not for siting real towers")


def test_a_link_reopens_in_a_new_browser_context(visit, server):
    first = visit(server + "?file=listed.nc").type("Number of sensors, typed", 6).choose("algorithm", "Backward")
    first.choose("layer", "Variance").click("Pin").drag((33, -90)).go("Export")
    link = first.page.locator("code").first.inner_text()
    first.go("Place")
    for address in (link, first.page.url):
        second = visit(address)
        second.sees("listed.nc")
        assert second.chart("map").evaluate("(plot) => JSON.stringify(plot.data)") == first.chart("map").evaluate(
            "(plot) => JSON.stringify(plot.data)"
        )


@pytest.mark.parametrize(
    ("query", "notice", "k"),
    [
        ("k=6&algorithm=gre%00&layer=x&pin=1", "defaults are used for: layer, algorithm, pin", 6),
        ("k=6&batch_size=1%25%0A&seed=x", "defaults are used for: seed", 6),
        ("k=6&targets=nothing", "There is no parameter nothing", 20),
        ("k=6&file=outside.nc", "defaults are used for: file", 6),
        ("k=6&file=../small0/small.nc", "defaults are used for: file", 6),
    ],
)
def test_a_mangled_link_falls_back_with_a_notice(query, notice, k, visit, server, small):
    visitor = visit(f"{server}?{query}")
    visitor.sees(notice)
    assert visitor.sites() == positions(oedcore.select(small, k))
