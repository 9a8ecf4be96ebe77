"""Observations in each form that they come in, from the command line and `plan` to the check and the estimate."""

import shutil

import numpy as np
import pandas as pd
import pytest

import oedcore

from ..reading.test_oneflux import STAMPS, fluxes, written, zipped

TOTAL = ("--samples", "record", "--goal", "total", "--errors", "typical", "-k", 2)
SITES = pd.DataFrame({"site": ["US-Aaa", "US-Bbb", "US-Ccc"], "lat": [31.1, 32.2, 33.9], "lon": [-88.9, -87.1, -90.2]})
GPP = "gpp (gC m-2 d-1)"
MONTHS = 20 + np.random.default_rng(0).integers(-40, 40, (3, 24)) / 8
QUALITY = np.where(np.arange(24) == 4, 0.25, 0.75)
MONTH_OF_DAY = STAMPS["MM"].get_indexer(STAMPS["DD"].str[:6])
YEARS = 365 * MONTHS[:, :2]


def download(*steps):
    numbers = {
        "MM": (MONTHS, QUALITY),
        "DD": (MONTHS[:, MONTH_OF_DAY], QUALITY[MONTH_OF_DAY]),
        "YY": (YEARS, 0.75),
    }
    return {
        f"FLX_{site}_FLUXNET2015_FULLSET_{step}_2001-2002_1-4.csv": fluxes(step, gpp, NEE_VUT_REF_QC=numbers[step][1])
        for step in steps
        for site, gpp in zip(SITES["site"], numbers[step][0], strict=True)
    }


def tidy(yearly=False):
    if yearly:
        table = SITES.merge(pd.DataFrame({"year": [2001, 2002]}), how="cross")
        return table.assign(**{"gpp (gC m-2 yr-1)": YEARS.ravel()})
    when = pd.DataFrame({"year": 2001 + np.arange(24) // 12, "month": 1 + np.arange(24) % 12, "qc": QUALITY})
    return SITES.merge(when, how="cross").assign(**{GPP: MONTHS.ravel()})


def answer(result):
    goal = result["goals"][0]
    return [*result["check"].values(), goal["estimate"], goal["posterior_sd"], *(s["index"] for s in result["sites"])]


@pytest.fixture
def select(cli, small_file, tmp_path, monkeypatch):
    """Runs in a folder with sites.csv. Each argument is a path, or a table to be written there."""
    monkeypatch.chdir(tmp_path)
    SITES.to_csv("sites.csv", index=False)

    def run(*observations, more=()):
        flags = []
        for number, each in enumerate(observations):
            if isinstance(each, pd.DataFrame):
                each.to_csv(each := f"table{number}.csv", index=False)
            flags += ["--observations", each]
        return cli.json(small_file, *TOTAL, *flags, *more)

    return run


@pytest.mark.slow
@pytest.mark.parametrize("way", ["files", "folder", "zip"])
@pytest.mark.parametrize("steps", [["MM"], ["DD"], ["YY"], ["YY", "DD", "MM"]], ids="+".join)
def test_oneflux_gives_what_the_tidy_table_of_its_numbers_gives(select, tmp_path, steps, way):
    folder = written(tmp_path / "download", download(*steps))
    (tmp_path / "download.zip").write_bytes(zipped(download(*steps)))
    given = {"files": sorted(folder.iterdir()), "folder": [folder], "zip": ["download.zip"]}[way]
    found = select(*given, more=["--existing", "sites.csv"])
    assert answer(found) == pytest.approx(answer(select(tidy(yearly=steps == ["YY"]))))
    assert sorted(tower["name"] for tower in found["towers"]) == SITES["site"].tolist()
    assert not [note for note in found["notes"] if "more than one table" in note or "no observations" in note]


def test_a_table_typed_another_way_or_split_in_two_gives_the_same(select):
    table, expected = tidy(), pytest.approx(answer(select(tidy())))
    typed = table[["site", "lat", "lon"]].assign(
        Date=pd.to_datetime(table[["year", "month"]].assign(day=15)).dt.strftime("%d/%m/%Y"),
        **{"GPP [umol CO2 m-2 s-1]": (table[GPP] / (12.011e-6 * 86400)).where(table["qc"] > 0.5, -9999)},
    )
    assert answer(select(typed)) == expected
    assert answer(select(table[:30], typed[30:])) == expected


def test_the_notes_say_what_was_dropped_and_that_years_are_not_matched(select):
    table = tidy()
    table.loc[0, GPP], table.loc[table["site"] == "US-Ccc", "lon"] = -9999, 10
    found = select(table)
    notes = " ".join(found["notes"])
    assert found["check"]["towers"] == 2
    for words in ("1 that are missing", "3 whose share of good data is under", "US-Ccc", "averaged, not matched"):
        assert words in notes


@pytest.mark.parametrize(("factor", "warned"), [(1, False), (10, True), (0.1, True)])
def test_values_far_from_the_models_get_a_warning(select, factor, warned):
    notes = select(tidy().assign(**{GPP: factor * MONTHS.ravel()}))["notes"]
    assert any(note.startswith("Warning") and "too far apart" in note for note in notes) == warned


def test_unknown_units_and_positions_are_refused(cli, small_file, tmp_path):
    tidy().rename(columns={GPP: "gpp (blorps)"}).to_csv(tmp_path / "t.csv", index=False)
    assert "units 'blorps'" in cli.refusal("select", small_file, *TOTAL, "--observations", tmp_path / "t.csv")
    folder = written(tmp_path / "download", download("MM"))
    assert "--existing" in cli.refusal("select", small_file, *TOTAL, "--observations", folder)


def test_data_frames_serve_as_files_do(select, small_file):
    expected, table = select(tidy()), tidy()
    unplaced = table.drop(columns=["lat", "lon"]).set_index(["site", "year", "month"])
    for given in ({"observations": table}, {"observations": [unplaced[:30], unplaced[30:]], "existing": SITES}):
        plan = oedcore.plan(small_file, samples="record", goal="total", errors="typical", k=2, **given)
        assert plan.goals()["estimate"][0] == pytest.approx(expected["goals"][0]["estimate"])


def test_a_saved_design_reopens_after_its_observations_are_gone(select, cli, small_file, tmp_path):
    files = download("YY", "MM")
    folder = written(tmp_path / "given", {f"folder/{name}": files[name] for name in files if "Aaa" in name})
    (folder / "b.zip").write_bytes(zipped({name: files[name] for name in files if "Bbb" in name}))
    tidy()[48:].to_csv(folder / "c.csv", index=False)
    shutil.move("sites.csv", folder)
    given = [folder / name for name in ("folder", "b.zip", "c.csv")]
    first = select(*given, more=["--existing", folder / "sites.csv", "-o", "design.json"])
    shutil.rmtree(folder)
    again = cli.json(small_file, "--design", "design.json")
    assert (answer(again), again["notes"]) == (answer(first), first["notes"])
    assert answer(again) == pytest.approx(answer(select(tidy())))
