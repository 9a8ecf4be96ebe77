"""A member for each model, or for each year, against the values that the files were made from."""

import tracemalloc

import numpy as np
import pytest

import oedcore
from oedcore import InputError
from oedcore.assess.heldout import fold_numbers
from oedcore.errors import RemediableError
from oedcore.reading.finding import datasets

from ..ensembles import MONTH_DAYS, clean, contents, notes_of, write
from ..models import cell_areas, folder_of, gridded, model, scaled, truth

YEARS = range(2001, 2004)
AREAS = cell_areas(np.linspace(30, 42, 4), np.linspace(-100, -84, 5)).ravel()


def expected(seeds, years=YEARS):
    return np.stack([truth(seed, years).reshape(-1, 12) for seed in seeds])


def cmip(name, experiment="historical", run=1, dates="200101-200312", table="Lmon", grid="gn"):
    return f"gpp_{table}_{name}_{experiment}_r{run}i1p1f1_{grid}_{dates}.nc"


def three(folder, **others):
    return folder_of(folder, {f"{name}_gpp.nc": others.get(name, model(seed)) for seed, name in enumerate("ABC")})


def eastward(data):
    return data.assign_coords(lon=data.lon.copy(data=data.lon.values % 360))


QUIRKS = {
    "longitudes from 0 to 360": eastward,
    "north first": lambda data: data.isel(lat=slice(None, None, -1)),
    "dimension names": lambda data: data.rename(lat="latitude", lon="x", time="time_counter"),
    "order of dimensions": lambda data: data.transpose("lon", "time", "lat"),
    "units": lambda data: scaled(data, 1e-3 / 86400, "kg m-2 s-1"),
    "name of the variable": lambda data: data.rename(gpp="GPP"),
    "360 days": lambda _: model(1, calendar="360_day"),
    "leap years": lambda _: model(1, range(2000, 2005), calendar="standard"),
    "daily steps": lambda _: model(1, daily=True),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_each_model_has_its_own_conventions(tmp_path, quirk):
    ensemble = oedcore.open_ensemble(three(tmp_path, B=QUIRKS[quirk](model(1))))
    assert (ensemble.membership.names, ensemble.units) == (("A", "B", "C"), "gC m-2 d-1")
    np.testing.assert_allclose(ensemble.field.read(0, 3), expected(range(3)))


def test_differing_grids_get_a_size_that_works(tmp_path):
    folder = three(tmp_path, B=eastward(model(1, split=2)), C=model(2, split=5))
    with pytest.raises(RemediableError, match=r"different grids.*--regrid 4 .*coarsest, A") as refusal:
        oedcore.open_ensemble(folder)
    np.testing.assert_allclose(contents(folder, **refusal.value.remedy)[2], expected(range(3)))


@pytest.mark.parametrize("regrid", [None, 4])
def test_each_model_has_its_own_land_fraction(cli, tmp_path, regrid):
    shares = np.random.default_rng(0).uniform(45, 100, (3, 3, 4))
    for seed, name in enumerate(("CanESM5", "MIROC6", "CESM2")):
        fixed = model(seed).drop_dims("time").assign(sftlf=(("lat", "lon"), shares[seed], {"units": "%"}))
        folder_of(tmp_path, {cmip(name): model(seed), f"sftlf_fx_{name}_historical_r1i1p1f1_gn.nc": fixed})
    options = ("--regrid", regrid) if regrid else ()
    goal = cli.json(tmp_path, "--goal", "total", "--samples", "record", "-k", 1, *options)["goals"][0]
    grams = np.tile(MONTH_DAYS, 3) @ expected(range(3)) / 3 @ (AREAS * shares.min(axis=0).ravel() / 100)
    assert (goal["mean"], goal["prior_sd"]) == pytest.approx((grams.mean() / 1e15, grams.std(ddof=1) / 1e15), rel=1e-3)


def test_models_are_split_over_years_in_their_own_ways(tmp_path):
    files = {
        cmip("A", dates="199901-200312"): model(0, range(1999, 2004)),
        **{cmip("B", dates=f"{year}01-{year}12"): model(1, [year]) for year in range(2001, 2006)},
        cmip("C", dates="200001-200111"): model(2, range(2000, 2005)).isel(time=slice(23)),
        cmip("C", dates="200112-200412"): model(2, range(2000, 2005)).isel(time=slice(23, None)),
    }
    np.testing.assert_allclose(contents(folder_of(tmp_path, files))[2], expected(range(3)))
    assert "the years that the members share: 2001 to 2003" in notes_of(tmp_path)


def test_a_scenario_that_starts_in_december_continues_its_historical_run(tmp_path):
    """As HadGEM2's do, whose files also repeat a month."""
    for seed, name in enumerate("AB"):
        parts = {("historical", "200101-200111"): (0, 11), ("rcp85", "200112-200212"): (11, 24)}
        for (experiment, dates), steps in (parts | {("rcp85", "200212-200312"): (23, 36)}).items():
            write(model(seed).isel(time=slice(*steps)), tmp_path / cmip(name, experiment, dates=dates))
    np.testing.assert_allclose(contents(tmp_path)[2], expected(range(2)))


def test_a_forecasts_start_year_does_not_split_its_run(tmp_path):
    name = "gpp_Lmon_A_dcppA-hindcast_s2001-r1i1p1f1_gn_{0}01-{0}12.nc".format
    folder = folder_of(tmp_path, {name(year): model(0, [year]) for year in range(2001, 2006)})
    names = oedcore.open_ensemble(folder, members="years").membership.names
    assert [each.split() for each in names] == [[*names[0].split()[:-1], str(year)] for year in range(2001, 2006)]


def test_yearly_means_bounded_by_their_first_and_last_stamps_are_whole_years(tmp_path):
    def yearly(seed):
        data = model(seed)
        stamps = data.time.values.reshape(-1, 12)
        data = data.isel(time=slice(6, None, 12))
        data.time.attrs["bounds"] = "edges"
        return data.assign(edges=(("time", "ends"), stamps[:, [0, -1]]))

    folder = folder_of(tmp_path, {f"{name}_gpp.nc": yearly(seed) for seed, name in enumerate("ABC")})
    np.testing.assert_allclose(contents(folder)[2].ravel(), expected(range(3))[:, 6::12].ravel())
    assert "each was taken as a whole year" in notes_of(folder)
    assert len(oedcore.open_ensemble(folder, members="years").membership.names) == 9


def test_a_run_in_several_forms_is_one_member(tmp_path):
    spare = {"more/" + cmip("A", table="day", dates="20010101-20031231"): model(0, daily=True)}
    spare[cmip("B", grid="gr")] = model(1, split=2)
    ensemble = oedcore.open_ensemble(folder_of(tmp_path, spare | {cmip("A"): model(0), cmip("B"): model(1)}))
    assert ensemble.membership.names == ("A", "B")
    assert "2 files named as the same runs" in " ".join(ensemble.notes)
    np.testing.assert_allclose(ensemble.field.read(0, 2), expected(range(2)))


def test_members_that_are_only_named_like_forms_are_kept(tmp_path):
    folder_of(tmp_path, {f"{name}.nc": model(seed) for seed, name in enumerate(("gr1", "gr2", "lemon"))})
    np.testing.assert_allclose(contents(tmp_path)[2], expected(range(3)))


def test_months_with_short_bounds_leave_no_gaps(tmp_path):
    """FGOALS-f3-L's are 20 days long."""
    run = model(0)
    run["time_bnds"] = ("time", "side"), run.time.values[:, None] + [-10, 10]
    run.time.attrs["bounds"] = "time_bnds"
    parts = {f"A_{year}.nc": run.isel(time=slice(12 * n, 12 * n + 12)) for n, year in enumerate(YEARS)}
    assert "gap" not in notes_of(folder_of(tmp_path, parts | {"B.nc": model(1)}))
    np.testing.assert_allclose(contents(tmp_path)[2], expected(range(2)))


def test_models_with_no_year_in_common_may_be_read_by_years(tmp_path):
    folder = three(tmp_path, C=model(2, [1990, 1991]))
    with pytest.raises(RemediableError, match="share no years: C has 1990 to 1991, A has 2001 to 2003") as refusal:
        oedcore.open_ensemble(folder)
    ensemble = oedcore.open_ensemble(folder, **refusal.value.remedy)
    assert ensemble.membership.names[-3:] == ("B 2003", "C 1990", "C 1991")
    assert "".join(ensemble.membership.groups) == "AAABBBCC"
    np.testing.assert_allclose(ensemble.field.read(7, 8), expected([2], [1991]))


@pytest.mark.parametrize("factor", [1, 1000, 44 / 12, -1])
def test_a_total_far_from_the_others_is_warned_of(tmp_path, factor):
    folder = three(tmp_path, B=scaled(model(1), factor, "gC m-2 d-1"))
    notes = oedcore.plan(folder, goal="total", samples="mean", k=1).notes
    warnings = [note for note in notes if "totals are far" in note]
    assert [": B (" in note for note in warnings] == [True] * (factor != 1)


def test_units_that_cannot_be_converted_are_refused(tmp_path):
    with pytest.raises(InputError, match="B is in K, which cannot be converted"):
        oedcore.open_ensemble(three(tmp_path, B=scaled(model(1), 1, "K")))


def test_a_file_that_cannot_be_read_is_named(tmp_path):
    (three(tmp_path) / "D_gpp.nc").write_text("<html>404</html>")
    assert "Warning: left out 1 file that could not be read: D_gpp.nc" in notes_of(tmp_path)


@pytest.mark.parametrize("layout", ["{model}/r{run}/gpp.nc", "{model}_run{run}.nc", cmip("{model}", run="{run}")])
def test_folds_keep_a_models_runs_together(tmp_path, layout):
    runs = [("CESM2", 1), ("CESM2", 2), ("CESM2", 10), ("CESM2-WACCM", 1), ("MIROC6", 1), ("MIROC6", 2)]
    folder_of(tmp_path, {layout.format(model=name, run=run): model(seed) for seed, (name, run) in enumerate(runs)})
    fitted = oedcore.fit(oedcore.open_ensemble(tmp_path), "mean", goal="total")
    folds = sorted(zip(fitted.reduction.membership.groups, fold_numbers(fitted), strict=True))
    assert folds == [("CESM2", 0)] * 3 + [("CESM2-WACCM", 1)] + [("MIROC6", 2)] * 2


@pytest.mark.parametrize("files", [1, 2])
def test_the_whole_years_of_one_run_are_members(cli, tmp_path, files):
    run = model(0, range(2000, 2005)).isel(time=slice(5, -2))
    for number, steps in enumerate(np.array_split(np.arange(run.sizes["time"]), files)):
        write(run.isel(time=steps), tmp_path / cmip("A", dates=f"{2000 + 2 * number}"))
    assert "single run" in (message := cli.refusal("select", tmp_path, "--goal", "total"))
    assert "--members years" in message
    ensemble = oedcore.open_ensemble(tmp_path, members="years")
    assert ensemble.membership.names == ("2001", "2002", "2003")
    assert "variability, not how wrong the model is" in " ".join(ensemble.notes)
    np.testing.assert_allclose(ensemble.field.read(0, 3), expected([0]).reshape(3, 12, 12))


def test_one_year_is_no_ensemble():
    with pytest.raises(InputError, match="two whole calendar years"):
        oedcore.open_ensemble(model(0, [2001]), members="years")


@pytest.mark.parametrize("regrid", [None, 10])
def test_a_domain_across_the_date_line_is_cut_before_values_are_read(tmp_path, monkeypatch, regrid):
    lat, values = np.arange(-90, 91, 10), np.random.default_rng(0).uniform(1, 9, (2, 18, 36))
    write(gridded(values[0], lat, np.arange(0, 361, 10)), tmp_path / "A.nc")
    write(gridded(np.roll(values[1], 18, axis=1), lat, np.arange(-180, 181, 10)), tmp_path / "B.nc")
    rows, read = [], datasets._from_netcdf
    monkeypatch.setattr(datasets, "_from_netcdf", lambda *given: rows.append(len(part := read(*given))) or part)
    found = contents(tmp_path, domain=(50, 70, 160, -150), regrid=regrid)
    assert (found[1][:5] % 360).tolist() == [165, 175, 185, 195, 205]
    np.testing.assert_allclose(found[2][:, 0], values[:, 14:16, 16:21].reshape(2, -1))
    assert max(rows) == (4 if regrid else 2)


@pytest.mark.slow
def test_members_are_regridded_one_at_a_time(tmp_path):
    """Each keeps its weights, but not its values or the outlines of its cells."""
    values = np.where(np.arange(720) < 72, np.ones((360, 1)), np.nan)
    peaks = []
    for names in "AB", "CDEFGH":
        folder_of(
            tmp_path,
            {f"{name}.nc": gridded(values, np.linspace(-90, 90, 361), np.linspace(0, 360, 721)) for name in names},
        )
        tracemalloc.start()
        contents(tmp_path, regrid=2)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[1] - peaks[0]) / 6 < values.nbytes


def test_a_model_is_not_matched_against_the_others_fixed_files(tmp_path):
    for seed, name in enumerate(("CanESM5", "MIROC6")):
        fixed = model(seed).drop_dims("time").assign(sftlf=(("lat", "lon"), np.full((3, 4), 80.0)))
        folder_of(tmp_path, {cmip(name): model(seed), f"sftlf_fx_{name}.nc": fixed})
    ensemble = oedcore.open_ensemble(tmp_path)
    assert [each.name for each in ensemble.header.areas.fixed_files] == ["sftlf_fx_CanESM5.nc"]
    assert "Passed over" not in " ".join(ensemble.notes)


@pytest.mark.parametrize(("north", "said"), [(34, False), (33, True)])
def test_a_note_says_when_whole_cells_do_not_fit_the_domain(north, said):
    notes = oedcore.open_ensemble(clean(), regrid=2, domain=(30, north, -90, -86)).notes
    assert any("pass the domain, or stop short of it, by up to 1°" in note for note in notes) == said
