"""The dashboard's parts that need no browser."""

import base64
from dataclasses import replace
from types import SimpleNamespace

import h5py
import numpy as np
import plotly.graph_objects as go
import pytest
import xarray as xr
from oedcore.dashboard.files import ensembles as workspace
from oedcore.dashboard.files import sources
from oedcore.dashboard.files.sources import DataFile, DataSource, folder_files
from oedcore.dashboard.files.uploads import keep_uploads

import oedcore
from oedcore.errors import PassingError
from oedcore.figures import comparisons, curves, diagnostics, maps, study
from oedcore.figures.canvas import Canvas
from oedcore.figures.layers import Layer, mean_layer
from oedcore.planning import workspace as engine
from oedcore.planning.constraints.siting import resolve
from oedcore.planning.inputs.request import Request
from oedcore.settings import Settings
from oedcore.theory.synthetic import run_instance

from ..ensembles import clean, write
from ..reading.test_forms import cell_axis, curvilinear


def test_selection_controls_never_read_or_fit_again(tmp_path, monkeypatch):
    source = DataSource((DataFile(write(clean(seed=11), tmp_path / "e.nc")),))

    def design(settings):
        opened = workspace.start_reading(source, settings).result(lambda _: None)
        return oedcore.Plan(Request(opened.origin, settings), opened).design

    design(Settings())
    monkeypatch.setattr(engine, "load", None)
    assert len(design(Settings(noise_sd=3.0))) == 20
    monkeypatch.setattr(engine, "FittedModel", None)
    assert len(design(Settings(k=4, algorithm="mm", batch_size="3", min_distance_km=120))) == 4


@pytest.mark.parametrize("named", ["runs/e.nc", "runs", "r*/*.nc"])
def test_a_file_that_changes_is_read_again(named, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "LOOK_AGAIN_FACTOR", 0)
    (tmp_path / "runs").mkdir()
    write(clean(), tmp_path / "runs/e.nc")
    source = DataSource((DataFile(tmp_path / named),))
    before = source.key()
    (tmp_path / "runs/run.log").write_text("still running")
    assert source.key() == before
    write(clean(members=31), tmp_path / "runs/e.nc")
    assert source.key() != before


@pytest.mark.parametrize(("error", "reads"), [(PassingError, 2), (MemoryError, 2), (oedcore.InputError, 1)])
def test_only_a_lasting_failure_is_kept(error, reads, tmp_path, monkeypatch):
    source, calls = DataSource((DataFile(write(clean(), tmp_path / "e.nc")),)), []

    def fail(*arguments, **options):
        calls.append(arguments)
        raise error("no")

    monkeypatch.setattr(engine, "load", fail)
    for _ in range(2):
        with pytest.raises(error):
            workspace.start_reading(source, Settings()).result(lambda _: None)
    assert len(calls) == reads


@pytest.mark.parametrize("name", ["grids/cells.nc", "runs/sftlf.nc"])
def test_a_changed_grid_file_or_fixed_file_is_read_again(name, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "LOOK_AGAIN_FACTOR", 0)
    for folder in ("runs", "grids"):
        (tmp_path / folder).mkdir()
    data = clean()
    data["gpp"].attrs = {"units": "gC m-2 d-1", "cell_methods": "area: mean where land"}
    source = DataSource((DataFile(write(data, tmp_path / "runs/e.nc")),))
    settings = Settings(samples="mean", goal=("total",), grid_file=(str(tmp_path / name),) * name.startswith("grids"))

    def total(percent):
        land = xr.full_like(data.gpp[0, 0].drop_vars("time"), percent)
        land.attrs = {"units": "%", "standard_name": "land_area_fraction"}
        write(land.to_dataset(name="sftlf"), tmp_path / name)
        opened = workspace.start_reading(source, settings).result(lambda _: None)
        return oedcore.Plan(Request(opened.origin, settings), opened).model.goals[0].mean

    assert total(80.0) == pytest.approx(2 * total(40.0))


def test_only_files_under_the_folder_are_listed(folder):
    assert list(folder_files(folder)) == ["listed.nc"]


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_an_upload_cannot_point_at_other_files(kind, small_file, tmp_path):
    def upload(path):
        return SimpleNamespace(name=path.name, size=1, getvalue=path.read_bytes)

    with h5py.File(tmp_path / "e.nc", "w") as file:
        if kind == "link":
            file["gpp"] = h5py.ExternalLink(small_file, "gpp")
        elif kind == "storage":
            file.create_dataset("gpp", (4,), "f4", external=[(small_file, 0, 16)])
        else:
            layout = h5py.VirtualLayout((30,), "f8")
            layout[:] = h5py.VirtualSource(small_file, "alpha", (30,))
            file.create_virtual_dataset("gpp", layout)
    with pytest.raises(oedcore.InputError, match="in other files"):
        keep_uploads([upload(tmp_path / "e.nc")])
    assert keep_uploads([upload(small_file)])[0].path.read_bytes() == small_file.read_bytes()


def rotated(dataset):
    dataset = curvilinear(dataset)
    north, east = dataset.nav_lat - 32, dataset.nav_lon + 88
    return dataset.assign(nav_lat=32 + 0.94 * north + 0.342 * east, nav_lon=-88 + 0.94 * east - 0.342 * north)


def stations(dataset):
    dataset, rng = cell_axis("station")(dataset), np.random.default_rng(0)
    return dataset.assign_coords(lat=("station", rng.uniform(25, 50, 28)), lon=("station", rng.uniform(-120, -70, 28)))


GRIDS = {
    "regular": lambda d: d,
    "uneven": lambda d: d.assign_coords(lat=[30, 30.5, 32, 36, 37.25]),
    "date line": lambda d: d.assign_coords(lon=[177, 178, 179, -180, -179, -178]),
    "one row": lambda d: d.isel(lat=[2]),
    "cell axis with a gap": lambda d: cell_axis("lndgrid")(d.drop_isel(lon=3)),
    "curvilinear": rotated,
    "stations": stations,
}


@pytest.mark.parametrize("form", GRIDS)
def test_each_value_is_drawn_where_its_site_is(form):
    model = oedcore.fit(oedcore.open_ensemble(GRIDS[form](clean())))
    canvas, values = Canvas(model.grid), np.arange(model.n_sites, dtype=float)
    trace = maps.site_map(canvas, Layer.of("", "", values))["data"][0]
    assert np.ptp(canvas.x) < 60
    assert (canvas.x - model.lon) % 360 == pytest.approx(0)
    if form == "stations":
        assert (trace["x"].tolist(), trace["marker"]["color"].tolist()) == (model.lon.tolist(), values.tolist())
        return
    image = np.frombuffer(base64.b64decode(trace["z"]["bdata"]), "<f4").reshape(len(trace["y"]) - 1, -1)
    assert (
        image[np.searchsorted(trace["y"], model.lat) - 1, np.searchsorted(trace["x"], canvas.x) - 1].tolist()
        == values.tolist()
    )
    if form == "cell axis with a gap":
        assert np.isnan(image[:, 3]).all()


def test_figures_follow_plotlys_schema(small):
    design, scale, band = oedcore.select(small, 6, batch_size=2), curves.Scale("share", 2.0), np.ones((3, 6))
    siting = resolve(small.grid, Settings(pin=((32, -89),), ban=((33, -89),)))
    sweep, instances = (
        {"greedy": {1: design, 2: replace(design, indices=design.indices[::-1])}},
        [run_instance("wide", 0)],
    )
    for figure in (
        maps.site_map(Canvas(small.grid), mean_layer(small, 7), design, siting, boxes=[(30, 31, -90, -89)]),
        curves.information_curve(design, scale, band, oedcore.held_out(small, 6)),
        comparisons.by_batch_size("greedy", {str(size): each for size, each in sweep["greedy"].items()}, scale, band),
        comparisons.trade_off(sweep, scale, band, 6),
        comparisons.against_cost(sweep, scale, "seconds"),
        diagnostics.guarantee_surface(solid=True),
        study.study_spectra(instances),
        study.study_differences(instances, 20),
    ):
        assert len(go.Figure(figure).data) == len(figure["data"])
