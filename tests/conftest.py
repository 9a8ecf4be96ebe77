import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

import oedcore
from oedcore.cli import main
from oedcore.cli.serve import load_dashboard
from oedcore.cores import allowed_cores

from . import ensembles

ROOT = Path(__file__).parents[1]
REFERENCE = Path(os.environ.get("OEDCORE_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
NO_REFERENCE = "the reference data are absent; set OEDCORE_REFERENCE_DATA to their folder"
SLOW_FIXTURES = {"browser", "cluster", "reference"}
MOST_WORKERS = 8
"""Each may start a browser and a server."""

load_dashboard()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return min(allowed_cores(), MOST_WORKERS)


def pytest_configure(config):
    """Workers start after this, and with one BLAS thread each they do not fight over the cores."""
    if config.getoption("numprocesses", None):
        os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With OEDCORE_FORBID_SKIPS, a skip fails, unless it is for reference data that this checkout was never given."""
    report = yield
    given = "OEDCORE_REFERENCE_DATA" in os.environ or REFERENCE.exists()
    if (
        report.skipped
        and os.environ.get("OEDCORE_FORBID_SKIPS")
        and (given or NO_REFERENCE not in str(report.longrepr))
    ):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Results kept on disk are neither the user's nor another worker's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OEDCORE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def reference():
    if not (REFERENCE / "expected.json").exists():
        pytest.skip(NO_REFERENCE)
    return REFERENCE


@pytest.fixture(scope="session")
def eastern(reference):
    return oedcore.fit(oedcore.open_ensemble(reference / "selm/eastern_output.nc"), noise_sd=0.3)


@pytest.fixture(scope="session")
def demo():
    return oedcore.fit(oedcore.open_ensemble())


@pytest.fixture(scope="session")
def small():
    return oedcore.fit(oedcore.open_ensemble(ensembles.clean()))


@pytest.fixture(scope="session")
def small_file(tmp_path_factory):
    return ensembles.write(ensembles.clean(), tmp_path_factory.mktemp("small") / "small.nc")


@pytest.fixture(scope="session")
def cluster():
    from dask.distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as local, Client(local, set_as_default=False) as client:
        yield client


class Command:
    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments):
        main([str(argument) for argument in arguments])
        return self.capsys.readouterr()

    def json(self, *arguments):
        return json.loads(self("select", *arguments, "--json").out)

    def refusal(self, *arguments):
        """The one message of a command that must exit with status 2 and print nothing else."""
        with pytest.raises(SystemExit) as stopped:
            self(*arguments)
        out, err = self.capsys.readouterr()
        assert (stopped.value.code, out, err.count("\n")) == (2, "", 1)
        return err


@pytest.fixture
def cli(capsys):
    return Command(capsys)
