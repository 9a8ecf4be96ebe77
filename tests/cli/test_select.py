import json
import os
import subprocess
import sys

import pytest

import oedcore

from ..conftest import ROOT
from ..ensembles import bad_inputs


@pytest.mark.parametrize("number", range(5))
def test_every_expected_design_is_reproduced(number, reference, cli):
    cases = json.loads((reference / "expected.json").read_text())
    assert len(cases) == 5
    case = cases[number]
    arguments = [reference / case["file"], "--samples", case["samples"], "--noise-sd", case["noise_sd"]]
    if "variable" in case:
        arguments += ["--variable", case["variable"], "--parameters", reference / case["parameters"]]
    for design in case["designs"]:
        result = cli.json(
            *arguments, "--algorithm", design["algorithm"], "--batch-size", design["batch_size"], "-k", design["k"]
        )
        assert [[site["lat"], site["lon"]] for site in result["sites"]] == design["lat_lon"]
        assert result["information"] == pytest.approx(design["information"], abs=1e-6)
        assert result["total_information"] == pytest.approx(case["total_information"], abs=1e-6)
        assert result["candidates"] == case["sites"]


def test_unusable_files_name_the_cause(cli, small_file, tmp_path):
    for path, cause in bad_inputs(tmp_path, small_file).items():
        for command in ("select", "inspect"):
            assert cause in cli.refusal(command, path)


def test_the_reference_files_that_must_be_refused(cli, reference):
    assert "single site" in cli.refusal("select", reference / "selm/site_output.nc")
    message = cli.refusal("select", reference / "selm/eastern_output.nc", "--samples", "mean", "--noise-sd", 0)
    assert "200 samples for 1,642 sites" in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("-k", 29), "more than the 28 candidate"),
        (("-k", "many"), "-k must be a whole number"),
        (("--samples", "mean", "--noise-sd", 0), "more samples than sites"),
        (("--noise-sd", "nan"), "--noise-sd"),
        (("--algorithm", "best"), "Choose one of"),
        (("--batch-size", "0"), "batch size"),
        (("--targets", "delta"), "no parameter delta"),
        (("--pin", "0,0"), "from the nearest candidate"),
        (("--existing", "absent.csv"), "does not exist"),
        (("--budget", 3), "go together"),
        (("-o", "sites.pdf"), "format"),
        (("-o", "absent/sites.csv"), "folder does not exist"),
        (("--colour",), "No such option"),
    ],
)
def test_bad_options(options, cause, cli, small_file):
    assert cause in cli.refusal("select", small_file, *options)


def test_an_input_is_never_overwritten(cli, small_file):
    for command in ("select", "fit"):
        assert "would replace an input" in cli.refusal(command, small_file, "-o", small_file)


def test_assessments_match_the_engine(cli, small, small_file, tmp_path):
    (tmp_path / "own.csv").write_text("lat,lon\n32,-89\n34,-86\n")
    flags = [
        small_file,
        "-k",
        4,
        "--bound",
        "--validate",
        "--learned",
        "--stability",
        "--compare",
        tmp_path / "own.csv",
    ]
    result, design = cli.json(*flags), oedcore.select(small, 4)
    assert result["upper_bound"] == pytest.approx(oedcore.upper_bound(small, 4))
    assert result["held_out_information"] == pytest.approx(oedcore.held_out(small, 4).information)
    assert [row["chosen"] for row in result["stability"]] == oedcore.stability(small, 4).frequency[
        design.indices
    ].tolist()
    assert result["learned"][0]["posterior_sd"] ** 2 == pytest.approx(small.posterior(design.indices).covariance[0, 0])
    scores = {row["design"]: row["information"] for row in result["comparison"]}
    assert scores["your design"] == pytest.approx(small.information(small.grid.nearest([32, 34], [-89, -86])[0]))
    assert scores["greedy"] == pytest.approx(design.information[1])
    text = cli("select", *flags).out
    assert "of the best possible 4 sites, under this model" in text
    assert f"{design.information[-1]:.4f}" in text


def test_shrinkage_can_be_set_by_the_held_out_score(cli, small_file):
    model = oedcore.fit(oedcore.open_ensemble(small_file), "mean", noise_sd=0.001)
    result = cli.json(small_file, "-k", 15, "--samples", "mean", "--noise-sd", 0.001, "--shrinkage", "auto")
    assert result["shrinkage"] == oedcore.best_shrinkage(model, 15) > 0


def test_a_second_ensemble(cli, small, small_file):
    result = cli.json(small_file, "-k", 4, "--against", small_file)
    assert result["held_out_information"] == pytest.approx(
        oedcore.held_out(small, 4, against=oedcore.open_ensemble(small_file)).information
    )


def test_a_short_design_says_how_many_fit(cli, small_file):
    out, err = cli("select", small_file, "-k", 10, "--min-distance-km", 300, "--json")
    assert f"Only {len(json.loads(out)['sites'])} sites of the 10" in err


def test_the_ten_best_additions_to_ameriflux(cli, reference, eastern):
    arguments = [
        reference / "selm/eastern_output.nc",
        "--noise-sd",
        0.3,
        "-k",
        10,
        "--existing",
        reference / "towers/ameriflux_sites.tsv",
    ]
    result, running = cli.json(*arguments), cli.json(*arguments, "--open-only")
    used = [tower for tower in result["towers"] if tower["loss"] is not None]
    expected = oedcore.select(
        eastern, 10, constraints=oedcore.Constraints(existing=sorted({tower["index"] for tower in used}))
    )
    assert len(result["towers"]) == 691
    assert 270 <= len(used) <= 300
    assert [site["index"] for site in result["sites"]] == expected.indices.tolist()
    assert running["existing_information"] < result["existing_information"]
    assert {tower["status"] for tower in running["towers"]} == {"used", "shares a cell", "closed", "off the grid"}


def test_a_saved_model_stands_in_for_its_ensemble(cli, small_file, tmp_path):
    options = ("--samples", "anomaly", "--noise-sd", 0.4)
    cli("fit", small_file, *options, "-o", tmp_path / "model.nc")
    assert cli.json(tmp_path / "model.nc")["sites"] == cli.json(small_file, *options)["sites"]
    assert cli.json(tmp_path / "model.nc", "--noise-sd", 1)["noise_sd"] == 1
    assert "are fixed" in cli.refusal("select", tmp_path / "model.nc", "--samples", "mean")


def test_inspect_says_what_was_found_and_dropped(cli, small_file):
    text = cli("inspect", small_file).out
    for fact in (
        "28 of 30 cells",
        "longitude -91 to -86",
        "24 monthly steps, 2001-01 to 2002-12, noleap",
        "alpha, beta, gamma",
        "Dropped 2 cells with missing",
    ):
        assert fact in text


@pytest.mark.slow
def test_the_study_draws_its_figures(cli, tmp_path):
    assert "More parameters than sites" in cli("study", tmp_path / "study.html", "--instances", 2).out
    assert (tmp_path / "study.html").read_text().count('<div class="plot">') == 4 * 13 + 1


def test_importing_the_engine_does_not_import_streamlit():
    subprocess.run([sys.executable, "-c", "import oedcore.cli, sys; assert 'streamlit' not in sys.modules"], check=True)


@pytest.mark.slow
def test_the_demo_opens_from_a_checkout_without_an_editable_install():
    libraries = os.pathsep.join(path for path in sys.path if path.endswith("-packages"))
    script = "import oedcore, oedcore.exports.report; print(oedcore.open_ensemble())"
    options = {"cwd": ROOT, "env": os.environ | {"PYTHONPATH": libraries}, "text": True}
    assert "1000 members" in subprocess.check_output([sys.executable, "-S", "-c", script], **options)
