import os
import shutil

import numpy as np
import pytest

import oedcore
from oedcore import disk
from oedcore.planning import rankings
from oedcore.planning.inputs.request import Request
from oedcore.planning.results.sweep import batch_sizes, first_runs, sizes_to_try, verdict
from oedcore.planning.workspace import Workspace

from ..ensembles import clean, write


@pytest.fixture
def runs(monkeypatch):
    """The number of sites that each run of the engine was asked for."""
    lengths, run_on = [], rankings.run_on

    def counted(model, problem, k, *rest, **options):
        lengths.append(k)
        return run_on(model, problem, k, *rest, **options)

    monkeypatch.setattr(rankings, "run_on", counted)
    return lengths


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OEDCORE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def launched(file, on_disk=True, **options):
    """A plan as a newly started dashboard has it."""
    request = Request().changed({"k": 6} | options)
    workspace = Workspace(oedcore.plan(file).request.origin, request.settings, on_disk=on_disk)
    request = Request(workspace.origin, request.settings, request.attachments)
    return oedcore.Plan(request, workspace, exact_cost=False)


def facts(design):
    return design.indices.tolist(), design.batches.tolist(), design.steps, design.evaluations, design.notes


@pytest.mark.parametrize("algorithm", ["greedy", "mm", "mm-reverse", "backward"])
@pytest.mark.parametrize("batch_size", [1, 4, "1,2,5", "100%"])
@pytest.mark.parametrize("spacing", [0, 160])
@pytest.mark.filterwarnings("ignore::oedcore.errors.ShortDesignWarning")
def test_one_run_gives_every_k_the_sites_and_cost_of_its_own(small_file, runs, algorithm, batch_size, spacing):
    plan = launched(
        small_file, False, algorithm=algorithm, batch_size=batch_size, min_distance_km=spacing, pin=[(32, -89)]
    )
    for k in (6, 1, 3, 4, 5, 13, 27, 28):
        design = plan.replace(k=k).design
        alone = oedcore.select(plan.model, k, algorithm, batch_size, constraints=plan.siting.constraints)
        assert facts(design) == facts(alone)
        np.testing.assert_allclose(design.information, alone.information)
    assert runs == [28]


@pytest.mark.parametrize("algorithm", ["mm-reverse", "backward"])
def test_a_reverse_ranking_is_scored_further_without_being_run_again(small_file, cache, runs, monkeypatch, algorithm):
    monkeypatch.setattr(rankings, "USUAL_SITES", 10)
    for k in (6, 15, 26, 12):  # each launch reads from the disk what the last one left
        plan = launched(small_file, algorithm=algorithm, k=k, pin=[(32, -89)], ban=[(31, -89)])
        alone = oedcore.select(plan.model, k, algorithm, constraints=plan.siting.constraints)
        assert facts(plan.design) == facts(alone)
        np.testing.assert_allclose(plan.design.information, alone.information, equal_nan=False)
    assert len(runs) == 1


def test_seconds_grow_with_the_steps_taken_and_adaptive_batches_are_cut_too(small_file):
    plan = launched(small_file, False, batch_size="adaptive:0.95")
    designs = [plan.replace(k=k).design for k in range(1, 29)]
    assert [facts(each) for each in designs] == [
        facts(oedcore.select(plan.model, k, batch_size="adaptive:0.95")) for k in range(1, 29)
    ]
    assert (
        np.sign(np.diff([each.seconds for each in designs[:-1]])) == np.diff([each.steps for each in designs[:-1]])
    ).all()


@pytest.mark.parametrize("algorithm", ["stochastic", "distributed"])
def test_a_method_whose_choices_depend_on_k_is_run_for_each(small_file, algorithm):
    plan = launched(small_file, False, algorithm=algorithm)
    for k in (9, 3):
        assert facts(plan.replace(k=k).design) == facts(oedcore.select(plan.model, k, algorithm))


def test_a_notebook_runs_no_further_than_it_asks(small_file, runs):
    plan = oedcore.plan(small_file, k=8)
    assert [len(plan.design), len(plan.replace(k=3).design), len(plan.replace(k=9).design)] == [8, 3, 9]
    assert runs == [8, 9]


def test_a_failure_beyond_k_does_not_lose_the_design(small_file, monkeypatch):
    run_on = rankings.run_on

    def failing(model, problem, k, method, progress, **options):
        if k > 6:
            progress(10 / k)
            raise oedcore.InputError("Sites repeat others.")
        return run_on(model, problem, k, method, progress, **options)

    monkeypatch.setattr(rankings, "run_on", failing)
    plan = launched(small_file, False)
    assert len(plan.design) == 6
    with pytest.raises(oedcore.InputError, match="repeat"):
        _ = plan.replace(k=12).design


def test_rankings_outlast_a_launch_whatever_the_file_is_called(small_file, cache, runs, tmp_path):
    first = launched(small_file, algorithm="mm", batch_size=2)
    design, band = first.design, first.random_band()
    again = launched(shutil.copy(small_file, tmp_path / "renamed.nc"), algorithm="mm", batch_size=2)
    assert facts(again.design) == facts(design)
    assert (again.design.seconds, again.design.grid) == (design.seconds, again.model.grid)
    np.testing.assert_array_equal(again.design.information, design.information)
    np.testing.assert_array_equal(again.random_band(), band)
    assert (len(runs), len(list(cache.rglob("*.npz")))) == (1, 2)


@pytest.mark.parametrize(
    "change",
    [
        {"noise_sd": 0.5},
        {"samples": "anomaly"},
        {"months": "6,7"},
        {"batch_size": 2},
        {"ban": [(32, -89)]},
        "data",
        "code",
    ],
    ids=str,
)
def test_other_content_settings_or_code_is_ranked_afresh(small_file, cache, runs, tmp_path, monkeypatch, change):
    file = shutil.copy(small_file, tmp_path / "same.nc")
    _ = launched(file).design
    if change == "data":
        os.replace(write(clean(seed=3), tmp_path / "new.nc"), file)
    elif change == "code":
        monkeypatch.setattr(disk, "_code_digest", lambda: b"other code")
    _ = launched(file, **change if isinstance(change, dict) else {}).design
    assert len(runs) == 2


def test_nothing_is_written_for_uploads_or_under_side_files(small_file, cache, tmp_path):
    (tmp_path / "towers.csv").write_text("lat,lon\n32,-89\n")
    for plan in (
        launched(small_file, False),
        launched(small_file, existing=tmp_path / "towers.csv"),
        oedcore.plan(small_file),
    ):
        assert plan.random_band().shape == (3, len(plan.design))
    assert not cache.exists()


@pytest.mark.slow
def test_a_damaged_cache_is_as_none(small_file, cache, runs):
    expected = facts(launched(small_file).design)
    (path,) = cache.rglob("*.npz")
    whole = path.read_bytes()
    site = whole.index(np.array(expected[0]).tobytes())
    launched(small_file, batch_size=9).design.to_frame()
    other = next(each for each in cache.rglob("*.npz") if each != path).read_bytes()
    for damaged in (b"", b"rubbish", whole[:-40], whole[:site] + b"\x1b" + whole[site + 1 :], other):
        path.write_bytes(damaged)
        runs.clear()
        assert [facts(launched(small_file).design) for _ in range(2)] == [expected] * 2
        assert len(runs) == 1


def test_an_unwritable_cache_is_as_none(small_file, small, cache):
    cache.write_text("a file where the folder should be")
    assert facts(launched(small_file).design) == facts(oedcore.select(small, 6))


@pytest.mark.parametrize("bound", [{"MOST_FILES": 3}, {"MOST_BYTES": 28_000}], ids=str)
def test_the_least_recently_used_go_and_other_files_stay(cache, monkeypatch, bound):
    monkeypatch.setattr(disk, *bound.popitem())
    for age, key in enumerate("abc"):
        disk.write(key, {"values": np.zeros(1000)})
        os.utime(disk._path(key), (age, age))
    (cache / "rankings" / "notes.npz").write_text("not ours")
    disk.read("a")
    disk.write("d", {"values": np.zeros(1000)})
    assert [key for key in "abcd" if disk.read(key)] == ["a", "c", "d"]
    assert (cache / "rankings" / "notes.npz").exists()


def test_reverse_mm_below_one_percent_waits_to_be_asked_for(demo):
    plan = oedcore.plan(demo)
    assert min(int(run.batch_size) for run in first_runs(plan) if run.algorithm == "mm-reverse") == 17
    assert sizes_to_try(plan, "mm-reverse", slow=True) == list(batch_sizes(1652))
    assert sizes_to_try(plan.replace(algorithm="mm-reverse", batch_size=4), "mm-reverse")[:2] == [4, 17]


def test_the_verdict_names_its_baseline_and_any_dip():
    assert verdict("greedy", 20, {1: 2.0, 2: 1.5, 4: 1.97, 8: 1.2}, before=1.0).endswith(
        "95% of the one-at-a-time information is 4 sites (it keeps 97%), though a batch of 2 does not."
    )
    assert verdict("mm-reverse", 20, {17: 1.0, 165: 0.5}).endswith("keeps 95% of what batches of 17 give.")
