import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore.assess.baseline import random_band
from oedcore.files import demo_path
from oedcore.simulation.canopy import Canopy
from oedcore.simulation.parameters import PAPER_TARGETS, RANGES
from oedcore.simulation.region import Region
from oedcore.simulation.run import Run
from oedcore.simulation.weather import Weather, years_of_weather

SMALL = ("--members", 16, "--years", 2, "--spin-up", 1, "--region", 30, 32, -92, -90)


@pytest.mark.parametrize("plant_type", range(3))
def test_the_daily_model_matches_selm(plant_type, reference):
    cases = xr.load_dataset(reference / "selm/daily_cases.nc")
    canopy = Canopy(plant_type, {name: cases[name].values for name in RANGES}, 2)
    years = [
        Weather(*(cases[name].values.T[start : start + 365] for name in Weather._fields)) for start in (0, 365, 730)
    ]
    gpp = np.array([day for year in years for day in canopy.year(year)])
    np.testing.assert_allclose(gpp.T, cases.gpp[:, plant_type], atol=1e-9, rtol=0)


def test_the_weather_is_coherent_in_space_and_time():
    region = Region.within((40, 40.5, -96, -76))
    years = years_of_weather(region, np.random.default_rng(0))
    temperature = np.array([(year.tmax + year.tmin) / 2 for year in (next(years) for _ in range(12))])
    anomaly = (temperature - temperature.mean(axis=0)).reshape(12 * 365, -1)
    correlation = np.corrcoef(anomaly.T)[0]
    assert anomaly.std() == pytest.approx(4.7, rel=0.1)
    assert np.corrcoef(anomaly[1:, 0], anomaly[:-1, 0])[0, 1] == pytest.approx(0.74, abs=0.05)
    assert correlation[5] > 0.7 > 0.2 > abs(correlation[-1])


@pytest.mark.slow
def test_both_layouts_hold_the_same_ensemble(cli, tmp_path):
    cli("simulate", tmp_path / "compact.nc", *SMALL)
    cli("simulate", tmp_path / "full.nc", *SMALL, "--full")
    compact, full = (xr.load_dataset(tmp_path / name, decode_times=False) for name in ("compact.nc", "full.nc"))
    assert full.gpp.dims == ("ensemble", "pft", "time", "lat", "lon")
    assert full.lon.min() > 180
    np.testing.assert_allclose((full.gpp * full.pft_frac / 100).sum("pft"), compact.gpp.fillna(0), atol=0.0501)
    for name in ("compact.nc", "full.nc"):
        result = cli.json(tmp_path / name, "-k", 3, "--samples", "annual")
        assert result["parameters"] == list(PAPER_TARGETS)
        assert "not for siting real towers" in result["notes"][0]


@pytest.mark.slow
def test_the_default_command_rebuilds_the_demo_in_any_sub_region(cli, tmp_path):
    cli("simulate", tmp_path / "part.nc", "--members", 5, "--region", 35, 36, -85, -84)
    part, whole = xr.load_dataset(tmp_path / "part.nc"), xr.load_dataset(demo_path())
    np.testing.assert_allclose(part.gpp, whole.gpp.sel(lat=part.lat, lon=part.lon)[:5], atol=1e-6)


@pytest.mark.slow
def test_workers_give_what_one_process_does():
    run = Run(10, 1, 0, 3)
    blocks = list(run.blocks())
    assert len(blocks) == 2
    np.testing.assert_array_equal(np.concatenate([gpp for _, gpp in blocks]), run.monthly_gpp(slice(10)))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupted_run_leaves_nothing(stop, tmp_path):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); from oedcore.cli import main; main()"
    )
    many_short_tasks = ["--members", "20000", "--years", "1", "--spin-up", "0"]
    command = [sys.executable, "-c", script, "simulate", tmp_path / "out.nc", *many_short_tasks]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(path.stat().st_size for path in tmp_path.iterdir()):
            time.sleep(0.1)
        time.sleep(1)
        assert not (tmp_path / "out.nc").exists()
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate(timeout=120)[1]
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])


@pytest.mark.parametrize(
    ("options", "cause"), [(("--members", 1), "--members"), (("--region", 0, 1, 0, 1), "no land cell")]
)
def test_bad_options(options, cause, cli, tmp_path):
    assert cause in cli.refusal("simulate", tmp_path / "out.nc", *options)


def test_the_demo_is_a_real_problem_and_says_what_it_is(demo):
    about = demo.reduction.about
    assert 1500 <= demo.n_sites <= 1750
    assert (demo.reduction.members, len(about.parameters), demo.parameter_names) == (1000, 47, PAPER_TARGETS)
    assert demo_path().stat().st_size <= 25e6
    assert "generated weather" in about.disclaimer
    assert oedcore.select(demo).information[-1] > 1.3 * random_band(demo, 20)[2, -1]


def test_the_demo_resembles_selm(demo, eastern):
    nearest, km = eastern.grid.nearest(demo.lat, demo.lon)
    shared = km < 1
    ours, theirs = demo.reduction.monthly_mean[:, shared], eastern.reduction.monthly_mean[:, nearest[shared]]
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.85
    assert np.corrcoef(demo.variance[shared], eastern.variance[nearest[shared]])[0, 1] > 0.6
    assert 0.5 < oedcore.select(demo).information[-1] / oedcore.select(eastern).information[-1] < 2
