"""Members go with their own rows, or the doubt is named with the option that settles it."""

import json

import numpy as np
import pytest
import xarray as xr

import oedcore
from oedcore import InputError
from oedcore.reading.blobs import Blob

from .layouts import CONTROL, EVERYONE, NAMES, NUMBERED, TABLE, X, lay_out, opened, piece, put

WITHOUT_THIRD = [0, 1, 3, 4, 5, 6, 7]
WORDS = ["oak", "ash", "elm_low", "elm_high", "fir", "yew", "box", "leaf_mean"]
INDEXED = Blob("p.csv", TABLE.to_csv().encode())


def ambiguous(source, table, option):
    with pytest.raises(InputError, match=f"ambiguous.*--pair-by ?{option.replace('+', '[+]')}"):
        oedcore.open_ensemble(source, parameters=table)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return lay_out(tmp_path_factory.mktemp("runs"), "run{n:03}.nc")


@pytest.mark.parametrize("table", [TABLE, INDEXED, NUMBERED])
def test_a_gap_between_agreeing_ends_is_paired_by_number(table, tmp_path):
    lay_out(tmp_path, "g{n:05}/h0.nc", members=WITHOUT_THIRD)
    assert "1 row with no output" in opened(tmp_path, table, WITHOUT_THIRD)


@pytest.mark.parametrize(
    ("pattern", "members", "table", "way"),
    [
        ("m{n}.nc", EVERYONE[:-1], TABLE, "id"),
        ("m{z}.nc", EVERYONE[1:], TABLE, "id+1"),
        ("m{z}.nc", WITHOUT_THIRD, TABLE, "id+1"),
        ("m{n}.nc", EVERYONE[:-1], INDEXED, "id-1"),
        ("m{z}.nc", EVERYONE[1:], INDEXED, "id"),
        ("m{z}.nc", EVERYONE, NUMBERED, "id+1"),
        ("m{n}.nc", WITHOUT_THIRD, TABLE.drop(2).reset_index(drop=True), "position"),
    ],
)
def test_numbers_that_allow_two_readings_need_a_choice(pattern, members, table, way, tmp_path):
    ambiguous(lay_out(tmp_path, pattern, members=members), table, way)
    opened(tmp_path, table, members, pair_by=way)


@pytest.mark.parametrize("name", ["g00000/h0.nc", "default/h0.nc"])
def test_a_control_run_does_not_stand_in_for_a_crashed_one(name, tmp_path):
    put(piece(CONTROL), lay_out(tmp_path, "g{n:05}/h0.nc", members=WITHOUT_THIRD) / name)
    assert name in opened(tmp_path, NUMBERED, WITHOUT_THIRD)
    assert name in opened(tmp_path, TABLE, WITHOUT_THIRD, pair_by="id")


def test_the_models_name_does_not_number_a_control_run(tmp_path):
    others = [0, *range(2, 8)]
    put(piece(CONTROL), lay_out(tmp_path, "m{n}.clm2.nc", members=others) / "default.clm2.nc")
    assert "default.clm2.nc" in opened(tmp_path, TABLE, others)


def test_a_control_run_with_the_last_run_missing_is_ambiguous(tmp_path):
    put(piece(CONTROL), lay_out(tmp_path, "g{n}.nc", members=EVERYONE[:-1]) / "g0.nc")
    ambiguous(tmp_path, NUMBERED, "id")
    put(piece(7), tmp_path / "g8.nc")
    ambiguous(tmp_path, INDEXED, "id-1 if member 1")
    opened(tmp_path, INDEXED, pair_by="id-1")
    (tmp_path / "g8.nc").unlink()
    assert "g0.nc" in opened(tmp_path, NUMBERED, EVERYONE[:-1], pair_by="id")


def test_a_member_with_no_row_is_left_out_only_on_request(runs):
    with pytest.raises(InputError, match=r"no row for member run003.*--pair-by id"):
        opened(runs, NUMBERED.drop(2))
    opened(runs, NUMBERED.drop(2), WITHOUT_THIRD, pair_by="id")


def test_members_stored_out_of_order_need_ids_or_a_choice():
    order = [0, 7, 1, 2, 3, 4, 5, 6]
    data = piece(order).assign_coords(member=np.array(order) + 1)
    ambiguous(data, TABLE, "id")
    opened(data, NUMBERED)
    opened(data, TABLE, pair_by="id")
    opened(data, TABLE.iloc[order].reset_index(drop=True), pair_by="position")


@pytest.mark.parametrize("pattern", ["{}/out.nc", "case_{}.h0.nc"])
@pytest.mark.parametrize("written", ["{}", "/scratch/me/{}/params.txt"])
def test_members_with_names(pattern, written, tmp_path):
    for member, word in enumerate(WORDS):
        put(piece(member), tmp_path / pattern.format(word))
    put(piece(CONTROL), tmp_path / pattern.format("mean"))
    ambiguous(tmp_path, TABLE, "position")
    opened(tmp_path, TABLE.assign(folder=[written.format(word) for word in WORDS]))


def test_members_with_letters_for_numbers(tmp_path):
    for member, letter in enumerate("abcdefgh"):
        put(piece(member), tmp_path / f"run_{letter}.nc")
    opened(tmp_path, TABLE)


@pytest.mark.parametrize("members", [EVERYONE, WITHOUT_THIRD])
def test_an_id_column_of_floats_with_no_heading(members, tmp_path):
    np.savetxt(tmp_path / "p.txt", np.c_[np.arange(1, 9), X[:8]][members][::-1])
    opened(lay_out(tmp_path / "runs", "run{n}.nc", members=members), tmp_path / "p.txt", members)


def test_an_id_column_named_after_the_member_dimension_or_by_the_user(runs):
    ids = [40, 7, 93, 15, 61, 28, 77, 52]
    data = piece(EVERYONE).rename(member="draw").assign_coords(draw=ids)
    opened(data, TABLE.assign(draw=ids)[::-1].reset_index(drop=True))
    table = TABLE.assign(run=ids, folder=np.arange(1, 9))[::-1].reset_index(drop=True)
    opened(runs, table, pair_by="folder")
    with pytest.raises(InputError, match=r"no such column.*alpha"):
        opened(runs, table, pair_by="nothing")


@pytest.mark.parametrize("name", ["response_fn_1", "obj_fn", "RMSE", "gpp_mean", "log_likelihood"])
def test_a_column_that_looks_like_a_response_gets_a_warning(name, runs):
    table = NUMBERED.assign(**{name: X[:8].prod(axis=1), "leaf_cost": X[:8].sum(axis=1)})
    assert f"Warning: {name} may be a result" in " ".join(oedcore.open_ensemble(runs, parameters=table).notes)
    assert "Warning" not in opened(runs, table, leave_out=[name, "leaf_cost"])


WRITERS = {
    "nml": lambda a, b: f"&p\n alpha = {a!r}, {a * 2!r} ! x = 1\n fixed = 3*0.5\n beta = {b!r}d0\n f = 'a.nc'\n/",
    "txt": lambda a, b: f"alpha {a!r}\nbeta {b!r}\n",
    "csv": lambda a, b: f"alpha,beta\n{a!r},{b!r}\n",
    "json": lambda a, b: json.dumps({"alpha": a, "beta": [b, 1]}, indent=1),
}


@pytest.mark.parametrize("form", ["nc", *WRITERS])
def test_a_parameter_file_for_each_member(form, runs, tmp_path):
    for member in EVERYONE:
        path, (alpha, beta) = tmp_path / f"p{member + 1}.{form}", X[member].tolist()
        if form == "nc":
            put(xr.Dataset({"alpha": ("pft", [0, alpha, 2 * alpha]), "beta": beta, "fixed": 1.0}), path)
        else:
            path.write_text(WRITERS[form](alpha, beta))
    (tmp_path / "README").write_text("Made on day 3.")
    for given in (tmp_path, str(tmp_path / "p*")):
        opened(runs, given)
    ensemble = oedcore.open_ensemble(runs, parameters=tmp_path)
    assert (list(ensemble.parameters), ensemble.roster["rows"][2]) == (NAMES, f"p3.{form}")


def test_arrays_by_plant_type_give_the_entries_that_vary(runs):
    ones = np.ones(8)
    arrays = {"slope": np.c_[ones, X[:8, 0], X[:8, 1]], "fixed": np.c_[ones, ones, ones]}
    table = xr.Dataset({name: (("ens", "pft"), values) for name, values in arrays.items()})
    table["pftname"] = "pft", ["bare", "oak", "grass"]
    opened(runs, table)
    assert list(oedcore.open_ensemble(runs, parameters=table).parameters) == ["slope_oak", "slope_grass"]


@pytest.mark.parametrize("name", ["inst", "index"])
def test_a_row_count_gives_way_to_a_column_that_remembers_the_order(name, runs):
    table = TABLE.assign(**{name: np.arange(1, 9)})[::-1].reset_index(drop=True)
    opened(runs, Blob("p.csv", table.to_csv().encode()))


def test_two_id_columns_that_disagree_need_a_choice(runs):
    table = TABLE.assign(sample=np.arange(8, 0, -1), run=np.arange(1, 9))
    ambiguous(runs, table, "")
    opened(runs, table, pair_by="run")
    opened(runs, table.rename(columns={"run": "id"}), pair_by="id")


def test_parameters_that_are_whole_numbers_stay_parameters(runs):
    table = TABLE.assign(a=np.arange(1.0, 9), b=np.arange(8.0, 0, -1), days=np.arange(2, 10))
    assert list(oedcore.open_ensemble(runs, parameters=table).parameters) == [*NAMES, "a", "b", "days"]


def test_a_gap_is_reported_when_each_file_has_its_own_parameters(tmp_path):
    for member in WITHOUT_THIRD:
        put(piece(member).assign(dict(zip(NAMES, X[member], strict=True))), tmp_path / f"m{member + 1}.nc")
    assert "no output for member 3" in opened(tmp_path, None, WITHOUT_THIRD)
