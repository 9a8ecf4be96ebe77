"""The record of which file went with which row, numbers read against it, and several variables."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oedcore
from oedcore import InputError
from oedcore.reading.blobs import Blob
from oedcore.reading.pairing.roster import member_values, roster_frame

from ..ensembles import PARAMETERS, clean, write

DATA = clean(members=8, years=1).assign(lhf=lambda d: (d.gpp * 3).assign_attrs(units="W m-2"))
TABLE = DATA[PARAMETERS].to_pandas().reset_index(drop=True).assign(member=np.arange(1, 9))


def values_of(ensemble):
    return ensemble.field.read(0, len(ensemble.parameters))


@pytest.fixture(scope="module")
def roster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for number in range(8):
        write(DATA[["gpp"]].isel(member=number), folder / f"run{number + 1:02}.nc")
    (folder / "run03.nc").write_bytes(b"")
    return json.loads(json.dumps(oedcore.open_ensemble(folder, parameters=TABLE[::-1].reset_index(drop=True)).roster))


def test_the_roster_names_each_file_and_its_row(roster):
    assert roster_frame(roster).iloc[2].tolist() == ["04", "run04.nc", "row 5 (id 4)"]
    assert len(roster_frame(roster)) == 7
    assert roster["pairing"] == "Members were paired with the parameter table by id."


@pytest.mark.parametrize("ids", [[1, 2, 3, 4, 5, 6, 7, 8], [8, 1, 2, 4, 5, 6, 7], [9, 8, 7, 6, 5, 4, 3, 2, 1]])
@pytest.mark.parametrize("heading", ["run,change (PgC/yr)", "run,change\n-,PgC/yr"])
def test_numbers_are_read_against_the_roster_with_their_units(roster, ids, heading):
    text = "\n".join([heading, *(f"{number},{number + 0.5}" for number in ids)])
    found = member_values(roster, Blob("goal.csv", text.encode()), ["change"])
    assert found.values["change"].tolist() == [1.5, 2.5, 4.5, 5.5, 6.5, 7.5, 8.5]
    assert found.units == {"change": "PgC/yr"}


def goal_table(headings, cells="{}.5"):
    return Blob("goal.csv", "\n".join([f"run,{headings}", *(f"{n},{cells.format(n)}" for n in range(1, 9))]).encode())


@pytest.mark.parametrize(
    ("heading", "units"),
    [
        ("dGPP (RCP8.5) [PgC/yr]", "PgC/yr"),
        ("dGPP [PgC/yr] (RCP8.5)", "PgC/yr"),
        ("dGPP (high) (PgC yr-1)", "PgC yr-1"),
        ("dGPP (K) (warm case)", "K"),
        ("dGPP (g(C) m-2)", "g(C) m-2"),
        ("dGPP [gC/(m2 yr)]", "gC/(m2 yr)"),
        ("dGPP [2081-2100] (ppm)", "ppm"),
        ("DGPP （PgC/yr）", "PgC/yr"),
        ("dGPP (K)\n-,-", "K"),
        ("dGPP (SSP5-8.5)", ""),
    ],
)
def test_units_are_told_from_other_brackets(roster, heading, units):
    assert member_values(roster, goal_table(heading), ["dGPP"]).units == {"dGPP": units}


def test_a_scenario_in_brackets_picks_its_own_column(roster):
    table = goal_table("dGPP (RCP4.5) [PgC/yr],dGPP (RCP8.5) [PgC/yr]", "0.{0},{0}.5")
    assert member_values(roster, table, ["dGPP (RCP8.5)"]).values.iloc[0, 0] == 1.5
    with pytest.raises(InputError, match="no column"):
        member_values(roster, goal_table("dGPP (RCP4.5) [PgC/yr]"), ["dGPP (RCP8.5)"])


@pytest.mark.parametrize(
    ("headings", "cells"), [("change", ""), ("change", "NA"), ("change", "-9999"), ("change,other", ",{}.5")]
)
def test_an_empty_goal_column_is_named_as_the_cause(roster, headings, cells):
    with pytest.raises(InputError, match="the column 'change' is empty"):
        member_values(roster, goal_table(headings, cells), ["change"])


def test_numbers_that_cannot_be_paired_are_refused(roster):
    with pytest.raises(InputError, match=r"no row for member run05"):
        member_values(roster, pd.DataFrame({"member": [1, 2, 3, 4, 6, 7, 8], "change": np.arange(7) / 3}))
    with pytest.raises(InputError, match="ambiguous"):
        member_values(roster, pd.DataFrame({"change": np.arange(8) / 3}))
    with pytest.raises(InputError, match="no column of numbers named 'other'"):
        member_values(roster, TABLE, ["other"])


def test_a_files_own_numbers_keep_their_units_beside_a_table():
    data = DATA.assign(change=xr.DataArray(np.arange(8) / 3, dims="member", attrs={"units": "K"}))
    ensemble = oedcore.open_ensemble(data, parameters=TABLE)
    assert list(ensemble.parameters) == PARAMETERS
    assert ensemble.member_values.units["change"] == "K"
    np.testing.assert_array_equal(ensemble.member_values.values["change"], data.change)


@pytest.mark.parametrize("variable", ["gpp,lhf", "GPP, lhf", ["gpp", "lhf"]])
def test_several_variables_in_one_file(variable):
    first = oedcore.open_ensemble(DATA, variable)
    (second,) = first.others
    assert (first.variable, second.variable, second.units) == ("gpp", "lhf", "W m-2")
    np.testing.assert_array_equal(values_of(second), 3 * values_of(first))


def test_a_file_for_each_variable_is_lined_up_by_id(tmp_path):
    data = DATA.assign_coords(member=np.arange(1, 9))
    write(data.drop_vars("lhf"), tmp_path / "gpp.nc")
    write(data.drop_vars("gpp").isel(member=[7, 0, 1, 3, 4, 6, 5]), tmp_path / "lhf.nc")
    first = oedcore.open_ensemble(tmp_path, "gpp,lhf")
    assert list(first.parameters.index) == list("1245678")
    np.testing.assert_array_equal(values_of(first.others[0]), 3 * values_of(first))
    assert "1 member with no lhf: 3" in " ".join(first.others[0].notes)
    assert oedcore.open_ensemble(tmp_path).variables == ("gpp", "lhf")


def test_variables_whose_members_are_in_another_order_without_ids_are_refused(tmp_path):
    write(DATA.drop_vars("lhf"), tmp_path / "gpp.nc")
    write(DATA.drop_vars("gpp").isel(member=slice(None, None, -1)), tmp_path / "lhf.nc")
    with pytest.raises(InputError, match="not hold the same members in the same order"):
        oedcore.open_ensemble(tmp_path, "gpp,lhf")


def test_a_file_for_each_member_and_variable(tmp_path):
    for number in range(8):
        for name in ("gpp", "lhf"):
            write(DATA[[name]].isel(member=number), tmp_path / f"{name}_r{number + 1}i1p1f1.nc")
    (tmp_path / "lhf_r2i1p1f1.nc").unlink()
    first = oedcore.open_ensemble(tmp_path, "gpp,lhf", TABLE)
    assert first.roster["files"][1] == "gpp_r3i1p1f1.nc; lhf_r3i1p1f1.nc"
    np.testing.assert_array_equal(values_of(first.others[0]), 3 * values_of(first))
    np.testing.assert_allclose(first.parameters, TABLE[PARAMETERS].drop(1))


def test_a_comma_in_a_variables_own_name():
    data = DATA.rename(lhf="heat, latent")
    assert oedcore.open_ensemble(data, "heat, latent").others == ()
    assert oedcore.open_ensemble(data, "gpp,heat, latent").others[0].variable == "heat, latent"
    for wrong, cause in (("gpp,GPP", "more than once"), ("gpp,", "lacks a name"), (3, "must be a name")):
        with pytest.raises(InputError, match=cause):
            oedcore.open_ensemble(data, wrong)


def test_members_with_no_ids_of_their_own_go_by_those_of_their_rows():
    roster = oedcore.open_ensemble(DATA, parameters=TABLE.assign(member=np.arange(11, 19))).roster
    goals = pd.DataFrame({"member": np.arange(20, 9, -1), "change": np.arange(20, 9, -1) + 0.5})
    assert member_values(roster, goals).values["change"].tolist() == list(np.arange(11, 19) + 0.5)
