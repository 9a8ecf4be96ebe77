import io
import json
import shlex

import geopandas
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect

import oedcore

from .conftest import positions

NAMES = ["<img src=x onerror=window.hacked=1>", "**x**", "=1+1"]
PLACES = [(31, -87), (33, -90), (34, -86)]


@pytest.fixture
def towers(tmp_path):
    rows = [(name, *place) for name, place in [*zip(NAMES, PLACES, strict=True), *((name, (0, 0)) for name in NAMES)]]
    pd.DataFrame(rows, columns=["name", "lat", "lon"]).to_csv(tmp_path / "towers.csv", index=False)
    return tmp_path / "towers.csv"


def test_every_download_matches_the_engine(visit, server, small, small_file, towers, cli, tmp_path, monkeypatch):
    options = {
        "batch_size": 2,
        "constraints": oedcore.Constraints(existing=small.grid.nearest(*np.transpose(PLACES))[0]),
    }
    design = oedcore.select(small, 6, **options)
    visitor = visit(server + "export?k=6&batch_size=2").click("Existing towers").upload("existing", towers)

    def saved(label, name):
        (tmp_path / name).write_bytes(visitor.download(label))
        return tmp_path / name

    sites = pd.read_csv(saved("Sites (CSV)", "sites.csv"))
    assert sites.pop("place").str.endswith("United States").all()
    pd.testing.assert_frame_equal(sites, design.to_frame())
    layer = geopandas.read_file(saved("Sites (GeoJSON)", "sites.geojson"))
    assert np.column_stack([layer.geometry.y, layer.geometry.x]).tolist() == positions(design)
    result = xr.load_dataset(saved("Result (NetCDF)", "result.nc"))
    np.testing.assert_allclose(result.information, design.information)
    assert (result.input_fingerprint, result.oedcore_version) == (
        small.reduction.about.fingerprint,
        oedcore.__version__,
    )
    assert json.loads(result.settings)["noise_sd"] == pytest.approx(small.noise_sd)
    assert result.upper_bound == pytest.approx(oedcore.upper_bound(small, 6, constraints=options["constraints"]))
    assert result.held_out_information == pytest.approx(oedcore.held_out(small, 6, **options).information)
    ranked = pd.read_csv(saved("Towers (CSV)", "ranked.csv"))
    assert ranked["loss"][0] == pytest.approx(design.existing_information - small.information(ranked["index"][1:3]))

    report = visit(saved("Report (HTML)", "report.html").as_uri())
    expect(report.page.locator(".js-plotly-plot")).to_have_count(4)
    drawn = report.page.locator(".js-plotly-plot").first.evaluate("(plot) => plot.data.at(-1)")
    assert np.column_stack([drawn["y"], drawn["x"]])[::-1].tolist() == positions(design)

    other = visit(server + "export").upload("design", saved("Saved design", "design.json")).go("Place")
    assert other.sites() == positions(design)
    assert len(other.trace("map", "Existing towers")["x"]) == 3

    (tmp_path / small_file.name).symlink_to(small_file)
    monkeypatch.chdir(tmp_path)
    command = shlex.split(visitor.page.locator("code").last.inner_text())
    assert [site["index"] for site in cli.json(*command[2:])["sites"]] == design.indices.tolist()


def test_tower_names_stay_text(visit, server, towers, tmp_path):
    visitor = visit(server + "?k=3").click("Existing towers").upload("existing", towers)
    visitor.sees(", ".join(NAMES))
    for name, place in zip(NAMES, PLACES, strict=True):
        visitor.point(*place)
        expect(visitor.page.locator(".hovertext")).to_contain_text(name)
    visitor.go("Trust").page.get_by_role("tab", name="Existing towers").click()
    assert {row[0] for row in visitor.settle().table()} == set(NAMES)

    names = pd.read_csv(io.BytesIO(visitor.go("Export").download("Towers (CSV)")))["name"]
    assert set(names) == {NAMES[0], NAMES[1], "'=1+1"}
    (tmp_path / "report.html").write_bytes(visitor.download("Report (HTML)"))
    report = visit((tmp_path / "report.html").as_uri())
    for name in NAMES:
        expect(report.page.get_by_role("cell", name=name, exact=True)).to_have_count(1)
    for each in (visitor, report):
        assert each.page.evaluate("[window.hacked, document.querySelectorAll('img[src=x]').length]") == [None, 0]
