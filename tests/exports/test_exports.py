"""What leaves oedcore: the command that reproduces it, and the conventions that it follows."""

import json
import shlex

import pytest
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

from ..ensembles import PARAMETERS, clean, write


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = clean(members=12)
    for member in range(12):
        (tmp_path / f"my runs/m{member + 1}").mkdir(parents=True)
        write(data.drop_vars(PARAMETERS).isel(member=member), tmp_path / f"my runs/m{member + 1}/out.nc")
    (tmp_path / "side").mkdir()
    data[PARAMETERS].to_dataframe().to_csv("side/p.csv", index=False)
    write(clean(seed=2), tmp_path / "side/other.nc")
    (tmp_path / "side/towers.csv").write_text("name,lat,lon\nA,31,-87\n")
    (tmp_path / "side/own.csv").write_text("lat,lon\n32,-89\n32,-88\n33,-89\n33,-88\n34,-86\n34,-87\n")
    rows = [f"{lat},{lon},{lat - 25}" for lat in range(30, 35) for lon in range(-91, -85)]
    (tmp_path / "side/costs.csv").write_text("\n".join(["lat,lon,cost", *rows]))
    return ["my runs/*/out.nc", "--parameters", "side/p.csv"]


def rerun(cli, *arguments):
    """The command in the NetCDF export, once it is seen to give the same results."""
    first = cli.json(*arguments, "-o", "result.nc")
    words = shlex.split(xr.load_dataset("result.nc").history)
    assert cli.json(*words[2:]) | {"seconds": 0} == first | {"seconds": 0}
    return words


@pytest.mark.parametrize(
    "options",
    [
        ["--bound", "--validate", "--existing", "side/towers.csv"],
        ["--against", "side/other.nc", "--learned", "--compare", "side/own.csv"],
        ["--shrinkage", "auto", "--pin", "32,-89"],
    ],
)
def test_the_exported_command_gives_the_same_results(options, project, cli):
    assert rerun(cli, *project, "-k", 3, *options)[2:5] == project


@pytest.mark.slow
def test_the_command_finds_side_files_inside_a_saved_design(project, cli, tmp_path):
    options = ["--algorithm", "stochastic", "--tolerance", 0.3, "--existing", "side/towers.csv"]
    cli.json(*project, "-k", 3, *options, "-o", "design.json")
    (tmp_path / "side/towers.csv").unlink()
    for changes in ([], ["-k", 20], ["--algorithm", "greedy"], ["--algorithm", "distributed", "--parts", 2]):
        assert "design.json" in rerun(cli, *project, "--design", "design.json", *changes)


def test_the_netcdf_export_passes_the_cf_checker(project, cli, tmp_path):
    options = ["--existing", "side/towers.csv", "--costs", "side/costs.csv", "--budget", 20, "--bound", "--validate"]
    cli.json(*project, "-k", 3, *options, "-o", "result.nc")
    CheckSuite.load_all_available_checkers()
    checker = "cf:" + xr.load_dataset("result.nc").Conventions.removeprefix("CF-")
    outcome = ComplianceChecker.run_checker("result.nc", [checker], 0, "strict", output_filename="report.txt")
    assert outcome == (True, False), (tmp_path / "report.txt").read_text()


def test_the_money_spent_is_reported(project, cli):
    options = [*project, "-k", 9, "--costs", "side/costs.csv", "--budget", 20]
    result = cli.json(*options)
    assert result["spent"] == sum(site["lat"] - 25 for site in result["sites"]) <= 20
    assert f"{result['spent']:g} of a budget of 20" in cli("select", *options).out


def test_a_comparison_counts_the_sites_that_each_design_placed(project, cli):
    result = cli.json(*project, "-k", 6, "--min-distance-km", 400, "--compare", "side/own.csv")
    counts = {row["design"]: row["sites"] for row in result["comparison"]}
    assert (counts.pop("your design"), counts["greedy"]) == (6, len(result["sites"]))
    assert max(counts.values()) < 6


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_compare_opens_a_saved_design_however_it_was_saved_again(encoding, project, cli, tmp_path):
    saved = cli.json(*project, "-k", 2, "--existing", "side/own.csv", "-o", "design.json")
    document = json.loads((tmp_path / "design.json").read_text())
    (tmp_path / "design.json").write_text(json.dumps(document, sort_keys=True), encoding)
    result = cli.json(*project, "--design", "design.json", "--compare", "design.json")
    assert result["comparison"][0]["information"] == pytest.approx(saved["information"])
