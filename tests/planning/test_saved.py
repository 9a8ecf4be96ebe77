"""What users store: links, saved designs and saved models."""

import contextlib
import json
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlencode

import pytest

import oedcore
from oedcore import InputError
from oedcore.exports.command import command_words
from oedcore.planning.inputs.request import Request
from oedcore.planning.inputs.saved import read_design
from oedcore.reading.blobs import Blob
from oedcore.settings import DEFAULTS, SETTINGS, Settings, from_link

from ..reading.test_tables import corruptions

RELEASED = Path(__file__).parents[1] / "released"
"""Files as each release wrote them. They are never regenerated."""
FIRST_RELEASE = Settings(
    variable="O",
    leave_out=("a,b", "50%"),
    dim=(("lat", "nav_lat"),),
    index=(("lev", 2),),
    calendar="noleap",
    time_stamps="end",
    samples="annual",
    months=(6, 7),
    targets=("alpha", "k max"),
    noise_sd=0.1 + 0.2,
    noise_fraction=1e-7,
    shrinkage=0.0,
    algorithm="stochastic",
    batch_size="2.5%",
    k=7,
    seed=3,
    tolerance=0.2,
    sample_size=9,
    parts=2,
    first_round=8,
    second_round=9,
    refine=True,
    pin=((-30.25, -88.75), (1.0, 2.0)),
    ban=((3.0, 4.0),),
    allow_box=((1.0, 2.0, 170.0, -170.0),),
    exclude_box=((-2.0, -1.0, 3.0, 4.0),),
    open_only=True,
    snap_km=5.0,
    min_distance_km=50.5,
    budget=1e6,
)
SECOND_RELEASE = replace(
    FIRST_RELEASE,
    variable="gpp,lhf",
    noise_sd=(0.018, 0.8),
    grid_file=("grids/domain, v2.nc",),
    pair_by="id+1",
    years=2.5,
    model_error=0.3,
    model_error_km=0.0,
    goal=("total", "change, 2 K"),
    goal_box=((30.0, 33.0, -89.0, -84.0),),
    estimator="emulator",
)
THIRD_RELEASE = replace(SECOND_RELEASE, units="gC m-2 d-1,W m-2", grid_file=("grids/domain, v2.nc", "sftlf.nc"))
THIRD_RELEASE = replace(THIRD_RELEASE, members="years", regrid=0.5, domain=(-10.0, 20.5, 170.0, -170.0))
THIRD_RELEASE = replace(THIRD_RELEASE, site_error=0.0, tower_bias=0.02, error_floor=0.25, errors="typical")
EVERYTHING = THIRD_RELEASE


def test_every_setting_survives_a_link():
    assert set(EVERYTHING.to_texts()) == set(SETTINGS)
    assert from_link(parse_qs(urlencode(EVERYTHING.to_texts(), doseq=True))) == (EVERYTHING, [])


def test_every_setting_survives_a_command_line():
    from oedcore.cli.select import plan_from, select

    values = select.make_context("select", command_words(Request(), EVERYTHING)[2:]).params
    assert plan_from((), values).settings == EVERYTHING


def test_a_mangled_link_keeps_what_can_be_read():
    assert from_link({"k": ["7"], "algorithm": ["gree"], "pin": ["91,0"], "x": ["1"]}) == (
        Settings(k=7),
        ["algorithm", "pin", "x"],
    )


@pytest.mark.parametrize(
    ("name", "settings"),
    [("link-1.txt", FIRST_RELEASE), ("link-1-goals.txt", SECOND_RELEASE), ("link-1-errors.txt", THIRD_RELEASE)],
)
def test_a_released_link_still_opens(name, settings):
    assert from_link(parse_qs((RELEASED / name).read_text().strip())) == (settings, [])


def test_a_released_design_keeps_its_goal_and_the_region_of_it():
    saved = json.loads((RELEASED / "design-1-goals.json").read_text())["sites"]
    plan = oedcore.plan(RELEASED / "model-2.nc", design=RELEASED / "design-1-goals.json")
    assert plan.design.indices.tolist() == [site["index"] for site in saved]
    assert plan.information == pytest.approx(saved[-1]["information"])


def test_a_released_design_keeps_its_observations_and_kept_designs():
    saved = json.loads((RELEASED / "design-1-observations.json").read_text())["sites"]
    plan = oedcore.plan(RELEASED / "model-3.nc", design=RELEASED / "design-1-observations.json")
    assert plan.model.goal_is_map and plan.design.indices.tolist() == [site["index"] for site in saved]
    assert plan.information == pytest.approx(saved[-1]["information"], rel=1e-3)
    assert len(plan.check()) == 3 and "Three" in plan.kept_designs()["design"].tolist()


def test_a_released_design_and_model_still_open(cli):
    saved = json.loads((RELEASED / "design-1.json").read_text())
    result = cli.json(RELEASED / "model-1.nc", "--design", RELEASED / "design-1.json")
    assert [site["index"] for site in result["sites"]] == [site["index"] for site in saved["sites"]]
    assert result["information"] == pytest.approx(saved["sites"][-1]["information"])
    assert [tower["name"] for tower in result["towers"]] == ["Tower A"]
    assert oedcore.load_model(RELEASED / "model-1.nc").reduction.about.fingerprint == saved["fingerprint"]


def test_a_design_on_other_data_or_from_a_later_release_says_so(cli, small_file, tmp_path):
    assert "made from other data" in cli("select", small_file, "--design", RELEASED / "design-1.json").err
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        read_design(Blob("d.json", (RELEASED / "design-1.json").read_bytes().replace(b'"format": 1', b'"format": 2')))


def test_corrupted_designs_give_only_our_own_errors():
    data = (RELEASED / "design-1.json").read_bytes()
    document = json.loads(data)
    odd = [None, 1, -1e999, "x", [], {}, [None], [{}], {"k": 1}, {"k": [None]}, [{"lat": 10**400, "lon": []}]]
    retyped = [json.dumps(document | {key: value}).encode() for key in document for value in odd]
    opened = 0
    for damaged in [*corruptions(data, 2000), *retyped, b"[" * 100_000]:
        with contextlib.suppress(InputError):
            opened += bool(read_design(Blob("d.json", damaged)))
    assert 0 < opened < 2000


@pytest.mark.slow
def test_corrupted_links_give_only_our_own_errors(small):
    link = (
        b"k=12&batch_size=10%25&algorithm=stochastic&tolerance=0.25&noise_sd=1.5&pin=32,-89&min_distance_km=120&seed=10"
    )
    worked, plan = 0, oedcore.plan(small)
    for damaged in [*corruptions(link, 1200), *corruptions((RELEASED / "link-1.txt").read_bytes(), 300)]:
        settings, _ = from_link(parse_qs(damaged.decode("latin-1")))
        assert DEFAULTS.with_texts(settings.to_texts()) == settings
        with contextlib.suppress(InputError):
            worked += bool(plan.asking(Request(plan.request.origin, settings)).design)
    assert worked > 500
