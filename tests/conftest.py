import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

import oedcore
from oedcore.cli import main
from oedcore.cli.serve import load_dashboard

from . import ensembles

ROOT = Path(__file__).parents[1]
REFERENCE = Path(os.environ.get("OEDCORE_REFERENCE_DATA", ROOT.parent / "shared" / "data"))

load_dashboard()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("OEDCORE_FORBID_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def reference():
    if not (REFERENCE / "expected.json").exists():
        pytest.skip("the reference data are absent; set OEDCORE_REFERENCE_DATA to their folder")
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
