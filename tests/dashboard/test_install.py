"""The package as users get it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import oedcore

from ..browser import dashboard
from ..conftest import ROOT
from .conftest import positions


def run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def files_under(folder, prefix=""):
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {prefix + path.relative_to(folder).as_posix() for path in found}


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_select_and_dashboard_run_once_installed(origin, visit, demo, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "tests")
    )
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--wheel", cwd=source)
        package = next((source / "dist").glob("*.whl"))
    else:
        for step in (
            ["init", "-q"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "test"],
        ):
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, package)
    beside = files_under(source / "dashboard", "dashboard/") | files_under(source / "data", "data/")
    assert files_under(site / "oedcore") == files_under(source / "oedcore") | beside
    shutil.rmtree(source)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "oedcore"}

    # Without the site module, the checkout's editable install cannot stand in for a file that the package lacks.
    libraries = [path for path in sys.path if path.endswith("-packages")]
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *libraries])}}
    program, design = (sys.executable, "-S", site / "bin" / "oedcore"), oedcore.select(demo)
    assert json.loads(run(*program, "select", "--json", **options))["information"] == pytest.approx(
        design.information[-1]
    )
    with dashboard(program=program, **options) as (address, _):
        assert visit(address).sites() == positions(design)
